//! The `kc` program.

fn main() -> std::process::ExitCode {
    kc_cli::run(std::env::args_os()).into()
}

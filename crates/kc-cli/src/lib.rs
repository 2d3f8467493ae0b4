//! The `kc` program: files, arguments, reports and plots around the solver crates.

mod args;
mod commands;
mod input;
mod interrupt;
mod output;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let outcome = commands::run(args::Cli::parse());
    let status = outcome.unwrap_or_else(|error| {
        let is_closed = |cause: &io::Error| cause.kind() == io::ErrorKind::BrokenPipe;
        if error.chain().filter_map(|cause| cause.downcast_ref()).any(is_closed) {
            return ExitCode::SUCCESS;
        }
        let _ =
            writeln!(io::stderr(), "error: {}", output::escape::terminal(&format!("{error:#}")));
        ExitCode::from(2)
    });
    if interrupt::was_requested() { ExitCode::from(interrupt::STATUS) } else { status }
}

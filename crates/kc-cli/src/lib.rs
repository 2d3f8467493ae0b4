//! The `kc` program: files, arguments, reports and plots around the solver crates.
//!
//! This library exists so that other packages can install the program. It is not a stable API.

mod args;
mod commands;
mod input;
mod interrupt;
mod output;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::Parser;

/// Runs the program with these arguments, the first of which is its name, and returns its status.
///
/// It takes over Ctrl-C, and may end the process on one.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match args::Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(message) => {
            let _ = message.print();
            return if message.use_stderr() { 2 } else { 0 };
        }
    };
    let status = commands::run(cli).unwrap_or_else(|error| {
        let is_closed = |cause: &io::Error| cause.kind() == io::ErrorKind::BrokenPipe;
        if error.chain().filter_map(|cause| cause.downcast_ref()).any(is_closed) {
            return 0;
        }
        let _ =
            writeln!(io::stderr(), "error: {}", output::escape::terminal(&format!("{error:#}")));
        2
    });
    if interrupt::was_requested() { interrupt::STATUS } else { status }
}

/// The heads of a wide table that are times.
#[derive(Default)]
pub struct Heads {
    /// Their places among all heads.
    pub places: Vec<usize>,
    /// Their times. Dates are seconds since 1970, and clock times seconds since midnight.
    pub times: Vec<f64>,
    /// Whether they are dates.
    pub are_dates: bool,
}

/// Reads heads as the program does. It finds none unless at least two are times.
///
/// # Errors
///
/// If a head looks like a time, but is ambiguous.
pub fn read_heads(heads: &[String]) -> Result<Heads, String> {
    use input::cell::{Numbers, Times, families, time::Kind};
    let families = families(heads.iter().map(String::as_str).enumerate());
    let Some(family) = families.first() else { return Ok(Heads::default()) };
    let reader = Times::new(
        family.members.iter().map(|member| member.1.as_str()),
        &Numbers::with_point(),
        None,
    );
    // The remedy after the semicolon is an option of the command.
    let read = |(place, cell): &(usize, String)| match reader.read(cell) {
        Ok(time) => Ok((*place, time.to_float())),
        Err(fault) => {
            Err(format!("\"{}\" {}", heads[*place], fault.split(';').next().unwrap_or(fault)))
        }
    };
    let (places, times) = family.members.iter().map(read).collect::<Result<_, _>>()?;
    Ok(Heads { places, times, are_dates: matches!(reader.kind, Kind::Date | Kind::Instant) })
}

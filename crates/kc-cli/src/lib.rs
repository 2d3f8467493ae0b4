//! The `kc` program: files, arguments, reports and plots around the solver crates.
//!
//! This library exists so that other packages can install the program. It is not a stable API.

mod args;
mod commands;
mod dataset;
mod interrupt;
mod output;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::Parser;

/// Runs the program with these arguments, the first of which is its name, and returns its status.
///
/// It takes over Ctrl-C, and may end the process on one.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    let cli = match args::Cli::try_parse_from(&arguments) {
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
        let offers = error.downcast_ref().map_or(&[][..], kc_table::Error::offers);
        let (message, offers) =
            (format!("{error:#}"), output::offers::commands(offers, &arguments));
        let _ = write!(io::stderr(), "error: {}\n{offers}", output::escape::terminal(&message));
        2
    });
    if interrupt::was_requested() { interrupt::STATUS } else { status }
}

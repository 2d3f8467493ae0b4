//! The `kc` program: files, arguments, reports and plots around the solver crates.
//!
//! This library exists so that other packages can install the program. It is not a stable API.

#![expect(missing_docs, reason = "only the project's own crates use these items")]

mod alarms;
mod args;
mod commands;
mod dataset;
mod interrupt;
mod output;
mod question;
mod request;
mod saved;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::Parser;

/// What the Python package shares with the program.
#[doc(hidden)]
pub mod internal {
    pub use crate::alarms::{Verdicts, classified, read_new};
    pub use crate::args::{Counts, Units};
    pub use crate::dataset::{Dataset, remembered};
    pub use crate::output::page::{Sketch, Track, page, shown};
    pub use crate::output::plot::mostly_overlap;
    pub use crate::output::sink::Sink;
    pub use crate::question::{Method, Question};
    pub use crate::request::Request;
    pub use crate::saved::{Change, Saved, load, save};
}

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
        if is_closed(&error) {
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

/// Whether the reader of the output has gone away.
fn is_closed(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

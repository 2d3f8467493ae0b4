//! Runs work on threads of its own, so that Python stays responsive, and turns faults into errors.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use kc_geom::{Control, Error};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// The time between two looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(20);

pyo3::create_exception!(
    _native,
    SeriesError,
    PyValueError,
    "A fault in one series: its row, and the end of a sentence about it."
);

/// Runs `work` on `threads` threads, or on one for each core if that is 0.
///
/// Ctrl-C cancels the control that it is given, and waits for the work to end; a second one does
/// not. The pool is made afresh, as one that outlived the call would hang in a forked process.
pub fn run<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce(Control) -> anyhow::Result<T> + Send + 'static,
) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let (cancelled, (sender, receiver)) = (Arc::new(AtomicBool::new(false)), channel());
    let (seen, receiver) = (cancelled.clone(), Mutex::new(receiver));
    let control = Control::new().with_cancel(move || seen.load(Ordering::Relaxed));
    // After a second Ctrl-C no one is left to receive the result.
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(control))))));
    let mut interruption = None;
    loop {
        match py.detach(|| receiver.lock().ok()?.recv_timeout(POLL).ok()) {
            Some(Ok(outcome)) => {
                return interruption.map_or_else(|| outcome.map_err(exception), Err);
            }
            Some(Err(_)) => {
                return Err(PyRuntimeError::new_err(
                    "internal error in kc; please report it with the input",
                ));
            }
            None => match py.check_signals() {
                Err(again) if cancelled.swap(true, Ordering::Relaxed) => return Err(again),
                outcome => interruption = interruption.or(outcome.err()),
            },
        }
    }
}

pyo3::create_exception!(
    _native,
    TableError,
    PyValueError,
    "A fault in a table: its text, the readings on offer, and whether it holds nothing like a time."
);

pub fn exception(error: impl Into<anyhow::Error>) -> PyErr {
    let error = error.into();
    let text = format!("{error:#}");
    if let Some(table) = error.downcast_ref::<kc_table::Error>() {
        let offers = table.offers().iter().map(|own| (own.settings.clone(), own.summary.clone()));
        return TableError::new_err((text, offers.collect::<Vec<_>>(), table.is_timeless()));
    }
    if let Some(cause) = error.chain().find_map(|cause| cause.downcast_ref::<io::Error>()) {
        return io::Error::new(cause.kind(), text).into();
    }
    let Ok(error) = error.downcast::<Error>() else { return PyValueError::new_err(text) };
    let of_series = |row: usize, fault: String| SeriesError::new_err((row, fault));
    match error {
        Error::TooFewTimes { row, .. } => {
            of_series(row, "has fewer than two measurements at distinct times".into())
        }
        Error::NotPositive { row, value, .. } => {
            of_series(row, format!("has the value {value}, which has no logarithm"))
        }
        Error::InvalidMeasurement { row, value, .. }
        | Error::InvalidPosition { row, value, .. } => of_series(
            row,
            format!("has the time or position {value:e}, which is infinite or out of range"),
        ),
        Error::Empty => PyValueError::new_err("there are no measurements"),
        Error::Internal(_) => PyRuntimeError::new_err(error.to_string()),
        error => PyValueError::new_err(error.to_string()),
    }
}

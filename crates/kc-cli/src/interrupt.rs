//! Ctrl-C: at once while reading, and by way of the best answer so far once a search has begun.

use std::sync::atomic::{AtomicBool, Ordering};

pub const STATUS: u8 = 130;

static REQUESTED: AtomicBool = AtomicBool::new(false);
static DEFERRED: AtomicBool = AtomicBool::new(false);

pub fn install() {
    // Without a handler Ctrl-C still ends the program, only without a result.
    let _ = ctrlc::set_handler(|| {
        if REQUESTED.swap(true, Ordering::Relaxed) || !DEFERRED.load(Ordering::Relaxed) {
            std::process::exit(STATUS.into());
        }
    });
}

/// From now on the first Ctrl-C only sets a flag.
pub fn defer() {
    DEFERRED.store(true, Ordering::Relaxed);
}

pub fn was_requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

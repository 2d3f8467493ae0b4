//! Confirms a lower bound by solving its witness again.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, bail};
use kc_geom::{Instance, Objective, Progress, TOLERANCE, Trajectory};

use crate::commands::Job;
use crate::interrupt;
use crate::output::console::show_progress;
use crate::output::escape::number;

/// The value of a k-clustering of the witness that is below `bound`, if there is one.
pub fn counterexample(
    witness: Vec<Trajectory>,
    objective: Objective,
    k: usize,
    bound: f64,
    job: &Job,
) -> Result<Option<f64>> {
    let bound = bound * (1.0 - TOLERANCE);
    if bound <= 0.0 || witness.is_empty() {
        return Ok((bound > 0.0).then_some(0.0));
    }
    // The witness's own optimum may be far higher, and need not be proven.
    let decided = Arc::new(AtomicBool::new(false));
    let (seen, status) = (decided.clone(), job.console.status());
    let shown = status.clone();
    let watch = move |progress: Progress| {
        show_progress(&shown, progress);
        seen.fetch_or(
            progress.lower_bound() >= bound || progress.value() < bound,
            Ordering::Relaxed,
        );
    };
    let control = job
        .control()
        .with_progress(watch)
        .with_cancel(move || decided.load(Ordering::Relaxed) || interrupt::was_requested());
    let instance = Instance::new(witness)?;
    let solution = if objective == Objective::Sum {
        kc_sum::solve(
            &instance,
            k,
            &kc_sum::Options::new().with_method(kc_sum::Method::Exact).with_control(control),
        )
    } else {
        kc_max::solve(
            &instance,
            k,
            &kc_max::Options::new().with_method(kc_max::Method::Exact).with_control(control),
        )
    }?;
    status.finish_and_clear();
    if solution.value() >= bound && solution.lower_bound() < bound && !solution.is_optimal() {
        bail!(
            "the bound is neither confirmed nor refuted: the search stopped with the witness's optimum between {} and {}",
            number(solution.lower_bound()),
            number(solution.value())
        );
    }
    Ok((solution.value() < bound).then_some(solution.value()))
}

//! The best well-separated clustering for the sum objective.

use kc_arrangement::engine::best_refinement;
use kc_geom::engine::{Meter, ROUNDING, solution, spans_of};
use kc_geom::{Error, Instance, Objective, Solution, Span};

pub(crate) fn solve(instance: &Instance, k: usize, meter: &mut Meter) -> Result<Solution, Error> {
    let labels = best_refinement(instance, k, Objective::Sum, |outlook| outlook.covered, meter)?;
    Ok(with_guarantee(instance, k, labels))
}

/// Bounds the optimum from the best well-separated labels, by the paper's Theorem 3.9.
pub(crate) fn with_guarantee(instance: &Instance, k: usize, labels: Vec<u32>) -> Solution {
    let value: f64 = spans_of(instance.distinct(), &labels).iter().map(Span::diameter).sum();
    // An optimal pair of clusters leaves a hole uncovered, so it is well-separated.
    let ratio = if k <= 2 { 1 } else { 1 + k / 2 };
    let everyone: Vec<u32> = (0..labels.len() as u32).collect();
    solution(
        instance,
        Objective::Sum,
        k,
        labels,
        value * (1.0 - ROUNDING) / ratio as f64,
        &everyone,
    )
}

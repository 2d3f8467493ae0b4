//! The best well-separated clustering for the sum objective.

use kc_arrangement::engine::best_refinement;
use kc_geom::{Error, Objective, Solution, Span};
use kc_search::{Id, Lines, Meter, Problem, ROUNDING, spans_of};

pub(crate) fn solve(
    problem: &Problem<Lines>,
    k: usize,
    meter: &mut Meter,
) -> Result<Solution, Error> {
    let labels = best_refinement(
        problem.geometry.instance,
        k,
        Objective::Sum,
        |outlook| outlook.covered,
        meter,
    )?;
    with_guarantee(problem, k, labels)
}

/// Bounds the optimum from the best well-separated labels, by the paper's Theorem 3.9.
pub(crate) fn with_guarantee(
    problem: &Problem<Lines>,
    k: usize,
    labels: Vec<u32>,
) -> Result<Solution, Error> {
    let value: f64 = spans_of(problem.geometry.all(), &labels).iter().map(Span::diameter).sum();
    // An optimal pair of clusters leaves a hole uncovered, so it is well-separated.
    let ratio = if k <= 2 { 1 } else { 1 + k / 2 };
    let everyone: Vec<Id> = (0..labels.len()).map(Id::new).collect();
    problem.solution(k, &labels, value * (1.0 - ROUNDING) / ratio as f64, &everyone.into())
}

//! `auto` and `exact` for curves, and for lines with outliers: the shared search, with a local
//! search for sums.
//!
//! Prices and blocks are of no use here. They rest on lines that cross at most once, and that all
//! have to be placed.

mod descent;
mod improver;

use std::ops::RangeInclusive;

use kc_geom::{Error, Objective, Solution};
use kc_search::{Best, Geometry, Meter, Plan, Problem, Solver, Stop, k_means, solve_each};
use kc_search::{close_gap, raise_by_distance};

use crate::Options;
use improver::Improver;

/// The counted work that [`Method::Auto`] may spend on one k.
const BUDGET: u64 = 2_500_000_000;

pub(crate) fn solve_range<G: Geometry>(
    problem: &Problem<G>,
    ks: RangeInclusive<usize>,
    options: &Options,
) -> Result<Vec<Solution<G::Cluster>>, Error> {
    let meter = options.meter(BUDGET);
    let mut previous: Option<Plan<G::Hull>> = None;
    solve_each(ks, &meter, |k, meter| {
        if let Some(solution) = problem.forced(k) {
            return solution;
        }
        let mut best = Best::new(Objective::Sum, k);
        best.offer(previous.take().unwrap_or_else(|| k_means(problem, 1, meter)), meter);
        best.offer(k_means(problem, k, meter), meter);
        // A stop only ends the search; `best` is valid at every moment.
        let stop = search(problem, &mut best, meter).err();
        previous = Some(best.plan.clone());
        problem.finish(&best, stop)
    })
}

fn search<G: Geometry>(
    problem: &Problem<G>,
    best: &mut Best<G::Hull>,
    meter: &mut Meter,
) -> Result<(), Stop> {
    raise_by_distance(problem, best, meter)?;
    let improver = Improver::new(problem, best);
    close_gap(problem, best, None, improver, (), meter)
}

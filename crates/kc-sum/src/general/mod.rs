//! `auto` and `exact` for curves, and for lines with outliers: the shared search, with a local
//! search and a bound for sums.

mod descent;
mod improver;
mod priced;

use kc_geom::{Error, Objective, Solution};
use kc_search::{Best, Geometry, Meter, Plan, Problem, close_gap, k_means, raise_by_distance};

use improver::Improver;
use priced::Prices;

pub(crate) fn solve<G: Geometry>(
    problem: &Problem<G>,
    k: usize,
    known: &mut Plan<G::Hull>,
    meter: &mut Meter,
) -> Result<Solution<G::Cluster>, Error> {
    if let Some(solution) = problem.forced(k) {
        return solution;
    }
    let (mut best, is_first) = (Best::new(Objective::Sum, k), known.hulls.is_empty());
    for count in [1, k].into_iter().skip(usize::from(!is_first)) {
        let labels = k_means(problem, count, meter);
        best.offer_labels(&problem.geometry, labels, meter);
    }
    if !is_first {
        best.offer(std::mem::take(known), meter);
    }
    // A stop only ends the search; `best` is valid at every moment.
    let stop = raise_by_distance(problem, &mut best, meter)
        .and_then(|()| {
            close_gap(
                problem,
                &mut best,
                None,
                |best| Improver::new(problem, best),
                Prices::new(problem, k),
                meter,
            )
        })
        .err();
    known.clone_from(&best.plan);
    problem.finish(&best, stop, meter)
}

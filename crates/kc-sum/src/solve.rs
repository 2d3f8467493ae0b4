use std::ops::RangeInclusive;

use kc_geom::engine::{Lines, Meter, Problem, check_range, solve_each};
use kc_geom::{Error, Instance, Objective, Solution};

use crate::search::Searcher;
use crate::{Method, Options, chain, general, splits, well_separated};

/// The counted work that [`Method::Auto`] may spend on one k.
const BUDGET: u64 = 2_000_000_000;

/// Splits an instance into at most `k` clusters, minimising the sum of the diameters.
///
/// `Auto` and `Exact` return exactly min(k, distinct trajectories) clusters.
///
/// # Errors
///
/// If k is 0, or the outliers would leave no trajectory. `Chain` and `WellSeparated` allow no
/// outliers, and also fail if the instance is too large for them, or if they are stopped.
pub fn solve(instance: &Instance, k: usize, options: &Options) -> Result<Solution, Error> {
    solve_range(instance, k..=k, options)?.pop().ok_or(Error::InvalidK)
}

/// Solves for each k of a range, reusing work. The value never rises with k.
///
/// # Errors
///
/// As for [`solve`], and if the range is empty or holds more than 100,000 values.
pub fn solve_range(
    instance: &Instance,
    ks: RangeInclusive<usize>,
    options: &Options,
) -> Result<Vec<Solution>, Error> {
    check_range(&ks)?;
    let problem = Problem::new(Lines::new(instance), Objective::Sum, options.outliers)?;
    if options.outliers > 0 {
        return match options.method {
            Method::Auto | Method::Exact => general::solve_range(&problem, ks, options),
            method => Err(Error::NoOutliers(method.name())),
        };
    }
    let meter = Meter::new(&options.control, (options.method == Method::Auto).then_some(BUDGET));
    let chains = (options.method == Method::Chain)
        .then(|| chain::table(instance, *ks.end(), &meter))
        .transpose()?;
    let mut searcher = Searcher::new(&problem);
    solve_each(ks, &meter, |k, meter| {
        let solution = match (problem.forced(k), &chains) {
            (Some(solution), _) => solution,
            (None, Some(chains)) => chain::solution(&problem, k, chains),
            _ if options.method == Method::WellSeparated => {
                well_separated::solve(&problem, k, meter)
            }
            _ => searcher.solve(k, meter),
        };
        Ok(splits::attach(solution?, meter))
    })
}

use std::ops::RangeInclusive;

use kc_geom::{CurveSolution, Error, Instance, Objective, Solution};
use kc_search::{Approach, Curves, Lines, Problem, Settings, Solver, only, solve_each};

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
    only(options.solve_lines(instance, k..=k))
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
    options.solve_lines(instance, ks)
}

impl Solver for Options {
    const OBJECTIVE: Objective = Objective::Sum;

    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn approach(&self) -> Approach {
        match self.method {
            Method::Auto => Approach::Auto,
            Method::Exact => Approach::Exact,
            method => Approach::Paper(method.name()),
        }
    }

    fn curves(
        &self,
        problem: &Problem<Curves>,
        ks: RangeInclusive<usize>,
    ) -> Result<Vec<CurveSolution>, Error> {
        general::solve_range(problem, ks, self)
    }

    fn lines(
        &self,
        problem: &Problem<Lines>,
        ks: RangeInclusive<usize>,
    ) -> Result<Vec<Solution>, Error> {
        if problem.outliers > 0 {
            return general::solve_range(problem, ks, self);
        }
        let (instance, meter) = (problem.geometry.instance, self.meter(BUDGET));
        let chains = (self.method == Method::Chain)
            .then(|| chain::table(instance, *ks.end(), &meter))
            .transpose()?;
        let mut searcher = Searcher::new(problem);
        solve_each(ks, &meter, |k, meter| {
            let solution = match (problem.forced(k), &chains) {
                (Some(solution), _) => solution,
                (None, Some(chains)) => chain::solution(problem, k, chains),
                _ if self.method == Method::WellSeparated => {
                    well_separated::solve(problem, k, meter)
                }
                _ => searcher.solve(k, meter),
            };
            Ok(splits::attach(solution?, meter))
        })
    }
}

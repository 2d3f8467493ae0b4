use std::ops::RangeInclusive;

use kc_geom::{CurveSolution, Error, Instance, Objective, Solution};
use kc_search::{
    Approach, Curves, Lines, MANY, Meter, Problem, Settings, Solver, only, solve_each,
};

use crate::search::{Domain, Searcher};
use crate::{Answer, Method, Options, chain, greedy, k_center, well_separated};

/// The thirds of its budget that a search gets: with few clusters; with enough that the bound from
/// weights needs a share; and with very many to improve.
const THIRDS: [u64; 3] = [3, 4, 12];

/// Splits an instance into at most `k` clusters, minimising the greatest diameter.
///
/// `Auto` and `Exact` return exactly min(k, distinct trajectories) clusters.
///
/// # Errors
///
/// If k is 0, ε is not positive, or the outliers would leave no trajectory. Only `Auto` and `Exact`
/// allow outliers. `Chain` and `WellSeparated` also fail if the instance is too large for them, or
/// if they are stopped.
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
    const OBJECTIVE: Objective = Objective::Max;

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
        let mut searcher = Searcher::new(problem, self.epsilon);
        solve_each(ks, &start::<Curves>(self, 1)?, |k, meter| searcher.solve(k, meter))
    }

    fn lines(
        &self,
        problem: &Problem<Lines>,
        ks: RangeInclusive<usize>,
    ) -> Result<Vec<Solution>, Error> {
        let meter = start::<Lines>(self, *ks.start())?;
        let (instance, lines) = (problem.geometry.instance, problem.geometry.all());
        if matches!(self.method, Method::Auto | Method::Exact) {
            let mut searcher = Searcher::new(problem, self.epsilon);
            return solve_each(ks, &meter, |k, meter| searcher.solve(k, meter));
        }
        let chains = (self.method == Method::Chain)
            .then(|| chain::table(instance, *ks.end(), &meter))
            .transpose()?;
        solve_each(ks, &meter, |k, meter| {
            if let Some(solution) = problem.forced(k) {
                return solution;
            }
            let centres = |meter: &Meter| k_center::solve(lines, k, meter);
            let answer = match (self.method, &chains) {
                (_, Some(chains)) => Answer { labels: chains.labels(k), ..centres(meter) },
                (Method::WellSeparated, _) => {
                    Answer { labels: well_separated::solve(instance, k, meter)?, ..centres(meter) }
                }
                (Method::KCenter, _) => centres(meter),
                _ => greedy::solve(lines, k, self.epsilon, centres(meter), meter),
            };
            problem.solution(k, &answer.labels, answer.bound, &answer.witness.into())
        })
    }
}

/// Checks the options and starts the clock.
pub(crate) fn start<G: Domain>(options: &Options, k: usize) -> Result<Meter, Error> {
    if !(options.epsilon > 0.0 && options.epsilon.is_finite()) {
        return Err(Error::InvalidEpsilon(options.epsilon));
    }
    let budget =
        G::BUDGET / 3 * if k > MANY { THIRDS[2] } else { THIRDS[usize::from(k > MANY / 4)] };
    Ok(options.meter(budget))
}

use std::ops::RangeInclusive;

use kc_geom::engine::{Meter, check_range, forced, solve_each};
use kc_geom::{Error, Instance, Objective, Solution};

use crate::search::{MANY, Searcher};
use crate::{Answer, Method, Options, chain, greedy, k_center, well_separated};

/// The counted work that [`Method::Auto`] may spend on one k.
pub(crate) const BUDGET: u64 = 1_500_000_000;
/// The same when there are many clusters to improve.
const LARGE_BUDGET: u64 = 4 * BUDGET;

/// Splits an instance into at most `k` clusters, minimising the greatest diameter.
///
/// `Auto` and `Exact` return exactly min(k, distinct trajectories) clusters.
///
/// # Errors
///
/// If k is 0 or ε is not positive. `Chain` and `WellSeparated` also fail if the instance is too
/// large for them, or if they are stopped.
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
    let meter = start(options, *ks.start())?;
    let lines = instance.distinct();
    let mut searcher = Searcher::new(instance, options.epsilon);
    let chains = (options.method == Method::Chain)
        .then(|| chain::table(instance, *ks.end(), &meter))
        .transpose()?;
    solve_each(ks, &meter, |k, meter| {
        if let Some(solution) = forced(instance, Objective::Max, k) {
            return Ok(solution);
        }
        let centres = |meter: &Meter| k_center::solve(lines, k, meter);
        let answer = match (options.method, &chains) {
            (_, Some(chains)) => Answer { labels: chains.labels(k), ..centres(meter) },
            (Method::WellSeparated, _) => {
                Answer { labels: well_separated::solve(instance, k, meter)?, ..centres(meter) }
            }
            (Method::KCenter, _) => centres(meter),
            (Method::Greedy, _) => greedy::solve(lines, k, options.epsilon, centres(meter), meter),
            _ => return Ok(searcher.solve(k, meter)),
        };
        Ok(answer.into_solution(instance, k))
    })
}

/// Checks the options and starts the clock.
pub(crate) fn start(options: &Options, k: usize) -> Result<Meter, Error> {
    if !(options.epsilon > 0.0 && options.epsilon.is_finite()) {
        return Err(Error::InvalidEpsilon(options.epsilon));
    }
    let budget = if k > MANY { LARGE_BUDGET } else { BUDGET };
    Ok(Meter::new(&options.control, (options.method == Method::Auto).then_some(budget)))
}

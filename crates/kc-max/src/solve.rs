use std::ops::RangeInclusive;

use kc_geom::engine::search::MANY;
use kc_geom::engine::{Lines, Meter, Problem, check_range, solve_each};
use kc_geom::{Error, Instance, Objective, Solution};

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
    let meter = start::<Lines>(options, *ks.start())?;
    let (lines, problem) = (
        instance.distinct(),
        Problem::new(Lines::new(instance), Objective::Max, options.outliers)?,
    );
    if matches!(options.method, Method::Auto | Method::Exact) {
        let mut searcher = Searcher::new(&problem, options.epsilon);
        return solve_each(ks, &meter, |k, meter| searcher.solve(k, meter));
    }
    if options.outliers > 0 {
        return Err(Error::NoOutliers(options.method.name()));
    }
    let chains = (options.method == Method::Chain)
        .then(|| chain::table(instance, *ks.end(), &meter))
        .transpose()?;
    solve_each(ks, &meter, |k, meter| {
        if let Some(solution) = problem.forced(k) {
            return solution;
        }
        let centres = |meter: &Meter| k_center::solve(lines, k, meter);
        let answer = match (options.method, &chains) {
            (_, Some(chains)) => Answer { labels: chains.labels(k), ..centres(meter) },
            (Method::WellSeparated, _) => {
                Answer { labels: well_separated::solve(instance, k, meter)?, ..centres(meter) }
            }
            (Method::KCenter, _) => centres(meter),
            _ => greedy::solve(lines, k, options.epsilon, centres(meter), meter),
        };
        problem.solution(k, &answer.labels, answer.bound, &answer.witness.into())
    })
}

/// Checks the options and starts the clock.
pub(crate) fn start<G: Domain>(options: &Options, k: usize) -> Result<Meter, Error> {
    if !(options.epsilon > 0.0 && options.epsilon.is_finite()) {
        return Err(Error::InvalidEpsilon(options.epsilon));
    }
    let budget =
        G::BUDGET / 3 * if k > MANY { THIRDS[2] } else { THIRDS[usize::from(k > MANY / 4)] };
    Ok(Meter::new(&options.control, (options.method == Method::Auto).then_some(budget)))
}

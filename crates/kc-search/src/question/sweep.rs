//! Solving a range of k.

use std::ops::RangeInclusive;

use crate::Meter;
use kc_geom::{Error, Measured, Solution};

/// The most values of k in one call.
const MOST: usize = 100_000;

pub(super) fn check_range(ks: &RangeInclusive<usize>) -> Result<(), Error> {
    if *ks.start() == 0 || ks.is_empty() {
        return Err(Error::InvalidK);
    }
    if ks.end() - ks.start() >= MOST {
        return Err(Error::TooLarge(format!("a range holds at most {MOST} values of k")));
    }
    Ok(())
}

/// Solves each k in turn on its share of the time, so that neither values nor bounds rise with k.
pub fn solve_each<C: Measured>(
    ks: RangeInclusive<usize>,
    meter: &Meter,
    mut solve: impl FnMut(usize, &mut Meter) -> Result<Solution<C>, Error>,
) -> Result<Vec<Solution<C>>, Error> {
    let mut solutions: Vec<Solution<C>> = Vec::new();
    for k in ks.clone() {
        // Nothing beats 0, and after a stop every further k would only make the caller wait.
        if let Some(last) = solutions.last()
            && (last.clustering().clusters().len() < last.k() && last.value() == 0.0
                || meter.is_overdue())
        {
            let same = Solution::new(
                last.objective(),
                k,
                last.allowed_outliers(),
                last.clustering().clone(),
            );
            let splits = last.splits().map(<[_]>::to_vec);
            solutions.push(same.with_splits(splits).with_stop(meter.clone().state().err()));
            continue;
        }
        let mut solution = solve(k, &mut meter.share(ks.end() - k + 1))?;
        // The searches start from the previous answer. The approximations do not, and can lose.
        if let Some(previous) = solutions.last()
            && previous.value() * (1.0 + crate::ROUNDING) < solution.value()
        {
            let splits = previous.splits().map(<[_]>::to_vec);
            solution = solution.with_clustering(previous.clustering().clone()).with_splits(splits);
        }
        solutions.push(solution);
    }
    // A bound for more clusters holds for fewer.
    let mut raised: Vec<Solution<C>> = Vec::new();
    for solution in solutions.into_iter().rev() {
        raised.push(match raised.last() {
            Some(next) if next.lower_bound().min(solution.value()) > solution.lower_bound() => {
                solution.with_bound(
                    next.lower_bound(),
                    next.witness().to_vec(),
                    next.certificate().cloned(),
                )
            }
            _ => solution,
        });
    }
    raised.reverse();
    Ok(raised)
}

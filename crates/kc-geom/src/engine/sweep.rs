//! Solving a range of k.

use std::ops::RangeInclusive;

use super::Meter;
use crate::{Error, Measured, Solution};

/// The most values of k in one call.
const MOST: usize = 100_000;

pub fn check_range(ks: &RangeInclusive<usize>) -> Result<(), Error> {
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
    check_range(&ks)?;
    let mut solutions: Vec<Solution<C>> = Vec::new();
    for k in ks.clone() {
        // Nothing beats 0, and after a stop every further k would only make the caller wait.
        if let Some(last) = solutions.last()
            && (last.clustering.clusters.len() < last.k && last.value() == 0.0
                || meter.is_overdue())
        {
            let (witness, stop) = (Vec::new(), meter.clone().state().err());
            solutions.push(Solution {
                k,
                lower_bound: 0.0,
                witness,
                certificate: None,
                stop,
                ..last.clone()
            });
            continue;
        }
        let mut solution = solve(k, &mut meter.share(ks.end() - k + 1))?;
        // The searches start from the previous answer. The approximations do not, and can lose.
        if let Some(previous) = solutions.last()
            && previous.value() * (1.0 + super::ROUNDING) < solution.value()
        {
            solution.clustering = previous.clustering.clone();
            solution.splits = previous.splits.clone();
            solution.lower_bound = solution.lower_bound.min(previous.value());
        }
        solutions.push(solution);
    }
    // A bound for more clusters holds for fewer.
    for i in (1..solutions.len()).rev() {
        let bound = solutions[i].lower_bound.min(solutions[i - 1].value());
        if bound > solutions[i - 1].lower_bound {
            solutions[i - 1].lower_bound = bound;
            solutions[i - 1].witness = solutions[i].witness.clone();
            solutions[i - 1].certificate = solutions[i].certificate.clone();
        }
    }
    Ok(solutions)
}

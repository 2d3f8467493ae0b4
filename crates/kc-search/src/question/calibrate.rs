//! The excesses of series over bands that were fitted without them.
//!
//! Leaving one series out of its own cluster would be too kind, as the clusters were chosen to suit
//! it. So each fold is held out of a new search.

use kc_geom::{
    Calibration, Classifier, Control, CurveInstance, Error, Measured, Profile, Solution,
};
use rayon::prelude::*;

use super::{Settings, Solver, Step, only};

const FOLDS: usize = 5;

/// The work for all folds together.
const WORK: u64 = 700_000_000;

/// With more measurements than this, folds are held out only until there are `ENOUGH` excesses.
const CHEAP: usize = 500_000;
const ENOUGH: usize = 200;

/// A search takes at most a quarter of the series, or this many. Fewer only make alarms rarer.
const TRAINED: usize = 20_000;

/// The most text that the excesses may take in a file, and what a 0 and any other takes at most.
const BYTES: usize = 90_000;
const BYTES_EACH: [usize; 2] = [5, 25];

pub fn calibrate<S: Solver, C: Measured>(
    solver: &S,
    instance: &CurveInstance,
    solution: &Solution<C>,
) -> Result<Calibration, Error> {
    let (labels, all) = (solution.labels(), instance.measurements());
    if labels.len() != instance.row_count() {
        return Err(Error::label_count(labels.len(), instance.row_count()));
    }
    // Ids follow a hash of the points, so the folds are fair and the same in any order of the rows.
    let mut rows: Vec<usize> = (0..labels.len()).filter(|&row| !labels[row].is_outlier()).collect();
    rows.par_sort_unstable_by_key(|&row| instance.indices()[row]);
    let folds = match rows.len() * instance.knots().width() {
        _ if rows.len() < 2 => 0,
        ..=CHEAP => FOLDS.min(rows.len()),
        _ => (ENOUGH * FOLDS).div_ceil(rows.len()).min(FOLDS).min(rows.len()),
    };
    let own = solver.settings().control.clone();
    let control = Control::new()
        .with_work_limit(WORK / folds.max(1) as u64)
        .with_cancel(move || own.is_cancelled());
    let steps = solver.settings().steps;
    let solver = solver.changed(Settings { control, steps, ..Settings::default() }, true);
    let mut excesses = Vec::new();
    for fold in 0..folds {
        let part = |is_held: bool| {
            rows.iter()
                .enumerate()
                .filter(move |entry| (entry.0 % FOLDS == fold) == is_held)
                .map(|entry| *entry.1)
        };
        let known = CurveInstance::from_measurements(
            all.select(part(false).take(TRAINED.max(rows.len() / 4))),
        )?;
        let switches =
            solution.moves().len().saturating_mul(known.row_count()).div_ceil(rows.len());
        let step = Step { k: solution.k(), outliers: 0, switches };
        let found = only(solver.solve_curves(&known, &[step]))?;
        if solver.settings().control.is_cancelled() {
            return Err(Error::Interrupted);
        }
        let held = all.select(part(true).take(BYTES / BYTES_EACH[0]));
        let assigned =
            Classifier::new(&Profile::of_curves(&known, found.clustering())?, &held)?.assign();
        excesses.extend(assigned.iter().map(|own| own.excess()));
    }
    let mut room = BYTES;
    let fits = |excess: &f64| {
        room.checked_sub(BYTES_EACH[usize::from(*excess > 0.0)])
            .inspect(|&left| room = left)
            .is_some()
    };
    Calibration::new(excesses.into_iter().take_while(fits))
}

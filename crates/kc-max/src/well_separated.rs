//! The best well-separated clustering for the max objective.

use kc_arrangement::engine::{Outlook, best_refinement};
use kc_geom::{Error, Instance, Objective};
use kc_search::Meter;

pub(crate) fn solve(instance: &Instance, k: usize, meter: &mut Meter) -> Result<Vec<u32>, Error> {
    best_refinement(instance, k, Objective::Max, floor, meter)
}

/// At most `spare` parts can be cut, so one of the `spare + 1` widest stays whole.
fn floor(outlook: &Outlook) -> f64 {
    let as_wide =
        |diameter: f64| outlook.diameters.iter().filter(|&&other| other >= diameter).count();
    Objective::Max.value(
        outlook.diameters.iter().copied().filter(|&diameter| as_wide(diameter) > outlook.spare),
    )
}

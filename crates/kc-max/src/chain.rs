//! The best chain for the max objective.

use kc_arrangement::engine::Chains;
use kc_geom::{Error, Instance};
use kc_search::Meter;

pub(crate) fn table(instance: &Instance, k: usize, meter: &Meter) -> Result<Chains, Error> {
    Chains::new(instance, k, f64::max, meter)
}

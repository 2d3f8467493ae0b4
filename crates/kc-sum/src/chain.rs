//! The best chain for the sum objective.

use kc_arrangement::engine::Chains;
use kc_geom::engine::{self, Meter};
use kc_geom::{Error, Instance, Objective, Solution};

use crate::well_separated;

pub(crate) fn table(instance: &Instance, k: usize, meter: &Meter) -> Result<Chains, Error> {
    Chains::new(instance, k, |diameter, rest| diameter + rest, meter)
}

pub(crate) fn solution(instance: &Instance, k: usize, chains: &Chains) -> Solution {
    // Only up to three clusters is every well-separated clustering a chain.
    if k <= 3 {
        well_separated::with_guarantee(instance, k, chains.labels(k))
    } else {
        engine::solution(instance, Objective::Sum, k, chains.labels(k), 0.0, &[])
    }
}

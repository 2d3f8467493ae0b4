//! The best chain for the sum objective.

use kc_arrangement::engine::Chains;
use kc_geom::{Error, Instance, Solution};
use kc_search::{Evidence, Lines, Meter, Problem};

use crate::well_separated;

pub(crate) fn table(instance: &Instance, k: usize, meter: &Meter) -> Result<Chains, Error> {
    Chains::new(instance, k, |diameter, rest| diameter + rest, meter)
}

pub(crate) fn solution(
    problem: &Problem<Lines>,
    k: usize,
    chains: &Chains,
) -> Result<Solution, Error> {
    // Only up to three clusters is every well-separated clustering a chain.
    if k <= 3 {
        well_separated::with_guarantee(problem, k, chains.labels(k))
    } else {
        problem.solution(k, &chains.labels(k), 0.0, &Evidence::default())
    }
}

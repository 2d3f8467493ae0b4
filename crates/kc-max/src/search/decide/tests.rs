//! The search on its own, where no local search can make up for a branch that it wrongly skips.

use kc_geom::engine::sites;
use kc_geom::{Instance, Objective};
use proptest::prelude::*;
use xtask::{oracle, samples};

use super::*;

/// Whether any part finds a clustering, when each is paused, split and restarted all the time.
fn is_feasible(mut parts: Vec<Decider>, pause: u64) -> bool {
    while let Some(mut part) = parts.pop() {
        match part.run(&mut Meter::unlimited().part(pause)) {
            Ok(Some(_)) => return true,
            Ok(None) => {}
            Err(Stop) => {
                part.restart_at = part.restart_at.min(2 * part.failures + 2);
                parts.extend(part.split());
                parts.push(part);
            }
        }
    }
    false
}

proptest! {
    #![proptest_config(samples::config(300))]

    #[test]
    fn decides_at_the_optimum(lines in samples::lines(7..=12), k in 2..6usize, pause in 300..6000u64) {
        let instance = Instance::new(lines).unwrap();
        let all: Vec<Site> = sites(instance.distinct()).collect();
        let optimum = oracle::optimum(instance.distinct(), Objective::Max, k);
        prop_assume!(optimum > 0.0);
        for factor in [1.0 - 1e-10, 1.0 + 1e-10] {
            let mut decider = Decider::new(k, 1.3 * optimum);
            for batch in all.chunks(4) {
                decider.add(batch);
                let _ = decider.run(&mut Meter::unlimited().part(pause));
            }
            decider.lower_limit(factor * optimum);
            prop_assert_eq!(is_feasible(vec![decider], pause), factor > 1.0);
        }
    }
}

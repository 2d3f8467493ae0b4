//! The heaviest cluster and the bound, against brute force.

use kc_geom::{Control, Instance, Objective, Span};
use kc_search::{Best, Lines, Meter};
use proptest::prelude::*;
use xtask::{oracle, samples};

use super::edges::Edges;
use super::{Weigher, clusters_needed, heaviest};

proptest! {
    #![proptest_config(samples::config(500))]

    #[test]
    fn each_weight_gets_its_least_diameter(
        lines in samples::lines(1..=10),
        weights in prop::collection::vec(0..40u32, 10),
        share in 0.1..1.2,
        most in 20..200u32,
    ) {
        let instance = Instance::new(lines).unwrap();
        let (lines, meter) = (instance.distinct(), &mut Meter::unlimited());
        let (weights, limit) = (&weights[..lines.len()], share * Span::new(lines).diameter() + 1e-100);
        let mut edges = Edges::new(lines.to_vec(), limit, meter).unwrap();
        edges.weigh(weights, meter).unwrap();
        let found = heaviest::search(&edges, limit, most, meter).unwrap();
        let weight = |mask: usize| (0..lines.len()).filter(|i| mask >> i & 1 == 1).map(|i| weights[i]).sum::<u32>();
        let sets: Vec<(u32, f64)> = (1..1 << lines.len()).map(|mask| (weight(mask), oracle::diameter(&oracle::subset(lines, mask)) / limit)).collect();
        for wanted in 1..=most {
            let least = sets.iter().filter(|set| set.0 >= wanted).map(|set| set.1).fold(1.0, f64::min);
            let own = found.diameters.get(wanted as usize).map_or(1.0, |&diameter| f64::from(diameter));
            prop_assert!((own - least).abs() <= heaviest::error(lines.len()), "{own} for {least} at {wanted}");
        }
        let needed = clusters_needed(lines.iter().copied().zip(weights.iter().copied()), limit, &Control::new()).unwrap();
        prop_assert!(needed <= 1 || oracle::optimum(lines, Objective::Max, needed - 1) >= limit);
    }
}

#[test]
fn parts_that_are_far_apart_are_rounded_up_one_by_one() {
    let needed = |gap: f64| {
        let positions = [0.0, 1.0, 2.0].map(|x| [x, x + 2.0 + gap]);
        let weighted = positions.as_flattened().iter().map(|&x| ((x, x).into(), 1));
        clusters_needed(weighted, 1.5, &Control::new()).unwrap()
    };
    assert_eq!([1.0, 1.499, 1.501].map(needed), [3, 3, 4]);
}

#[test]
fn the_bound_stays_below_the_optimum_and_comes_close() {
    let mut ratios = Vec::new();
    for seed in 0..30 {
        let instance = if seed % 2 == 0 {
            samples::groups(12, seed)
        } else {
            samples::uniform(9 + seed as usize % 4)
        };
        let (k, lines, meter) =
            (3 + seed as usize % 3, Lines::new(&instance), &mut Meter::unlimited());
        let optimum = oracle::optimum(instance.distinct(), Objective::Max, k);
        let (mut best, mut weigher) =
            (Best::new(Objective::Max, k), Weigher::new(&lines, 0.8 * optimum));
        (0..60).for_each(|_| weigher.raise_bound(&mut best, meter).unwrap());
        let witness: Vec<_> =
            best.evidence.ids().iter().map(|id| instance.distinct()[id.index()]).collect();
        assert!(best.bound <= oracle::optimum(&witness, Objective::Max, k), "seed {seed}");
        ratios.push(best.bound / optimum);
    }
    assert!(ratios.iter().filter(|&&ratio| ratio > 0.9).count() > 15, "{ratios:?}");
}

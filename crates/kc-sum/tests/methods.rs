//! Every method against brute force and against its guarantee.

use kc_sum::{Control, Error, Instance, Method, Objective, Options, Solution, solve, solve_range};
use proptest::prelude::*;
use xtask::oracle::{self, close};
use xtask::{properties, samples};

fn with(instance: &Instance, k: usize, method: Method) -> Solution {
    solve(instance, k, &Options::new().with_method(method)).unwrap()
}

fn limited(work: u64) -> Options {
    Options::new().with_control(Control::new().with_work_limit(work))
}

/// Replays the splits, which must give the labels.
fn assert_splits_define_it(instance: &Instance, solution: &Solution) {
    let mut groups = vec![0; instance.row_count()];
    for split in solution.splits().unwrap() {
        for (group, row) in groups
            .iter_mut()
            .zip(instance.rows())
            .filter(|(group, _)| **group == split.cluster().index())
        {
            *group =
                if row.at(split.time()) < split.position() { split.left() } else { split.right() }
                    .index();
        }
    }
    assert!(solution.labels().iter().map(|label| label.index()).eq(groups));
}

#[test]
fn the_known_cases_have_their_optima() {
    let methods = [Method::Exact, Method::WellSeparated, Method::Chain];
    properties::assert_cases(Objective::Sum, |instance, k| {
        methods.map(|method| with(instance, k, method))
    });
}

#[test]
fn bad_arguments_are_typed_errors() {
    let instance = samples::uniform(5000);
    assert_eq!(solve(&instance, 0, &Options::new()), Err(Error::InvalidK));
    for method in [Method::Chain, Method::WellSeparated] {
        assert!(matches!(
            solve(&instance, 4, &Options::new().with_method(method)),
            Err(Error::TooLarge(_))
        ));
    }
}

#[test]
fn threads_and_row_order_change_nothing() {
    for (instance, k) in [(samples::uniform(70_000), 6), (samples::groups(3000, 1), 150)] {
        properties::assert_deterministic(&instance, |instance| {
            solve(instance, k, &limited(200_000_000)).unwrap()
        });
    }
}

#[test]
fn a_large_proof_has_a_witness_that_proves_it_again() {
    let instance = samples::groups(100_000, 2);
    let solution = with(&instance, 8, Method::Exact);
    let witness = Instance::new(properties::witness(&instance, &solution)).unwrap();
    assert!(solution.is_optimal() && witness.row_count() < 10_000);
    assert!(close(with(&witness, 8, Method::Exact).value(), solution.value()));
    assert_splits_define_it(&instance, &solution);
}

#[test]
fn a_search_can_be_watched_and_cancelled() {
    let (instance, options) = (samples::uniform(3000), Options::new().with_method(Method::Exact));
    properties::assert_watchable(|control| {
        solve(&instance, 100, &options.clone().with_control(control)).unwrap()
    });
}

proptest! {
    #![proptest_config(samples::config(400))]

    #[test]
    fn exact_equals_brute_force(lines in samples::lines(1..=11), k in 1..9usize) {
        let instance = Instance::new(lines).unwrap();
        properties::assert_proven(&instance, &with(&instance, k, Method::Exact));
    }

    /// Pruning rules only come into play beyond the reach of the oracle over all partitions.
    #[test]
    fn no_good_sequence_beats_a_bound(lines in prop_oneof![samples::lines(12..=18), samples::awkward_lines(12..=20)]) {
        let instance = Instance::new(lines).unwrap();
        for (k, best) in (1..).zip(oracle::best_sequences(instance.distinct(), 5)) {
            let solution = with(&instance, k, Method::Exact);
            prop_assert!(solution.is_optimal() && solution.lower_bound() <= best * (1.0 + 1e-14), "k = {k}");
        }
    }

    #[test]
    fn every_budget_is_honest(lines in samples::lines(2..=10), k in 2..6usize, work in 0..22u32) {
        let instance = Instance::new(lines).unwrap();
        properties::assert_honest(&instance, &solve(&instance, k, &limited((1 << work) - 1)).unwrap());
    }

    #[test]
    fn restricted_methods_equal_brute_force(lines in samples::whole_lines(1..=7), k in 1..6usize) {
        let instance = Instance::new(lines).unwrap();
        let separated = with(&instance, k, Method::WellSeparated);
        properties::assert_restricted(&instance, &separated, &with(&instance, k, Method::Chain));
        prop_assert!(separated.value() <= (1 + k / 2) as f64 * with(&instance, k, Method::Exact).value() * (1.0 + 1e-9));
    }
}

proptest! {
    #![proptest_config(samples::config(60))]

    #[test]
    fn optima_are_symmetric_and_defined_by_their_splits(lines in samples::whole_lines(1..=60), k in 1..6usize) {
        properties::assert_symmetric(&lines, |instance| with(instance, k, Method::Exact));
        let instance = Instance::new(lines).unwrap();
        assert_splits_define_it(&instance, &with(&instance, k, Method::Exact));
    }

    /// Large enough for blocks to form. For two clusters the best chain is the optimum.
    #[test]
    fn blocks_lose_nothing(lines in prop_oneof![samples::lines(50..=90), samples::awkward_lines(50..=70)], k in 2..4usize) {
        let instance = Instance::new(lines).unwrap();
        let (auto, chain) = (solve(&instance, k, &limited(200_000_000)).unwrap(), with(&instance, k, Method::Chain));
        prop_assert!(auto.lower_bound() <= chain.value() && auto.value() <= chain.value() * (1.0 + 1e-9));
        let witness = Instance::new(properties::witness(&instance, &auto)).unwrap();
        prop_assert!(auto.lower_bound() <= with(&witness, k, Method::Chain).value() * (1.0 + 1e-14));
    }

    #[test]
    fn a_range_equals_its_single_solves(lines in samples::lines(1..=30)) {
        let instance = Instance::new(lines).unwrap();
        for solution in solve_range(&instance, 1..=6, &Options::new()).unwrap() {
            prop_assert!(solution.is_optimal() && close(solution.value(), with(&instance, solution.k(), Method::Exact).value()));
        }
    }
}

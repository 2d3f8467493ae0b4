//! Every method against brute force and against its guarantee.

use std::f64::consts::SQRT_2;

use kc_max::{
    Certificate, Control, Error, Instance, Method, Objective, Options, Solution, Stop,
    clusters_needed, fewest_clusters, greedy_partition, solve, solve_range,
};
use proptest::prelude::*;
use xtask::oracle::{self, close};
use xtask::{properties, samples};

const GREEDY_RATIO: f64 = (4.0 + SQRT_2) / 2.0;

fn with(instance: &Instance, k: usize, method: Method) -> Solution {
    solve(instance, k, &Options::new().with_method(method)).unwrap()
}

fn limited(work: u64) -> Options {
    Options::new().with_control(Control::new().with_work_limit(work))
}

#[test]
fn the_known_cases_have_their_optima() {
    let methods = [Method::Exact, Method::WellSeparated, Method::Chain];
    properties::assert_cases(Objective::Max, |instance, k| {
        methods.map(|method| with(instance, k, method))
    });
}

#[test]
fn bad_arguments_are_typed_errors() {
    let (instance, options) = (samples::uniform(5), Options::new());
    assert_eq!(solve(&instance, 0, &options), Err(Error::InvalidK));
    assert!(matches!(solve_range(&instance, 1..=usize::MAX, &options), Err(Error::TooLarge(_))));
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            solve(&instance, 2, &options.clone().with_epsilon(bad)),
            Err(Error::InvalidEpsilon(_))
        ));
        assert!(matches!(
            fewest_clusters(&instance, bad, &options),
            Err(Error::InvalidDiameter(_))
        ));
        assert!(matches!(greedy_partition(&instance, bad), Err(Error::InvalidDiameter(_))));
    }
    assert_eq!(with(&instance, usize::MAX, Method::Auto).value(), 0.0);
}

#[test]
fn small_methods_refuse_large_input() {
    let instance = samples::uniform(5000);
    for method in [Method::Chain, Method::WellSeparated] {
        let error = solve(&instance, 4, &Options::new().with_method(method)).unwrap_err();
        assert!(error.to_string().contains("auto"), "{error}");
    }
}

#[test]
fn threads_and_row_order_change_nothing() {
    for (instance, k) in [(samples::uniform(70_000), 12), (samples::groups(3000, 1), 40)] {
        properties::assert_deterministic(&instance, |instance| {
            solve(instance, k, &limited(100_000_000)).unwrap()
        });
    }
}

#[test]
fn a_large_proof_has_a_small_witness_that_the_oracle_confirms() {
    let instance = samples::groups(50_000, 2);
    let solution = with(&instance, 3, Method::Exact);
    let witness = properties::witness(&instance, &solution);
    assert!(solution.is_optimal() && witness.len() < 100);
    assert!(!oracle::fits_below(&witness, 3, solution.lower_bound()));
}

#[test]
fn weights_narrow_the_gap_for_many_clusters_and_can_be_confirmed() {
    let instance = samples::uniform(400);
    let solution = solve(&instance, 32, &limited(300_000_000)).unwrap();
    let Some(Certificate::Weights(weights)) = solution.certificate() else {
        panic!("{solution:?}")
    };
    let weighted = || properties::witness(&instance, &solution).into_iter().zip(weights.clone());
    let needed = |limit: f64| clusters_needed(weighted(), limit, &Control::new()).unwrap();
    assert!(needed(solution.lower_bound()) > 32 && needed(solution.value() * 1.001) <= 32);
    assert!(solution.value() < 1.15 * solution.lower_bound());
    assert_eq!(solution.stop(), Some(Stop::Budget));

    let fewest = fewest_clusters(&instance, 0.9 * solution.value(), &limited(600_000_000)).unwrap();
    let Some(Certificate::Weights(weights)) = fewest.certificate() else { panic!("{fewest:?}") };
    let weighted =
        fewest.witness().iter().map(|&row| instance.row(row).unwrap()).zip(weights.clone());
    assert!(
        clusters_needed(weighted, 0.9 * solution.value(), &Control::new()).unwrap()
            >= fewest.necessary()
    );
}

#[test]
fn every_unproven_solution_says_why() {
    let instance = samples::uniform(2000);
    let stop = |control: Control| {
        solve(&instance, 30, &Options::new().with_control(control)).unwrap().stop()
    };
    assert_eq!(stop(Control::new().with_work_limit(1000)), Some(Stop::Budget));
    assert_eq!(stop(Control::new().with_time_limit(std::time::Duration::ZERO)), Some(Stop::Time));
    assert_eq!(stop(Control::new().with_cancel(|| true)), Some(Stop::Cancelled));
    assert_eq!(with(&instance, 30, Method::Greedy).stop(), Some(Stop::Method));
    assert_eq!(with(&instance, 2, Method::Auto).stop(), None);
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
    fn exact_equals_brute_force(lines in samples::lines(1..=11), k in 1..7usize) {
        let instance = Instance::new(lines).unwrap();
        properties::assert_proven(&instance, &with(&instance, k, Method::Exact));
    }

    #[test]
    fn every_budget_is_honest_and_no_worse_than_the_paper(lines in samples::lines(2..=10), k in 2..5usize, work in 0..18u32) {
        let instance = Instance::new(lines).unwrap();
        let solution = solve(&instance, k, &limited((1 << work) - 1)).unwrap();
        properties::assert_honest(&instance, &solution);
        for method in [Method::Greedy, Method::KCenter] {
            prop_assert!(solution.value() <= with(&instance, k, method).value() * (1.0 + 1e-14));
        }
    }

    #[test]
    fn approximations_keep_their_guarantees(lines in samples::lines(1..=10), k in 1..6usize, epsilon in prop::sample::select(&[1e-300, 0.01, 5.0][..])) {
        let instance = Instance::new(lines).unwrap();
        for (method, ratio) in [(Method::Greedy, GREEDY_RATIO + epsilon), (Method::KCenter, 2.0 + SQRT_2)] {
            let solution = solve(&instance, k, &Options::new().with_method(method).with_epsilon(epsilon)).unwrap();
            properties::assert_honest(&instance, &solution);
            prop_assert!(solution.value() <= ratio * solution.lower_bound() * (1.0 + 1e-9));
        }
    }

    #[test]
    fn the_greedy_partition_is_certified(lines in samples::lines(2..=40)) {
        let (instance, limit) = (Instance::new(lines.clone()).unwrap(), lines[0].distance(lines[1]));
        let partition = greedy_partition(&instance, limit).unwrap();
        let seeds = partition.certificate();
        prop_assert_eq!(seeds.len(), partition.clustering().clusters().len());
        prop_assert!(seeds.iter().all(|&a| seeds.iter().all(|&b| a == b || lines[a].distance(lines[b]) > limit)));
        prop_assert!(partition.clustering().value(Objective::Max) <= GREEDY_RATIO * limit);
    }

    #[test]
    fn restricted_methods_equal_brute_force(lines in samples::whole_lines(1..=7), k in 1..6usize) {
        let instance = Instance::new(lines).unwrap();
        properties::assert_restricted(&instance, &with(&instance, k, Method::WellSeparated), &with(&instance, k, Method::Chain));
    }

    #[test]
    fn fewest_equals_brute_force(lines in samples::lines(1..=9), k in 1..5usize, factor in prop::sample::select(&[0.0, 0.8, 1.0, 1.1][..])) {
        let instance = Instance::new(lines).unwrap();
        let limit = factor * with(&instance, k, Method::Exact).value();
        let fewest = fewest_clusters(&instance, limit, &Options::new().with_method(Method::Exact)).unwrap();
        let optima = oracle::optima(instance.distinct(), Objective::Max);
        let needed = |limit: f64| 1 + optima.iter().filter(|&&optimum| optimum > limit).count();
        properties::assert_honest(&instance, fewest.solution());
        prop_assert!(fewest.solution().value() <= limit * (1.0 + 1e-9));
        prop_assert_eq!(fewest.necessary(), fewest.solution().k());
        prop_assert!((needed(limit * (1.0 + 1e-9))..=needed(limit * (1.0 + 1e-14))).contains(&fewest.necessary()));
        // A value that was returned works as a limit.
        prop_assert!(factor < 1.0 || fewest.solution().k() <= k);
    }
}

proptest! {
    #![proptest_config(samples::config(60))]

    #[test]
    fn optima_are_symmetric(lines in samples::whole_lines(1..=40), k in 1..6usize) {
        properties::assert_symmetric(&lines, |instance| with(instance, k, Method::Exact));
        for method in [Method::Chain, Method::WellSeparated] {
            properties::assert_symmetric(&lines[..lines.len().min(8)], |instance| with(instance, k, method));
        }
    }

    #[test]
    fn a_range_never_gets_worse(lines in samples::lines(1..=60), method in prop::sample::select(&[Method::Auto, Method::Greedy, Method::KCenter][..])) {
        let solutions = solve_range(&Instance::new(lines).unwrap(), 1..=9, &limited(200_000).with_method(method)).unwrap();
        prop_assert!(solutions.iter().map(Solution::k).eq(1..=9));
        prop_assert!(solutions.is_sorted_by(|a, b| b.value() <= a.value() * (1.0 + 1e-12) && b.lower_bound() <= a.lower_bound() * (1.0 + 1e-12)));
    }

    /// Proofs this long restart and split. Each image is searched differently, and all must agree.
    #[test]
    fn long_proofs_agree(seed in 0..10_000u64, k in 5..8usize) {
        let instance = samples::groups(150, seed);
        let reversed = Instance::new(instance.rows().map(|line| (-line.x1(), -line.x0()))).unwrap();
        let (a, b) = (with(&instance, k, Method::Exact), with(&reversed, k, Method::Exact));
        prop_assert!(a.is_optimal() && close(a.value(), b.value()));
    }

    /// Beyond the reach of the oracle, a plain search with none of the pruning is the check.
    #[test]
    fn nothing_beats_a_proven_value(lines in samples::lines(15..=26), k in 2..6usize) {
        let instance = Instance::new(lines).unwrap();
        let solution = with(&instance, k, Method::Exact);
        prop_assert!(solution.is_optimal());
        prop_assert!(solution.value() == 0.0 || !oracle::fits_below(&properties::witness(&instance, &solution), k, solution.lower_bound()));
    }
}

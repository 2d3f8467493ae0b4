//! The promises that both solver crates make, as assertions.

use std::sync::{Arc, Mutex};

use kc_geom::{Control, Instance, Objective, Progress, Solution, Trajectory};

use crate::cases;
use crate::oracle::{self, close};

/// The rows of each cluster.
pub fn members(instance: &Instance, solution: &Solution) -> Vec<Vec<Trajectory>> {
    let mut members = vec![Vec::new(); solution.clustering().clusters().len()];
    instance
        .rows()
        .zip(solution.labels())
        .for_each(|(row, label)| members[label.index()].push(row));
    members
}

/// The rows of the witness.
pub fn witness(instance: &Instance, solution: &Solution) -> Vec<Trajectory> {
    solution
        .witness()
        .iter()
        .map(|&row| instance.row(row).expect("the witness names rows"))
        .collect()
}

/// Checks the labels, value, bound and witness of a small solution by brute force.
///
/// Returns the optimum.
pub fn assert_honest(instance: &Instance, solution: &Solution) -> f64 {
    let (objective, k) = (solution.objective(), solution.k());
    let members = members(instance, solution);
    assert!(members.len() <= k && solution.labels().len() == instance.row_count());
    for (rows, cluster) in members.iter().zip(solution.clustering().clusters()) {
        assert_eq!(rows.len(), cluster.size());
        assert!(close(cluster.diameter(), oracle::diameter(rows)));
    }
    let leftmost = members
        .iter()
        .map(|rows| rows.iter().min_by(|a, b| a.total_cmp(b)).expect("no cluster is empty"));
    assert!(leftmost.is_sorted_by(|a, b| a.total_cmp(b).is_lt()));

    let optimum = oracle::optimum(instance.distinct(), objective, k);
    let proven = oracle::optimum(&witness(instance, solution), objective, k);
    let bound = solution.lower_bound();
    assert!(
        bound <= optimum.min(proven) * (1.0 + 1e-14),
        "bound {bound}, optimum {optimum}, witness {proven}"
    );
    assert!(!solution.is_optimal() || close(solution.value(), optimum));
    optimum
}

/// Checks that a small solution is honest, proven, and has as many clusters as it can.
pub fn assert_proven(instance: &Instance, solution: &Solution) {
    assert_honest(instance, solution);
    assert!(solution.is_optimal(), "{solution:?}");
    assert_eq!(solution.clustering().clusters().len(), solution.k().min(instance.distinct().len()));
}

/// Checks the exact, well-separated and chain solvers, in that order, on every known case.
pub fn assert_cases(objective: Objective, solve: impl Fn(&Instance, usize) -> [Solution; 3]) {
    for case in cases::all() {
        for (k, expected) in
            case.optima.iter().filter_map(|optima| Some((optima.k, optima.of(objective)?)))
        {
            let solutions = solve(&case.instance(), k);
            let values = solutions.each_ref().map(Solution::value);
            assert!(
                values.iter().zip(expected).all(|(&a, b)| close(a, b)),
                "{}, k = {k}: {values:?} for {expected:?}",
                case.name
            );
            assert!(solutions[0].is_optimal(), "{}, k = {k}", case.name);
        }
    }
}

/// Checks the well-separated and chain solutions of a small instance with whole ends.
pub fn assert_restricted(instance: &Instance, separated: &Solution, chain: &Solution) {
    let (lines, objective, k) = (instance.distinct(), chain.objective(), chain.k());
    let sides = oracle::left_sides(lines);
    let best_separated = oracle::best_partition(lines, objective, k, |parts| {
        oracle::is_well_separated(&sides, parts)
    });
    let best_chain =
        oracle::best_partition(lines, objective, k, |parts| oracle::is_chain(&sides, parts));
    assert!(close(separated.value(), best_separated), "{} for {best_separated}", separated.value());
    assert!(close(chain.value(), best_chain), "{} for {best_chain}", chain.value());
    assert!(k > 3 || close(best_chain, best_separated));
    assert_honest(instance, separated);
    assert_honest(instance, chain);
}

/// Checks that an optimal value follows shifts, scalings, mirroring and the reversal of time.
pub fn assert_symmetric(lines: &[Trajectory], solve: impl Fn(&Instance) -> Solution) {
    let value = |map: &dyn Fn(f64, f64) -> (f64, f64)| {
        solve(
            &Instance::new(lines.iter().map(|p| map(p.x0(), p.x1())))
                .expect("the images are valid"),
        )
        .value()
    };
    let original = value(&|x0, x1| (x0, x1));
    assert!(close(value(&|x0, x1| (x0 + 1e12, x1 - 7.0)), original));
    assert!(close(value(&|x0, x1| (-x0, -x1)), original));
    assert!(close(value(&|x0, x1| (x1, x0)), original));
    for scale in [3.0, 2f64.powi(-330), 2f64.powi(325)] {
        assert!(close(value(&|x0, x1| (scale * x0, scale * x1)), scale * original));
    }
}

/// Checks that progress only improves, and that cancelling on a report gives a full answer.
pub fn assert_watchable(solve: impl Fn(Control) -> Solution) {
    let reports: Arc<Mutex<Vec<Progress>>> = Arc::default();
    let (written, read) = (reports.clone(), reports.clone());
    let solution = solve(
        Control::new()
            .with_progress(move |progress| written.lock().expect("no hook panics").push(progress))
            .with_cancel(move || read.lock().expect("no hook panics").len() >= 4),
    );
    let reports = reports.lock().expect("no hook panics");
    assert!(
        reports.len() >= 4
            && solution.value() <= reports[reports.len() - 1].value() * (1.0 + 1e-12)
    );
    assert!(
        reports.is_sorted_by(|a, b| b.value() <= a.value() && b.lower_bound() >= a.lower_bound())
    );
    assert!(!solution.is_optimal() && solution.clustering().clusters().len() == solution.k());
}

/// Checks that reversing the rows and changing the thread count changes nothing else.
pub fn assert_deterministic(instance: &Instance, solve: impl Fn(&Instance) -> Solution + Sync) {
    let on_threads = |count: usize, instance: &Instance| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .build()
            .expect("threads start")
            .install(|| solve(instance))
    };
    let reversed = Instance::new(instance.rows().collect::<Vec<_>>().into_iter().rev())
        .expect("the rows are valid");
    let (a, b) = (on_threads(1, instance), on_threads(3, &reversed));
    assert_eq!((a.value(), a.lower_bound()), (b.value(), b.lower_bound()));
    assert!(a.labels().iter().eq(b.labels().iter().rev()));
}

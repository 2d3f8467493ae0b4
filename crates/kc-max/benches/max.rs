//! Each method, at a size that suits it.

use criterion::Criterion;
use kc_max::{Method, Options, solve};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for (method, n, k) in [
        (Method::Auto, 1_000_000, 8),
        (Method::Exact, 2000, 8),
        (Method::Greedy, 1_000_000, 8),
        (Method::KCenter, 1_000_000, 8),
        (Method::Chain, 80, 8),
        (Method::WellSeparated, 30, 4),
    ] {
        let (instance, options) =
            (xtask::samples::groups(n, 1), Options::new().with_method(method));
        criterion.bench_function(&format!("max/{method}/{n}"), |b| {
            b.iter(|| solve(&instance, k, &options).unwrap())
        });
    }
    criterion.final_summary();
}

//! The diameter of n trajectories, and the building of an instance.

use criterion::Criterion;
use kc_geom::{Instance, Span, Trajectory};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for n in [100, 10_000, 1_000_000] {
        let rows: Vec<Trajectory> = xtask::samples::uniform(n).rows().collect();
        criterion
            .bench_function(&format!("diameter/{n}"), |b| b.iter(|| Span::new(&rows).diameter()));
        criterion.bench_function(&format!("instance/{n}"), |b| {
            b.iter(|| Instance::new(rows.iter().copied()))
        });
    }
    criterion.final_summary();
}

//! All holes of n trajectories, with their areas.

use criterion::Criterion;
use kc_arrangement::{Arrangement, Hole};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for n in [100, 500, 2000] {
        let instance = xtask::samples::uniform(n);
        let total_area =
            || Arrangement::new(&instance).unwrap().holes().map(Hole::area).sum::<f64>();
        criterion.bench_function(&format!("holes/{n}"), |b| b.iter(total_area));
    }
    criterion.final_summary();
}

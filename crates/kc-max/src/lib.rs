#![doc = include_str!("../README.md")]

mod chain;
mod fewest;
mod greedy;
mod k_center;
mod line;
mod options;
mod search;
mod solve;
mod well_separated;

pub use fewest::{Fewest, fewest_clusters};
pub use greedy::{GreedyPartition, greedy_partition};
pub use kc_geom::{
    Cluster, ClusterId, Clustering, Control, Error, Instance, Objective, Point, Progress, Solution,
    Span, Split, TOLERANCE, Trajectory,
};
pub use options::{Method, Options};
pub use solve::{solve, solve_range};

/// Labels of the distinct trajectories, a lower bound, and the ids that prove it.
struct Answer {
    labels: Vec<u32>,
    bound: f64,
    witness: Vec<u32>,
}

impl Answer {
    fn into_solution(self, instance: &Instance, k: usize) -> Solution {
        kc_geom::engine::solution(
            instance,
            Objective::Max,
            k,
            self.labels,
            self.bound,
            &self.witness,
        )
    }
}

#![doc = include_str!("../README.md")]

mod chain;
pub mod curves;
mod fewest;
mod greedy;
mod k_center;
mod line;
mod options;
mod search;
mod solve;
mod weights;
mod well_separated;

pub use fewest::{Fewest, fewest_clusters};
pub use greedy::{GreedyPartition, greedy_partition};
pub use kc_geom::{
    Assignment, Band, Calibration, Certificate, Classifier, Cluster, ClusterId, Clustering,
    Control, Curve, CurveCluster, CurveClustering, CurveInstance, CurveSolution, Departure, Error,
    Fit, Instance, Measured, Measurements, Move, Objective, Point, Profile, Progress, STEPS, Scale,
    Solution, Span, Split, Stop, TOLERANCE, Trajectory, Vertex,
};
pub use options::{Method, Options};
pub use solve::{calibrate, solve, solve_outlier_range, solve_range, solve_switch_range};
pub use weights::clusters_needed;

/// Labels of the distinct trajectories, a lower bound, and the ids that prove it.
struct Answer {
    labels: Vec<u32>,
    bound: f64,
    witness: Vec<kc_search::Id>,
}

#![doc = include_str!("../README.md")]

mod chain;
pub mod curves;
mod general;
mod line;
mod options;
mod search;
mod solve;
mod splits;
mod well_separated;

pub use kc_geom::{
    Assignment, Band, Certificate, Classifier, Cluster, ClusterId, Clustering, Control, Curve,
    CurveCluster, CurveClustering, CurveInstance, CurveSolution, Error, Fit, Instance, Measured,
    Measurements, Objective, Point, Profile, Progress, Scale, Solution, Span, Split, Stop,
    TOLERANCE, Trajectory, Vertex,
};
pub use options::{Method, Options};
pub use solve::{solve, solve_outlier_range, solve_range};

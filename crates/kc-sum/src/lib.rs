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
    Assignment, Band, Calibration, Certificate, Classifier, Cluster, ClusterId, Clustering,
    Control, Curve, CurveCluster, CurveClustering, CurveInstance, CurveSolution, Departure, Error,
    Fit, Instance, Measured, Measurements, Move, Objective, Point, Profile, Progress, STEPS, Scale,
    Solution, Span, Split, Stop, TOLERANCE, Trajectory, Vertex,
};
pub use options::{Method, Options};
pub use solve::{calibrate, solve, solve_outlier_range, solve_range, solve_switch_range};

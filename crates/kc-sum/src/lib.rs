#![doc = include_str!("../README.md")]

mod chain;
mod line;
mod options;
mod search;
mod solve;
mod splits;
mod well_separated;

pub use kc_geom::{
    Cluster, ClusterId, Clustering, Control, Error, Instance, Objective, Point, Progress, Solution,
    Span, Split, TOLERANCE, Trajectory,
};
pub use options::{Method, Options};
pub use solve::{solve, solve_range};

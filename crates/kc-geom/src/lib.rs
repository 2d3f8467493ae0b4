#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! | Task | Item |
//! |---|---|
//! | Describe the input | [`Trajectory`], [`Instance`] |
//! | Describe measured series | [`Measurements`], [`Scale`], [`CurveInstance`] |
//! | Measure a set of trajectories | [`Trajectory::distance`], [`Span`]; [`Curve`], [`Band`] |
//! | Decide topology exactly | [`predicates`] |
//! | Score labels | [`Clustering`], [`Objective`] |
//! | Read a solver's answer | [`Solution`], [`TOLERANCE`], [`Stop`] |
//! | Describe clusters, and place new series | [`Profile`], [`Classifier`] |
//! | Limit, cancel or watch a solver | [`Control`] |

mod classifier;
mod clustering;
mod control;
mod curves;
#[doc(hidden)]
pub mod engine;
mod envelope;
mod error;
mod instance;
mod measurements;
pub mod predicates;
mod profile;
mod solution;
mod sort;
mod span;
mod trajectory;

pub use classifier::{Assignment, Classifier};
pub use clustering::{Cluster, ClusterId, Clustering, Measured, Objective};
pub use control::{Control, Progress, Stop};
pub use curves::{
    Band, Curve, CurveCluster, CurveClustering, CurveInstance, CurveSolution, Vertex,
};
pub use error::Error;
pub use instance::Instance;
pub use measurements::{Fit, Measurements, Scale};
pub use profile::Profile;
pub use solution::{Certificate, Solution, Split, TOLERANCE};
pub use span::Span;
pub use trajectory::{Point, Trajectory};

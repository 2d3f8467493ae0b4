#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! | Task | Item |
//! |---|---|
//! | Describe the input | [`Trajectory`], [`Instance`] |
//! | Measure a set of trajectories | [`Trajectory::distance`], [`Span`] |
//! | Decide topology exactly | [`predicates`] |
//! | Score labels | [`Clustering`], [`Objective`] |
//! | Read a solver's answer | [`Solution`], [`TOLERANCE`] |
//! | Limit, cancel or watch a solver | [`Control`] |

mod clustering;
mod control;
#[doc(hidden)]
pub mod engine;
mod envelope;
mod error;
mod instance;
pub mod predicates;
mod solution;
mod sort;
mod span;
mod trajectory;

pub use clustering::{Cluster, ClusterId, Clustering, Objective};
pub use control::{Control, Progress};
pub use error::Error;
pub use instance::Instance;
pub use solution::{Solution, Split, TOLERANCE};
pub use span::Span;
pub use trajectory::{Point, Trajectory};

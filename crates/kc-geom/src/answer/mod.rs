//! The types of an answer, for lines and curves alike.

mod centres;
mod classifier;
mod clustering;
mod means;
mod profile;
mod solution;

pub use centres::{Centres, distance};
pub use classifier::{Assignment, Classifier};
pub(crate) use clustering::sizes;
pub use clustering::{ClusterId, Clustering, Measured, Objective};
pub use profile::Profile;
pub use solution::{Certificate, Solution, Split, TOLERANCE};

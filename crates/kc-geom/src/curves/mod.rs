//! Measured series as polylines, and the bands that they sweep.

mod band;
mod cells;
mod cluster;
mod curve;
mod instance;
mod knots;
mod outline;
mod segment;
mod sieve;

pub use band::Band;
pub use cells::{Cells, Means, excess};
pub use cluster::{CurveCluster, CurveClustering, CurveSolution};
pub use curve::Curve;
pub(crate) use curve::Track;
pub use instance::CurveInstance;
pub use knots::Knots;
pub use outline::Vertex;
pub(crate) use outline::{Outline, polylines, vertices};
pub use sieve::Sieve;

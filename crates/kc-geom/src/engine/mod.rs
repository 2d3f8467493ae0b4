//! Machinery that the solver crates share. It is not part of the stable API.
//!
//! An *id* here is an index into [`Instance::distinct`](crate::Instance::distinct).

mod best;
mod crossing;
mod grow;
mod labels;
mod meter;
mod random;
mod site;
mod sweep;
mod tree;

pub use best::{Best, MARGIN, ROUNDING, clustering, first_rows, forced, solution, with_splits};
pub use crossing::{gap_at_crossing, meeting_time};
pub use grow::{Growing, grow};
pub use labels::{is_one_dimensional, pad, spans_of};
pub use meter::{Meter, Stop};
pub use random::Random;
pub use site::{Bounds, Site, sites};
pub use sweep::{check_range, solve_each};
pub use tree::{Node, Tree};

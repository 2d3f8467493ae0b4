//! Machinery that the solver crates share. It is not part of the stable API.
//!
//! `geometry` says what a search needs to know, and `lines` and `curves` provide it. `search` is
//! the search itself, for both objectives.

mod best;
mod centres;
mod cores;
mod crossing;
mod curves;
mod finish;
mod geometry;
mod grow;
mod labels;
mod layout;
mod lines;
mod meter;
mod pool;
mod problem;
mod random;
pub mod search;
mod site;
mod sweep;
mod tidy;
mod tree;

pub use crate::Stop;
pub use best::{Best, Evidence, MARGIN, Plan, ROUNDING};
pub use centres::{Centres, k_means};
pub use cores::cores;
pub use crossing::{gap_at_crossing, meeting_time};
pub use curves::Curves;
pub use finish::{as_curves, clustering, first_rows, with_splits};
pub use geometry::{Batch, Geometry, Hull, Identified, Shape, Stray};
pub use grow::{Growing, grow};
pub use labels::{OUTSIDE, is_one_dimensional, label_count, pad, spans_of};
pub use layout::{Layout, Return};
pub use lines::Lines;
pub use meter::Meter;
pub use pool::{Member, Pool};
pub use problem::Problem;
pub use random::Random;
pub use site::{Bounds, Id, Site, sites};
pub use sweep::{check_range, solve_each};
pub use tree::{Node, Tree};

//! The second stage: cells become numbers or times, or count as missing.

mod calendar;
mod clock;
mod heads;
pub mod number;
mod numbers;
mod parts;
pub mod time;
mod time_column;

pub use heads::{Family, families, without_marks};
pub use number::{is_missing, is_number};
pub use numbers::Numbers;
pub use parts::Part;
pub use time_column::{Times, is_time, kind_of};

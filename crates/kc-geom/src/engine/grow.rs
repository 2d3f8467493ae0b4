//! The growing-subset loop.
//!
//! Removing trajectories never raises a diameter, so a target that a subset cannot meet is a lower
//! bound for the whole instance, and the subset is its witness.

use super::{Meter, Site, Stop};
use crate::Span;

/// A search, on a subset, for a clustering that meets some target.
pub trait Growing {
    /// Clusters the subset within the target, or proves with `None` that this is impossible.
    fn solve(&mut self, meter: &mut Meter) -> Result<Option<Vec<Span>>, Stop>;

    /// Fits everyone else into `spans` within the target. Returns some who do not fit, if any.
    fn place(&mut self, spans: &mut Vec<Span>, meter: &mut Meter) -> Result<Vec<Site>, Stop>;

    /// Adds misfits to the subset. `spans` are as `place` left them.
    fn admit(&mut self, misfits: &[Site], spans: &[Span]);
}

/// Returns spans that hold every trajectory within the target, or `None` if there are none.
///
/// It ends because a misfit lies outside the subset's spans, and so is new to the subset.
pub fn grow(search: &mut impl Growing, meter: &mut Meter) -> Result<Option<Vec<Span>>, Stop> {
    while let Some(mut spans) = search.solve(meter)? {
        let misfits = search.place(&mut spans, meter)?;
        if misfits.is_empty() {
            return Ok(Some(spans));
        }
        search.admit(&misfits, &spans);
    }
    Ok(None)
}

//! The numbers by which the solvers know series and clusters.

use rayon::prelude::*;

/// The index of a distinct trajectory or curve in the list at hand: an instance, or a subset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub struct Id(u32);

impl Id {
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The label of a trajectory that is in no cluster.
pub const OUTSIDE: u32 = u32::MAX;

/// One more than the greatest label of a cluster.
pub fn label_count(labels: &[u32]) -> usize {
    labels.par_iter().with_min_len(1 << 14).map(|label| label.wrapping_add(1)).max().unwrap_or(0)
        as usize
}

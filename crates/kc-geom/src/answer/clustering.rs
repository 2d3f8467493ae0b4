use std::fmt;

use rayon::prelude::*;

use crate::{Cluster, Move, OUTSIDE};

/// What a clustering is judged by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase")
)]
#[non_exhaustive]
pub enum Objective {
    /// The sum of the diameters.
    Sum,
    /// The greatest diameter.
    Max,
}

impl Objective {
    /// The value of a clustering with these diameters.
    #[inline]
    pub fn value(self, diameters: impl IntoIterator<Item = f64>) -> f64 {
        diameters.into_iter().fold(0.0, |value, diameter| match self {
            Self::Sum => value + diameter,
            Self::Max => value.max(diameter),
        })
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sum => "sum",
            Self::Max => "max",
        })
    }
}

/// A cluster's number. Clusters are numbered from 0 in the order of their leftmost members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(from = "i32", into = "i32")
)]
pub struct ClusterId(pub(crate) u32);

impl From<ClusterId> for i32 {
    /// The number, or -1 for an outlier.
    fn from(id: ClusterId) -> Self {
        id.0.cast_signed()
    }
}

impl From<i32> for ClusterId {
    /// Any negative number is an outlier.
    fn from(number: i32) -> Self {
        number.try_into().map_or(Self::OUTLIER, Self)
    }
}

impl ClusterId {
    /// The label of a row that is in no cluster. It occurs only if outliers were allowed, and is
    /// written as -1.
    pub const OUTLIER: Self = Self(OUTSIDE);

    /// Whether this is [`ClusterId::OUTLIER`].
    #[inline]
    pub fn is_outlier(self) -> bool {
        self == Self::OUTLIER
    }

    /// The cluster's position in [`Clustering::clusters`]. That of an outlier is past the end.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for ClusterId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        i32::from(*self).fmt(f)
    }
}

/// What clusters of lines and of curves have in common.
pub trait Measured: Clone {
    /// The number of rows.
    fn size(&self) -> usize;
    /// The mean width.
    fn diameter(&self) -> f64;
}

/// A partition of an instance's rows into non-empty clusters, and perhaps some outliers.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Clustering<C = Cluster> {
    pub(crate) labels: Vec<ClusterId>,
    pub(crate) clusters: Vec<C>,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) moves: Vec<Move>,
}

impl<C: Measured> Clustering<C> {
    /// The rows that are in no cluster, in increasing order.
    pub fn outliers(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.labels.len()).filter(|&row| self.labels[row].is_outlier())
    }

    /// The changes of cluster, by row and then by time. There are none unless switches were allowed.
    pub fn moves(&self) -> &[Move] {
        &self.moves
    }

    /// Each row's cluster, in input order. For a row that moves, it is the first.
    pub fn labels(&self) -> &[ClusterId] {
        &self.labels
    }

    /// The clusters, from left to right.
    pub fn clusters(&self) -> &[C] {
        &self.clusters
    }

    /// The sum or the maximum of the diameters.
    pub fn value(&self, objective: Objective) -> f64 {
        objective.value(self.clusters.iter().map(C::diameter))
    }
}

/// The number of rows in each of `count` clusters.
pub(crate) fn sizes(labels: &[ClusterId], count: usize) -> Vec<usize> {
    let count_chunk = |labels: &[ClusterId]| {
        let mut sizes = vec![0; count];
        labels
            .iter()
            .filter(|label| !label.is_outlier())
            .for_each(|label| sizes[label.index()] += 1);
        sizes
    };
    let add = |a: Vec<usize>, b: Vec<usize>| a.iter().zip(b).map(|(a, b)| a + b).collect();
    let chunks = labels.par_chunks(labels.len().div_ceil(rayon::current_num_threads()));
    chunks.map(count_chunk).reduce_with(add).unwrap_or_default()
}

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;

use rayon::prelude::*;

use crate::engine::{OUTSIDE, spans_of};
use crate::{Error, Instance, Span, Trajectory};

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

/// One non-empty cluster.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Cluster {
    size: usize,
    diameter: f64,
    outline: Vec<Trajectory>,
}

impl Cluster {
    /// The number of rows in the cluster, counting repeats.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The area of the cluster's span.
    pub fn diameter(&self) -> f64 {
        self.diameter
    }

    /// The members that are the leftmost or the rightmost for a while, sorted.
    pub fn outline(&self) -> &[Trajectory] {
        &self.outline
    }

    /// The region that the cluster sweeps.
    pub fn span(&self) -> Span {
        Span::new(&self.outline)
    }
}

/// What clusters of lines and of curves have in common.
pub trait Measured: Clone {
    /// The number of rows.
    fn size(&self) -> usize;
    /// The mean width.
    fn diameter(&self) -> f64;
}

impl Measured for Cluster {
    fn size(&self) -> usize {
        self.size
    }

    fn diameter(&self) -> f64 {
        self.diameter
    }
}

/// A partition of an instance's rows into non-empty clusters, and perhaps some outliers.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Clustering<C = Cluster> {
    pub(crate) labels: Vec<ClusterId>,
    pub(crate) clusters: Vec<C>,
}

impl Instance {
    /// [`Clustering::from_labels`], where rows whose label is `None` are outliers.
    ///
    /// # Errors
    ///
    /// If there is not exactly one label for each row.
    pub fn clustering<L: Eq + Hash>(
        &self,
        labels: impl IntoIterator<Item = Option<L>>,
    ) -> Result<Clustering, Error> {
        let labels: Vec<Option<L>> = labels.into_iter().collect();
        if labels.len() != self.row_count() {
            return Err(Error::LabelCount { labels: labels.len(), rows: self.row_count() });
        }
        // Equal rows may have different labels here, so the rows are sorted with their repeats.
        let indices = self.indices();
        let mut rows: Vec<usize> = (0..labels.len()).collect();
        rows.par_sort_by_key(|&row| indices[row]);
        let mut numbers = HashMap::new();
        let mut by_row = vec![ClusterId::OUTLIER; labels.len()];
        for (row, label) in rows.iter().filter_map(|&row| Some((row, labels[row].as_ref()?))) {
            let next = ClusterId(numbers.len() as u32);
            by_row[row] = *numbers.entry(label).or_insert(next);
        }
        let (lines, sorted): (Vec<Trajectory>, Vec<u32>) =
            rows.iter().map(|&row| (self.distinct()[indices[row] as usize], by_row[row].0)).unzip();
        Ok(Clustering::assemble(by_row, &spans_of(&lines, &sorted)))
    }
}

impl Clustering {
    /// Measures the clustering that puts rows with equal labels together. It renumbers them.
    ///
    /// # Errors
    ///
    /// If there is not exactly one label for each row.
    pub fn from_labels<L: Eq + Hash>(instance: &Instance, labels: &[L]) -> Result<Self, Error> {
        instance.clustering(labels.iter().map(Some))
    }

    /// Renumbers the labels of the distinct trajectories, and maps them to the rows.
    pub(crate) fn from_distinct(instance: &Instance, labels: &[u32]) -> Self {
        // A span's first side is its leftmost member.
        let leftmost = |span: &Span| span.sides().next().map(|site| site.id);
        let mut spans: Vec<(usize, Span)> =
            spans_of(instance.distinct(), labels).into_iter().enumerate().collect();
        let mut numbers = vec![ClusterId(0); spans.len()];
        spans.retain(|(_, span)| !span.is_empty());
        spans.sort_by_cached_key(|(_, span)| leftmost(span));
        spans.iter().zip(0..).for_each(|((label, _), number)| numbers[*label] = ClusterId(number));
        let number = |&id: &u32| numbers.get(labels[id as usize] as usize).copied();
        let by_row = instance
            .indices()
            .par_iter()
            .map(|id| number(id).unwrap_or(ClusterId::OUTLIER))
            .collect();
        Self::assemble(by_row, &spans.into_iter().map(|(_, span)| span).collect::<Vec<_>>())
    }

    fn assemble(labels: Vec<ClusterId>, spans: &[Span]) -> Self {
        let cluster = |(span, size): (&Span, usize)| Cluster {
            size,
            diameter: span.diameter(),
            outline: span.vertices().iter().map(|site| site.line).collect(),
        };
        let clusters = spans.par_iter().zip(sizes(&labels, spans.len())).map(cluster).collect();
        Self { labels, clusters }
    }
}

impl<C: Measured> Clustering<C> {
    /// The rows that are in no cluster, in increasing order.
    pub fn outliers(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.labels.len()).filter(|&row| self.labels[row].is_outlier())
    }

    /// Each row's cluster, in input order.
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

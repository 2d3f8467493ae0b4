use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;

use rayon::prelude::*;

use crate::engine::spans_of;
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct ClusterId(pub(crate) u32);

impl ClusterId {
    /// The cluster's position in [`Clustering::clusters`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for ClusterId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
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

/// A partition of an instance's rows into non-empty clusters.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Clustering {
    labels: Vec<ClusterId>,
    clusters: Vec<Cluster>,
}

impl Clustering {
    /// Measures the clustering that puts rows with equal labels together. It renumbers them.
    ///
    /// # Errors
    ///
    /// If there is not exactly one label for each row.
    pub fn from_labels<L: Eq + Hash>(instance: &Instance, labels: &[L]) -> Result<Self, Error> {
        if labels.len() != instance.row_count() {
            return Err(Error::LabelCount { labels: labels.len(), rows: instance.row_count() });
        }
        // Equal rows may have different labels here, so the rows are sorted with their repeats.
        let indices = instance.indices();
        let mut rows: Vec<usize> = (0..labels.len()).collect();
        rows.par_sort_by_key(|&row| indices[row]);
        let mut numbers = HashMap::new();
        let mut by_row = vec![ClusterId(0); labels.len()];
        for &row in &rows {
            let next = ClusterId(numbers.len() as u32);
            by_row[row] = *numbers.entry(&labels[row]).or_insert(next);
        }
        let (lines, sorted): (Vec<Trajectory>, Vec<u32>) = rows
            .iter()
            .map(|&row| (instance.distinct()[indices[row] as usize], by_row[row].0))
            .unzip();
        Ok(Self::assemble(by_row, &spans_of(&lines, &sorted)))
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
        let by_row =
            instance.indices().par_iter().map(|&i| numbers[labels[i as usize] as usize]).collect();
        Self::assemble(by_row, &spans.into_iter().map(|(_, span)| span).collect::<Vec<_>>())
    }

    fn assemble(labels: Vec<ClusterId>, spans: &[Span]) -> Self {
        let cluster = |span: &Span| Cluster {
            size: 0,
            diameter: span.diameter(),
            outline: span.vertices().iter().map(|site| site.line).collect(),
        };
        let mut clusters: Vec<Cluster> = spans.par_iter().map(cluster).collect();
        let count = |labels: &[ClusterId]| {
            let mut sizes = vec![0; spans.len()];
            labels.iter().for_each(|label| sizes[label.index()] += 1);
            sizes
        };
        let chunks = labels.par_chunks(labels.len().div_ceil(rayon::current_num_threads()));
        for sizes in chunks.map(count).collect::<Vec<_>>() {
            clusters.iter_mut().zip(sizes).for_each(|(cluster, size)| cluster.size += size);
        }
        Self { labels, clusters }
    }

    /// Each row's cluster, in input order.
    pub fn labels(&self) -> &[ClusterId] {
        &self.labels
    }

    /// The clusters, from left to right.
    pub fn clusters(&self) -> &[Cluster] {
        &self.clusters
    }

    /// The sum or the maximum of the diameters.
    pub fn value(&self, objective: Objective) -> f64 {
        objective.value(self.clusters.iter().map(Cluster::diameter))
    }
}

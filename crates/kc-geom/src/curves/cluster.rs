use std::collections::HashMap;
use std::hash::Hash;

use rayon::prelude::*;

use super::{Band, CurveInstance};
use crate::Measured;
use crate::answer::sizes;
use crate::{ClusterId, Clustering, Error, Solution};
use crate::{Id, OUTSIDE};

/// A partition of a [`CurveInstance`].
pub type CurveClustering = Clustering<CurveCluster>;
/// A [`Solution`] for a [`CurveInstance`].
pub type CurveSolution = Solution<CurveCluster>;

/// One non-empty cluster of curves.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct CurveCluster {
    size: usize,
    diameter: f64,
    #[cfg_attr(feature = "serde", serde(skip))]
    band: Band,
}

impl CurveCluster {
    /// The number of rows in the cluster, counting repeats.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The area of the cluster's band.
    pub fn diameter(&self) -> f64 {
        self.diameter
    }

    /// The region that the cluster sweeps.
    pub fn band(&self) -> &Band {
        &self.band
    }
}

impl Measured for CurveCluster {
    fn size(&self) -> usize {
        self.size
    }

    fn diameter(&self) -> f64 {
        self.diameter
    }
}

impl CurveInstance {
    /// Measures the clustering that puts rows with equal labels together. It renumbers them.
    ///
    /// Rows whose label is `None` are outliers.
    ///
    /// # Errors
    ///
    /// If there is not exactly one label for each row.
    pub fn clustering<L: Eq + Hash>(
        &self,
        labels: impl IntoIterator<Item = Option<L>>,
    ) -> Result<CurveClustering, Error> {
        let mut numbers = HashMap::new();
        let number = |label: Option<L>| {
            let next = numbers.len() as u32;
            label.map_or(OUTSIDE, |label| *numbers.entry(label).or_insert(next))
        };
        let labels: Vec<u32> = labels.into_iter().map(number).collect();
        if labels.len() != self.row_count() {
            return Err(Error::LabelCount { labels: labels.len(), rows: self.row_count() });
        }
        Ok(self.measure(labels))
    }

    /// Numbers the rows' clusters by their least members, and builds their bands.
    #[doc(hidden)]
    pub fn measure(&self, labels: Vec<u32>) -> CurveClustering {
        let mut least: Vec<Option<(f64, Id)>> = Vec::new();
        for ((curve, &label), &id) in self.rows().zip(&labels).zip(self.indices()) {
            if label != OUTSIDE {
                least.resize(least.len().max(label as usize + 1), None);
                let (start, known) = (curve.track(0).values[0], &mut least[label as usize]);
                if known.is_none_or(|(lowest, other)| {
                    start < lowest || start == lowest && curve.total_cmp(&self.curve(other)).is_lt()
                }) {
                    *known = Some((start, Id::new(id as usize)));
                }
            }
        }
        let mut order: Vec<(usize, Id)> = least
            .iter()
            .enumerate()
            .filter_map(|(label, id)| Some((label, id.as_ref()?.1)))
            .collect();
        order.sort_by(|a, b| self.curve(a.1).total_cmp(&self.curve(b.1)));
        let mut numbers = vec![ClusterId::OUTLIER; least.len()];
        order.iter().zip(0..).for_each(|(&(label, _), number)| numbers[label] = ClusterId(number));
        let number =
            |label: u32| numbers.get(label as usize).copied().unwrap_or(ClusterId::OUTLIER);
        let labels: Vec<ClusterId> = labels.into_par_iter().map(number).collect();

        let bands = self.bands(order.len(), |row| labels[row].0);
        let cluster =
            |(band, size): (Band, usize)| CurveCluster { size, diameter: band.diameter(), band };
        let clusters = bands.into_iter().zip(sizes(&labels, order.len())).map(cluster).collect();
        Clustering { labels, clusters }
    }
}

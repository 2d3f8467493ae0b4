//! What a cluster looks like: its band, its centre and its most typical member.

use rayon::prelude::*;

use crate::curves::{Knots, Outline, polylines, vertices};
use crate::{
    Band, Cluster, ClusterId, Clustering, CurveClustering, CurveInstance, Error, Instance, Point,
    Vertex,
};

/// An outline with more pieces than this, and than `PIECES_EACH` for each knot, is coarsened.
const MOST_PIECES: usize = 1000;
const PIECES_EACH: usize = 16;

/// A cluster's band, centre and representative. It needs no instance, so it can be saved.
///
/// ```
/// use kc_geom::{CurveInstance, Profile};
///
/// let curves = CurveInstance::new([0.0, 1.0, 5.0].map(|x| [(0.0, x), (2.0, x)]))?;
/// let profiles = Profile::of_curves(&curves, &curves.clustering([Some(0); 3])?)?;
/// assert_eq!(profiles[0].centre()[0].positions(), [Some(2.0)]);
/// assert_eq!(profiles[0].representative(), Some(1));
/// # Ok::<(), kc_geom::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    lower: Vec<Vertex>,
    upper: Vec<Vertex>,
    centre: Vec<Vertex>,
    representative: Option<usize>,
}

impl Profile {
    /// A profile from its saved parts.
    ///
    /// # Errors
    ///
    /// If an outline has fewer than two vertices, the vertices differ in their number of variables,
    /// a time falls or is not from 0 to 1, or a position is not finite.
    pub fn new(lower: Vec<Vertex>, upper: Vec<Vertex>, centre: Vec<Vertex>) -> Result<Self, Error> {
        let variables = lower.first().map_or(0, |vertex| vertex.positions().len());
        let is_sound = |vertex: &Vertex| {
            (0.0..=1.0).contains(&vertex.time())
                && vertex.positions().len() == variables
                && vertex
                    .positions()
                    .iter()
                    .flatten()
                    .all(|x| x.abs() <= 10.0 * Instance::MAX_MAGNITUDE)
        };
        let is_polyline =
            |list: &&Vec<Vertex>| list.iter().all(is_sound) && list.is_sorted_by_key(Vertex::time);
        let is_valid = variables > 0
            && lower.len().min(upper.len()) > 1
            && [&lower, &upper, &centre].iter().all(is_polyline);
        is_valid
            .then_some(Self { lower, upper, centre, representative: None })
            .ok_or(Error::InvalidShape)
    }

    /// The profile of each cluster of trajectories.
    ///
    /// # Errors
    ///
    /// If the clustering is not one of this instance.
    pub fn of_lines(instance: &Instance, clustering: &Clustering) -> Result<Vec<Self>, Error> {
        let band = |cluster: &Cluster| {
            let (span, vertex) =
                (cluster.span(), |p: &Point| Vertex::new(p.time(), [Some(p.position())]));
            let corners: Vec<Vertex> = span.polygon().iter().map(vertex).collect();
            let (lower, upper) = corners.split_at(span.left_envelope().len() + 1);
            Band::between(lower, &upper.iter().rev().cloned().collect::<Vec<_>>(), 1, 1.0)
        };
        let bands: Vec<Band> = clustering.clusters().par_iter().map(band).collect();
        let knots = Knots { times: vec![0.0, 1.0], is_grid: true, variables: 1 };
        let rows = Rows::new(clustering.labels(), instance.indices())?;
        // Visiting the trajectories in the rows' order would miss the cache at each.
        let (mut by_id, mut repeats) =
            (vec![ClusterId::OUTLIER; instance.distinct().len()], Vec::new());
        for (&id, &label) in rows.ids.iter().zip(rows.labels) {
            match std::mem::replace(&mut by_id[id as usize], label) {
                ClusterId::OUTLIER => {}
                earlier => repeats.push((earlier, id)),
            }
        }
        let visit = |member: usize, ends: &mut [f64; 2]| {
            let (label, id) = match by_id.get(member) {
                Some(&label) => (label, member as u32),
                None => repeats[member - by_id.len()],
            };
            let line = instance.distinct()[id as usize];
            *ends = [line.x0(), line.x1()];
            (label, id)
        };
        let count = by_id.len() + repeats.len();
        Ok(describe(&bands.iter().collect::<Vec<_>>(), rows, &knots, count, visit))
    }

    /// The profile of each cluster of curves.
    ///
    /// # Errors
    ///
    /// If the clustering is not one of this instance.
    pub fn of_curves(
        instance: &CurveInstance,
        clustering: &CurveClustering,
    ) -> Result<Vec<Self>, Error> {
        let bands: Vec<&Band> =
            clustering.clusters().iter().map(|cluster| cluster.band()).collect();
        let rows = Rows::new(clustering.labels(), instance.indices())?;
        let visit = |row: usize, sample: &mut Vec<f64>| {
            instance.knots.set_sample(instance.measurements().curve(row), sample);
            (rows.labels[row], rows.ids[row])
        };
        Ok(describe(&bands, rows, &instance.knots, rows.ids.len(), visit))
    }

    /// The band's lower outline. One of over a thousand pieces may be moved outwards to save some.
    pub fn lower(&self) -> &[Vertex] {
        &self.lower
    }

    /// The band's upper outline, likewise.
    pub fn upper(&self) -> &[Vertex] {
        &self.upper
    }

    /// The mean of the members that are present: at the measured times if those are few, and else
    /// at equal steps.
    pub fn centre(&self) -> &[Vertex] {
        &self.centre
    }

    /// The row of the member with the least root mean square distance from the centre, at the
    /// centre's times. A profile from [`Profile::new`] has none.
    pub fn representative(&self) -> Option<usize> {
        self.representative
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.lower[0].positions().len()
    }

    /// The lower outline, the centre and the upper outline at some times from 0 to 1.
    ///
    /// Each list holds one variable after the other, with NaN where the cluster is absent.
    pub fn sample(&self, times: &[f64]) -> [Vec<f64>; 3] {
        [(&self.lower, -1.0), (&self.centre, 1.0), (&self.upper, 1.0)].map(|(list, sign)| {
            let at = |outline: &Outline, time: f64| {
                outline
                    .limits(time)
                    .into_iter()
                    .flatten()
                    .reduce(f64::max)
                    .map_or(f64::NAN, |x| sign * x + 0.0)
            };
            let outlines = polylines(list, self.variable_count(), 1.0, sign);
            outlines
                .iter()
                .flat_map(|outline| times.iter().map(|&time| at(outline, time)))
                .collect()
        })
    }
}

/// Each row's cluster and id.
#[derive(Clone, Copy)]
struct Rows<'a> {
    labels: &'a [ClusterId],
    ids: &'a [u32],
}

impl<'a> Rows<'a> {
    fn new(labels: &'a [ClusterId], ids: &'a [u32]) -> Result<Self, Error> {
        let error = Error::LabelCount { labels: labels.len(), rows: ids.len() };
        (labels.len() == ids.len()).then_some(Self { labels, ids }).ok_or(error)
    }

    /// For each cluster, its first row with the given id.
    fn firsts(self, wanted: &[u32]) -> Vec<Option<usize>> {
        let mut firsts = vec![None; wanted.len()];
        for (row, (label, id)) in self.labels.iter().zip(self.ids).enumerate() {
            if wanted.get(label.index()) == Some(id) {
                firsts[label.index()].get_or_insert(row);
            }
        }
        firsts
    }
}

/// `visit` gives the cluster and the id of one of `count` members, and its positions at the knots.
fn describe<S: Default + AsRef<[f64]>>(
    bands: &[&Band],
    rows: Rows,
    knots: &Knots,
    count: usize,
    visit: impl Fn(usize, &mut S) -> (ClusterId, u32) + Sync,
) -> Vec<Profile> {
    let share = count.div_ceil(rayon::current_num_threads()).max(bands.len() * 16).max(1);
    let parts =
        || (0..count).into_par_iter().step_by(share).map(|start| start..count.min(start + share));
    let empty: Vec<Sums> =
        bands.iter().map(|band| Sums::new(band, knots.width(), rows.ids.len())).collect();
    let sum_part = |members| {
        let (mut sums, mut sample) = (empty.clone(), S::default());
        for member in members {
            if let Some(sums) = sums.get_mut(visit(member, &mut sample).0.index()) {
                sums.add(sample.as_ref());
            }
        }
        sums
    };
    let merge =
        |a: Vec<Sums>, b: Vec<Sums>| a.into_iter().zip(b).map(|(a, b)| a.merge(&b)).collect();
    let sums = parts().map(sum_part).reduce_with(merge).unwrap_or_default();
    let centres: Vec<Vec<f64>> = sums.iter().map(Sums::means).collect();

    // Distances are not negative, so they order like their bits. Ids break ties.
    let nearest_in_part = |members| {
        let (mut nearest, mut sample) = (vec![(u64::MAX, 0); bands.len()], S::default());
        for member in members {
            let (label, id) = visit(member, &mut sample);
            let Some(centre) = centres.get(label.index()) else { continue };
            let own = (distance(centre, sample.as_ref()).to_bits(), id);
            if own < nearest[label.index()] {
                nearest[label.index()] = own;
            }
        }
        nearest
    };
    let nearer = |a: Vec<_>, b: Vec<_>| a.into_iter().zip(b).map(|(a, b)| Ord::min(a, b)).collect();
    let nearest: Vec<(u64, u32)> =
        parts().map(nearest_in_part).reduce_with(nearer).unwrap_or_default();
    let representatives = rows.firsts(&nearest.iter().map(|entry| entry.1).collect::<Vec<_>>());

    let most =
        if knots.is_grid { MOST_PIECES.max(PIECES_EACH * knots.times.len()) } else { MOST_PIECES };
    let profile = |((band, centre), representative): ((&&Band, Vec<f64>), Option<usize>)| {
        let (band, outlines) = (band.coarsened(most), knots.outlines(&centre));
        let centre =
            vertices(&outlines.iter().collect::<Vec<_>>(), knots.times[knots.times.len() - 1], 1.0);
        Profile { lower: band.lower(), upper: band.upper(), centre, representative }
    };
    bands.par_iter().zip(centres).zip(representatives).map(profile).collect()
}

/// The mean squared difference where both are present; infinite if they never are.
#[inline]
fn distance(a: &[f64], b: &[f64]) -> f64 {
    let squares = a[..b.len()]
        .iter()
        .zip(b)
        .map(|(a, b)| (a - b) * (a - b))
        .filter(|square| !square.is_nan());
    let (sum, count) = squares.fold((0.0, 0), |(sum, count), square| (sum + square, count + 1));
    if count > 0 { sum / f64::from(count) } else { f64::INFINITY }
}

/// Sums that do not depend on the order of their terms, so neither on that of the rows.
///
/// Each term is split into two parts, each rounded to a unit so coarse that its sums are exact.
#[derive(Clone)]
struct Sums {
    /// Adding and subtracting one of these rounds to its unit.
    rounders: [f64; 2],
    /// For each coordinate, the sums of the two parts, and the number of terms.
    parts: Vec<[f64; 3]>,
}

impl Sums {
    fn new(band: &Band, width: usize, rows: usize) -> Self {
        let headroom = 4.0 * rows.next_power_of_two() as f64;
        let power = f64::from_bits(band.magnitude().to_bits() & (0x7ff << 52));
        let coarse = 1.5 * headroom * power;
        Self { rounders: [coarse, coarse * headroom * f64::EPSILON], parts: vec![[0.0; 3]; width] }
    }

    #[inline]
    fn add(&mut self, sample: &[f64]) {
        let [coarse, fine] = self.rounders;
        let parts = &mut self.parts[..sample.len()];
        for (sums, &x) in parts.iter_mut().zip(sample).filter(|(_, x)| !x.is_nan()) {
            let first = (x + coarse) - coarse;
            *sums = [sums[0] + first, sums[1] + ((x - first + fine) - fine), sums[2] + 1.0];
        }
    }

    fn merge(mut self, other: &Self) -> Self {
        let others = other.parts.as_flattened();
        self.parts.as_flattened_mut().iter_mut().zip(others).for_each(|(sum, other)| *sum += other);
        self
    }

    fn means(&self) -> Vec<f64> {
        self.parts.iter().map(|[first, second, count]| (first + second) / count).collect()
    }
}

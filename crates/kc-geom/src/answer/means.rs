//! The mean of each cluster's members, as a polyline, and the member nearest to it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::curves::{Knots, Outline, Segment, vertices};
use crate::{Band, Vertex};

/// The id of a member that cannot be the nearest.
pub(super) const NO_ID: u32 = u32::MAX;

/// How a centre runs between two knots.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Path {
    /// Straight from the mean at one to the mean at the next.
    Plain,
    /// As the mean of those who are present in between, and within the band.
    Confined,
}

pub(super) struct Means {
    /// For each variable and knot, the mean of the members that are present.
    at: Vec<f64>,
    /// Where some come or go: the means just before and just after.
    jumps: BTreeMap<usize, [f64; 2]>,
}

impl Means {
    pub fn polyline(&self, band: &Band, knots: &Knots, path: Path) -> Vec<Vertex> {
        let (times, is_confined) = (&knots.times, path == Path::Confined);
        let has_jumps = is_confined && knots.is_grid;
        let outline = |variable: usize| {
            let limit = |knot: usize, side: usize| {
                let place = variable * times.len() + knot;
                self.jumps
                    .get(&place)
                    .filter(|_| has_jumps)
                    .map_or(self.at[place], |jump| jump[side])
            };
            let segment = |knot: usize| Segment {
                from: times[knot],
                until: times[knot + 1],
                start: limit(knot, 1),
                end: limit(knot + 1, 0),
            };
            let segments = (0..times.len() - 1).map(segment);
            let own = Outline::of_segments(
                segments.filter(|own| own.from < own.until && !(own.start + own.end).is_nan()),
            );
            if is_confined { band.confine(variable, own) } else { own }
        };
        let (outlines, length): (Vec<Outline>, _) =
            ((0..knots.variables).map(outline).collect(), times[times.len() - 1]);
        let list = vertices(&outlines.iter().collect::<Vec<_>>(), length, 1.0);
        if !has_jumps || self.jumps.is_empty() {
            return list;
        }
        let with_middle = |pair: &[Vertex]| match (
            pair,
            times.binary_search_by(|time| (time / length).total_cmp(&pair[0].time())),
        ) {
            ([before, after], Ok(knot))
                if before
                    .positions()
                    .iter()
                    .zip(after.positions())
                    .any(|(a, b)| a.zip(*b).is_some_and(|(a, b)| a != b)) =>
            {
                let positions = self.at[knot..]
                    .iter()
                    .step_by(times.len())
                    .map(|&x| (!x.is_nan()).then_some(x));
                vec![before.clone(), Vertex::new(before.time(), positions), after.clone()]
            }
            _ => pair.to_vec(),
        };
        list.chunk_by(|a, b| a.time() == b.time()).flat_map(with_middle).collect()
    }
}

/// For each band, the means of its members and the id of the nearest.
///
/// `visit` gives the band and the id of one of `count` members, and its positions at the knots.
pub(super) fn means<S: Default + AsRef<[f64]>>(
    bands: &[Cow<Band>],
    knots: &Knots,
    count: usize,
    visit: impl Fn(usize, &mut S) -> Option<(usize, u32)> + Sync,
) -> Vec<(Means, u32)> {
    let share = count.div_ceil(rayon::current_num_threads()).max(bands.len() * 64);
    let parts =
        || (0..count).into_par_iter().step_by(share).map(|start| start..count.min(start + share));
    let sum_part = |members| {
        let mut sums: Vec<Sums> =
            bands.iter().map(|band| Sums::new(band, knots.width(), count)).collect();
        let mut sample = S::default();
        for member in members {
            if let Some((band, _)) = visit(member, &mut sample) {
                sums[band].add(sample.as_ref(), knots.times.len());
            }
        }
        sums
    };
    let merge =
        |a: Vec<Sums>, b: Vec<Sums>| a.into_iter().zip(b).map(|(a, b)| a.merge(&b)).collect();
    let sums = parts().map(sum_part).reduce_with(merge).unwrap_or_default();
    let means: Vec<Means> = sums.into_iter().map(Sums::means).collect();

    // Distances are not negative, so they order like their bits. Ids break ties.
    let nearest_in_part = |members| {
        let (mut nearest, mut sample) = (vec![(u64::MAX, NO_ID); bands.len()], S::default());
        for member in members {
            if let Some((band, id)) = visit(member, &mut sample).filter(|own| own.1 != NO_ID) {
                nearest[band] =
                    nearest[band].min((distance(&means[band].at, sample.as_ref()).to_bits(), id));
            }
        }
        nearest
    };
    let nearer = |a: Vec<_>, b: Vec<_>| a.into_iter().zip(b).map(|(a, b)| Ord::min(a, b)).collect();
    let nearest: Vec<(u64, u32)> =
        parts().map(nearest_in_part).reduce_with(nearer).unwrap_or_default();
    means.into_iter().zip(nearest.into_iter().map(|entry| entry.1)).collect()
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
    /// The same for the members that come at a coordinate, and for those that go.
    changes: BTreeMap<usize, [[f64; 3]; 2]>,
}

impl Sums {
    fn new(band: &Band, width: usize, rows: usize) -> Self {
        let headroom = 4.0 * rows.next_power_of_two() as f64;
        let power = f64::from_bits(band.magnitude().to_bits() & (0x7ff << 52));
        let coarse = 1.5 * headroom * power;
        Self {
            rounders: [coarse, coarse * headroom * f64::EPSILON],
            parts: vec![[0.0; 3]; width],
            changes: BTreeMap::new(),
        }
    }

    /// Each variable has `knots` coordinates.
    #[inline]
    fn add(&mut self, sample: &[f64], knots: usize) {
        let [coarse, fine] = self.rounders;
        let add = |sums: &mut [f64; 3], x: f64| {
            let first = (x + coarse) - coarse;
            *sums = [sums[0] + first, sums[1] + ((x - first + fine) - fine), sums[2] + 1.0];
        };
        let mut has_gaps = false;
        for (sums, &x) in self.parts[..sample.len()].iter_mut().zip(sample) {
            if x.is_nan() { has_gaps = true } else { add(sums, x) }
        }
        for place in
            (0..sample.len()).take_while(|_| has_gaps).filter(|&place| !sample[place].is_nan())
        {
            let comes = place % knots > 0 && sample[place - 1].is_nan();
            let goes = (place + 1) % knots > 0 && sample[place + 1].is_nan();
            for side in [comes.then_some(0), goes.then_some(1)].into_iter().flatten() {
                add(&mut self.changes.entry(place).or_default()[side], sample[place]);
            }
        }
    }

    fn merge(mut self, other: &Self) -> Self {
        let add = |own: &mut [[f64; 3]], other: &[[f64; 3]]| {
            own.as_flattened_mut()
                .iter_mut()
                .zip(other.as_flattened())
                .for_each(|(sum, other)| *sum += other);
        };
        add(&mut self.parts, &other.parts);
        other
            .changes
            .iter()
            .for_each(|(&place, sums)| add(self.changes.entry(place).or_default(), sums));
        self
    }

    fn means(self) -> Means {
        let mean = |all: [f64; 3], less: [f64; 3]| {
            ((all[0] - less[0]) + (all[1] - less[1])) / (all[2] - less[2])
        };
        let jump = |(&place, sides): (&usize, &[[f64; 3]; 2])| {
            (place, sides.map(|less| mean(self.parts[place], less)))
        };
        Means {
            at: self.parts.iter().map(|&all| mean(all, [0.0; 3])).collect(),
            jumps: self.changes.iter().map(jump).collect(),
        }
    }
}

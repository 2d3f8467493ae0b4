//! Curves and bands as their means over a few dozen cells of time.
//!
//! The mean of a positive part is at least the positive part of the mean. So how far a curve's
//! means lie outside a band's bounds its growth from below, in a few vector operations.

use super::segment::Segment;
use super::{Band, Curve, Knots};
use crate::Measurements;

/// The values that one vector operation takes. Means are padded to a multiple of it.
const LANES: usize = 8;
/// A short grid is subdivided into about this many cells. Finer ones bound no better.
const FEWEST: usize = 48;
/// A long grid, or times that are not shared, get this many.
const MOST: usize = 128;
/// A generous limit on the error of a sum of means, as a share of the positions' spread.
const ERROR: f64 = 1e-13;

/// For each variable and cell, the mean position times the cell's share of the window; NaN unless
/// present throughout the cell.
pub type Means = [[f64; LANES]];

#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Cells {
    edges: Vec<f64>,
    /// For each variable, a position that is subtracted so that the means keep their digits.
    origins: Vec<f64>,
    /// What a sum of differences between means may be off by.
    pub error: f64,
}

impl Cells {
    pub fn new(measurements: &Measurements, knots: &Knots) -> Self {
        let steps = knots.times.len() - 1;
        let (parts, stride) = ((FEWEST / steps).max(1), steps.div_ceil(MOST));
        let split = |pair: &[f64]| {
            let (from, length) = (pair[0], pair[1] - pair[0]);
            (0..parts).map(move |part| from + length * (part as f64 / parts as f64))
        };
        let starts = knots.times.windows(2).flat_map(split).step_by(stride);
        let mut edges: Vec<f64> = starts.chain([measurements.length()]).collect();
        edges.dedup();
        let ranges = measurements.ranges();
        Self {
            edges,
            origins: ranges.iter().map(|&(low, high)| low.midpoint(high)).collect(),
            error: ERROR * ranges.iter().map(|(low, high)| high - low).sum::<f64>(),
        }
    }

    /// The number of vectors in a list of means.
    pub fn vectors(&self) -> usize {
        (self.origins.len() * (self.edges.len() - 1)).div_ceil(LANES)
    }

    pub fn set_curve(&self, curve: Curve, means: &mut Vec<[f64; LANES]>) {
        for ((cells, &origin), track) in self.reset(means).zip(&self.origins).zip(curve.tracks()) {
            let stretches =
                track.segments(1.0).map(|segment| (segment, segment.from, segment.until));
            self.integrate(stretches, origin, 1.0, cells);
        }
    }

    /// The means of the lower outline, and those of the upper.
    pub fn set_band(&self, band: &Band, means: &mut [Vec<[f64; LANES]>; 2]) {
        for (side, (means, sign)) in means.iter_mut().zip([-1.0, 1.0]).enumerate() {
            for ((cells, origin), sides) in
                self.reset(means).zip(&self.origins).zip(band.sides.iter())
            {
                let stretches = sides[side].pieces.iter().map(|p| (p.segment, p.from, p.until));
                self.integrate(stretches, sign * origin, sign, cells);
            }
        }
    }

    /// Marks all cells as absent, and returns those of each variable.
    fn reset<'a>(&self, means: &'a mut Vec<[f64; LANES]>) -> impl Iterator<Item = &'a mut [f64]> {
        means.clear();
        means.resize(self.vectors(), [f64::NAN; LANES]);
        means.as_flattened_mut().chunks_mut(self.edges.len() - 1)
    }

    #[inline]
    fn integrate(
        &self,
        stretches: impl Iterator<Item = (Segment, f64, f64)>,
        origin: f64,
        sign: f64,
        cells: &mut [f64],
    ) {
        let pace = sign / self.edges[self.edges.len() - 1];
        let (mut cell, mut at, mut sum, mut reached) = (0, 0.0, 0.0, 0.0);
        for (segment, from, until) in stretches {
            if from != reached {
                // After a gap, the first whole cell is the next one.
                cell = self.edges.partition_point(|&edge| edge < from);
                (at, sum) = (self.edges.get(cell).copied().unwrap_or(until), 0.0);
            }
            reached = until;
            let mut before = segment.above(origin, at);
            while at < until
                && let Some(&edge) = self.edges.get(cell + 1)
            {
                let stop = if edge < until { edge } else { until };
                let after = segment.above(origin, stop);
                sum += (stop - at) * pace * 0.5 * (before + after);
                (at, before) = (stop, after);
                if stop == edge {
                    cells[cell] = std::mem::take(&mut sum);
                    cell += 1;
                }
            }
        }
    }
}

/// The sum of how far `high` is above `upper` and `low` below `lower`, leaving out absent cells.
///
/// The order of the additions is fixed, so every processor gives the same bits.
#[inline(always)]
pub fn excess(low: &Means, high: &Means, lower: &Means, upper: &Means) -> f64 {
    let positive = |lead: f64| if lead > 0.0 { lead } else { 0.0 };
    let mut sums = [0.0; LANES];
    for ((low, high), (lower, upper)) in low.iter().zip(high).zip(lower.iter().zip(upper)) {
        // Keeps the compiler from vectorising across the loop, which needs gathers.
        std::hint::black_box(());
        sums = std::array::from_fn(|lane| {
            sums[lane] + (positive(high[lane] - upper[lane]) + positive(lower[lane] - low[lane]))
        });
    }
    let halves: [f64; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

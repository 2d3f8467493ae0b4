//! A quick test for the passes over all curves: a corridor that lies within a band.

use super::band::SIGNS;
use super::outline::Outline;
use super::segment::Segment;
use super::{Band, Curve, Knots, Track};

/// The corridor keeps this share of its positions clear of the band, for the rounding of samples.
const CLEARANCE: f64 = 1e-14;

#[doc(hidden)]
pub struct Sieve<'a> {
    band: &'a Band,
    knots: &'a Knots,
    /// At the knots: the corridor's mirrored floor and its ceiling. Straight between them.
    inner: [Vec<f64>; 2],
    /// At the knots: the band's own mirrored floor and its ceiling, with room for rounding.
    outer: [Vec<f64>; 2],
}

impl<'a> Sieve<'a> {
    pub fn new(band: &'a Band, knots: &'a Knots) -> Self {
        let (mut inner, mut outer) = <([Vec<f64>; 2], [Vec<f64>; 2])>::default();
        for sides in band.sides.iter() {
            for (side, outline) in sides.iter().enumerate() {
                let clearance =
                    CLEARANCE * outline.ends().fold(0.0, |most, end| end.abs().max(most));
                inner[side].extend(corridor(outline, &knots.times).iter().map(|x| x - clearance));
                outer[side].extend(knots.times.iter().map(|&time| {
                    let limits = outline.limits(time).into_iter().flatten();
                    limits.fold(f64::NEG_INFINITY, f64::max) + clearance
                }));
            }
        }
        Self { band, knots, inner, outer }
    }

    /// Whether the sample alone shows that the band contains its curve.
    #[inline]
    pub fn passes(&self, sample: &[f64]) -> bool {
        self.knots.is_grid && !self.band.is_empty() && !escapes(sample, &self.inner)
    }

    /// Whether the sample alone leaves that possible.
    #[inline]
    pub fn may_contain(&self, sample: &[f64]) -> bool {
        !self.band.is_empty() && !escapes(sample, &self.outer)
    }

    /// [`Band::contains`], for a curve and its sample at the knots.
    #[inline]
    pub fn contains(&self, curve: Curve, sample: &[f64]) -> bool {
        if self.passes(sample) {
            return true;
        }
        if !self.may_contain(sample) {
            return false;
        }
        if self.knots.is_grid {
            return self.band.contains(curve);
        }
        curve.tracks().enumerate().all(|(variable, track)| self.holds(variable, track, sample))
    }

    /// Tests a track with times of its own, exactly only where it leaves the corridor.
    fn holds(&self, variable: usize, track: Track, sample: &[f64]) -> bool {
        let times = &self.knots.times;
        let (offset, pace, sliver) = (variable * times.len(), self.band.pace(), self.band.sliver());
        let cell =
            |time: f64| times.partition_point(|&knot| knot <= time).clamp(1, times.len() - 1);
        track.segments(1.0).all(|segment| {
            let (first, last) = (cell(segment.from), cell(segment.until));
            SIGNS.into_iter().enumerate().all(|(side, sign)| {
                let inner = &self.inner[side][offset..];
                let is_below = |next: usize, time: f64, position: f64| {
                    let (from, until) = (times[next - 1], times[next]);
                    let (start, end) = (inner[next - 1], inner[next]);
                    // An absent band makes this NaN or -∞, and so fails.
                    sign * position <= Segment { from, until, start, end }.above(0.0, time)
                };
                let mirrored =
                    Segment { start: sign * segment.start, end: sign * segment.end, ..segment };
                is_below(first, segment.from, segment.start)
                    && is_below(last, segment.until, segment.end)
                    && (first..last).all(|knot| sign * sample[offset + knot] <= inner[knot])
                    || self.band.sides[variable][side].covers([mirrored].into_iter(), pace, sliver)
            })
        })
    }
}

/// The corners of a polyline below the outline; -∞ next to where that is absent.
fn corridor(outline: &Outline, times: &[f64]) -> Vec<f64> {
    let mut corners = vec![f64::INFINITY; times.len()];
    for (index, cell) in times.windows(2).enumerate() {
        let ends = match outline.bounding_line(cell[0], cell[1], 1.0) {
            Some((line, true)) => [line.start, line.end],
            _ => [f64::NEG_INFINITY; 2],
        };
        corners[index..].iter_mut().zip(ends).for_each(|(corner, end)| *corner = corner.min(end));
    }
    corners
}

#[inline]
fn escapes(sample: &[f64], [floor, ceiling]: &[Vec<f64>; 2]) -> bool {
    // Most curves are outside most bands at any time, so one comparison often settles it.
    let middle = sample.len() / 2;
    if (-sample[middle] > floor[middle]) | (sample[middle] > ceiling[middle]) {
        return true;
    }
    let limits = floor.iter().zip(ceiling);
    sample.iter().zip(limits).fold(false, |any, (&x, (&low, &high))| any | (-x > low) | (x > high))
}

//! How much a span would grow for each of many trajectories: the inner loop of the proof.

use kc_geom::{Span, Trajectory};
use multiversion::multiversion;

const LANES: usize = 8;

/// The ends of several trajectories, and their growths.
#[derive(Clone, Copy, Default)]
struct Lanes {
    x0: [f64; LANES],
    x1: [f64; LANES],
    growth: [f64; LANES],
}

/// A reusable batch of trajectories, laid out for vector code.
#[derive(Clone, Default)]
pub(super) struct Batch {
    lanes: Vec<Lanes>,
    items: Vec<u32>,
}

impl Batch {
    pub fn clear(&mut self) {
        self.items.clear();
    }

    #[inline]
    pub fn push(&mut self, item: u32, line: Trajectory) {
        let (group, lane) = (self.items.len() / LANES, self.items.len() % LANES);
        if group == self.lanes.len() {
            self.lanes.push(Lanes::default());
        }
        (self.lanes[group].x0[lane], self.lanes[group].x1[lane]) = (line.x0(), line.x1());
        self.items.push(item);
    }

    /// Each item with [`Span::growth`], up to rounding: a growth near 0 may be either.
    pub fn growths(&mut self, span: &Span) -> impl ExactSizeIterator<Item = (u32, f64)> + '_ {
        measure(&mut self.lanes[..self.items.len().div_ceil(LANES)], span);
        self.items
            .iter()
            .enumerate()
            .map(|(i, &item)| (item, self.lanes[i / LANES].growth[i % LANES]))
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn measure(groups: &mut [Lanes], span: &Span) {
    groups.iter_mut().for_each(|group| group.growth = [0.0; LANES]);
    for (edge, from, until, sign) in span.edges() {
        let weights = [from, until].map(|time| (sign * (1.0 - time), sign * time));
        let half = 0.5 * (until - from);
        for group in groups.iter_mut() {
            let Lanes { x0, x1, growth } = *group;
            // Keeps the compiler from vectorising across groups, which needs gathers.
            std::hint::black_box(());
            group.growth = std::array::from_fn(|lane| {
                let (a, b) = (x0[lane] - edge.x0(), x1[lane] - edge.x1());
                let [start, end] = weights.map(|(early, late)| a * early + b * late);
                let positive = |lead: f64| if lead > 0.0 { lead } else { 0.0 };
                // A trapezoid if both leads are positive, and else a triangle or nothing.
                let ahead = positive(start) + positive(end);
                growth[lane]
                    + half * ahead * (ahead / (start.abs() + end.abs() + f64::MIN_POSITIVE))
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use xtask::samples;

    use super::*;

    proptest! {
        #![proptest_config(samples::config(300))]

        #[test]
        fn vector_pass_equals_scalar(lines in samples::lines(2..=40)) {
            let span = Span::new(&lines[..lines.len() / 2]);
            let mut batch = Batch::default();
            (0..).zip(&lines).for_each(|(item, &line)| batch.push(item, line));
            for (item, growth) in batch.growths(&span) {
                let expected = span.growth(lines[item as usize]);
                prop_assert!((growth - expected).abs() <= 1e-14 * (span.diameter() + expected));
            }
        }
    }
}

//! How much a span would grow for each of many trajectories: the inner loop of the proof.

use multiversion::multiversion;

use super::Lines;
use crate::{Batch, Site};
use kc_geom::Span;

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
pub struct Growths {
    lanes: Vec<Lanes>,
}

impl Batch<Lines<'_>> for Growths {
    #[inline]
    fn growths<T>(
        &mut self,
        _: &Lines,
        span: &Span,
        _: f64,
        candidates: &mut [(u32, f64)],
        items: &[T],
        probe: impl Fn(&T) -> &Site,
    ) -> usize {
        let groups = candidates.len().div_ceil(LANES);
        self.lanes.resize(self.lanes.len().max(groups), Lanes::default());
        for (group, candidates) in self.lanes.iter_mut().zip(candidates.chunks(LANES)) {
            for (lane, &(item, _)) in candidates.iter().enumerate() {
                (group.x0[lane], group.x1[lane]) = probe(&items[item as usize]).line.into();
            }
        }
        measure(&mut self.lanes[..groups], span);
        for (group, candidates) in self.lanes.iter().zip(candidates.chunks_mut(LANES)) {
            candidates
                .iter_mut()
                .zip(group.growth)
                .for_each(|(candidate, growth)| candidate.1 = growth);
        }
        candidates.len() * (4 + span.side_count() / 2)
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

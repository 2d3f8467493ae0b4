//! The classical one-dimensional problem, where a cluster is a run of the sorted trajectories.

use kc_geom::Trajectory;
use kc_search::{Id, ROUNDING, pad};

use crate::Answer;

/// The optimum for any k, by bisection over the floats themselves.
pub(crate) fn solve(lines: &[Trajectory], k: usize) -> Answer {
    let fits = |bits: u64| run_starts(lines, f64::from_bits(bits)).nth(k).is_none();
    let whole = lines[0].distance(lines[lines.len() - 1]);
    let (mut low, mut high) = (0, if fits(0) { 0 } else { (2.0 * whole).to_bits() });
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        if fits(middle) { high = middle } else { low = middle }
    }
    let bound = f64::from_bits(low);
    let mut labels = labels(lines, f64::from_bits(high));
    pad(&mut labels, k);
    let witness = if bound > 0.0 {
        run_starts(lines, bound).take(k + 1).map(|id| Id::new(id as usize)).collect()
    } else {
        Vec::new()
    };
    Answer { labels, bound: bound * (1.0 - ROUNDING), witness }
}

/// The fewest runs that are no wider than `limit`.
pub(crate) fn labels(lines: &[Trajectory], limit: f64) -> Vec<u32> {
    let mut labels = Vec::with_capacity(lines.len());
    for (label, end) in (0..).zip(run_starts(lines, limit).skip(1).chain([lines.len() as u32])) {
        labels.resize(end as usize, label);
    }
    labels
}

/// The first id of each longest run. They are pairwise farther apart than `limit`.
fn run_starts(lines: &[Trajectory], limit: f64) -> impl Iterator<Item = u32> + '_ {
    std::iter::successors(Some(0), move |&start: &u32| {
        let rest = &lines[start as usize..];
        let joins = |line: &Trajectory| rest[0].distance(*line) <= limit;
        // Doubling first keeps a whole pass linear when the runs are short.
        let mut end = 1;
        while end < rest.len() && joins(&rest[end]) {
            end *= 2;
        }
        let length = rest[..end.min(rest.len())].partition_point(joins);
        (length < rest.len()).then_some(start + length as u32)
    })
}

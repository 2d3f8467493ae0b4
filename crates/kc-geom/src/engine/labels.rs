//! Passes over the labels of sorted trajectories.

use rayon::prelude::*;

use super::{Id, Site};
use crate::predicates::orientation;
use crate::{Span, Trajectory};

/// The label of a trajectory that is in no cluster.
pub const OUTSIDE: u32 = u32::MAX;

/// One more than the greatest label of a cluster.
pub fn label_count(labels: &[u32]) -> usize {
    labels.par_iter().with_min_len(1 << 14).map(|label| label.wrapping_add(1)).max().unwrap_or(0)
        as usize
}

/// The span of each label, from 0 to the greatest, in linear time. Unused labels get empty spans.
pub fn spans_of(lines: &[Trajectory], labels: &[u32]) -> Vec<Span> {
    let count = label_count(labels);
    let size = count.saturating_mul(64).max(1 << 14);
    let spans_of_chunk = |(chunk, (lines, labels)): (usize, (&[Trajectory], &[u32]))| {
        let mut spans = vec![Span::default(); count];
        let site = |i: usize| Site { line: lines[i], id: Id::new(chunk * size + i) };
        let members = (0..lines.len()).filter(|&i| labels[i] != OUTSIDE);
        members.clone().for_each(|i| spans[labels[i] as usize].push_forwards(site(i)));
        members.rev().for_each(|i| spans[labels[i] as usize].push_backwards(site(i)));
        spans.iter_mut().for_each(Span::measure);
        spans
    };
    let chunks = lines.par_chunks(size).zip(labels.par_chunks(size)).enumerate();
    let merge = |a: Vec<Span>, b: Vec<Span>| a.iter().zip(&b).map(|(a, b)| a.union(b)).collect();
    chunks.map(spans_of_chunk).reduce_with(merge).unwrap_or_default()
}

/// Sets trajectories apart until there are `k` clusters or none can spare one. No diameter grows.
pub fn pad(labels: &mut [u32], k: usize) {
    let mut sizes = vec![0u32; label_count(labels)];
    labels.iter().filter(|&&label| label != OUTSIDE).for_each(|&label| sizes[label as usize] += 1);
    let mut missing = k.saturating_sub(sizes.iter().filter(|&&size| size > 0).count());
    for label in labels {
        if missing == 0 {
            break;
        }
        if *label != OUTSIDE && sizes[*label as usize] > 1 {
            sizes[*label as usize] -= 1;
            *label = sizes.len() as u32;
            sizes.push(1);
            missing -= 1;
        }
    }
}

/// Whether every set of these sorted trajectories has the diameter of its first and last.
///
/// That is so when no two cross, and when all meet in one point.
pub fn is_one_dimensional(lines: &[Trajectory]) -> bool {
    lines.is_sorted_by(|a, b| a.x1() <= b.x1())
        || lines.windows(3).all(|run| orientation(run[0], run[1], run[2]).is_eq())
}

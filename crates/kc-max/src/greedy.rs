//! The paper's greedy partition, and the bisection over its limit.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use kc_geom::{Clustering, Error, Instance, Objective, Span, Trajectory};
use kc_search::{Id, Meter, ROUNDING, first_rows, spans_of};
use multiversion::multiversion;
use rayon::prelude::*;

use crate::Answer;

/// Passes go over chunks of this many trajectories, and give each task several.
pub(crate) const CHUNK: usize = 2048;
pub(crate) const CHUNKS_PER_TASK: usize = 8;
/// The trajectories that a partition keeps in the cache.
const BLOCK: usize = 64 * CHUNK;
/// A greedy cluster is at most this many times wider than the limit.
pub(crate) const RATIO: f64 = (4.0 + SQRT_2) / 2.0;
const UNLABELLED: u32 = u32::MAX;

/// The result of [`greedy_partition`].
#[derive(Clone, Debug)]
pub struct GreedyPartition {
    clustering: Clustering,
    certificate: Vec<usize>,
}

impl GreedyPartition {
    /// The clusters, each at most (4 + √2)/2 times the limit in diameter.
    pub fn clustering(&self) -> &Clustering {
        &self.clustering
    }

    /// The row of each cluster's leftmost member, in increasing order of row.
    ///
    /// They are pairwise farther apart than the limit, so any clustering with fewer clusters has
    /// one wider than the limit.
    pub fn certificate(&self) -> &[usize] {
        &self.certificate
    }
}

/// Repeatedly makes a cluster of the leftmost trajectory and all within `limit` of it.
///
/// This is the paper's GreedyPartition. It takes O(n) time for each cluster.
///
/// ```
/// let instance = kc_max::Instance::new([(0.0, 0.0), (1.0, 1.0), (5.0, 4.0)])?;
/// let partition = kc_max::greedy_partition(&instance, 1.0)?;
/// assert_eq!(partition.certificate(), [0, 2]);
/// # Ok::<(), kc_max::Error>(())
/// ```
///
/// # Errors
///
/// If `limit` is negative or not finite.
pub fn greedy_partition(instance: &Instance, limit: f64) -> Result<GreedyPartition, Error> {
    check_diameter(limit)?;
    let mut labels = vec![0; instance.distinct().len()];
    let seeds = partition(instance.distinct(), limit, &mut labels, |_| false);
    Ok(GreedyPartition {
        clustering: Clustering::from_distinct(instance, &labels),
        certificate: first_rows(instance, &seeds),
    })
}

pub(crate) fn check_diameter(limit: f64) -> Result<(), Error> {
    if limit >= 0.0 && limit.is_finite() { Ok(()) } else { Err(Error::InvalidDiameter(limit)) }
}

/// Bisects between the bound and the value of the k-center answer.
///
/// The number of greedy clusters is not monotone in the limit. All that matters is that the low
/// end is certified and the high end is feasible.
pub(crate) fn solve(
    lines: &[Trajectory],
    k: usize,
    epsilon: f64,
    mut answer: Answer,
    meter: &Meter,
) -> Answer {
    let value = Objective::Max.value(spans_of(lines, &answer.labels).iter().map(Span::diameter));
    // No certificate exists for a limit that some k-clustering meets, so this one is feasible.
    let (mut low, mut high) = (answer.bound, value * (1.0 + ROUNDING));
    let mut labels = vec![0; lines.len()];
    let mut has_partition = false;
    while low > 0.0 {
        let middle = low.sqrt() * high.sqrt();
        let is_close = high <= low * (1.0 + epsilon / RATIO) || middle <= low || middle >= high;
        if is_close && has_partition {
            break;
        }
        let limit = if is_close { high } else { middle };
        let seeds = partition(lines, limit, &mut labels, |count| count > k || meter.is_overdue());
        if meter.is_overdue() || is_close && seeds.len() > k {
            break;
        } else if seeds.len() > k {
            // The k + 1 seeds are pairwise farther apart than `limit`.
            (low, answer.bound, answer.witness) = (limit, limit * (1.0 - ROUNDING), seeds);
        } else {
            (high, has_partition) = (limit, true);
            std::mem::swap(&mut answer.labels, &mut labels);
        }
    }
    answer
}

/// Labels greedy clusters and returns their seeds, until `stop` holds for the number of seeds.
///
/// After a stop the labels mean nothing. The trajectories are taken a block at a time, so that each
/// is read from memory once, however many seeds reach it.
pub(crate) fn partition(
    lines: &[Trajectory],
    limit: f64,
    labels: &mut [u32],
    stop: impl Fn(usize) -> bool,
) -> Vec<Id> {
    let (mut seeds, mut reaches): (Vec<Id>, _) = (Vec::new(), Vec::new());
    for (labels, begin) in labels.chunks_mut(BLOCK).zip((0..).step_by(BLOCK)) {
        if stop(seeds.len()) {
            break;
        }
        let block = &lines[begin..][..labels.len()];
        let chunks = (block.par_chunks(CHUNK), labels.par_chunks_mut(CHUNK)).into_par_iter();
        chunks.enumerate().with_min_len(CHUNKS_PER_TASK).for_each(|(number, (chunk, labels))| {
            labels.fill(UNLABELLED);
            // Later seeds start further right, so they reach further.
            let first = reaches.partition_point(|&end| end <= begin + number * CHUNK);
            for (&seed, label) in seeds[first..].iter().zip(first as u32..) {
                gather(lines[seed.index()], limit, label, chunk, labels);
            }
        });
        let mut start = 0;
        while let Some(offset) = first_unlabelled(&labels[start..]) {
            start += offset;
            let (seed, label) = (block[start], seeds.len() as u32);
            seeds.push(Id::new(begin + start));
            if stop(seeds.len()) {
                return seeds;
            }
            let end = within_reach(lines, seed, limit).end;
            reaches.push(end);
            let reach = start..block.len().min(end - begin);
            (block[reach.clone()].par_chunks(CHUNK), labels[reach].par_chunks_mut(CHUNK))
                .into_par_iter()
                .with_min_len(CHUNKS_PER_TASK)
                .for_each(|(lines, labels)| gather(seed, limit, label, lines, labels));
        }
    }
    seeds
}

fn first_unlabelled(labels: &[u32]) -> Option<usize> {
    // `contains` is vectorised, and `position` is not.
    let skipped = 64 * labels.chunks(64).position(|chunk| chunk.contains(&UNLABELLED))?;
    Some(skipped + labels[skipped..].iter().position(|&label| label == UNLABELLED)?)
}

/// The ids outside which no trajectory is within `limit` of `centre`, judging by its start.
pub(crate) fn within_reach(lines: &[Trajectory], centre: Trajectory, limit: f64) -> Range<usize> {
    // Just above 1 + √2, the greatest gap at one end for a distance of 1.
    let gap = 2.4143 * limit;
    lines.partition_point(|line| centre.x0() - line.x0() > gap)
        ..lines.partition_point(|line| line.x0() - centre.x0() <= gap)
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn gather(seed: Trajectory, limit: f64, label: u32, lines: &[Trajectory], labels: &mut [u32]) {
    for (line, own) in lines.iter().zip(labels) {
        // Earlier labels are smaller, so the minimum keeps them.
        *own = (*own).min(if seed.distance(*line) <= limit { label } else { UNLABELLED });
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use xtask::samples;

    use super::*;

    #[test]
    fn blocks_do_not_change_the_partition() {
        let instance = samples::uniform(2 * BLOCK + 777);
        let lines = instance.distinct();
        for limit in [4.0, 30.0, 200.0] {
            let mut expected: Vec<u32> = Vec::new();
            let mut label_of = |(line, id): (&Trajectory, u32)| {
                let near = |&seed: &u32| lines[seed as usize].distance(*line) <= limit;
                expected.iter().position(near).unwrap_or_else(|| {
                    expected.push(id);
                    expected.len() - 1
                }) as u32
            };
            let plain: Vec<u32> = lines.iter().zip(0..).map(&mut label_of).collect();
            let mut labels = vec![0; lines.len()];
            assert_eq!(
                partition(lines, limit, &mut labels, |_| false)
                    .iter()
                    .map(|id| id.index() as u32)
                    .collect::<Vec<_>>(),
                expected
            );
            assert!(labels == plain);
        }
    }

    proptest! {
        #![proptest_config(samples::config(200))]

        #[test]
        fn vector_pass_equals_scalar(lines in samples::lines(1..=150)) {
            let (seed, limit) = (lines[0], lines[0].distance(lines[lines.len() / 2]));
            let before = |i: usize| if i.is_multiple_of(3) { 0 } else { UNLABELLED };
            let mut labels: Vec<u32> = (0..lines.len()).map(before).collect();
            gather(seed, limit, 1, &lines, &mut labels);
            for (i, line) in lines.iter().enumerate() {
                let joins = before(i) == UNLABELLED && std::hint::black_box(seed).distance(*line) <= limit;
                prop_assert_eq!(labels[i], if joins { 1 } else { before(i) });
            }
        }
    }
}

//! The paper's reduction to k-center, with farthest-first centres.

use kc_geom::Trajectory;
use kc_search::{Id, Meter, ROUNDING};
use multiversion::multiversion;
use rayon::prelude::*;

use crate::Answer;
use crate::greedy::{CHUNK, CHUNKS_PER_TASK, within_reach};

/// Clusters by nearest centre. The value is at most 2 + √2 times the bound.
pub(crate) fn solve(lines: &[Trajectory], k: usize, meter: &Meter) -> Answer {
    if k >= lines.len() {
        return Answer {
            labels: (0..lines.len() as u32).collect(),
            bound: 0.0,
            witness: Vec::new(),
        };
    }
    let mut labels = vec![0; lines.len()];
    let mut distances: Vec<f64> = lines.par_iter().map(|_| f64::INFINITY).collect();
    let mut farthest = vec![f64::INFINITY; lines.len().div_ceil(CHUNK)];
    let mut centres = vec![Id::new(0)];
    let mut radius = f64::INFINITY;
    for label in 0..k {
        if label > 0 && meter.is_overdue() {
            return Answer { labels, bound: 0.0, witness: Vec::new() };
        }
        let centre = lines[centres[label].index()];
        let reach = within_reach(lines, centre, radius);
        let chunks = reach.start / CHUNK..reach.end.div_ceil(CHUNK);
        let range = chunks.start * CHUNK..lines.len().min(chunks.end * CHUNK);
        (
            lines[range.clone()].par_chunks(CHUNK),
            distances[range.clone()].par_chunks_mut(CHUNK),
            labels[range].par_chunks_mut(CHUNK),
            &mut farthest[chunks],
        )
            .into_par_iter()
            .with_min_len(CHUNKS_PER_TASK)
            .for_each(|(lines, distances, labels, farthest)| {
                *farthest = attract(centre, label as u32, lines, distances, labels);
            });
        radius = farthest.iter().copied().fold(0.0, f64::max);
        let start = CHUNK * farthest.iter().take_while(|&&distance| distance < radius).count();
        let offset = distances[start..].iter().take_while(|&&distance| distance < radius).count();
        centres.push(Id::new(start + offset));
    }
    // These k + 1 are pairwise at least `radius` apart, and any k-clustering puts two together.
    Answer { labels, bound: radius * (1.0 - ROUNDING), witness: centres }
}

/// Gives `label` to those nearer to `centre` than to their own, and returns the greatest distance.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn attract(
    centre: Trajectory,
    label: u32,
    lines: &[Trajectory],
    distances: &mut [f64],
    labels: &mut [u32],
) -> f64 {
    // Non-negative floats order like their bits, and an integer maximum vectorises.
    let mut farthest = 0;
    for ((line, nearest), own) in lines.iter().zip(distances).zip(labels) {
        let distance = centre.distance(*line);
        let nearer = distance < *nearest;
        *own = if nearer { label } else { *own };
        *nearest = if nearer { distance } else { *nearest };
        farthest = farthest.max(nearest.to_bits() as i64);
    }
    f64::from_bits(farthest as u64)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use xtask::samples;

    use super::*;

    proptest! {
        #![proptest_config(samples::config(200))]

        #[test]
        fn vector_pass_equals_scalar(lines in samples::lines(1..=150)) {
            let (first, centre) = (lines[0], lines[lines.len() / 2]);
            let before: Vec<f64> = lines.iter().map(|line| line.distance(first)).collect();
            let (mut distances, mut labels) = (before.clone(), vec![0; lines.len()]);
            let farthest = attract(centre, 1, &lines, &mut distances, &mut labels);
            for (i, line) in lines.iter().enumerate() {
                let distance = std::hint::black_box(centre).distance(*line);
                prop_assert_eq!(distances[i], distance.min(before[i]));
                prop_assert_eq!(labels[i], u32::from(distance < before[i]));
            }
            prop_assert_eq!(farthest, distances.iter().copied().fold(0.0, f64::max));
        }
    }
}

//! Sorts trajectories with their rows, in parallel.
//!
//! A sample sort: the rows are dealt into buckets that fit in the cache, which are then sorted
//! alone. So the time for each row hardly grows with their number.

use rayon::prelude::*;

use crate::Trajectory;

/// The rows that a bucket should hold, and the most buckets.
const BUCKET: usize = 4096;
const MOST_BUCKETS: usize = 1024;
/// The samples for each bucket.
const OVERSAMPLING: usize = 16;

/// An integer that orders like the position.
#[inline]
pub fn position_key(position: f64) -> i64 {
    let bits = position.to_bits() as i64;
    bits ^ ((bits >> 63) & i64::MAX)
}

/// The rows in the order of [`Trajectory::total_cmp`], as consecutive runs.
///
/// Rows with the same start are in the same run.
pub(crate) fn sorted_runs(rows: &[Trajectory]) -> Vec<Vec<(Trajectory, u32)>> {
    let buckets = rows.len().div_ceil(BUCKET).next_power_of_two().min(MOST_BUCKETS);
    let samples = buckets * OVERSAMPLING;
    // An odd multiplier spreads the samples, whatever period the rows have.
    let mut sample: Vec<i64> = (0..samples)
        .map(|i| position_key(rows[i.wrapping_mul(2_654_435_761) % rows.len()].x0()))
        .collect();
    sample.sort_unstable();
    let splitters: Vec<i64> = sample.into_iter().step_by(OVERSAMPLING).skip(1).collect();

    let share = rows.len().div_ceil(rayon::current_num_threads()).max(BUCKET);
    let deal = |(part, lines): (usize, &[Trajectory])| {
        let bucket = |line: &Trajectory| {
            splitters.partition_point(|&splitter| splitter <= position_key(line.x0())) as u16
        };
        let places: Vec<u16> = lines.iter().map(bucket).collect();
        let mut counts = vec![0; buckets];
        places.iter().for_each(|&place| counts[usize::from(place)] += 1);
        let mut hands: Vec<Vec<(Trajectory, u32)>> =
            counts.into_iter().map(Vec::with_capacity).collect();
        for ((&line, place), row) in lines.iter().zip(places).zip((part * share) as u32..) {
            hands[usize::from(place)].push((line, row));
        }
        hands
    };
    let mut dealt: Vec<Vec<Vec<(Trajectory, u32)>>> = (0..buckets).map(|_| Vec::new()).collect();
    for hands in rows.par_chunks(share).enumerate().map(deal).collect::<Vec<_>>() {
        dealt.iter_mut().zip(hands).for_each(|(bucket, hand)| bucket.push(hand));
    }
    let sort = |hands: Vec<Vec<(Trajectory, u32)>>| {
        let entries = hands.concat();
        let mut order: Vec<u128> = entries
            .iter()
            .zip(0..)
            .map(|(entry, i)| u128::from(position_key(entry.0.x0()) as u64 ^ 1 << 63) << 64 | i)
            .collect();
        order.sort_unstable();
        let mut run: Vec<(Trajectory, u32)> =
            order.into_iter().map(|packed| entries[packed as u32 as usize]).collect();
        for ties in run.chunk_by_mut(|a, b| a.0.x0() == b.0.x0()) {
            ties.sort_unstable_by_key(|entry| position_key(entry.0.x1()));
        }
        run
    };
    dealt.into_par_iter().map(sort).collect()
}

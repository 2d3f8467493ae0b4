//! Brute force from the definitions. It shares no hull, sweep or search with the solvers.
//!
//! Sets of distinct trajectories are bit masks, so the input must be small.

use std::collections::{BTreeSet, HashMap};

use kc_geom::{Objective, TOLERANCE, Trajectory};

/// Whether two values agree to the tolerance of optimality.
pub fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= TOLERANCE * a.abs().max(b.abs())
}

/// The times at which any two trajectories cross, with 0 and 1, sorted.
fn event_times(lines: &[Trajectory]) -> Vec<f64> {
    let gaps = lines.iter().flat_map(|p| lines.iter().map(|q| (p.x0() - q.x0(), p.x1() - q.x1())));
    let mut times: Vec<f64> = gaps
        .filter(|&(a, b)| a > 0.0 && b < 0.0)
        .map(|(a, b)| a / (a - b))
        .chain([0.0, 1.0])
        .collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

fn offsets(lines: &[Trajectory], time: f64) -> impl Iterator<Item = f64> + Clone + '_ {
    lines
        .iter()
        .map(move |p| (p.x0() - lines[0].x0()) * (1.0 - time) + (p.x1() - lines[0].x1()) * time)
}

/// The integral of the width, which is linear between crossings.
pub fn diameter(lines: &[Trajectory]) -> f64 {
    let width = |time: f64| {
        offsets(lines, time).fold(0.0, f64::max) - offsets(lines, time).fold(0.0, f64::min)
    };
    event_times(lines)
        .windows(2)
        .map(|pair| (pair[1] - pair[0]) * width(pair[0].midpoint(pair[1])))
        .sum()
}

/// The members of a mask.
pub fn subset(lines: &[Trajectory], mask: usize) -> Vec<Trajectory> {
    (0..lines.len()).filter(|i| mask >> i & 1 == 1).map(|i| lines[i]).collect()
}

/// The optimum with at most 1, 2, …, n clusters, over all partitions, in O(n 3ⁿ) time.
pub fn optima(lines: &[Trajectory], objective: Objective) -> Vec<f64> {
    let diameters: Vec<f64> =
        (0..1 << lines.len()).map(|mask| diameter(&subset(lines, mask))).collect();
    by_count(&diameters, objective).take(lines.len()).map(|best| best[best.len() - 1]).collect()
}

/// The optimum of every mask with at most 1, 2, … clusters, from the diameter of every mask.
fn by_count(diameters: &[f64], objective: Objective) -> impl Iterator<Item = Vec<f64>> {
    let one_more = move |best: &Vec<f64>| {
        let split = |mask: usize| {
            let parts =
                std::iter::successors(Some(mask), |&part| (part > 0).then(|| (part - 1) & mask));
            parts
                .map(|part| objective.value([diameters[part], best[mask ^ part]]))
                .fold(f64::INFINITY, f64::min)
        };
        Some((0..diameters.len()).map(split).collect())
    };
    std::iter::successors(Some(diameters.to_vec()), one_more)
}

/// The optimum of the rows in `within` with k clusters and some outliers, from each mask's diameter.
pub fn optimum_of(
    diameters: &[f64],
    within: usize,
    objective: Objective,
    k: usize,
    outliers: usize,
) -> f64 {
    let best = by_count(diameters, objective).nth(k - 1).unwrap_or_default();
    let is_allowed =
        |mask: &usize| mask & !within == 0 && (mask ^ within).count_ones() as usize <= outliers;
    (0..best.len()).filter(is_allowed).map(|mask| best[mask]).fold(f64::INFINITY, f64::min)
}

/// Whether there are k clusters narrower than `limit`, by a plain search that reaches a few dozen.
pub fn fits_below(lines: &[Trajectory], k: usize, limit: f64) -> bool {
    fn fits(rest: &[Trajectory], clusters: &mut [Vec<Trajectory>], limit: f64) -> bool {
        let options = |line: &Trajectory| -> Vec<usize> {
            let open =
                clusters.iter().position(Vec::is_empty).map_or(clusters.len(), |empty| empty + 1);
            (0..open)
                .filter(|&c| diameter(&[&clusters[c][..], &[*line]].concat()) < limit)
                .collect()
        };
        let Some((next, options)) =
            rest.iter().map(options).enumerate().min_by_key(|entry| entry.1.len())
        else {
            return true;
        };
        let others = [&rest[..next], &rest[next + 1..]].concat();
        options.into_iter().any(|cluster| {
            clusters[cluster].push(rest[next]);
            let found = fits(&others, clusters, limit);
            clusters[cluster].pop();
            found
        })
    }
    fits(lines, &mut vec![Vec::new(); k], limit)
}

/// The optimum with at most k clusters, for any k.
pub fn optimum(lines: &[Trajectory], objective: Objective, k: usize) -> f64 {
    optima(lines, objective).get(k - 1).copied().unwrap_or(0.0)
}

/// The left side of every bounded hole; exact if the ends are small whole numbers.
pub fn left_sides(lines: &[Trajectory]) -> BTreeSet<usize> {
    let mut sides = BTreeSet::new();
    for pair in event_times(lines).windows(2) {
        let positions: Vec<f64> = offsets(lines, pair[0].midpoint(pair[1])).collect();
        let left_of = |x: &f64| {
            (0..lines.len()).filter(|&i| positions[i] < *x).map(|i| 1 << i).sum::<usize>()
        };
        sides.extend(positions.iter().map(left_of).filter(|&side| side != 0));
    }
    sides
}

/// The least sum with at most 1, 2, …, k clusters over all good sequences, with no pruning.
///
/// It reaches about 30 trajectories. Rounding can hide a thin hole, and so only raise a value.
pub fn best_sequences(lines: &[Trajectory], k: usize) -> Vec<f64> {
    fn best(
        lines: &[Trajectory],
        sides: &BTreeSet<usize>,
        mask: usize,
        k: usize,
        known: &mut HashMap<(usize, usize), f64>,
    ) -> f64 {
        if let Some(&value) = known.get(&(mask, k)) {
            return value;
        }
        let mut value = if k == 1 {
            diameter(&subset(lines, mask))
        } else {
            best(lines, sides, mask, k - 1, known)
        };
        let lefts: BTreeSet<usize> = sides
            .iter()
            .map(|side| side & mask)
            .filter(|&left| k > 1 && left != 0 && left != mask)
            .collect();
        for (left, share) in
            lefts.into_iter().flat_map(|left| (1..k).map(move |share| (left, share)))
        {
            value = value.min(
                best(lines, sides, left, share, known)
                    + best(lines, sides, mask ^ left, k - share, known),
            );
        }
        known.insert((mask, k), value);
        value
    }
    let (sides, mut known) = (left_sides(lines), HashMap::new());
    (1..=k).map(|k| best(lines, &sides, (1 << lines.len()) - 1, k, &mut known)).collect()
}

/// Whether every two parts are separated by a hole that cuts no part.
pub fn is_well_separated(sides: &BTreeSet<usize>, parts: &[usize]) -> bool {
    let uncovered: Vec<usize> = sides
        .iter()
        .copied()
        .filter(|side| parts.iter().all(|&part| part & side == 0 || part & side == part))
        .collect();
    let separated =
        |a: usize, b: usize| uncovered.iter().any(|side| (a & side == 0) != (b & side == 0));
    (0..parts.len()).all(|i| (0..i).all(|j| separated(parts[i], parts[j])))
}

/// Whether the parts can be ordered so that each prefix is a side of a hole.
pub fn is_chain(sides: &BTreeSet<usize>, parts: &[usize]) -> bool {
    fn extends(sides: &BTreeSet<usize>, parts: &[usize], prefix: usize) -> bool {
        let rest = parts.iter().sum::<usize>() ^ prefix;
        let mut next = parts.iter().filter(|&part| part & prefix == 0);
        let is_side =
            |part: usize| sides.contains(&(prefix | part)) || sides.contains(&(rest ^ part));
        next.any(|&part| part == rest || is_side(part) && extends(sides, parts, prefix | part))
    }
    extends(sides, parts, 0)
}

/// The best value of the partitions with at most k parts that `allowed` accepts.
pub fn best_partition(
    lines: &[Trajectory],
    objective: Objective,
    k: usize,
    allowed: impl Fn(&[usize]) -> bool,
) -> f64 {
    let mut partitions = vec![Vec::new()];
    for member in (0..lines.len()).map(|i| 1 << i) {
        let place = |parts: &Vec<usize>, at: usize| {
            let mut parts = parts.clone();
            parts.resize(parts.len().max(at + 1), 0);
            parts[at] |= member;
            parts
        };
        partitions = partitions
            .iter()
            .flat_map(|parts| (0..k.min(parts.len() + 1)).map(move |at| place(parts, at)))
            .collect();
    }
    let value = |parts: &Vec<usize>| {
        objective.value(parts.iter().map(|&part| diameter(&subset(lines, part))))
    };
    partitions.iter().filter(|parts| allowed(parts)).map(value).fold(f64::INFINITY, f64::min)
}

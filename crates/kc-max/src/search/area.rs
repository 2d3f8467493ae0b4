//! A lower bound for many clusters on dense input, by counting occupied cells of a grid.
//!
//! By Minkowski's inequality, a convex set of the dual plane with diameter D has an area of at most
//! 1.5 D². The cells of side s that a cluster touches lie in such a set with diameter D + 2s, and
//! k of those must cover all occupied cells.

use kc_geom::Trajectory;
use kc_search::{Best, Id, MARGIN, Meter};
use rayon::prelude::*;

/// The greatest area over the squared diameter, with room for rounding.
const RATIO: f64 = 1.5 * (1.0 + MARGIN);

/// Raises the bound on the diameter for `best.k` clusters.
pub(super) fn raise_bound(lines: &[Trajectory], best: &mut Best, meter: &Meter) {
    let k = best.k as f64;
    let (bound, members) = best_grid(lines, best.value, meter, |side, cells| {
        side * ((cells / (RATIO * k)).sqrt() - 2.0)
    });
    best.raise(bound, || members, meter);
}

/// A number of clusters that a diameter of at most `limit` needs, and its witness.
pub(crate) fn necessary(lines: &[Trajectory], limit: f64, meter: &Meter) -> (usize, Vec<Id>) {
    let (count, members) = best_grid(lines, limit, meter, |side, cells| {
        cells / (RATIO * (limit / side + 2.0).powi(2))
    });
    (count.ceil() as usize, members)
}

/// Halves the cells for as long as the bound from their side and their number rises.
fn best_grid(
    lines: &[Trajectory],
    diameter: f64,
    meter: &Meter,
    bound: impl Fn(f64, f64) -> f64,
) -> (f64, Vec<Id>) {
    // Dividing by a power of two is exact, and a witness meets the same grids again.
    let mut side = f64::from_bits((diameter / 2.0).to_bits() & (0x7ff << 52));
    let mut best = (0.0, Vec::new());
    while side > diameter * 1e-4 && side > 1e-150 && !meter.is_interrupted() {
        let members = one_from_each_cell(lines, side);
        let found = bound(side, members.len() as f64);
        if found > 1.01 * best.0 {
            best = (found, members);
        } else if best.0 > 0.0 || side < diameter / 8.0 {
            break;
        }
        side /= 2.0;
    }
    best
}

fn one_from_each_cell(lines: &[Trajectory], side: f64) -> Vec<Id> {
    let cell = |position: f64| (position / side).floor() + 0.0;
    let mut starts: Vec<usize> = Vec::new();
    let mut start = 0;
    while let Some(first) = lines.get(start) {
        starts.push(start);
        start += lines[start..].partition_point(|line| cell(line.x0()) <= cell(first.x0()));
    }
    starts.push(start);
    let column = |ends: &[usize]| {
        let mut rows: Vec<(u64, Id)> =
            (ends[0]..ends[1]).map(|id| (cell(lines[id].x1()).to_bits(), Id::new(id))).collect();
        rows.sort_unstable_by_key(|row| row.0);
        rows.dedup_by_key(|row| row.0);
        rows.into_iter().map(|row| row.1)
    };
    starts.par_windows(2).flat_map_iter(column).collect()
}

#[cfg(test)]
mod tests {
    use kc_geom::{Objective, Span};

    use super::*;

    /// Clusters within a limit, however they are found, cannot be fewer than the bound allows.
    #[test]
    fn fires_on_dense_input_and_stays_below_a_known_clustering() {
        let (instance, meter) = (xtask::samples::uniform(20_000), Meter::unlimited());
        for side in [3.0, 5.0, 9.0] {
            let cell = |line: &Trajectory| {
                ((line.x0() * side / 100.0).floor() * side + (line.x1() * side / 100.0).floor())
                    as u32
            };
            let labels: Vec<u32> = instance.distinct().iter().map(cell).collect();
            let mut best = Best::new(Objective::Max, (side * side) as usize);
            best.offer(kc_search::spans_of(instance.distinct(), &labels), &meter);
            raise_bound(instance.distinct(), &mut best, &meter);
            assert!(0.5 * best.value < best.bound && best.bound < best.value, "{side}");
            assert!((2..=best.k).contains(&necessary(instance.distinct(), best.value, &meter).0));
        }
    }

    /// The shape that meets the inequality is a lens between two parabolas.
    #[test]
    fn is_valid_and_nearly_tight_on_the_extremal_shape() {
        let is_inside = |x: f64, y: f64| (x + y).abs() <= 0.25 - (x - y).powi(2);
        let grid = (-300..=300).flat_map(|x| {
            (-300..=300).map(move |y| (f64::from(x) / 1000.0, f64::from(y) / 1000.0))
        });
        let lines: Vec<Trajectory> =
            grid.filter(|&(x, y)| is_inside(x, y)).map(Trajectory::from).collect();
        let (mut best, meter) = (Best::new(Objective::Max, 1), Meter::unlimited());
        best.offer(vec![Span::new(&lines)], &meter);
        raise_bound(&lines, &mut best, &meter);
        assert!(0.98 * best.value < best.bound && best.bound < best.value, "{best:?}");
        assert_eq!(
            [1.0, 0.95].map(|share| necessary(&lines, share * best.value, &meter).0),
            [1, 2]
        );
    }
}

//! Random curves, their diameters from the definition, and the promises of any solution.

use std::ops::RangeInclusive;

use kc_geom::{
    Certificate, Curve, CurveInstance, Instance, Measured, Measurements, Objective, Solution,
};
use kc_search::Random;
use proptest::prelude::*;

use crate::oracle;

/// The samples' positions differ by about 1, so this much is the oracle's own rounding.
const NOISE: f64 = 1e-13;

/// Curves of many kinds: with ties, equal ones, repeated times, gaps, absences, times of their own,
/// two variables, and positions far from zero.
pub fn instances(count: RangeInclusive<usize>) -> impl Strategy<Value = CurveInstance> {
    (count, any::<u64>()).prop_map(|(count, seed)| instance(count, seed))
}

/// One such instance.
pub fn instance(count: usize, seed: u64) -> CurveInstance {
    let mut random = Random::new(seed);
    let (times, variables) = (3 + random.below(4), 1 + usize::from(random.below(5) == 0));
    let (levels, offset) = ([3.0, 12.0, 1e6][random.below(3)], [0.0, 0.0, 1e12][random.below(3)]);
    let (missing, has_own_times) = ([0.0, 0.0, 0.3, 0.6][random.below(4)], random.below(4) == 0);
    let (mut series, mut moments, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for row in 0..count {
        // Some rows draw the same numbers, and so are equal.
        let mut own = Random::new(seed ^ (1 + if random.below(6) == 0 { 0 } else { row as u64 }));
        let (first, step) = (own.below(times), 1 + own.below(times - 1));
        for time in (0..times).chain([first]) {
            if time == first || time == (first + step) % times || own.fraction() >= missing {
                series.push(row as u32);
                moments
                    .push((time * time) as f64 + if has_own_times { own.fraction() } else { 0.0 });
                values.extend(
                    (0..variables)
                        .map(|_| offset + (own.fraction() * levels).floor() * 3.0 / levels),
                );
            }
        }
    }
    let all = Measurements::from_table(count, series, moments, variables, values)
        .expect("the table is valid");
    CurveInstance::from_measurements(all).expect("each series has two times")
}

/// `count` noisy curves in three groups, every tenth with a gap, on a grid or at times of their own.
pub fn groups(count: usize, has_own_times: bool) -> CurveInstance {
    let mut random = Random::new(count as u64);
    let curve = |row: usize| {
        let level = 3.0 * random.fraction();
        let mut point = |step: usize| {
            let time = step as f64 + if has_own_times { random.fraction() } else { 0.0 };
            (time, level + random.fraction() + (row % 3) as f64 * (5.0 + time))
        };
        (0..8)
            .filter(|step| !row.is_multiple_of(10) || *step != row % 8)
            .map(&mut point)
            .collect::<Vec<_>>()
    };
    CurveInstance::new((0..count).map(curve)).expect("the curves are valid")
}

/// Dozens or hundreds of curves that start and end at times of their own: with whole values, as
/// near-copies, or with steps that are a ten-millionth of the window.
pub fn ragged(count: RangeInclusive<usize>) -> impl Strategy<Value = CurveInstance> {
    (count, any::<u64>()).prop_map(|(count, seed)| {
        let mut random = Random::new(seed);
        let (kind, has_own_times) = (random.below(4), random.below(2) == 0);
        let curve = |row: usize| {
            let mut own =
                Random::new(if kind == 1 { seed ^ (row % 7) as u64 } else { seed ^ row as u64 });
            let (first, length) = (own.below(6), 2 + own.below(4));
            let point = |step: usize| {
                let time = step as f64 + if has_own_times { 0.9 * own.fraction() } else { 0.0 };
                match kind {
                    0 => (time, own.below(5) as f64),
                    1 => (time, own.fraction() + 1e-9 * random.below(3) as f64),
                    2 if step == first && row.is_multiple_of(2) => (0.0, 0.0),
                    2 => (604_800.0 + 0.1 * time, own.below(4) as f64),
                    _ => (time, (row % 3) as f64 + own.fraction()),
                }
            };
            (first..first + length).map(point).collect::<Vec<_>>()
        };
        CurveInstance::new((0..count).map(curve)).expect("the curves are valid")
    })
}

/// The integral of the width, which is linear between measured times and crossings.
pub fn diameter(instance: &CurveInstance, members: &[Curve]) -> f64 {
    diameter_during(instance, members, [0.0, f64::INFINITY])
}

/// The part of that between two times, which count from the window's start.
pub fn diameter_during(instance: &CurveInstance, members: &[Curve], during: [f64; 2]) -> f64 {
    let (from, to) = instance.measurements().window();
    let of_variable = |variable: usize| {
        let tracks: Vec<Vec<(f64, f64)>> =
            members.iter().map(|curve| curve.raw_points(variable).collect()).collect();
        let all = tracks.iter().flatten().map(|point| point.0.clamp(during[0], during[1]));
        let mut times: Vec<f64> = all.collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let area = |step: &[f64]| {
            let line = |track: &Vec<(f64, f64)>| {
                let pair =
                    track.windows(2).find(|pair| pair[0].0 <= step[0] && step[1] <= pair[1].0)?;
                let at = |time: f64| {
                    (pair[0].1 - tracks[0][0].1)
                        + (pair[1].1 - pair[0].1) * (time - pair[0].0) / (pair[1].0 - pair[0].0)
                };
                Some((at(step[0]), at(step[1])).into())
            };
            (step[1] - step[0]) / (to - from)
                * oracle::diameter(&tracks.iter().filter_map(line).collect::<Vec<_>>())
        };
        times.windows(2).map(area).sum::<f64>()
    };
    (0..instance.measurements().variable_count()).map(of_variable).sum()
}

/// Whether two values agree, but for the oracle's rounding.
pub fn close(a: f64, b: f64) -> bool {
    oracle::close(a, b) || (a - b).abs() < NOISE
}

/// The diameter of every set of an instance's rows, by mask.
pub struct Table {
    diameters: Vec<f64>,
    noise: f64,
}

impl Table {
    /// For a dozen curves at most.
    pub fn of_curves(instance: &CurveInstance) -> Self {
        let members = |mask: usize| {
            instance
                .rows()
                .enumerate()
                .filter(|(row, _)| mask >> row & 1 == 1)
                .map(|entry| entry.1)
                .collect::<Vec<_>>()
        };
        Self {
            diameters: (0..1 << instance.row_count())
                .map(|mask| diameter(instance, &members(mask)))
                .collect(),
            noise: NOISE,
        }
    }

    /// For a dozen trajectories at most.
    pub fn of_lines(instance: &Instance) -> Self {
        let rows: Vec<_> = instance.rows().collect();
        Self {
            diameters: (0..1 << rows.len())
                .map(|mask| oracle::diameter(&oracle::subset(&rows, mask)))
                .collect(),
            noise: 0.0,
        }
    }

    /// The optimum of all rows.
    pub fn optimum(&self, objective: Objective, k: usize, outliers: usize) -> f64 {
        oracle::optimum_of(&self.diameters, self.diameters.len() - 1, objective, k, outliers)
    }

    /// Whether some rows alone force a bound.
    pub fn forces(
        &self,
        rows: &[usize],
        objective: Objective,
        k: usize,
        outliers: usize,
        bound: f64,
    ) -> bool {
        let within = rows.iter().fold(0, |mask, row| mask | 1 << row);
        bound
            <= oracle::optimum_of(&self.diameters, within, objective, k, outliers) * (1.0 + 1e-14)
                + self.noise
    }

    /// Checks a witness and its certificate.
    pub fn assert_proves(
        &self,
        witness: &[usize],
        certificate: Option<&Certificate>,
        objective: Objective,
        k: usize,
        outliers: usize,
        bound: f64,
    ) {
        assert!(
            self.forces(witness, objective, k, outliers, bound),
            "the witness does not prove {bound}"
        );
        let hands = match certificate {
            Some(Certificate::Groups(groups)) => {
                groups.iter().map(|rows| (rows.clone(), 0)).collect()
            }
            Some(Certificate::Hands(hands)) => hands.clone(),
            _ => return,
        };
        let mut rows: Vec<usize> = hands.iter().flat_map(|hand| hand.0.clone()).collect();
        rows.sort_unstable();
        assert!(rows == witness && rows.is_sorted_by(|a, b| a < b));
        assert!(hands.iter().map(|hand| hand.1 + 1).sum::<usize>() > outliers);
        assert!(hands.iter().all(|(rows, own)| self.forces(rows, objective, k, *own, bound)));
    }

    /// Checks the labels, value, bound, witness and certificate of a solution, and that no outlier
    /// could return.
    pub fn assert_honest<C: Measured>(&self, solution: &Solution<C>) {
        let (objective, k, outliers) =
            (solution.objective(), solution.k(), solution.allowed_outliers());
        let (clusters, value, bound) =
            (solution.clustering().clusters(), solution.value(), solution.lower_bound());
        let is_same = |a: f64, b: f64| oracle::close(a, b) || (a - b).abs() < self.noise;
        let mut masks = vec![0usize; clusters.len()];
        let members = solution.labels().iter().enumerate().filter(|(_, label)| !label.is_outlier());
        members.for_each(|(row, label)| masks[label.index()] |= 1 << row);
        assert!(clusters.len() <= k && solution.clustering().outliers().count() <= outliers);
        for (&mask, cluster) in masks.iter().zip(clusters) {
            assert!(
                mask != 0
                    && mask.count_ones() as usize == cluster.size()
                    && is_same(cluster.diameter(), self.diameters[mask])
            );
            for row in solution.clustering().outliers() {
                let kept = if objective == Objective::Max { value } else { cluster.diameter() };
                assert!(
                    self.diameters[mask | 1 << row] > kept * (1.0 - 1e-14) - self.noise
                        && self.diameters[mask | 1 << row] != kept,
                    "row {row} could return"
                );
            }
        }
        self.assert_proves(
            solution.witness(),
            solution.certificate(),
            objective,
            k,
            outliers,
            bound,
        );
        assert!(!solution.is_optimal() || is_same(value, self.optimum(objective, k, outliers)));
        assert_eq!(solution.is_optimal(), solution.stop().is_none());
    }
}

/// Checks that reversing the rows and changing the thread count changes nothing else.
pub fn assert_deterministic(
    instance: &CurveInstance,
    solve: impl Fn(&CurveInstance) -> kc_geom::CurveSolution + Sync,
) {
    let on_threads = |count: usize, instance: &CurveInstance| {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(count).build().expect("threads start");
        let solution = pool.install(|| solve(instance));
        let profiles = pool
            .install(|| kc_geom::Profile::of_curves(instance, solution.clustering()))
            .expect("the labels match");
        (solution, profiles.iter().map(|profile| profile.centre().to_vec()).collect::<Vec<_>>())
    };
    let reversed = instance.measurements().select((0..instance.row_count()).rev());
    let reversed = CurveInstance::from_measurements(reversed).expect("the rows are valid");
    let ((a, own), (b, theirs)) = (on_threads(1, instance), on_threads(3, &reversed));
    assert_eq!((a.value(), a.lower_bound(), own), (b.value(), b.lower_bound(), theirs));
    assert!(a.labels().iter().eq(b.labels().iter().rev()));
}

/// The trajectories as curves, with a measurement midway if `is_hidden`, so that no solver can tell.
pub fn from_lines(instance: &Instance, is_hidden: bool) -> CurveInstance {
    let points = |line: kc_geom::Trajectory| {
        [0.0, 1.0, 0.5]
            .into_iter()
            .take(2 + usize::from(is_hidden))
            .map(move |time| (time, line.at(time)))
    };
    CurveInstance::new(instance.rows().map(points)).expect("the lines are valid")
}

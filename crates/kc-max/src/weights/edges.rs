//! The edges that a narrow polygon of the dual plane can have, and the weight that each adds.
//!
//! Points are sorted, which acts as a shear so slight that it only parts equal starts. A convex
//! polygon's weight is then that on or below its upper edges, less that below its lower ones.
//! Exact orientation tests decide what is below, so collinear points are counted rightly.

use kc_geom::Trajectory;
use kc_geom::predicates::orientation;
use kc_search::{Meter, Stop};
use rayon::prelude::*;

use super::parts::Parts;

/// Two trajectories that start this many times a distance apart are farther apart than it: 1 + √2.
const STRETCH: f64 = 2.4143;

/// The points after one point whose starts are within reach.
pub(super) struct Fan {
    /// Their distances from it in the sorted order, less 1, by rising slope. Nearer ones come first.
    pub order: Vec<u16>,
    /// For each place in `order`, the first place with the same slope.
    pub rays: Vec<u16>,
    /// By that distance: the weight strictly below the edge to the point, and that on or below it.
    pub below: Vec<(i32, i32)>,
}

pub(super) struct Edges {
    pub points: Vec<Trajectory>,
    pub weights: Vec<u32>,
    pub fans: Vec<Fan>,
    pub parts: Parts,
    gains: Vec<(usize, Vec<i32>)>,
    /// Every edge shorter than this is known.
    pub reach: f64,
}

impl Edges {
    /// The points must be sorted and distinct, and fewer than 65,536.
    pub fn new(points: Vec<Trajectory>, reach: f64, meter: &mut Meter) -> Result<Self, Stop> {
        let count = |first: usize| {
            points[first + 1..].partition_point(|p| p.x0() - points[first].x0() <= STRETCH * reach)
        };
        meter.spend(60 * (0..points.len()).map(count).sum::<usize>())?;
        let fan = |first: usize| {
            let (corner, rest) = (points[first], &points[first + 1..][..count(first)]);
            let slope = |p: &Trajectory| (p.x1() - corner.x1()) / (p.x0() - corner.x0());
            let mut slopes: Vec<(f64, u16)> = rest.iter().map(slope).zip(0..).collect();
            // Rounded slopes leave the exact sort almost nothing to do.
            slopes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let turn = |a: &u16, b: &u16| {
                orientation(corner, rest[usize::from(*b)], rest[usize::from(*a)])
            };
            let mut order: Vec<u16> = slopes.into_iter().map(|entry| entry.1).collect();
            order.sort_by(|a, b| turn(a, b).then(a.cmp(b)));
            let mut rays = Vec::with_capacity(order.len());
            order
                .chunk_by(|a, b| turn(a, b).is_eq())
                .for_each(|ray| rays.resize(rays.len() + ray.len(), rays.len() as u16));
            Fan { below: vec![(0, 0); order.len()], order, rays }
        };
        let fans: Vec<Fan> = (0..points.len()).into_par_iter().map(fan).collect();
        let ends: Vec<usize> =
            fans.iter().zip(1..).map(|(fan, next)| next + fan.order.len()).collect();
        let gains = |to: usize| {
            let first = ends.partition_point(|&end| end <= to);
            (first, vec![0; ends[to] - first])
        };
        Ok(Self {
            weights: vec![0; points.len()],
            gains: (0..points.len()).map(gains).collect(),
            parts: Parts::new(&points, reach, count),
            points,
            fans,
            reach,
        })
    }

    pub fn weigh(&mut self, weights: &[u32], meter: &mut Meter) -> Result<(), Stop> {
        self.weights.copy_from_slice(weights);
        let weigh = |tree: &mut Vec<i32>, (first, fan): (usize, &mut Fan)| {
            let (rest, count) = (&weights[first + 1..], fan.order.len());
            // A Fenwick tree of the weights at lesser or equal slopes, by sorted order.
            tree.clear();
            tree.resize(count + 1, 0);
            let mut on = 0;
            for (place, point) in fan.order.iter().map(|&point| usize::from(point)).enumerate() {
                on *= i32::from(usize::from(fan.rays[place]) != place);
                let weight = rest[point].cast_signed();
                if weight > 0 {
                    let (mut sum, mut at) = (0, point);
                    while at > 0 {
                        (sum, at) = (sum + tree[at], at & (at - 1));
                    }
                    (fan.below[point], on, at) = ((sum - on, sum), on + weight, point + 1);
                    while at <= count {
                        tree[at] += weight;
                        at += at & at.wrapping_neg();
                    }
                }
            }
        };
        let fans = self.fans.par_iter_mut().enumerate().filter(|(first, _)| weights[*first] > 0);
        fans.for_each_init(Vec::new, weigh);
        let fans = &self.fans;
        self.gains.par_iter_mut().enumerate().filter(|(to, _)| weights[*to] > 0).for_each(
            |(to, (first, gains))| {
                let (rightwards, leftwards) = gains.split_at_mut(to - *first);
                rightwards
                    .iter_mut()
                    .zip(*first..)
                    .for_each(|(gain, from)| *gain = -fans[from].below[to - from - 1].0);
                let covered = fans[to]
                    .below
                    .iter()
                    .zip(&weights[to + 1..])
                    .map(|(below, weight)| below.1 + weight.cast_signed());
                leftwards[1..].iter_mut().zip(covered).for_each(|(gain, covered)| *gain = covered);
            },
        );
        let used =
            weights.iter().filter(|&&weight| weight > 0).count() as f64 / weights.len() as f64;
        meter.spend(
            (self.fans.iter().map(|fan| fan.order.len()).sum::<usize>() as f64
                * used
                * (5.0 + 15.0 * used)) as usize,
        )
    }

    /// What the edge from each other point into `to` adds to a polygon that it bounds anticlockwise,
    /// and the first of those points. It is known only for points with weight.
    #[inline]
    pub fn gains_into(&self, to: usize) -> (&[i32], usize) {
        (&self.gains[to].1, self.gains[to].0)
    }
}

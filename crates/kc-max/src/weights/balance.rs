//! Weights of greatest total under which no known cluster weighs more than 1.
//!
//! This is the exponential method of multipliers. Every weight keeps growing, each cluster presses
//! its members down just enough to stay within 1, and that pressure carries over to the next step.

use std::collections::HashSet;

use kc_geom::{Span, Trajectory};
use kc_search::{Id, Random};
use rayon::prelude::*;

/// The least weight, from which a point can still come back.
const LEAST: f32 = 1e-4;
/// The growth in one step, the steps in a round, and the sweeps over the clusters in a step. Longer
/// strides fit the known clusters so closely that unknown ones become heavy.
const GROWTH: f32 = 1.15;
const STEPS: usize = 3;
const SWEEPS: usize = 4;
/// The rounds for which a cluster that does not press is kept.
const MOST_IDLE: u8 = 4;
/// A cover is drawn, and then each of its clusters is chosen again so many times.
const REDRAWS: usize = 2;

struct Cluster {
    span: Span,
    members: Vec<u16>,
    /// The factor, at most 1, by which it presses its members down in each step.
    pressure: f32,
    /// The rounds since it last pressed, or was found.
    idle: u8,
}

#[derive(Default)]
pub(super) struct Balance {
    pub weights: Vec<f32>,
    clusters: Vec<Cluster>,
}

impl Balance {
    /// Moves to other points with these first weights, and keeps the clusters that press.
    pub fn move_to(&mut self, points: &[Trajectory], weights: Vec<f32>) -> usize {
        self.weights = weights;
        self.clusters.retain(|cluster| cluster.pressure < 1.0);
        self.clusters
            .par_iter_mut()
            .map(|cluster| {
                let work;
                (cluster.members, work) = members(&cluster.span, points);
                work
            })
            .sum()
    }

    /// Learns of some clusters, and forgets those that have long been slack or exceed `limit`.
    pub fn learn(&mut self, spans: Vec<Span>, points: &[Trajectory], limit: f64) -> usize {
        self.clusters.retain_mut(|cluster| {
            cluster.idle = if cluster.pressure < 1.0 { 0 } else { cluster.idle + 1 };
            cluster.idle <= MOST_IDLE && cluster.span.diameter() <= limit
        });
        let found: Vec<_> =
            spans.into_par_iter().map(|span| (members(&span, points), span)).collect();
        let mut known: HashSet<Vec<u16>> =
            self.clusters.iter().map(|cluster| cluster.members.clone()).collect();
        let mut total = 2 * self.size();
        for ((members, work), span) in found {
            total += 500 + work;
            if known.insert(members.clone()) {
                self.clusters.push(Cluster { span, members, pressure: 1.0, idle: 0 });
            }
        }
        total
    }

    /// The weights as whole numbers, of which `unit` stands for 1.
    pub fn whole(&self, unit: f32) -> Vec<u32> {
        self.weights.iter().map(|weight| (weight.min(1.0) * unit).round() as u32).collect()
    }

    /// Takes some steps, and returns the work done.
    pub fn improve(&mut self) -> usize {
        for _ in 0..STEPS {
            self.weights.iter_mut().for_each(|weight| *weight = weight.max(LEAST) * GROWTH);
            for cluster in self.clusters.iter().filter(|cluster| cluster.pressure < 1.0) {
                cluster
                    .members
                    .iter()
                    .for_each(|&point| self.weights[usize::from(point)] *= cluster.pressure);
            }
            (0..SWEEPS).for_each(|_| self.sweep());
        }
        STEPS * SWEEPS * (self.size() + 8 * self.clusters.len())
    }

    fn sweep(&mut self) {
        let count = self.clusters.len();
        // In sorted order, each cluster would hand its excess on to the next.
        let stride = (count * 5 / 13..).find(|&stride| gcd(stride, count) == 1).unwrap_or(1);
        for cluster in std::iter::successors(Some(0), |at| Some((at + stride) % count)).take(count)
        {
            let Cluster { members, pressure, .. } = &mut self.clusters[cluster];
            let (fours, rest) = members.as_chunks::<4>();
            let weight = |point: &u16| self.weights[usize::from(*point)];
            let sums = fours.iter().fold([0.0; 4], |sums, four| {
                std::array::from_fn(|lane| sums[lane] + weight(&four[lane]))
            });
            let total = sums.iter().sum::<f32>() + rest.iter().map(weight).sum::<f32>();
            let next = (*pressure / total).min(1.0);
            if next != *pressure {
                let factor = next / *pressure;
                members.iter().for_each(|&point| self.weights[usize::from(point)] *= factor);
                *pressure = next;
            }
        }
    }

    fn size(&self) -> usize {
        self.clusters.iter().map(|cluster| cluster.members.len()).sum()
    }

    /// Up to k clusters that cover much of the weight, drawn by how hard they press.
    pub fn cover(&self, k: usize, random: &mut Random) -> (Vec<Vec<Id>>, usize) {
        let pressing: Vec<&Cluster> =
            self.clusters.iter().filter(|cluster| cluster.pressure < 1.0).collect();
        let (mut counts, mut chosen) = (vec![0u32; self.weights.len()], Vec::<&Cluster>::new());
        for turn in 0..(1 + REDRAWS) * k {
            if let Some(old) = chosen.get(turn % k) {
                old.members.iter().for_each(|&point| counts[usize::from(point)] -= 1);
            }
            let gain = |cluster: &Cluster| {
                let fresh = cluster
                    .members
                    .iter()
                    .map(|&point| usize::from(point))
                    .filter(|&point| counts[point] == 0);
                fresh.map(|point| self.weights[point]).sum::<f32>()
            };
            let favour = |cluster: &Cluster, luck: f64| {
                if turn < k { 1.0 + (1.0 - cluster.pressure) * luck as f32 } else { 1.0 }
            };
            let rated = pressing
                .iter()
                .map(|&cluster| (gain(cluster) * favour(cluster, random.fraction()), cluster));
            let Some((_, best)) = rated.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            best.members.iter().for_each(|&point| counts[usize::from(point)] += 1);
            if turn < k { chosen.push(best) } else { chosen[turn % k] = best }
        }
        let work =
            (1 + REDRAWS) * k * pressing.iter().map(|cluster| cluster.members.len()).sum::<usize>();
        (
            chosen
                .iter()
                .map(|cluster| cluster.span.sides().map(|site| site.id).collect())
                .collect(),
            work,
        )
    }
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The sorted points that a span contains, and the work done.
fn members(span: &Span, points: &[Trajectory]) -> (Vec<u16>, usize) {
    let bounds = span.bounds();
    let strip = points.partition_point(|p| p.x0() < bounds.low.x0())
        ..points.partition_point(|p| p.x0() <= bounds.high.x0());
    let is_inside = |&point: &usize| {
        (bounds.low.x1()..=bounds.high.x1()).contains(&points[point].x1())
            && span.contains(points[point])
    };
    let members: Vec<u16> = strip.clone().filter(is_inside).map(|point| point as u16).collect();
    let work = 3 * strip.len() + 30 * members.len();
    (members, work)
}

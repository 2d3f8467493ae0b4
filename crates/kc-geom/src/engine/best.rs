//! The best clustering and bound so far, and the way from there to a [`Solution`].

use super::{Meter, Tree, pad, sites};
use crate::{
    ClusterId, Clustering, Instance, Objective, Point, Progress, Solution, Span, Split, TOLERANCE,
};

/// A search looks only for values this far below the best, relatively.
pub const MARGIN: f64 = TOLERANCE / 10.0;
/// A generous limit on the relative rounding error of a diameter. Proven bounds give it up.
pub const ROUNDING: f64 = 1e-13;

/// The state of a search for one k.
#[derive(Clone, Debug)]
pub struct Best {
    objective: Objective,
    pub k: usize,
    /// At most `k` spans that together contain every trajectory.
    pub spans: Vec<Span>,
    pub value: f64,
    pub bound: f64,
    /// The ids of a subset whose optimum is at least `bound`.
    pub witness: Vec<u32>,
}

impl Best {
    pub fn new(objective: Objective, k: usize) -> Self {
        Self {
            objective,
            k,
            spans: Vec::new(),
            value: f64::INFINITY,
            bound: 0.0,
            witness: Vec::new(),
        }
    }

    /// Keeps `spans` if they are better, and says whether they were.
    pub fn offer(&mut self, mut spans: Vec<Span>, meter: &Meter) -> bool {
        spans.retain(|span| !span.is_empty());
        debug_assert!(spans.len() <= self.k);
        let value = self.objective.value(spans.iter().map(Span::diameter));
        let better = value < self.value;
        if better {
            (self.spans, self.value) = (spans, value);
            self.report(meter);
        }
        better
    }

    /// Keeps `bound` if it is higher.
    pub fn raise(&mut self, bound: f64, witness: impl FnOnce() -> Vec<u32>, meter: &Meter) {
        if bound > self.bound {
            (self.bound, self.witness) = (bound, witness());
            self.report(meter);
        }
    }

    /// Takes whatever is better in another search for the same k.
    pub fn merge(&mut self, other: &Self, meter: &Meter) {
        if other.value < self.value {
            self.offer(other.spans.clone(), meter);
        }
        self.raise(other.bound, || other.witness.clone(), meter);
    }

    /// The value that a clustering must be below to count as better.
    pub fn target(&self) -> f64 {
        self.value * (1.0 - MARGIN)
    }

    pub fn is_proven(&self) -> bool {
        self.value <= self.bound * (1.0 + TOLERANCE / 2.0)
    }

    fn report(&self, meter: &Meter) {
        if self.value.is_finite() {
            let lower_bound = self.bound.min(self.value);
            meter.report(Progress { k: self.k, value: self.value, lower_bound });
        }
    }

    /// The solution, with as many clusters as k and the instance allow.
    pub fn finish(&self, instance: &Instance, tree: &Tree) -> Solution {
        let mut labels = tree.label(&self.spans);
        pad(&mut labels, self.k);
        solution(instance, self.objective, self.k, labels, self.bound, &self.witness)
    }
}

/// The solution with these labels for the distinct trajectories, and a witness given by ids.
pub fn solution(
    instance: &Instance,
    objective: Objective,
    k: usize,
    labels: Vec<u32>,
    bound: f64,
    witness: &[u32],
) -> Solution {
    let (clustering, witness) = (clustering(instance, labels), instance.first_rows(witness));
    let value = clustering.value(objective);
    debug_assert!(bound <= value * (1.0 + TOLERANCE), "bound {bound} above value {value}");
    Solution { objective, k, clustering, lower_bound: bound.min(value), witness, splits: None }
}

/// The solution if there is no choice: one cluster, or one for each distinct trajectory.
pub fn forced(instance: &Instance, objective: Objective, k: usize) -> Option<Solution> {
    let lines = instance.distinct();
    if k >= lines.len() {
        return Some(solution(instance, objective, k, (0..lines.len() as u32).collect(), 0.0, &[]));
    }
    let whole = (k == 1).then(|| Span::of_sorted(sites(lines)))?;
    let outline: Vec<u32> = whole.sides().map(|site| site.id).collect();
    Some(solution(instance, objective, k, vec![0; lines.len()], whole.diameter(), &outline))
}

/// The clustering with these labels for the distinct trajectories.
pub fn clustering(instance: &Instance, labels: Vec<u32>) -> Clustering {
    Clustering::from_distinct(instance, &labels)
}

/// The first row of each id, in increasing order.
pub fn first_rows(instance: &Instance, ids: &[u32]) -> Vec<usize> {
    instance.first_rows(ids)
}

/// Attaches a good sequence, each step given as its left group, right group and point.
pub fn with_splits(solution: Solution, steps: Option<Vec<(usize, usize, Point)>>) -> Solution {
    let split = |(left, right, point): (usize, usize, Point)| Split {
        left: ClusterId(left as u32),
        right: ClusterId(right as u32),
        point,
    };
    Solution { splits: steps.map(|steps| steps.into_iter().map(split).collect()), ..solution }
}

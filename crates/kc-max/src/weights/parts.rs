//! Parts that no narrow cluster can join. Each needs a whole number of clusters, which is more than
//! the total weight alone would show.

use kc_geom::Trajectory;

/// For each point, the first point of its part.
pub(super) struct Parts(Vec<usize>);

impl Parts {
    /// Joins the points that are nearer than `reach`. Only the next `count` of each can be.
    pub fn new(points: &[Trajectory], reach: f64, count: impl Fn(usize) -> usize) -> Self {
        let mut firsts: Vec<usize> = (0..points.len()).collect();
        for (point, line) in points.iter().enumerate() {
            for other in (point + 1..).take(count(point)) {
                let (own, theirs) = (firsts[point], firsts[other]);
                if own != theirs && line.distance(points[other]) < reach {
                    let joining = firsts.iter_mut().filter(|first| **first == own.max(theirs));
                    joining.for_each(|first| *first = own.min(theirs));
                }
            }
        }
        Self(firsts)
    }

    pub fn totals(&self, weights: &[u32]) -> Totals {
        let mut totals = vec![0; self.0.len()];
        self.0.iter().zip(weights).for_each(|(&part, weight)| totals[part] += weight);
        totals.retain(|&total| total > 0);
        Totals(totals)
    }
}

/// The weight of each part that has any.
pub(super) struct Totals(Vec<u32>);

impl Totals {
    pub fn sum(&self) -> u32 {
        self.0.iter().sum()
    }

    /// The clusters that are needed if none weighs more than `heaviest`.
    pub fn needed(&self, heaviest: u32) -> usize {
        self.0.iter().map(|total| total.div_ceil(heaviest) as usize).sum()
    }

    /// The weight that one of k clusters must reach. It is above the sum if none would do.
    pub fn share(&self, k: usize) -> u32 {
        let (mut too_light, mut enough) = (0u32, self.sum() + 1);
        while too_light + 1 < enough {
            let middle = too_light.midpoint(enough);
            if self.needed(middle) > k { too_light = middle } else { enough = middle }
        }
        enough
    }
}

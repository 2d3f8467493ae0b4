//! The paper's dynamic programme over nested pairs of sides.

use kc_geom::{Error, Instance, Trajectory};
use kc_search::Meter;
use rayon::prelude::*;

use super::Ruler;
use crate::Arrangement;
use crate::dag::{SideSet, distinct_sides, supersets};

/// The limit on (pairs of holes) × (trajectories + k): a minute or two on two cores.
const MOST_WORK: f64 = 2.5e11;
/// The limit on holes × trajectories, which sets the memory.
const MOST_CELLS: usize = 1 << 30;

/// The cost of clustering everything outside a side, and the next side of that chain.
#[derive(Clone, Copy)]
struct Entry {
    cost: f64,
    next: usize,
}

/// The best chain for every k up to some limit.
pub struct Chains {
    sides: Vec<SideSet>,
    /// For each side, the entry for at most 1, 2, … clusters.
    table: Vec<Vec<Entry>>,
}

impl Chains {
    /// Fills the table. `recurrence` joins one cluster's diameter to the cost of the rest.
    pub fn new(
        instance: &Instance,
        k: usize,
        recurrence: impl Fn(f64, f64) -> f64 + Sync,
        meter: &Meter,
    ) -> Result<Self, Error> {
        let lines = instance.distinct();
        let k = k.min(lines.len());
        let sides = distinct_sides(&affordable(lines, k)?);
        let whole = sides.len() - 1;
        let mut table = vec![Vec::new(); sides.len()];
        table[whole] = vec![Entry { cost: 0.0, next: whole }; k];
        let row = |table: &[Vec<Entry>], ruler: &mut Ruler, inner: usize| {
            let mut between = |outer: usize| {
                ruler.diameter(lines, sides[outer].members.difference(&sides[inner].members))
            };
            // Only the empty side may still use all k clusters.
            let mut row =
                vec![Entry { cost: between(whole), next: whole }; k - usize::from(inner > 0)];
            if row.len() < 2 {
                return row;
            }
            for outer in supersets(&sides, inner) {
                let mut entries = row[1..].iter().zip(&table[outer]);
                if entries.any(|(entry, rest)| rest.cost < entry.cost) {
                    let diameter = between(outer);
                    for (entry, rest) in row[1..].iter_mut().zip(&table[outer]) {
                        let cost = recurrence(diameter, rest.cost);
                        if cost < entry.cost {
                            *entry = Entry { cost, next: outer };
                        }
                    }
                }
            }
            row
        };
        // Sides of one size are never nested, so each size is a parallel layer.
        let mut end = whole;
        while end > 0 {
            let start = sides.partition_point(|side| side.size < sides[end - 1].size);
            let layer: Option<Vec<Vec<Entry>>> = (start..end)
                .into_par_iter()
                .map_init(Ruler::default, |ruler, inner| {
                    (!meter.is_interrupted()).then(|| row(&table, ruler, inner))
                })
                .collect();
            table.splice(start..end, layer.ok_or(Error::Interrupted)?);
            end = start;
        }
        Ok(Self { sides, table })
    }

    /// The labels of the distinct trajectories in the best chain with at most `k` clusters.
    pub fn labels(&self, k: usize) -> Vec<u32> {
        let mut labels = vec![0; self.sides[0].members.len()];
        let mut inner = 0;
        for spare in (0..k.min(self.table[0].len())).rev() {
            let outer = self.table[inner][spare].next;
            for id in self.sides[outer].members.difference(&self.sides[inner].members) {
                labels[id] = spare as u32;
            }
            inner = outer;
        }
        labels
    }
}

fn affordable(lines: &[Trajectory], k: usize) -> Result<Arrangement, Error> {
    let n = lines.len();
    let by_time = if k > 2 { (MOST_WORK / (n + k) as f64).sqrt() as usize } else { usize::MAX };
    let most = by_time.min(MOST_CELLS / n);
    let arrangement =
        (n <= most).then(|| Arrangement::of_sorted(lines.to_vec(), 4 * most)).flatten();
    arrangement.filter(|arrangement| arrangement.holes().len() <= most).ok_or_else(|| {
        Error::TooLarge(format!(
            "with {n} trajectories and k = {k}, chain handles at most {most} holes, and this \
             instance has more; use the method auto or exact"
        ))
    })
}

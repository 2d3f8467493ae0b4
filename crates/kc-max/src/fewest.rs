//! The fewest clusters that are no wider than a limit.

use kc_geom::engine::{self, Meter, ROUNDING, Stop, forced, is_one_dimensional, spans_of};
use kc_geom::{Error, Instance, Objective, Solution, Span, Trajectory};

use crate::greedy::{RATIO, check_diameter, partition};
use crate::search::{Searcher, area, close_gap};
use crate::solve::{BUDGET, start};
use crate::{Method, Options, line};

/// The result of [`fewest_clusters`].
#[derive(Clone, Debug, PartialEq)]
pub struct Fewest {
    solution: Solution,
    necessary: usize,
    witness: Vec<usize>,
}

impl Fewest {
    /// The clustering, with no cluster wider than the limit. Its k is the number of clusters.
    ///
    /// Its bound concerns the greatest diameter for that k, as in any other solution.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// No clustering with fewer clusters than this keeps within the limit.
    pub fn necessary(&self) -> usize {
        self.necessary
    }

    /// Rows, in increasing order, that alone need [`Fewest::necessary`] clusters.
    pub fn witness(&self) -> &[usize] {
        &self.witness
    }
}

/// Finds as few clusters as it can with diameters of at most `max_diameter`.
///
/// [`Method::Exact`] goes on until their number is proven least. The one exception is a limit that
/// an optimum exceeds by less than [`TOLERANCE`](crate::TOLERANCE), which stays undecided.
///
/// # Errors
///
/// If the limit is negative or not finite, or the method is neither `Auto` nor `Exact`.
pub fn fewest_clusters(
    instance: &Instance,
    max_diameter: f64,
    options: &Options,
) -> Result<Fewest, Error> {
    check_diameter(max_diameter)?;
    if !matches!(options.method, Method::Auto | Method::Exact) {
        return Err(Error::UnsupportedMethod(options.method.name()));
    }
    let mut meter = start(options, usize::MAX)?;
    let mut searcher = Searcher::new(instance, options.epsilon);
    let mut count = Count::new(instance.distinct(), max_diameter);
    // A stop only ends the search; `count` is valid at every moment.
    let _ = meter.attempt(meter.left() / 2, |meter| count.narrow(&searcher, meter));

    let k = count.spans.len();
    searcher.suggest(count.spans.clone());
    let mut solution = forced(instance, Objective::Max, k)
        .unwrap_or_else(|| searcher.solve(k, &mut meter.part(BUDGET)));
    // Among near-ties, rounding can prefer a clustering that is just above the limit.
    if solution.value() > max_diameter {
        let labels = searcher.tree().label(&count.spans);
        solution = engine::solution(instance, Objective::Max, k, labels, 0.0, &[]);
    }
    Ok(Fewest {
        solution,
        necessary: count.necessary,
        witness: engine::first_rows(instance, &count.witness),
    })
}

struct Count<'a> {
    lines: &'a [Trajectory],
    limit: f64,
    /// The fewest clusters found that keep within the limit.
    spans: Vec<Span>,
    necessary: usize,
    witness: Vec<u32>,
}

impl<'a> Count<'a> {
    /// Brackets the count with greedy partitions.
    fn new(lines: &'a [Trajectory], limit: f64) -> Self {
        let mut labels = vec![0; lines.len()];
        let witness = partition(lines, limit * (1.0 + ROUNDING), &mut labels, |_| false);
        let fitting = |labels: &[u32]| {
            Some(spans_of(lines, labels))
                .filter(|spans| spans.iter().all(|span| span.diameter() <= limit))
        };
        let mut spans = fitting(&vec![0; lines.len()]).or_else(|| fitting(&labels));
        if spans.is_none() && is_one_dimensional(lines) {
            spans = fitting(&line::labels(lines, limit * (1.0 - ROUNDING)));
        }
        // The last ratio is sure to fit, and single trajectories stand in should rounding differ.
        for ratio in [1.5, 2.0, RATIO * 1.001] {
            if spans.is_none() {
                partition(lines, limit / ratio, &mut labels, |_| false);
                spans = fitting(&labels);
            }
        }
        let singles = || engine::sites(lines).map(|site| Span::of_sites([site])).collect();
        Self {
            lines,
            limit,
            spans: spans.unwrap_or_else(singles),
            necessary: witness.len(),
            witness,
        }
    }

    /// Bisects over k, again and again with more work for each k.
    fn narrow(&mut self, searcher: &Searcher, meter: &mut Meter) -> Result<(), Stop> {
        if self.necessary < self.spans.len() {
            let (necessary, witness) = area::necessary(self.lines, self.limit, meter);
            if necessary > self.necessary {
                (self.necessary, self.witness) = (necessary, witness);
            }
        }
        let mut effort: u64 = 1_000_000;
        loop {
            let (mut low, mut ran_out) = (self.necessary, false);
            while low < self.spans.len() {
                let k = low.midpoint(self.spans.len());
                meter.spend(10 * self.lines.len() + 10_000 * k)?;
                let mut best = searcher.approximate(k, meter);
                let search = |meter: &mut Meter| {
                    close_gap(searcher.tree(), self.lines, &mut best, Some(self.limit), meter)
                };
                let outcome = meter.attempt(effort.saturating_mul(k as u64 + 20), search);
                if best.value <= self.limit {
                    self.spans = best.spans;
                } else {
                    low = k + 1;
                    if best.bound > self.limit {
                        (self.necessary, self.witness) = (low, best.witness);
                    }
                }
                ran_out |= outcome?.is_none();
            }
            if !ran_out {
                return Ok(());
            }
            effort = effort.saturating_mul(4);
        }
    }
}

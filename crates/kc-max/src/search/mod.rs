//! `auto` and `exact`: a local search lowers the value while a complete search raises the bound.

pub(crate) mod area;
mod decide;
mod growths;
mod improver;
mod place;
mod prover;
mod tabu;

use std::cell::OnceCell;

use kc_geom::engine::{Best, Meter, Stop, Tree, is_one_dimensional, spans_of};
use kc_geom::{Instance, Objective, Solution, Span, Trajectory};

use crate::{greedy, k_center, line};
use improver::Improver;
use prover::Prover;

/// The work after which a proof looks unlikely enough to spend passes on the area bound.
const AREA_AFTER: u64 = 600_000_000;
/// Within this ratio of the bound, a proof is likely and gets most of the work.
const NEAR: f64 = 1.07;
/// With more clusters than this, a proof is rare and the local search has more to do.
pub(crate) const MANY: usize = 32;

/// Solves one instance for several k, keeping the tree and the last clustering.
pub(crate) struct Searcher<'a> {
    instance: &'a Instance,
    epsilon: f64,
    tree: OnceCell<Tree>,
    previous: Vec<Span>,
}

impl<'a> Searcher<'a> {
    pub fn new(instance: &'a Instance, epsilon: f64) -> Self {
        Self { instance, epsilon, tree: OnceCell::new(), previous: Vec::new() }
    }

    /// Starts the next `solve` from these spans, unless it finds better ones.
    pub fn suggest(&mut self, spans: Vec<Span>) {
        self.previous = spans;
    }

    pub fn tree(&self) -> &Tree {
        self.tree.get_or_init(|| Tree::new(self.instance.distinct()))
    }

    pub fn solve(&mut self, k: usize, meter: &mut Meter) -> Solution {
        let lines = self.instance.distinct();
        if is_one_dimensional(lines) {
            return line::solve(lines, k).into_solution(self.instance, k);
        }
        let mut best = self.approximate(k, meter);
        if (1..=k).contains(&self.previous.len()) {
            best.offer(std::mem::take(&mut self.previous), meter);
        }
        // A stop only ends the search; `best` is valid at every moment.
        let _ = close_gap(self.tree(), lines, &mut best, None, meter);
        self.previous.clone_from(&best.spans);
        best.finish(self.instance, self.tree())
    }

    /// The better of the paper's two approximations, with the better bound.
    pub fn approximate(&self, k: usize, meter: &Meter) -> Best {
        let lines = self.instance.distinct();
        let mut best = Best::new(Objective::Max, k);
        let centres = k_center::solve(lines, k, meter);
        best.offer(spans_of(lines, &centres.labels), meter);
        let greedy = greedy::solve(lines, k, self.epsilon, centres, meter);
        best.offer(spans_of(lines, &greedy.labels), meter);
        best.raise(greedy.bound, || greedy.witness, meter);
        best
    }
}

/// Searches until `best` is proven, or until it is known on which side of `goal` the optimum lies.
///
/// The two searches run side by side and trade results after fixed amounts of counted work, so the
/// outcome does not depend on the threads.
pub(crate) fn close_gap(
    tree: &Tree,
    lines: &[Trajectory],
    best: &mut Best,
    goal: Option<f64>,
    meter: &mut Meter,
) -> Result<(), Stop> {
    // With very many clusters, the first turn alone would overrun a budget.
    meter.spend(50_000 * best.k.saturating_sub(MANY))?;
    let mut improver = Improver::new(tree, best, goal);
    let mut prover = Prover::new(tree, lines, best, goal);
    let start = meter.spent();
    let mut has_area_bound = false;
    for round in 0u64.. {
        if is_settled(best, goal) {
            break;
        }
        meter.spend(1000)?;
        if !has_area_bound
            && (best.k > MANY || meter.spent() - start > AREA_AFTER.min(meter.left()))
        {
            has_area_bound = true;
            area::raise_bound(lines, best, meter);
        }
        let turn = ((meter.spent() - start) / 32).clamp(50_000, 20_000_000);
        if !round.is_multiple_of(3) && best.value < NEAR * best.bound {
            prover.run(best, turn, 2, meter)?;
            continue;
        }
        let (mut upper, mut lower) = (best.clone(), best.clone());
        let (mut upper_meter, mut lower_meter) = (meter.lane(), meter.lane());
        let (upper_state, lower_state) = rayon::join(
            || improver.run(&mut upper, turn, &mut upper_meter),
            || prover.run(&mut lower, turn, 1, &mut lower_meter),
        );
        best.merge(&upper, meter);
        best.merge(&lower, meter);
        meter
            .absorb(&upper_meter)
            .and(meter.absorb(&lower_meter))
            .and(upper_state)
            .and(lower_state)?;
    }
    Ok(())
}

fn is_settled(best: &Best, goal: Option<f64>) -> bool {
    best.is_proven() || goal.is_some_and(|goal| best.value <= goal || best.bound > goal)
}

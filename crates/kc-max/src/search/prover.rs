//! Lower bounds: the complete search on a growing subset, aimed at ever higher limits.

use kc_geom::engine::{Best, Growing, Meter, ROUNDING, Site, Stop, Tree, grow};
use kc_geom::{Span, Trajectory};

use rayon::prelude::*;

use super::decide::Decider;
use super::is_settled;
use super::place::{OnMisfit, place};

/// Each limit is chosen so that its proof should cost this many times the last.
const GROWTH: f64 = 3.0;
/// Proofs cheaper than this say little about the cost of the next.
const TRIVIAL: u64 = 300_000;

pub(super) struct Prover<'a> {
    goal: Option<f64>,
    limit: f64,
    /// The parts of the search for this limit that are still open: one or two.
    parts: Vec<Part<'a>>,
    /// The ids on which the closed parts rely.
    witness: Vec<u32>,
    /// The distance from the bound to the limit, as a share of the bound.
    step: f64,
    /// The work spent on the current limit, and on the previous one.
    current: u64,
    previous: u64,
    /// The work on the current limit after which a lower one is tried.
    patience: u64,
}

struct Part<'a> {
    tree: &'a Tree,
    decider: Decider,
    /// The work after which it pauses.
    allowed: u64,
    /// Work that has been done but not yet counted.
    owed: usize,
}

impl<'a> Prover<'a> {
    pub fn new(tree: &'a Tree, lines: &[Trajectory], best: &Best, goal: Option<f64>) -> Self {
        let mut prover = Self {
            goal,
            limit: 0.0,
            parts: Vec::new(),
            witness: Vec::new(),
            step: 0.1,
            current: 0,
            previous: TRIVIAL,
            patience: 30 * TRIVIAL,
        };
        prover.limit = prover.next_limit(best);
        let mut decider = Decider::new(best.k, prover.limit);
        let known = best.witness.iter().chain(best.witness.is_empty().then_some(&0));
        decider.add(&known.map(|&id| Site::of(lines, id)).collect::<Vec<_>>());
        prover.parts.push(Part { tree, decider, allowed: 0, owed: 0 });
        prover
    }

    /// Works for about `turn` units on each of one or two parts.
    pub fn run(
        &mut self,
        best: &mut Best,
        mut turn: u64,
        width: usize,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        while turn > 0 && !is_settled(best, self.goal) {
            self.review_limit(best, meter);
            if let [part] = &mut self.parts[..]
                && width > 1
                && let Some(decider) = part.decider.split()
            {
                let other = Part { decider, ..*part };
                self.parts.push(other);
            }
            let work = |part: &mut Part| {
                let mut own = meter.lane();
                part.allowed = turn;
                (grow(part, &mut own), own)
            };
            let outcomes: Vec<_> = self.parts.par_iter_mut().take(width).map(work).collect();
            turn = turn.saturating_sub(
                1000 + outcomes.iter().map(|outcome| outcome.1.spent()).max().unwrap_or(0),
            );
            let mut state = meter.spend(1000);
            for (index, (outcome, own)) in outcomes.into_iter().enumerate().rev() {
                self.current += own.spent();
                state = state.and(meter.absorb(&own));
                match outcome {
                    Ok(Some(spans)) => drop(best.offer(spans, meter)),
                    Ok(None) => self.close(index, best, meter),
                    Err(Stop) => {}
                }
            }
            state?;
        }
        Ok(())
    }

    /// Lowers a limit that resists or that a new clustering has beaten. Nothing refuted is lost.
    fn review_limit(&mut self, best: &Best, meter: &Meter) {
        if self.current > self.patience.min(meter.left().saturating_mul(2)) {
            self.step = (self.limit / best.bound - 1.0) * 0.6;
            self.patience = self.current.saturating_mul(2);
            self.previous = self.previous.max(std::mem::take(&mut self.current) / 2);
        }
        let limit = self.next_limit(best);
        if limit < self.limit {
            self.limit = limit;
            self.parts.iter_mut().for_each(|part| part.decider.lower_limit(limit));
        }
    }

    /// Notes that a part is refuted. After the last, the limit is a bound and the next is chosen.
    fn close(&mut self, index: usize, best: &mut Best, meter: &Meter) {
        self.witness.extend(self.parts[index].decider.witness());
        if self.parts.len() > 1 {
            self.parts.remove(index);
            return;
        }
        let witness = std::mem::take(&mut self.witness);
        best.raise(self.limit * (1.0 - ROUNDING), || witness, meter);
        let cost = std::mem::take(&mut self.current).max(TRIVIAL);
        let ratio = cost as f64 / std::mem::replace(&mut self.previous, cost) as f64;
        self.step = (self.step * (GROWTH / ratio).sqrt().clamp(0.5, 1.4)).min(0.1);
        self.patience = cost.saturating_mul(16).max(30 * TRIVIAL);
        self.limit = self.next_limit(best);
        self.parts[0].decider.raise_limit(self.limit);
    }

    fn next_limit(&self, best: &Best) -> f64 {
        let last = self
            .goal
            .map_or(best.target(), |goal| best.target().min(goal * (1.0 + 4.0 * ROUNDING)));
        let next = |steps: f64| best.bound * (1.0 + steps * self.step.max(1e-4));
        // A proof just short of the last limit costs about as much as that one.
        if best.bound > 0.0 && next(1.3) < last { next(1.0) } else { last }
    }
}

impl Growing for Part<'_> {
    fn solve(&mut self, meter: &mut Meter) -> Result<Option<Vec<Span>>, Stop> {
        let allowed = self.allowed.saturating_sub(meter.spent());
        meter.attempt(allowed, |meter| self.decider.run(meter))?.ok_or(Stop)
    }

    fn place(&mut self, spans: &mut Vec<Span>, meter: &mut Meter) -> Result<Vec<Site>, Stop> {
        meter.spend(std::mem::take(&mut self.owed))?;
        place(self.tree, spans, self.decider.limit(), OnMisfit::Return, meter)
    }

    fn admit(&mut self, misfits: &[Site], _: &[Span]) {
        self.owed += self.decider.add(misfits);
    }
}

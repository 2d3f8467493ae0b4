//! Lower bounds: the complete search on a growing subset, aimed at ever higher limits.

use kc_geom::engine::{Best, Growing, Meter, ROUNDING, Site, Stop, Tree, grow};
use kc_geom::{Span, Trajectory};

use super::decide::Decider;
use super::is_settled;
use super::place::{OnMisfit, place};

/// Each limit is chosen so that its proof should cost this many times the last.
const GROWTH: f64 = 3.0;
/// Proofs cheaper than this say little about the cost of the next.
const TRIVIAL: u64 = 300_000;

pub(super) struct Prover<'a> {
    tree: &'a Tree,
    goal: Option<f64>,
    decider: Decider,
    /// The distance from the bound to the limit, as a share of the bound.
    step: f64,
    /// The work spent on the current limit, and on the previous one.
    current: u64,
    previous: u64,
    /// The work on the current limit after which a lower one is tried.
    patience: u64,
    turn_end: u64,
    /// Work that has been done but not yet counted.
    owed: usize,
}

impl<'a> Prover<'a> {
    pub fn new(tree: &'a Tree, lines: &[Trajectory], best: &Best, goal: Option<f64>) -> Self {
        let decider = Decider::new(best.k, 0.0);
        let mut prover = Self {
            tree,
            goal,
            decider,
            step: 0.1,
            current: 0,
            previous: TRIVIAL,
            patience: 30 * TRIVIAL,
            turn_end: 0,
            owed: 0,
        };
        prover.decider.raise_limit(prover.next_limit(best));
        let known = best.witness.iter().chain(best.witness.is_empty().then_some(&0));
        prover.decider.add(&known.map(|&id| Site::of(lines, id)).collect::<Vec<_>>());
        prover
    }

    /// Works for about `turn` units.
    pub fn run(&mut self, best: &mut Best, turn: u64, meter: &mut Meter) -> Result<(), Stop> {
        self.turn_end = meter.spent() + turn;
        while meter.spent() < self.turn_end && !is_settled(best, self.goal) {
            // Lowering a limit that resists loses nothing that is already refuted.
            if self.current > self.patience.min(meter.left().saturating_mul(2)) {
                self.step = (self.decider.limit() / best.bound - 1.0) * 0.6;
                self.patience = self.current.saturating_mul(2);
                self.previous = self.previous.max(std::mem::take(&mut self.current) / 2);
            }
            let limit = self.next_limit(best);
            if limit < self.decider.limit() {
                self.decider.lower_limit(limit);
            }
            let before = meter.spent();
            let outcome = grow(self, meter);
            self.current += meter.spent() - before;
            match outcome {
                Ok(Some(spans)) => drop(best.offer(spans, meter)),
                Ok(None) => self.record_refutation(best, meter),
                Err(Stop) => {}
            }
            meter.spend(1000)?;
        }
        Ok(())
    }

    fn record_refutation(&mut self, best: &mut Best, meter: &Meter) {
        best.raise(
            self.decider.limit() * (1.0 - ROUNDING),
            || self.decider.witness().collect(),
            meter,
        );
        let cost = std::mem::take(&mut self.current).max(TRIVIAL);
        let ratio = cost as f64 / std::mem::replace(&mut self.previous, cost) as f64;
        self.step = (self.step * (GROWTH / ratio).sqrt().clamp(0.5, 1.4)).min(0.1);
        self.patience = cost.saturating_mul(16).max(30 * TRIVIAL);
        self.decider.raise_limit(self.next_limit(best));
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

impl Growing for Prover<'_> {
    fn solve(&mut self, meter: &mut Meter) -> Result<Option<Vec<Span>>, Stop> {
        let allowed = self.turn_end.saturating_sub(meter.spent());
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

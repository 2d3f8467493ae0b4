//! Upper bounds: the tabu search on a growing subset, aimed at ever lower limits.
//!
//! A sparse subset lets whole regions change hands in one move. It is refined only where the
//! clusters turn out to miss someone.

use kc_geom::Span;
use kc_geom::engine::{Best, Growing, MARGIN, Meter, Random, Site, Stop, Tree, grow};

use super::place::{OnMisfit, place};
use super::tabu::Tabu;
use super::{MANY, is_settled};

/// The work for each cluster after which a limit is given up, in the first descent.
const PATIENCE: f64 = 3e5;

pub(super) struct Improver<'a> {
    tree: &'a Tree,
    goal: Option<f64>,
    random: Random,
    /// The current attempt to get below `limit`, and the work that its moves may still take.
    tabu: Tabu,
    limit: f64,
    patience: u64,
    /// The meter's reading at which this turn ends.
    turn_end: u64,
    /// The clustering that the current descent has reached, and its next relative step.
    reached: (f64, Vec<Span>),
    step: f64,
    descents: u64,
}

impl<'a> Improver<'a> {
    pub fn new(tree: &'a Tree, best: &Best, goal: Option<f64>) -> Self {
        let mut improver = Self {
            tree,
            goal,
            random: Random::new(best.k as u64),
            tabu: Tabu::new(&[], 0.0),
            limit: 0.0,
            patience: 0,
            turn_end: 0,
            reached: (best.value, best.spans.clone()),
            step: 0.07,
            descents: 0,
        };
        improver.aim(best);
        improver
    }

    /// Works for about `turn` units.
    pub fn run(&mut self, best: &mut Best, turn: u64, meter: &mut Meter) -> Result<(), Stop> {
        self.turn_end = meter.spent() + turn;
        while meter.spent() < self.turn_end && !is_settled(best, self.goal) {
            if let Ok(Some(spans)) = grow(self, meter) {
                let value = spans.iter().map(Span::diameter).fold(0.0, f64::max);
                best.offer(spans.clone(), meter);
                self.reached = (value, spans);
                self.step *= 1.2;
                self.aim(best);
            } else if self.patience == 0 {
                self.step /= 3.0;
                // A descent ends when its steps are tiny, or too short to catch up with the best.
                let behind = self.reached.0 / best.value - 1.0;
                if self.step < (behind / 8.0).max(1e-5) {
                    self.restart(best);
                }
                self.aim(best);
            }
            meter.spend(200 * best.k)?;
        }
        Ok(())
    }

    /// Begins a descent from the best clustering with none, one or all of its clusters moved.
    fn restart(&mut self, best: &Best) {
        self.descents += 1;
        let sites = self.tree.sites();
        let mut spans = best.spans.clone();
        let moved = match self.random.below(10) {
            0..3 if best.k <= MANY => spans.len(),
            0..8 => 1,
            _ => 0,
        };
        for _ in 0..moved {
            spans.swap_remove(self.random.below(spans.len()));
        }
        spans.extend((0..moved).map(|_| Span::of_sites([sites[self.random.below(sites.len())]])));
        // A changed layout is first given some room, and then squeezed.
        let (room, step) = if moved == 0 { (1.0, 0.003) } else { (1.04, 0.02) };
        (self.reached, self.step) = ((best.value * room, spans), step);
    }

    /// Begins an attempt at the next lower limit.
    fn aim(&mut self, best: &Best) {
        let (value, spans) = &self.reached;
        self.step = self.step.min(0.2);
        self.limit =
            (value * (1.0 - self.step)).max(0.5 * (value + best.bound)).min(value * (1.0 - MARGIN));
        let mut spans = spans.clone();
        let sites = self.tree.sites();
        spans.resize_with(best.k, || Span::of_sites([sites[self.random.below(sites.len())]]));
        // Aiming below the limit leaves room for those outside the subset.
        self.tabu = Tabu::new(&spans, self.limit - 0.7 * (value - self.limit));
        self.patience =
            (PATIENCE * best.k as f64 * (1.0 + self.descents as f64 / 8.0).sqrt()) as u64;
    }
}

impl Growing for Improver<'_> {
    /// Never proves anything: it stops when its turn or its patience ends.
    fn solve(&mut self, meter: &mut Meter) -> Result<Option<Vec<Span>>, Stop> {
        let allowed = self.patience.min(self.turn_end.saturating_sub(meter.spent()));
        let before = meter.spent();
        let outcome = meter.attempt(allowed, |meter| {
            meter.spend(1000)?;
            self.tabu.run(&mut self.random, meter)
        });
        self.patience = self.patience.saturating_sub(meter.spent() - before);
        outcome?.ok_or(Stop).map(|()| Some(self.tabu.spans()))
    }

    fn place(&mut self, spans: &mut Vec<Span>, meter: &mut Meter) -> Result<Vec<Site>, Stop> {
        place(self.tree, spans, self.limit, OnMisfit::Force, meter)
    }

    fn admit(&mut self, _: &[Site], spans: &[Span]) {
        self.tabu.widen(spans);
    }
}

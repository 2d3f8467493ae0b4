//! An objective's own local search and the annealer, taking turns.

use super::anneal::{Annealer, MOST_CLUSTERS};
use crate::{Best, Contender, Geometry, Meter, Plan, Problem, Stop};

/// The work that the objective's own search has to itself, and without outliers the passes over all
/// series besides. Easy questions end within it.
const HEAD_START: (usize, usize) = (10_000_000, 2);
/// The annealer's share of the work: usually; when it sees only a subset; and while the other search
/// has gained something within its last `STREAK` units.
const SHARES: [f64; 3] = [0.85, 0.5, 0.3];
const STREAK: u64 = 30_000_000;

pub struct Team<'a, G, C> {
    problem: &'a Problem<G>,
    own: C,
    annealer: Option<Annealer<'a, G>>,
    /// The work that the annealer is owed.
    credit: f64,
    /// What is left of the other search's streak.
    streak: u64,
}

impl<'a, G: Geometry, C> Team<'a, G, C> {
    pub fn new(problem: &'a Problem<G>, k: usize, own: C) -> Self {
        let passes = if problem.outliers == 0 {
            HEAD_START.1 * problem.geometry.labelling_cost(k)
        } else {
            0
        };
        Self { problem, own, annealer: None, credit: -((HEAD_START.0 + passes) as f64), streak: 0 }
    }

    /// Whether the annealer has had a fair chance, if it takes part.
    pub fn is_warm(&self) -> bool {
        self.annealer.as_ref().is_none_or(Annealer::is_warm)
    }
}

impl<G: Geometry, C: Contender<G>> Contender<G> for Team<'_, G, C> {
    fn run(&mut self, best: &mut Best<G::Hull>, turn: u64, meter: &mut Meter) -> Result<(), Stop> {
        if self.problem.switches > 0 {
            let annealer = self.annealer.get_or_insert_with(|| Annealer::new(self.problem, best));
            return annealer.run(best, turn, meter);
        }
        // Few members shape a span, so without outliers there is nothing to soften.
        let is_useful =
            (!G::HAS_SMOOTH_OUTLINES || self.problem.outliers > 0) && best.k <= MOST_CLUSTERS;
        let (is_annealing, value, before) =
            (is_useful && self.credit > 0.0, best.value, meter.spent());
        let state = match is_annealing {
            true => self
                .annealer
                .get_or_insert_with(|| Annealer::new(self.problem, best))
                .run(best, turn, meter),
            false => self.own.run(best, turn, meter),
        };
        let spent = meter.spent() - before;
        match (is_annealing, best.value < value * (1.0 - 1e-4)) {
            (true, _) if best.value < value => self.own.resume(best),
            (true, _) => {}
            (false, true) if self.annealer.is_some() => self.streak = STREAK,
            (false, _) => self.streak = self.streak.saturating_sub(spent),
        }
        let is_partial = self.annealer.as_ref().is_some_and(Annealer::is_partial);
        let share = SHARES[if self.streak > 0 { 2 } else { usize::from(is_partial) }];
        self.credit += spent as f64 * (share - f64::from(u8::from(is_annealing)));
        state
    }

    fn suggest(&mut self, plan: Plan<G::Hull>) {
        self.own.suggest(plan);
    }
}

//! An objective's own local search and the annealer, taking turns.

use super::anneal::{Annealer, MOST_CLUSTERS};
use crate::{Best, Contender, Geometry, Meter, Plan, Problem, Stop};

/// The work that the objective's own search has to itself. Easy questions end within it.
const HEAD_START: u64 = 10_000_000;
/// The annealer's share of the work while it holds the best value, and while it does not.
const SHARES: (f64, f64) = (0.85, 0.6);

pub struct Team<'a, G, C> {
    problem: &'a Problem<G>,
    own: C,
    annealer: Option<Annealer<'a, G>>,
    /// The work that the annealer is owed.
    credit: f64,
    is_annealer_ahead: bool,
}

impl<'a, G: Geometry, C> Team<'a, G, C> {
    pub fn new(problem: &'a Problem<G>, own: C) -> Self {
        Self {
            problem,
            own,
            annealer: None,
            credit: -(HEAD_START as f64),
            is_annealer_ahead: false,
        }
    }
}

impl<G: Geometry, C: Contender<G>> Contender<G> for Team<'_, G, C> {
    fn run(&mut self, best: &mut Best<G::Hull>, turn: u64, meter: &mut Meter) -> Result<(), Stop> {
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
        if best.value < value {
            if is_annealing {
                self.own.resume(best);
            }
            // Polishing what the annealer found does not put the other search ahead.
            self.is_annealer_ahead =
                is_annealing || self.is_annealer_ahead && best.value > 0.997 * value;
        }
        let share = if self.is_annealer_ahead { SHARES.0 } else { SHARES.1 };
        self.credit +=
            (meter.spent() - before) as f64 * (share - f64::from(u8::from(is_annealing)));
        state
    }

    fn suggest(&mut self, plan: Plan<G::Hull>) {
        self.own.suggest(plan);
    }
}

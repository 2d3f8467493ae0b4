//! Upper bounds: the tabu search on a growing subset, aimed at ever lower limits.
//!
//! A sparse subset lets whole regions change hands in one move. It is refined only where the
//! clusters turn out to miss someone.

use kc_geom::Objective;
use kc_search::{
    Best, Geometry, Growing, Hull, Id, MARGIN, Meter, Plan, Problem, Random, Stop, grow,
};
use kc_search::{Contender, MANY, OnMisfit, place};

use super::tabu::Tabu;

/// The work for each cluster after which a limit is given up, in the first descent.
const PATIENCE: f64 = 3e5;
/// The descents after which patience has grown by √2.
const PATIENCE_DESCENTS: f64 = 8.0;
/// The first step, the least and the greatest, as shares of the value.
const FIRST_STEP: f64 = 0.07;
const STEPS: (f64, f64) = (1e-5, 0.2);
/// The factors on the step after a success, and after a failure.
const BOLDER: f64 = 1.2;
const MEEKER: f64 = 1.0 / 3.0;
/// A descent ends once it is more than this many steps behind the best.
const MOST_BEHIND: f64 = 8.0;
/// The subset is squeezed this share of a step below the limit, to leave room for the rest.
const OVERSHOOT: f64 = 0.7;
/// The room and the first step of a descent from the best clustering, and from a changed one.
const RESUMED: (f64, f64) = (1.0, 0.003);
const CHANGED: (f64, f64) = (1.04, 0.02);

/// How much more patience curves get, whose moves are dearer and gain less.
const DEARNESS: f64 = 4.0;

pub(super) struct Improver<'a, G: Geometry> {
    problem: &'a Problem<G>,
    scout: G::Scout,
    goal: Option<f64>,
    random: Random,
    /// The current attempt to get below `limit`, and the work that its moves may still take.
    tabu: Tabu<'a, G>,
    limit: f64,
    patience: u64,
    /// The meter's reading at which this turn ends.
    turn_end: u64,
    /// The clustering that the current descent has reached, its value, and the next relative step.
    reached: Plan<G::Hull>,
    value: f64,
    step: f64,
    descents: u64,
    suggestion: Option<Plan<G::Hull>>,
}

impl<'a, G: Geometry> Improver<'a, G> {
    pub fn new(problem: &'a Problem<G>, best: &Best<G::Hull>, goal: Option<f64>) -> Self {
        let mut improver = Self {
            problem,
            scout: problem
                .geometry
                .scout(&[best.plan.outlines(), best.plan.left_out.clone()].concat()),
            goal,
            random: Random::new(best.k as u64),
            tabu: Tabu::new(problem, Plan::default(), 0.0),
            limit: 0.0,
            patience: 0,
            turn_end: 0,
            reached: best.plan.clone(),
            value: best.value,
            step: FIRST_STEP,
            descents: 0,
            suggestion: None,
        };
        improver.aim(best);
        improver
    }

    /// Begins a descent from a suggestion, or from the best clustering with none, one or all of its clusters moved.
    fn restart(&mut self, best: &Best<G::Hull>) {
        self.descents += 1;
        if let Some(plan) = self.suggestion.take() {
            (self.reached, self.value, self.step) = (plan, best.value * CHANGED.0, CHANGED.1);
            return;
        }
        self.reached = best.plan.clone();
        let hulls = &mut self.reached.hulls;
        let moved = match self.random.below(10) {
            0..3 if best.k <= MANY => hulls.len(),
            0..8 => 1,
            _ => 0,
        };
        for _ in 0..moved {
            hulls.swap_remove(self.random.below(hulls.len()));
        }
        // A changed layout is first given some room, and then squeezed.
        let (room, step) = if moved == 0 { RESUMED } else { CHANGED };
        (self.value, self.step) = (best.value * room, step);
    }

    /// Begins an attempt at the next lower limit. Missing clusters start at random sites.
    fn aim(&mut self, best: &Best<G::Hull>) {
        let (value, geometry) = (self.value, &self.problem.geometry);
        self.step = self.step.min(STEPS.1);
        self.limit =
            (value * (1.0 - self.step)).max(0.5 * (value + best.bound)).min(value * (1.0 - MARGIN));
        let mut plan = self.reached.clone();
        plan.hulls.retain(|hull| !hull.is_empty());
        plan.hulls.resize_with(best.k, || {
            G::hull([geometry.site(Id::new(self.random.below(geometry.count())))])
        });
        self.tabu = Tabu::new(self.problem, plan, self.limit - OVERSHOOT * (value - self.limit));
        let experience = (1.0 + self.descents as f64 / PATIENCE_DESCENTS).sqrt();
        let dearness = if G::HAS_SMOOTH_OUTLINES { 1.0 } else { DEARNESS };
        self.patience = (PATIENCE * best.k as f64 * experience * dearness) as u64;
    }
}

impl<G: Geometry> Contender<G> for Improver<'_, G> {
    fn suggest(&mut self, plan: Plan<G::Hull>) {
        self.suggestion = Some(plan);
    }

    fn resume(&mut self, best: &Best<G::Hull>) {
        (self.reached, self.value, self.step) = (best.plan.clone(), best.value, RESUMED.1);
        self.aim(best);
    }

    fn run(&mut self, best: &mut Best<G::Hull>, turn: u64, meter: &mut Meter) -> Result<(), Stop> {
        self.turn_end = meter.spent() + turn;
        while meter.spent() < self.turn_end && !best.is_settled(self.goal) {
            if let Ok(Some(plan)) = grow(self, meter) {
                best.offer(plan.clone(), meter);
                (self.value, self.reached) = (plan.value(Objective::Max), plan);
                self.step *= BOLDER;
                self.aim(best);
            } else if self.patience == 0 {
                self.step *= MEEKER;
                let behind = self.value / best.value - 1.0;
                if self.step < (behind / MOST_BEHIND).max(STEPS.0) {
                    self.restart(best);
                }
                self.aim(best);
            }
            meter.spend(200 * best.k)?;
        }
        Ok(())
    }
}

impl<G: Geometry> Growing for Improver<'_, G> {
    type Plan = Plan<G::Hull>;
    type Site = G::Site;

    /// Never proves anything: it stops when its turn or its patience ends.
    fn solve(&mut self, meter: &mut Meter) -> Result<Option<Self::Plan>, Stop> {
        let allowed = self.patience.min(self.turn_end.saturating_sub(meter.spent()));
        let before = meter.spent();
        let outcome = meter.attempt(allowed, |meter| {
            meter.spend(1000)?;
            self.tabu.run(&mut self.random, meter)
        });
        self.patience = self.patience.saturating_sub(meter.spent() - before);
        outcome?.ok_or(Stop::Budget).map(Some)
    }

    fn place(&mut self, plan: &mut Self::Plan, meter: &mut Meter) -> Result<Vec<G::Site>, Stop> {
        place(self.problem, &mut self.scout, plan, self.limit, OnMisfit::Force, meter)
    }

    fn admit(&mut self, _: &[G::Site], plan: &Self::Plan) {
        self.tabu.widen(plan);
    }
}

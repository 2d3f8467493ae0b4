//! `auto` and `exact`: the shared search, with a tabu search and the bounds that only max has.

pub(crate) mod area;
mod improver;
mod lines;
mod tabu;

use kc_geom::{Error, Objective, Solution};
use kc_search::{Best, Curves, Geometry, Id, Meter, Plan, Problem, Stop, k_means};
use kc_search::{Bounder, MANY, far_apart, raise_by_distance};

use crate::weights::Weigher;
use improver::Improver;

/// What is known of the fewest clusters within a limit before any search.
pub(crate) struct Bracket<H> {
    /// Clusters within the limit, if some were found.
    pub plan: Option<Plan<H>>,
    pub necessary: usize,
    pub witness: Vec<Id>,
}

/// The first clusterings and extra bounds of a geometry. The defaults suit any.
pub(crate) trait Domain: Geometry {
    /// The counted work that `auto` may spend on one k.
    const BUDGET: u64;

    fn start(
        problem: &Problem<Self>,
        k: usize,
        _epsilon: f64,
        meter: &mut Meter,
    ) -> Best<Self::Hull> {
        start_by_means(problem, k, meter)
    }

    fn bracket(problem: &Problem<Self>, limit: f64, meter: &mut Meter) -> Bracket<Self::Hull> {
        bracket_by_distance(problem, limit, meter)
    }

    fn bounder(problem: &Problem<Self>, goal: Option<f64>) -> impl Bounder<Self>;

    /// Weights that bound the number of clusters within a limit, where those apply.
    fn counter(_problem: &Problem<Self>, _limit: f64) -> Option<Weigher<'_>> {
        None
    }

    /// The greatest k that can be searched.
    fn most_clusters(&self) -> usize {
        usize::MAX
    }
}

impl Domain for Curves<'_> {
    const BUDGET: u64 = 2_500_000_000;

    fn bounder(_: &Problem<Self>, _: Option<f64>) -> impl Bounder<Self> {}

    fn most_clusters(&self) -> usize {
        self.most_clusters()
    }
}

fn start_by_means<G: Geometry>(problem: &Problem<G>, k: usize, meter: &mut Meter) -> Best<G::Hull> {
    let mut best = Best::new(Objective::Max, k);
    best.offer(k_means(problem, k, meter), meter);
    // After a stop there is only no bound.
    let _ = raise_by_distance(problem, &mut best, meter);
    best
}

/// Sites that are pairwise farther apart than the limit each need a cluster, or to be left out.
fn bracket_by_distance<G: Geometry>(
    problem: &Problem<G>,
    limit: f64,
    meter: &mut Meter,
) -> Bracket<G::Hull> {
    let goes_on = |_, distance: f64| distance > limit * (1.0 + kc_search::MARGIN);
    let witness = far_apart(problem, &[], limit, goes_on, meter).unwrap_or_default().1;
    Bracket {
        plan: None,
        necessary: witness.len().saturating_sub(problem.outliers).max(1),
        witness,
    }
}

/// Solves one instance for several k, keeping the last clustering.
pub(crate) struct Searcher<'a, G: Domain> {
    pub problem: &'a Problem<G>,
    epsilon: f64,
    previous: Plan<G::Hull>,
}

impl<'a, G: Domain> Searcher<'a, G> {
    pub fn new(problem: &'a Problem<G>, epsilon: f64) -> Self {
        Self { problem, epsilon, previous: Plan::default() }
    }

    /// Starts later searches from this plan, unless they find a better one.
    pub fn suggest(&mut self, plan: Plan<G::Hull>) {
        self.previous = plan;
    }

    pub fn solve(&mut self, k: usize, meter: &mut Meter) -> Result<Solution<G::Cluster>, Error> {
        if let Some(solution) = self.problem.forced(k) {
            return solution;
        }
        let mut best = self.start(k, meter);
        // A stop only ends the search; `best` is valid at every moment.
        let stop = self.close_gap(&mut best, None, meter).err();
        self.previous = best.plan.clone();
        self.problem.finish(&best, stop)
    }

    pub fn start(&self, k: usize, meter: &mut Meter) -> Best<G::Hull> {
        let mut best = G::start(self.problem, k, self.epsilon, meter);
        if (1..=k).contains(&self.previous.hulls.len()) {
            best.offer(self.previous.clone(), meter);
        }
        best
    }

    /// Searches until `best` is proven, or until it is known on which side of `goal` the optimum lies.
    pub fn close_gap(
        &self,
        best: &mut Best<G::Hull>,
        goal: Option<f64>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        if best.is_settled(goal) {
            return Ok(());
        }
        // With very many clusters, the first turn alone would overrun a budget.
        meter.spend(50_000 * best.k.saturating_sub(MANY))?;
        let (improver, bounder) =
            (Improver::new(self.problem, best, goal), G::bounder(self.problem, goal));
        kc_search::close_gap(self.problem, best, goal, improver, bounder, meter)
    }
}

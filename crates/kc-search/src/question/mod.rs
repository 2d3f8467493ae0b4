//! From a call of a solver to a [`Problem`]: the checks that do not depend on the objective.

mod problem;
mod settings;
mod sweep;

use std::ops::RangeInclusive;

use kc_geom::{CurveInstance, CurveSolution, Error, Instance, Objective, Solution};

use crate::{Curves, Geometry, Lines, Meter, as_curves};
pub use problem::Problem;
pub use settings::Settings;
use sweep::check_range;
pub use sweep::solve_each;

/// How a method goes about it.
#[derive(Clone, Copy, PartialEq)]
pub enum Approach {
    /// The search, under a budget.
    Auto,
    Exact,
    /// The method of this name, which takes only lines and leaves none out.
    Paper(&'static str),
}

/// The options of one objective. It supplies the methods, and this trait the way to them.
pub trait Solver {
    const OBJECTIVE: Objective;

    fn settings(&self) -> &Settings;
    fn approach(&self) -> Approach;
    fn lines(
        &self,
        problem: &Problem<Lines>,
        ks: RangeInclusive<usize>,
    ) -> Result<Vec<Solution>, Error>;
    fn curves(
        &self,
        problem: &Problem<Curves>,
        ks: RangeInclusive<usize>,
    ) -> Result<Vec<CurveSolution>, Error>;

    fn problem<G: Geometry>(&self, geometry: G) -> Result<Problem<G>, Error> {
        Problem::new(geometry, Self::OBJECTIVE, self.settings().outliers)
    }

    /// Starts the clock. `budget` is the work that `auto` may spend on one k.
    fn meter(&self, budget: u64) -> Meter {
        Meter::new(&self.settings().control, (self.approach() == Approach::Auto).then_some(budget))
    }

    /// Refuses the paper's methods with this error.
    fn require_search(&self, error: fn(&'static str) -> Error) -> Result<(), Error> {
        match self.approach() {
            Approach::Paper(name) => Err(error(name)),
            _ => Ok(()),
        }
    }

    fn solve_lines(
        &self,
        instance: &Instance,
        ks: RangeInclusive<usize>,
    ) -> Result<Vec<Solution>, Error> {
        check_range(&ks)?;
        let problem = self.problem(Lines::new(instance))?;
        if problem.outliers > 0 {
            self.require_search(Error::NoOutliers)?;
        }
        self.lines(&problem, ks)
    }

    fn solve_curves(
        &self,
        instance: &CurveInstance,
        ks: RangeInclusive<usize>,
    ) -> Result<Vec<CurveSolution>, Error> {
        self.require_search(Error::NeedsLines)?;
        if let Some(lines) = instance.as_lines() {
            let solutions = self.solve_lines(&lines, ks)?;
            return Ok(solutions.into_iter().map(|found| as_curves(found, instance)).collect());
        }
        check_range(&ks)?;
        let problem = self.problem(Curves::new(instance))?;
        problem.geometry.check_size(*ks.start(), *ks.end())?;
        self.curves(&problem, ks)
    }
}

/// The solution for a range of one k.
pub fn only<T>(solutions: Result<Vec<T>, Error>) -> Result<T, Error> {
    solutions?.pop().ok_or(Error::InvalidK)
}

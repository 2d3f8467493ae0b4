//! One call for both objectives and both models.

use std::ops::RangeInclusive;

use kc_geom::{Calibration, Control, CurveInstance, Error, Instance, Objective, STEPS};

use crate::dataset::{Dataset, Model};
use crate::output::outcome::{Answer, Solved, Varied};

#[derive(Clone, Copy)]
pub enum Method {
    /// With its ε, if one was given.
    Max(kc_max::Method, Option<f64>),
    Sum(kc_sum::Method),
}

#[derive(Clone)]
pub struct Question {
    pub method: Method,
    pub outliers: usize,
    pub switches: usize,
    pub steps: Option<usize>,
    pub control: Control,
}

/// Evaluates an expression with the crate and the options of a question's objective.
macro_rules! with_solver {
    ($question:expr, |$solver:ident, $options:ident| $body:expr) => {
        match $question.method {
            Method::Max(..) => {
                use kc_max as $solver;
                let $options = &$question.max_options();
                $body
            }
            Method::Sum(method) => {
                use kc_sum as $solver;
                let $options = &with_solver!($question, kc_sum::Options::new().with_method(method));
                $body
            }
        }
    };
    ($question:expr, $options:expr) => {{
        let options = $options.with_outliers($question.outliers).with_switches($question.switches);
        $question
            .steps
            .into_iter()
            .fold(options, |options, steps| options.with_steps(steps))
            .with_control($question.control.clone())
    }};
}

impl Question {
    pub fn new(method: Method, control: Control) -> Self {
        Self { method, outliers: 0, switches: 0, steps: None, control }
    }

    /// The method `exact`, under the limits of `control`.
    pub fn exact(objective: Objective, outliers: usize, control: Control) -> Self {
        let method = match objective {
            Objective::Sum => Method::Sum(kc_sum::Method::Exact),
            _ => Method::Max(kc_max::Method::Exact, None),
        };
        Self { outliers, ..Self::new(method, control) }
    }

    pub fn name(&self) -> &'static str {
        match self.method {
            Method::Max(method, _) => method.name(),
            Method::Sum(method) => method.name(),
        }
    }

    pub fn max_options(&self) -> kc_max::Options {
        let options = with_solver!(self, kc_max::Options::new());
        let Method::Max(method, epsilon) = self.method else { return options };
        epsilon.into_iter().fold(options.with_method(method), kc_max::Options::with_epsilon)
    }

    /// The same with the steps that lines always have.
    pub fn on(self, model: &Model) -> Self {
        Self { steps: self.steps.or(matches!(model, Model::Lines(..)).then_some(STEPS)), ..self }
    }

    /// Solves for each of `values`. `k` counts unless it is what varies.
    pub fn solve(
        &self,
        model: &Model,
        k: usize,
        varied: Varied,
        values: RangeInclusive<usize>,
    ) -> Result<Vec<Answer>, Error> {
        fn answers(solutions: Vec<impl Into<Answer>>) -> Vec<Answer> {
            solutions.into_iter().map(Into::into).collect()
        }
        with_solver!(self, |solver, options| Ok(match (model, varied) {
            (Model::Lines(lines, _), Varied::Switches) =>
                answers(solver::solve_switch_range(lines, k, values, options)?),
            (Model::Lines(lines, _), _) if self.switches > 0 => {
                let curves = Model::Curves(CurveInstance::from_lines(lines)?);
                self.clone().on(model).solve(&curves, k, varied, values)?
            }
            (Model::Lines(lines, _), Varied::Clusters) =>
                answers(solver::solve_range(lines, values, options)?),
            (Model::Lines(lines, _), Varied::Outliers) =>
                answers(solver::solve_outlier_range(lines, k, values, options)?),
            (Model::Curves(curves), Varied::Clusters) =>
                answers(solver::curves::solve_range(curves, values, options)?),
            (Model::Curves(curves), Varied::Outliers) =>
                answers(solver::curves::solve_outlier_range(curves, k, values, options)?),
            (Model::Curves(curves), Varied::Switches) =>
                answers(solver::curves::solve_switch_range(curves, k, values, options)?),
        }))
    }

    pub fn solve_one(&self, model: &Model, k: usize) -> Result<Answer, Error> {
        self.solve(model, k, Varied::Clusters, k..=k)?.pop().ok_or(Error::InvalidK)
    }

    pub fn calibrate(&self, data: &Dataset, answer: &Answer) -> Result<Calibration, Error> {
        with_solver!(self, |solver, options| match (&answer.solved, &data.model) {
            (Solved::Lines(solution), Model::Lines(lines, _)) =>
                solver::calibrate(lines, solution, options),
            (Solved::Curves(solution), _) =>
                solver::curves::calibrate(data.curves()?, solution, options),
            _ => Err(Error::InvalidShape),
        })
    }
}

/// The instance of some rows alone.
pub fn subset(model: &Model, rows: &[usize]) -> Result<Model, Error> {
    Ok(match model {
        Model::Lines(lines, _) => {
            Model::Lines(Instance::new(rows.iter().filter_map(|&row| lines.row(row)))?, None)
        }
        Model::Curves(curves) => Model::Curves(CurveInstance::from_measurements(
            curves.measurements().select(rows.iter().copied()),
        )?),
    })
}

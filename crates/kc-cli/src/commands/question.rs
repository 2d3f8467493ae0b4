//! One call for both objectives and both models.

use std::ops::RangeInclusive;

use kc_geom::{Control, CurveInstance, Error, Instance, Objective};

use crate::dataset::Model;
use crate::output::outcome::{Answer, Varied};

pub enum Question {
    Max(kc_max::Options),
    Sum(kc_sum::Options),
}

impl Question {
    /// The method `exact`, under the limits of `control`.
    pub fn exact(objective: Objective, outliers: usize, control: Control) -> Self {
        let question = match objective {
            Objective::Sum => Self::Sum(
                kc_sum::Options::new().with_method(kc_sum::Method::Exact).with_outliers(outliers),
            ),
            _ => Self::Max(
                kc_max::Options::new().with_method(kc_max::Method::Exact).with_outliers(outliers),
            ),
        };
        question.with_control(control)
    }

    pub fn with_control(self, control: Control) -> Self {
        match self {
            Self::Max(options) => Self::Max(options.with_control(control)),
            Self::Sum(options) => Self::Sum(options.with_control(control)),
        }
    }

    /// Solves for each of `values`. `k` counts unless it is what varies.
    pub fn solve(
        &self,
        model: &Model,
        k: usize,
        varied: Varied,
        values: RangeInclusive<usize>,
    ) -> Result<Vec<Answer>, Error> {
        macro_rules! ask {
        ($($solver:ident)::+, $instance:expr, $options:expr) => {
            match varied {
                Varied::Clusters => $($solver)::+::solve_range($instance, values, $options),
                Varied::Outliers => $($solver)::+::solve_outlier_range($instance, k, values, $options),
            }
            .map(|solutions| solutions.into_iter().map(Into::into).collect())
        };
    }
        match (self, model) {
            (Self::Max(options), Model::Lines(lines, _)) => ask!(kc_max, lines, options),
            (Self::Sum(options), Model::Lines(lines, _)) => ask!(kc_sum, lines, options),
            (Self::Max(options), Model::Curves(curves)) => ask!(kc_max::curves, curves, options),
            (Self::Sum(options), Model::Curves(curves)) => ask!(kc_sum::curves, curves, options),
        }
    }

    pub fn solve_one(&self, model: &Model, k: usize) -> Result<Answer, Error> {
        self.solve(model, k, Varied::Clusters, k..=k)?.pop().ok_or(Error::InvalidK)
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

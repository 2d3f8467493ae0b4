//! One run of a solver.

use std::time::Duration;

use kc_geom::{
    ClusterId, Control, Curve, CurveInstance, Error, Instance, Measured, Measurements, Profile,
    Scale, Solution, Stop,
};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bands::Bands;
use crate::series::{self, Series};
use crate::worker::run;

/// A member's label, and each of its variables as pairs of time and position.
type Drawn = (i64, Vec<Vec<(f64, f64)>>);

/// About the most members, and the most outliers, that are kept for a plot.
const DRAWN: usize = 300;

/// The estimator's parameters, which Python has checked.
#[derive(FromPyObject)]
pub struct Question {
    n_clusters: usize,
    objective: String,
    model: String,
    outliers: usize,
    scale: Option<String>,
    method: String,
    max_diameter: Option<f64>,
    time_limit: Option<f64>,
    threads: usize,
}

struct Answer {
    labels: Vec<i64>,
    diameters: Vec<f64>,
    witness: Vec<usize>,
    value: f64,
    lower_bound: f64,
    stop: Option<Stop>,
    k_lower_bound: Option<usize>,
    measured_value: Option<f64>,
    profiles: Vec<Profile>,
    /// Some rows' labels, and their points for each variable.
    drawn: Vec<Drawn>,
}

/// Clusters the series, and returns the fields of the result.
#[pyfunction]
pub fn solve<'py>(
    py: Python<'py>,
    series: &mut Series,
    question: Question,
) -> PyResult<Bound<'py, PyDict>> {
    let (all, scale) = (series.take()?, series::scale(question.scale.as_deref())?);
    let (window, are_curves) = (all.window(), question.model == "curves");
    let answer = run(py, question.threads, move |control| question.answer(all, scale, control))?;
    let fields = PyDict::new(py);
    fields.set_item("labels", answer.labels.into_pyarray(py))?;
    fields.set_item("diameters", answer.diameters.into_pyarray(py))?;
    fields.set_item(
        "witness",
        answer.witness.into_iter().map(|row| row as i64).collect::<Vec<_>>().into_pyarray(py),
    )?;
    fields.set_item("value", answer.value)?;
    fields.set_item("lower_bound", answer.lower_bound)?;
    fields.set_item("stop", answer.stop.map(Stop::name))?;
    fields.set_item("k_lower_bound", answer.k_lower_bound)?;
    fields.set_item("measured_value", answer.measured_value)?;
    fields.set_item(
        "representatives",
        answer.profiles.iter().map(Profile::representative).collect::<Vec<_>>(),
    )?;
    fields.set_item("drawn", answer.drawn)?;
    fields.set_item("bands", Bands { profiles: answer.profiles, window, are_curves, scale })?;
    Ok(fields)
}

impl Question {
    fn answer(
        &self,
        all: Measurements,
        scale: Option<Scale>,
        control: Control,
    ) -> Result<Answer, Error> {
        let limit = self
            .time_limit
            .map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        let control = limit.into_iter().fold(control, Control::with_time_limit);
        let (max, sum) = self.options(control);
        let all = series::prepared(all, self.model == "curves", scale)?;
        if self.model == "curves" {
            let curves = CurveInstance::from_measurements(all)?;
            let (solution, necessary) = match self.max_diameter {
                Some(limit) => kc_max::curves::fewest_clusters(&curves, limit, &max).map(unpack)?,
                None if self.objective == "sum" => {
                    (kc_sum::curves::solve(&curves, self.n_clusters, &sum)?, None)
                }
                None => (kc_max::curves::solve(&curves, self.n_clusters, &max)?, None),
            };
            let profiles = Profile::of_curves(&curves, solution.clustering())?;
            return Ok(Answer::new(&solution, necessary, profiles, |row| {
                curves.row(row).map(points).unwrap_or_default()
            }));
        }
        let (lines, fit) = all.fit()?;
        let lines = Instance::new(lines)?;
        let (solution, necessary) = match self.max_diameter {
            Some(limit) => kc_max::fewest_clusters(&lines, limit, &max).map(unpack)?,
            None if self.objective == "sum" => {
                (kc_sum::solve(&lines, self.n_clusters, &sum)?, None)
            }
            None => (kc_max::solve(&lines, self.n_clusters, &max)?, None),
        };
        let is_straight = |row: usize| {
            all.series(row)
                .is_some_and(|curve| curve.points(0).map(|point| point.time()).eq([0.0, 1.0]))
        };
        let measured_value = if fit.extended() == 0 && (0..all.series_count()).all(is_straight) {
            solution.value()
        } else {
            let labels =
                solution.labels().iter().map(|label| (!label.is_outlier()).then_some(label));
            CurveInstance::from_measurements(all)?.clustering(labels)?.value(solution.objective())
        };
        let ends = |row: usize| {
            lines.row(row).iter().map(|line| vec![(0.0, line.x0()), (1.0, line.x1())]).collect()
        };
        let answer = Answer::new(
            &solution,
            necessary,
            Profile::of_lines(&lines, solution.clustering())?,
            ends,
        );
        Ok(Answer { measured_value: Some(measured_value), ..answer })
    }

    fn options(&self, control: Control) -> (kc_max::Options, kc_sum::Options) {
        use {kc_max::Method as Max, kc_sum::Method as Sum};
        let max = [Max::Exact, Max::Greedy, Max::KCenter, Max::Chain, Max::WellSeparated]
            .into_iter()
            .find(|method| method.name() == self.method);
        let sum = [Sum::Exact, Sum::Chain, Sum::WellSeparated]
            .into_iter()
            .find(|method| method.name() == self.method);
        (
            kc_max::Options::new()
                .with_method(max.unwrap_or_default())
                .with_outliers(self.outliers)
                .with_control(control.clone()),
            kc_sum::Options::new()
                .with_method(sum.unwrap_or_default())
                .with_outliers(self.outliers)
                .with_control(control),
        )
    }
}

fn unpack<C: Measured>(found: kc_max::Fewest<C>) -> (Solution<C>, Option<usize>) {
    (found.solution().clone(), Some(found.necessary()))
}

fn points(curve: Curve) -> Vec<Vec<(f64, f64)>> {
    let of_variable = |variable: usize| {
        curve.points(variable).map(|point| (point.time(), point.position())).collect()
    };
    (0..curve.variable_count()).map(of_variable).collect()
}

impl Answer {
    fn new<C: Measured>(
        solution: &Solution<C>,
        k_lower_bound: Option<usize>,
        profiles: Vec<Profile>,
        points: impl Fn(usize) -> Vec<Vec<(f64, f64)>>,
    ) -> Self {
        let labels: Vec<i64> =
            solution.labels().iter().map(|&label: &ClusterId| i32::from(label).into()).collect();
        // An odd step does not keep meeting the same group of a table that takes its groups in turn.
        let members = (0..labels.len())
            .step_by(labels.len().div_ceil(DRAWN) | 1)
            .filter(|&row| labels[row] >= 0);
        let rows = members.chain(solution.clustering().outliers().take(DRAWN));
        Self {
            drawn: rows.map(|row| (labels[row], points(row))).collect(),
            diameters: solution.clustering().clusters().iter().map(C::diameter).collect(),
            witness: solution.witness().to_vec(),
            value: solution.value(),
            lower_bound: solution.lower_bound(),
            stop: solution.stop(),
            measured_value: None,
            k_lower_bound,
            labels,
            profiles,
        }
    }
}

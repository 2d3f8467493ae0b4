//! One run of a solver.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use kc_cli::internal::{self as cli, Counts, Dataset, Method, Request, Units, shown};
use kc_geom::{Control, Scale};
use pyo3::prelude::*;

use crate::record::{Record, Sketch};
use crate::series::{self, Held, Series};
use crate::worker::run;

/// One value, or the first and the last of a range.
#[derive(FromPyObject, Clone, Copy)]
enum Amount {
    One(usize),
    Range(usize, usize),
}

impl From<Amount> for Counts {
    fn from(amount: Amount) -> Self {
        match amount {
            Amount::One(count) => Self::one(count),
            Amount::Range(first, last) => Self { range: first..=last, is_range: true },
        }
    }
}

/// The estimator's parameters, which Python has checked.
#[derive(FromPyObject)]
pub struct Question {
    n_clusters: Amount,
    objective: String,
    model: String,
    outliers: Amount,
    switches: Option<Amount>,
    steps: Option<usize>,
    scale: Option<String>,
    /// Empty for `auto`.
    units: Option<Vec<f64>>,
    calibrate: bool,
    method: String,
    max_diameter: Option<f64>,
    time_limit: Option<f64>,
    threads: usize,
}

type Answer = (Vec<Record>, Sketch, Vec<String>);

/// Clusters the series, and returns the results, some series to draw, and notes.
#[pyfunction]
pub fn solve(py: Python, series: &mut Series, question: Question) -> PyResult<Answer> {
    let (held, scale) = (series.take()?, series::scale(question.scale.as_deref())?);
    run(py, question.threads, move |control| {
        let data = question.dataset(held, scale)?;
        let outcome = question.request(control).solve(&data)?;
        let records = outcome.records()?;
        let sketch = Sketch(Arc::new(cli::Sketch::new(&outcome, shown(&records))));
        Ok((records.into_iter().map(Record::from).collect(), sketch, outcome.notes()))
    })
}

impl Question {
    fn dataset(&self, held: Held, scale: Option<Scale>) -> Result<Dataset> {
        let (Held { all, mut about, reading, .. }, are_curves) = (held, self.model == "curves");
        let all = series::prepared(all, are_curves, scale)?;
        about.scale = scale;
        let series = if are_curves {
            kc_table::Series::Curves(all)
        } else {
            let (lines, fit) = all.fit()?;
            let is_straight = |row: usize| {
                all.series(row)
                    .is_some_and(|curve| curve.points(0).map(|point| point.time()).eq([0.0, 1.0]))
            };
            let is_exact = fit.extended() == 0 && (0..all.series_count()).all(is_straight);
            about.fit = (!is_exact).then_some(fit);
            kc_table::Series::Lines(lines, (!is_exact).then_some(all))
        };
        let units = self
            .units
            .clone()
            .map(|own| if own.is_empty() { Units::Auto } else { Units::Given(own) });
        let mut data = Dataset::new(series, about, units.as_ref())?;
        data.reading = reading;
        Ok(data)
    }

    fn request(&self, control: Control) -> Request {
        let limit = self
            .time_limit
            .map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        let control = limit.into_iter().fold(control, Control::with_time_limit);
        Request {
            question: cli::Question {
                steps: self.steps,
                ..cli::Question::new(self.method(), control)
            },
            k: self.n_clusters.into(),
            outliers: Some(self.outliers)
                .filter(|own| !matches!(own, Amount::One(0)))
                .map(Into::into),
            switches: self.switches.map(Into::into),
            max_diameter: self.max_diameter,
            calibrate: self.calibrate,
        }
    }

    fn method(&self) -> Method {
        use {kc_max::Method as Max, kc_sum::Method as Sum};
        if self.objective == "sum" {
            let mut all = [Sum::Exact, Sum::Chain, Sum::WellSeparated].into_iter();
            return Method::Sum(all.find(|own| own.name() == self.method).unwrap_or_default());
        }
        let mut all =
            [Max::Exact, Max::Greedy, Max::KCenter, Max::Chain, Max::WellSeparated].into_iter();
        Method::Max(all.find(|own| own.name() == self.method).unwrap_or_default(), None)
    }
}

//! Measurements on their way from arrays to a solver.

use std::collections::BTreeMap;

use kc_geom::{Error, Measurements, Scale};
use kc_table::internal::{BILLION, Kind, Time};
use kc_table::{About, Window};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::worker::run;

/// The one copy of a matrix, which is filled a few rows at a time.
#[pyclass(module = "kinetic_clustering._native")]
pub struct Grid(Vec<f64>);

#[pymethods]
impl Grid {
    #[new]
    fn new(size: usize) -> PyResult<Self> {
        let mut values = Vec::new();
        values
            .try_reserve_exact(size)
            .map_err(|error| PyMemoryError::new_err(error.to_string()))?;
        Ok(Self(values))
    }

    fn extend(&mut self, values: PyReadonlyArray1<f64>) -> PyResult<()> {
        self.0.extend(values.as_slice()?);
        Ok(())
    }

    /// Hands the values over as series at these times, which count from the origin of a clock.
    fn finish(
        &mut self,
        py: Python,
        times: Vec<f64>,
        clock: (String, i64),
        variables: usize,
        threads: usize,
    ) -> PyResult<Series> {
        let (values, (kind, origin)) = (std::mem::take(&mut self.0), clock);
        let all =
            run(py, threads, move |_| Ok(Measurements::from_grid(&times, variables, values)?))?;
        let kind = match kind.as_str() {
            "dates" => Kind::Date,
            "durations" => Kind::Clock,
            _ => Kind::Number,
        };
        let [from, to] = <[f64; 2]>::from(all.window()).map(|offset| match (kind, origin) {
            (Kind::Number, 0) => Time::from_float(offset),
            _ => Time::from_billionths(
                (i128::from(origin) * BILLION).saturating_add((offset * 1e9).round() as i128),
            ),
        });
        let mut about = About::default();
        about.window = Window { kind, from, to };
        Ok(Series(Some(Held { all, about, reading: BTreeMap::new(), is_prepared: false })))
    }
}

/// The kind of a window's times, and its start as a whole number and a remainder.
pub fn clock(window: &Window) -> (&'static str, i64, f64) {
    let origin = (window.from.billionths / BILLION).try_into().unwrap_or(0i64);
    let kind = match window.kind {
        Kind::Date | Kind::Instant => "dates",
        Kind::Clock => "durations",
        Kind::Number | Kind::Month => "numbers",
    };
    (kind, origin, window.from.minus(Time::from_billionths(i128::from(origin) * BILLION)))
}

pub struct Held {
    pub all: Measurements,
    pub about: About,
    /// The options that a result keeps for the next table.
    pub reading: BTreeMap<String, String>,
    /// Whether they are in a result's window, model and scale already.
    pub is_prepared: bool,
}

/// Series that one call takes over, so that they are never copied.
#[pyclass(module = "kinetic_clustering._native")]
pub struct Series(pub Option<Held>);

#[pymethods]
impl Series {
    #[getter]
    fn window(&self) -> Option<(f64, f64)> {
        self.0.as_ref().map(|held| held.all.window())
    }

    /// The rows with too few times, each with the least and the greatest support of a variable.
    fn short(&self) -> Vec<(usize, usize, usize)> {
        let Some(Held { all, .. }) = &self.0 else { return Vec::new() };
        let supports =
            |row: usize| (0..all.variable_count()).map(move |variable| all.support(row, variable));
        let rate = |row: usize| {
            Some((row, supports(row).min().filter(|&least| least < 2)?, supports(row).max()?))
        };
        (0..all.series_count()).filter_map(rate).collect()
    }

    /// Drops these rows, which are sorted.
    fn skip(&mut self, rows: Vec<usize>) {
        self.0.iter_mut().for_each(|held| held.all.retain(|row| rows.binary_search(&row).is_err()));
    }
}

impl Series {
    pub fn take(&mut self) -> PyResult<Held> {
        self.0.take().ok_or_else(|| PyValueError::new_err("these series have been used"))
    }
}

pub fn scale(name: Option<&str>) -> PyResult<Option<Scale>> {
    let unknown = |name| {
        PyValueError::new_err(format!(
            "scale must be None, 'log', 'start', 'centre' or 'z', not '{name}'"
        ))
    };
    name.map(|name| Scale::from_name(name).ok_or_else(|| unknown(name))).transpose()
}

/// The series as the command prepares them: curves are averaged before they are scaled.
pub fn prepared(
    mut all: Measurements,
    are_curves: bool,
    scale: Option<Scale>,
) -> Result<Measurements, Error> {
    if are_curves {
        all.average_repeats();
    }
    scale.into_iter().try_fold(all, Measurements::scaled)
}

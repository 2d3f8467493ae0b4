//! Measurements on their way from arrays to a solver.

use kc_geom::{Error, Measurements, Scale};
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

    /// Hands the values over as series at these times.
    fn finish(
        &mut self,
        py: Python,
        times: Vec<f64>,
        variables: usize,
        threads: usize,
    ) -> PyResult<Series> {
        let values = std::mem::take(&mut self.0);
        run(py, threads, move |_| Measurements::from_grid(&times, variables, values))
            .map(Series::from)
    }
}

/// Series that one call takes over, so that they are never copied.
#[pyclass(module = "kinetic_clustering._native")]
pub struct Series(Option<Measurements>);

#[pymethods]
impl Series {
    #[getter]
    fn window(&self) -> Option<(f64, f64)> {
        self.0.as_ref().map(Measurements::window)
    }

    /// The rows with too few times, each with the least and the greatest support of a variable.
    fn short(&self) -> Vec<(usize, usize, usize)> {
        let Some(all) = &self.0 else { return Vec::new() };
        let supports =
            |row: usize| (0..all.variable_count()).map(move |variable| all.support(row, variable));
        let rate = |row: usize| {
            Some((row, supports(row).min().filter(|&least| least < 2)?, supports(row).max()?))
        };
        (0..all.series_count()).filter_map(rate).collect()
    }

    /// Drops these rows, which are sorted.
    fn skip(&mut self, rows: Vec<usize>) {
        self.0.iter_mut().for_each(|all| all.retain(|row| rows.binary_search(&row).is_err()));
    }
}

impl From<Measurements> for Series {
    fn from(all: Measurements) -> Self {
        Self(Some(all))
    }
}

impl Series {
    pub fn take(&mut self) -> PyResult<Measurements> {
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

//! The clusters of a result, which new series are compared with.

use kc_cli::internal::{classified, mostly_overlap};
use kc_geom::{Classifier, CurveInstance, Error, Measurements, Objective, Profile, Scale, Vertex};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::series::{self, Held, Series};
use crate::worker::{exception, run};

/// A time from 0 to 1, and each variable's position.
type Point = (f64, Vec<Option<f64>>);
/// The lower outline, the centre and the upper outline of each cluster.
type Outlines = Vec<[Vec<Point>; 3]>;
type Array<'py, T> = Bound<'py, PyArray1<T>>;

#[derive(Clone)]
#[pyclass(frozen, module = "kinetic_clustering._native")]
pub struct Bands {
    pub profiles: Vec<Profile>,
    #[pyo3(get)]
    pub window: (f64, f64),
    pub are_curves: bool,
    pub scale: Option<Scale>,
    pub units: Vec<f64>,
}

#[pymethods]
impl Bands {
    #[new]
    #[pyo3(signature = (outlines, window, are_curves, scale, units = Vec::new()))]
    fn new(
        outlines: Outlines,
        window: (f64, f64),
        are_curves: bool,
        scale: Option<&str>,
        units: Vec<f64>,
    ) -> PyResult<Self> {
        let profile = |polylines: [Vec<Point>; 3]| {
            let [lower, centre, upper] = polylines
                .map(|points| points.into_iter().map(|(time, at)| Vertex::new(time, at)).collect());
            Profile::new(lower, upper, centre).map_err(exception)
        };
        Ok(Self {
            profiles: outlines.into_iter().map(profile).collect::<PyResult<_>>()?,
            window,
            are_curves,
            scale: series::scale(scale)?,
            units,
        })
    }

    fn __getnewargs__(&self) -> (Outlines, (f64, f64), bool, Option<&'static str>, &[f64]) {
        (self.outlines(), self.window, self.are_curves, self.scale.map(Scale::name), &self.units)
    }

    fn outlines(&self) -> Outlines {
        let points = |vertices: &[Vertex]| {
            vertices.iter().map(|vertex| (vertex.time(), vertex.positions().to_vec())).collect()
        };
        self.profiles
            .iter()
            .map(|profile| [profile.lower(), profile.centre(), profile.upper()].map(points))
            .collect()
    }

    /// The times of the centres' vertices, from 0 to 1.
    fn knots<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        let vertices = self.profiles.iter().flat_map(Profile::centre);
        vertices.map(Vertex::time).collect::<Vec<_>>().into_pyarray(py)
    }

    fn mostly_overlap(&self, variable: usize) -> bool {
        mostly_overlap(&self.profiles, variable)
    }

    /// The same on a clock that starts so much later.
    fn seen_from(&self, start: f64) -> Self {
        Self { window: (self.window.0 - start, self.window.1 - start), ..self.clone() }
    }

    /// By cluster, polyline, variable and time.
    fn sample<'py>(&self, py: Python<'py>, times: Vec<f64>) -> Array<'py, f64> {
        let (from, to) = self.window;
        let times: Vec<f64> = times.iter().map(|time| (time - from) / (to - from)).collect();
        self.profiles
            .iter()
            .flat_map(|profile| profile.sample(&times).concat())
            .collect::<Vec<_>>()
            .into_pyarray(py)
    }

    /// Each series' cluster.
    fn assign<'py>(
        &self,
        py: Python<'py>,
        series: &mut Series,
        threads: usize,
    ) -> PyResult<Array<'py, i64>> {
        let labels = |classifier: &Classifier| {
            classifier.assign().iter().map(|found| found.cluster().index() as i64).collect()
        };
        Ok(self.compare(py, series, threads, labels)?.into_pyarray(py))
    }

    /// Each series' excess for every cluster.
    fn excesses<'py>(
        &self,
        py: Python<'py>,
        series: &mut Series,
        threads: usize,
    ) -> PyResult<Array<'py, f64>> {
        Ok(self.compare(py, series, threads, |classifier| classifier.excesses())?.into_pyarray(py))
    }

    /// What the series alone cost with the labels that they would be assigned.
    fn cost(&self, py: Python, series: &mut Series, is_sum: bool, threads: usize) -> PyResult<f64> {
        let (bands, held) = (self.clone(), series.take()?);
        run(py, threads, move |_| {
            let all = bands.prepared(held)?;
            let found = classified(&bands.profiles, &all, &bands.units, |own| own.assign())?;
            let all = if bands.units.is_empty() { all } else { all.in_units(&bands.units)? };
            let labels = found.iter().map(|own| Some(own.cluster()));
            let clustering = CurveInstance::from_measurements(all)?.clustering(labels)?;
            Ok(clustering.value(if is_sum { Objective::Sum } else { Objective::Max }))
        })
    }
}

impl Bands {
    fn compare<T: Send + 'static>(
        &self,
        py: Python,
        series: &mut Series,
        threads: usize,
        ask: fn(&Classifier) -> Vec<T>,
    ) -> PyResult<Vec<T>> {
        let (bands, held) = (self.clone(), series.take()?);
        run(py, threads, move |_| {
            Ok(classified(&bands.profiles, &bands.prepared(held)?, &bands.units, ask)?)
        })
    }

    /// The series in this window, model and scale.
    pub fn prepared(&self, Held { all, is_prepared, .. }: Held) -> Result<Measurements, Error> {
        if is_prepared {
            return Ok(all);
        }
        let all = series::prepared(
            all.within(self.window.0, self.window.1)?,
            self.are_curves,
            self.scale,
        )?;
        if self.are_curves { Ok(all) } else { Measurements::from_lines(all.fit()?.0) }
    }
}

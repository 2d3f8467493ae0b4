//! The clusters of a result, which new series are compared with.

use kc_geom::{Classifier, Error, Measurements, Profile, Scale, Vertex};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::series::{self, Series};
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
}

#[pymethods]
impl Bands {
    #[new]
    fn new(
        outlines: Outlines,
        window: (f64, f64),
        are_curves: bool,
        scale: Option<&str>,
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
        })
    }

    fn __getnewargs__(&self) -> (Outlines, (f64, f64), bool, Option<&'static str>) {
        (self.outlines(), self.window, self.are_curves, self.scale.map(Scale::name))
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
        let labels = |classifier: Classifier| {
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
}

impl Bands {
    fn compare<T: Send + 'static>(
        &self,
        py: Python,
        series: &mut Series,
        threads: usize,
        ask: fn(Classifier) -> Vec<T>,
    ) -> PyResult<Vec<T>> {
        let (bands, all) = (self.clone(), series.take()?);
        run(py, threads, move |_| Ok(ask(Classifier::new(&bands.profiles, &bands.prepared(all)?)?)))
    }

    /// The series in this window, model and scale.
    fn prepared(&self, all: Measurements) -> Result<Measurements, Error> {
        let all = series::prepared(
            all.within(self.window.0, self.window.1)?,
            self.are_curves,
            self.scale,
        )?;
        if self.are_curves { Ok(all) } else { Measurements::from_lines(all.fit()?.0) }
    }
}

//! Results in the command's own form: saved, loaded, shown as a page, and used on new series.

use std::path::PathBuf;
use std::sync::Arc;

use kc_cli::internal::{self as cli, Change, Saved, Sink, Verdicts, shown};
use kc_table::Window;
use kc_table::internal::Source;
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bands::Bands;
use crate::series::{Series, clock};
use crate::worker::{exception, run};

/// What messages call a result.
pub const NAME: &str = "the result";

#[pyclass(frozen, module = "kinetic_clustering._native")]
pub struct Record(pub Arc<Saved>);

/// The series that a page or a plot draws.
#[pyclass(frozen, module = "kinetic_clustering._native")]
pub struct Sketch(pub Arc<cli::Sketch>);

impl From<Saved> for Record {
    fn from(saved: Saved) -> Self {
        Self(Arc::new(saved))
    }
}

#[pymethods]
impl Sketch {
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        Ok(Self(serde_json::from_str(json).map_err(exception)?))
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((serde_json::to_string(&self.0).map_err(exception)?,))
    }

    #[getter]
    fn time_name(&self) -> &str {
        &self.0.time_name
    }

    /// Some rows, each with its points for every variable.
    fn series(&self) -> Vec<(usize, Vec<cli::Track>)> {
        self.0.series.clone()
    }
}

#[pymethods]
impl Record {
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        Ok(Self(serde_json::from_str(json).map_err(exception)?))
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((serde_json::to_string(&self.0).map_err(exception)?,))
    }

    #[getter]
    fn has_period(&self) -> bool {
        self.0.period.is_some()
    }

    #[getter]
    fn has_ids(&self) -> bool {
        self.0.ids.is_some()
    }

    /// The same with an id for each series.
    fn named(&self, ids: Vec<String>) -> Self {
        let mut saved = Saved::clone(&self.0);
        for cluster in &mut saved.clusters {
            cluster.representative_id =
                cluster.representative.and_then(|row| ids.get(row).cloned());
        }
        saved.moves.iter_mut().flatten().for_each(|next| next.id = ids.get(next.series).cloned());
        Saved { ids: Some(ids.into()), ..saved }.into()
    }

    /// The fields of a `Result` that need no conversion.
    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (saved, fields) = (&self.0, PyDict::new(py));
        let clusters = || saved.clusters.iter();
        let is_lines = !saved.model().curves;
        let change = |next: &Change| (next.series, next.time, next.at.clone(), next.from, next.to);
        let representatives = clusters().map(|own| own.representative.map_or(-1, |row| row as i64));
        let excesses = saved.calibration.as_ref().map(|own| own.excesses.excesses().to_vec());
        fields.set_item("labels", saved.labels.clone().into_pyarray(py))?;
        fields.set_item("witness", saved.witness.clone().into_pyarray(py))?;
        fields.set_item(
            "diameters",
            clusters().map(|own| own.diameter).collect::<Vec<_>>().into_pyarray(py),
        )?;
        fields.set_item("representatives", representatives.collect::<Vec<_>>().into_pyarray(py))?;
        fields.set_item("value", saved.value)?;
        fields.set_item("lower_bound", saved.lower_bound)?;
        fields.set_item("optimal", saved.optimal)?;
        fields.set_item("stop", &saved.stop)?;
        fields.set_item("k", saved.k)?;
        fields.set_item("k_lower_bound", saved.k_lower_bound)?;
        fields.set_item("outliers", saved.outliers.unwrap_or(0))?;
        fields.set_item("switches", saved.switches)?;
        fields
            .set_item("measured_value", saved.measured_value.or(is_lines.then_some(saved.value)))?;
        fields.set_item("moves", saved.moves.iter().flatten().map(change).collect::<Vec<_>>())?;
        fields.set_item(
            "units",
            (!saved.units.is_empty()).then(|| saved.units.clone().into_pyarray(py)),
        )?;
        fields.set_item("calibration", excesses.map(|own| own.into_pyarray(py)))?;
        Ok(fields)
    }

    /// What a loaded result has in place of its data and its question.
    fn origin<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (saved, fields, window) = (&self.0, PyDict::new(py), self.window());
        let variables = saved.profiles(NAME).map_err(exception)?[0].variable_count();
        fields.set_item("count", saved.labels.len())?;
        fields.set_item("ids", saved.ids.as_deref())?;
        fields.set_item("skipped", saved.skipped.iter().map(|own| &own.id).collect::<Vec<_>>())?;
        fields.set_item("clock", clock(&window))?;
        fields.set_item("length", window.length())?;
        fields.set_item("variables", &saved.variables)?;
        fields.set_item("variable_count", variables)?;
        fields.set_item("objective", &saved.objective)?;
        fields.set_item("model", saved.model.as_deref().unwrap_or("lines"))?;
        fields.set_item("scale", &saved.scale)?;
        fields.set_item("sketch", Sketch(Arc::new(cli::Sketch::of_saved(saved, variables))))?;
        Ok(fields)
    }

    /// The bands, on a clock on which the window has these ends.
    fn bands(&self, window: (f64, f64)) -> PyResult<Bands> {
        let (model, units) = (self.0.model(), self.0.units.clone());
        let profiles = self.0.profiles(NAME).map_err(exception)?;
        Ok(Bands { profiles, window, are_curves: model.curves, scale: model.scale, units })
    }

    /// The columns of `kc assign` but for the ids, and a warning if there is one.
    fn judge<'py>(
        &self,
        py: Python<'py>,
        series: &mut Series,
        bands: &Bands,
        level: Option<f64>,
        threads: usize,
    ) -> PyResult<(Bound<'py, PyDict>, Option<String>)> {
        let (saved, bands, mut held) = (self.0.clone(), bands.clone(), series.take()?);
        let mut about = std::mem::take(&mut held.about);
        if !held.is_prepared {
            (about.window, about.variables) = (self.window(), saved.variables.clone());
        }
        let found = run(py, threads, move |_| {
            Verdicts::new(&saved, NAME, bands.prepared(held)?, about, level, false)
        })?;
        let (columns, rows) = (PyDict::new(py), 0..found.found.len());
        let labels: Vec<i64> = found.found.iter().map(|own| own.cluster().index() as i64).collect();
        let excesses: Vec<f64> = found.found.iter().map(|own| own.excess()).collect();
        columns.set_item("cluster", labels.into_pyarray(py))?;
        columns.set_item("excess", excesses.into_pyarray(py))?;
        if let Some((_, p_values)) = &found.alarms {
            let (times, variables, distances): (Vec<_>, Vec<_>, Vec<_>) =
                rows.clone().map(|row| found.place(row)).collect();
            let alarms: Vec<bool> = rows.map(|row| found.is_alarm(row)).collect();
            columns.set_item("p_value", p_values.clone().into_pyarray(py))?;
            columns.set_item("alarm", alarms.into_pyarray(py))?;
            columns.set_item("time", times)?;
            columns.set_item("variable", variables)?;
            columns.set_item("outside", distances.into_pyarray(py))?;
        }
        Ok((columns, found.warning()))
    }
}

impl Record {
    fn window(&self) -> Window {
        self.0.window.as_ref().and_then(Window::from_ends).unwrap_or_default()
    }
}

/// The results of a file, and whether they are a list.
#[pyfunction]
pub fn load(name: String, bytes: &[u8]) -> PyResult<(Vec<Record>, bool)> {
    let (results, is_list) = cli::load(&Source { name, bytes: bytes.into() }).map_err(exception)?;
    Ok((results.into_iter().map(Record::from).collect(), is_list))
}

/// The page for one result, or for a range of what `varied` names.
#[pyfunction]
pub fn page(
    records: Vec<PyRef<Record>>,
    sketch: &Sketch,
    varied: Option<&str>,
) -> PyResult<String> {
    let results: Vec<Saved> = shown(&records).map(|record| Saved::clone(&record.0)).collect();
    if results.iter().any(|own| own.labels.len() != results[0].labels.len()) || results.is_empty() {
        return Err(PyValueError::new_err("a page needs results for the same series"));
    }
    cli::page(&results, &sketch.0, varied).map_err(exception)
}

/// Writes the page if the name ends in `.html`, and else the results. `varied` makes them a list.
#[pyfunction]
pub fn save(
    path: PathBuf,
    records: Vec<PyRef<Record>>,
    sketch: &Sketch,
    varied: Option<&str>,
) -> PyResult<()> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let results: Vec<Arc<Saved>> = records.iter().map(|record| record.0.clone()).collect();
    match (extension.as_str(), &results[..], varied) {
        ("html" | "htm", ..) => {
            let page = page(records, sketch, varied)?;
            Sink::open(Some(&path), &[]).and_then(|sink| {
                sink.write(|out| Ok(std::io::Write::write_all(out, page.as_bytes())?))
            })
        }
        ("json" | "ron", [only], None) => cli::save(only, &path),
        ("json" | "ron", all, _) => cli::save(&all, &path),
        _ => Err(anyhow::anyhow!("the name {} must end in .json, .ron or .html", path.display())),
    }
    .map_err(exception)
}

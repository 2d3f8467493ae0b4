//! Frames on their way through the reader.

use kc_cli::internal::{read_new, remembered};
use kc_table::{Column, Data, Frame, Layout, Options, Ticks};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::record::{NAME, Record};
use crate::series::{Held, Series, clock};
use crate::worker::{exception, run};

#[derive(FromPyObject)]
enum Cells<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Integers(PyReadonlyArray1<'py, i64>),
    Times(PyReadonlyArray1<'py, i64>, u32, String),
    Text(PyReadonlyArray1<'py, u32>, Vec<String>),
}

impl Cells<'_> {
    fn column(self) -> Column {
        match self {
            Self::Numbers(cells) => Column::Numbers(cells.as_array().to_vec()),
            Self::Integers(cells) => Column::Integers(cells.as_array().to_vec()),
            Self::Text(codes, texts) => Column::Text(codes.as_array().to_vec(), texts),
            Self::Times(cells, pace, kind) => {
                let ticks = match kind.as_str() {
                    "local" => Ticks::Local,
                    "elapsed" => Ticks::Elapsed,
                    _ => Ticks::Zoned(kind),
                };
                Column::Times(cells.as_array().to_vec(), pace, ticks)
            }
        }
    }
}

/// Reads columns with the command's options, and returns the series and all that was found besides.
///
/// With a `result`, they are read as new series for it.
#[pyfunction]
pub fn read<'py>(
    py: Python<'py>,
    columns: Vec<(String, Bound<'py, PyAny>)>,
    settings: Vec<(String, String)>,
    result: Option<&Record>,
    threads: usize,
) -> PyResult<Bound<'py, PyDict>> {
    let (mut frame, mut options) = (Frame::default(), Options::default());
    settings.iter().try_for_each(|(name, text)| options.set(name, text)).map_err(exception)?;
    for (head, cells) in columns {
        // Each borrow of an array is checked against all that are held, so only one is.
        frame.push(head, cells.extract::<Option<Cells>>()?.map_or(Column::Opaque, Cells::column));
    }
    let (reading, result) = (remembered(&options), result.map(|record| record.0.clone()));
    let is_prepared = result.is_some();
    let (all, mut about) = run(py, threads, move |_| {
        let read =
            |frame: Frame, options: &Options| kc_table::read_frame("the frame", frame, options);
        if let Some(result) = result {
            return read_new(&result, NAME, options, |options| read(frame.clone(), options));
        }
        Ok(match read(frame, &options)? {
            Data { series: kc_table::Series::Lines(_, Some(all)), about, .. } => (all, about),
            Data { series, about, .. } => (series.into_measurements()?, about),
        })
    })?;
    let (fields, sources) = (PyDict::new(py), &mut about.sources);
    let layout = match sources.layout {
        Some(Layout::Long) => "long",
        Some(Layout::Columns) => "columns",
        Some(Layout::Lines) => "lines",
        _ => "wide",
    };
    // Python then names the series after the frame's index.
    about.ids.take_if(|_| sources.columns.is_empty() && about.period.is_none());
    fields.set_item("count", all.series_count())?;
    fields.set_item("clock", clock(&about.window))?;
    fields.set_item("layout", layout)?;
    fields.set_item("columns", &sources.columns)?;
    fields.set_item("lines", std::mem::take(&mut sources.lines).into_pyarray(py))?;
    fields.set_item("skipped_lines", sources.skipped.clone().into_pyarray(py))?;
    fields.set_item("times", sources.times.clone().into_pyarray(py))?;
    fields.set_item("periods", about.ids.as_ref().filter(|_| about.period.is_some()))?;
    fields.set_item("skipped", about.skipped.iter().map(|own| &own.id).collect::<Vec<_>>())?;
    fields.set_item("variables", &about.variables)?;
    fields
        .set_item("notes", [&about.summary].into_iter().chain(&about.notes).collect::<Vec<_>>())?;
    fields.set_item("series", Series(Some(Held { all, about, reading, is_prepared })))?;
    Ok(fields)
}

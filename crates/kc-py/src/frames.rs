//! Frames on their way through the reader.

use kc_table::internal::{BILLION, Kind};
use kc_table::{Column, Data, Frame, Layout, Options, Ticks};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::series::Series;
use crate::worker::{exception, run};

pyo3::create_exception!(
    _native,
    TableError,
    PyValueError,
    "A fault in a table: its text, the readings on offer, and whether it holds nothing like a time."
);

#[derive(FromPyObject)]
pub enum Cells<'py> {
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
#[pyfunction]
pub fn read<'py>(
    py: Python<'py>,
    columns: Vec<(String, Option<Cells<'py>>)>,
    settings: Vec<(String, String)>,
    threads: usize,
) -> PyResult<Bound<'py, PyDict>> {
    let (mut frame, mut options) = (Frame::default(), Options::default());
    settings.iter().try_for_each(|(name, text)| options.set(name, text)).map_err(refusal)?;
    for (head, cells) in columns {
        frame.push(head, cells.map_or(Column::Opaque, Cells::column));
    }
    let needs_ids = options.period.is_some();
    let Data { series, about, .. } =
        run(py, threads, move |_| Ok(kc_table::read_frame("the frame", frame, &options)))?
            .map_err(refusal)?;
    let all = match series {
        kc_table::Series::Lines(_, Some(all)) => all,
        other => other.into_measurements().map_err(exception)?,
    };
    let (fields, from, sources) = (PyDict::new(py), about.window.from, about.sources);
    let origin = (from.billionths / BILLION).try_into().unwrap_or(0i64);
    let fraction =
        from.minus(kc_table::internal::Time::from_billionths(i128::from(origin) * BILLION));
    let kind = match about.window.kind {
        Kind::Date | Kind::Instant => "dates",
        Kind::Clock => "durations",
        Kind::Number | Kind::Month => "numbers",
    };
    let layout = match sources.layout {
        Some(Layout::Long) => "long",
        Some(Layout::Columns) => "columns",
        Some(Layout::Lines) => "lines",
        _ => "wide",
    };
    fields.set_item("count", all.series_count())?;
    fields.set_item("series", Series::from(all))?;
    fields.set_item("clock", (kind, origin, fraction))?;
    fields.set_item("layout", layout)?;
    fields.set_item("columns", sources.columns)?;
    fields.set_item("lines", sources.lines.into_pyarray(py))?;
    fields.set_item("skipped_lines", sources.skipped.into_pyarray(py))?;
    fields.set_item("times", sources.times.into_pyarray(py))?;
    fields.set_item("ids", about.ids.filter(|_| needs_ids))?;
    fields.set_item("skipped", about.skipped.into_iter().map(|own| own.id).collect::<Vec<_>>())?;
    fields.set_item("variables", about.variables)?;
    fields.set_item("notes", [vec![about.summary], about.notes].concat())?;
    Ok(fields)
}

fn refusal(error: kc_table::Error) -> PyErr {
    let offers = error.offers().iter().map(|offer| (offer.settings.clone(), offer.summary.clone()));
    TableError::new_err((error.to_string(), offers.collect::<Vec<_>>(), error.is_timeless()))
}

//! From bytes to a validated instance.
//!
//! A table passes four stages, none of which knows the later ones: `source` makes a grid of cells,
//! `cell` reads numbers and times, `layout` gives every column and row a role, and `series` collects
//! the series. `instance_file` reads RON instead. `dataset` then makes lines or curves of either.

pub mod cell;
mod dataset;
mod instance_file;
pub mod layout;
mod series;
pub mod source;

use anyhow::{Result, bail};
use kc_geom::{Instance, Trajectory};
use serde::Serialize;

use crate::args::{Input, ModelOptions, TableOptions};
pub use dataset::{About, Dataset, Model, Prepared};
pub use instance_file::ron_options;
use series::Reading;
use source::{Grid, Irregular, Pieces, Source, Table};

/// A larger file is not read again, whole, to see whether that mends a fault in it.
const MOST_REREAD: usize = 256 << 20;

/// A series that was left out.
#[derive(Clone, Serialize)]
pub struct Skipped {
    pub id: String,
    pub reason: String,
}

/// The series of a file as lines or curves, before equal ones are merged.
pub fn prepare(input: &Input, model: ModelOptions) -> Result<(Prepared, About)> {
    let (name, options) = (input.file.display().to_string(), &input.table);
    match read_streamed(&name, &Pieces::File(&input.file), options) {
        Some(reading) => dataset::prepare(&name, reading?, options, model),
        None => parse(
            Source::read(&input.file)?,
            options,
            model,
            source::is_standard(&input.file) || !input.file.is_file(),
        ),
    }
}

pub fn load(input: &Input, model: ModelOptions) -> Result<Dataset> {
    let (prepared, about) = prepare(input, model)?;
    Dataset::new(prepared, about)
}

fn parse(
    source: Source,
    options: &TableOptions,
    model: ModelOptions,
    may_stream: bool,
) -> Result<(Prepared, About)> {
    let name = source.name.clone();
    let streamed =
        may_stream.then(|| read_streamed(&name, &Pieces::Memory(&source.bytes), options)).flatten();
    let reading = match streamed {
        Some(reading) => reading,
        None => read_whole(source, options),
    };
    dataset::prepare(&name, reading?, options, model)
}

/// Reads a large, regular table a block at a time. Gives nothing if it must be read whole.
fn read_streamed(name: &str, pieces: &Pieces, options: &TableOptions) -> Option<Result<Reading>> {
    let is_plain = options.sheet.is_none()
        && options.encoding.is_none_or(|encoding| encoding == encoding_rs::UTF_8);
    let grid =
        is_plain.then(|| Grid::streamed(name, pieces, |table| layout::sense(table, options)))??;
    let is_mendable = |error: &anyhow::Error| {
        error.is::<Irregular>()
            || pieces.size() <= Some(MOST_REREAD)
            || layout::detect(&grid.table, options, true).is_err()
    };
    Some(series::read(&grid, options)).filter(|reading| !reading.as_ref().is_err_and(is_mendable))
}

fn read_whole(source: Source, options: &TableOptions) -> Result<Reading> {
    let (name, sense) = (&source.name, |table: &Table| layout::sense(table, options));
    let (table, notes) = if source::is_workbook(&source.bytes) || options.sheet.is_some() {
        source::table(&source, options.sheet.as_deref(), options.encoding, sense)?
    } else {
        let (text, note) = source::decode(&source, options.encoding)?;
        if instance_file::is_ron(name, &text) {
            return instance_file::read(name, &text, options)
                .map(|reading| Reading { notes: note.into_iter().collect(), ..reading });
        }
        (source::split(name, &text, sense)?, note.into_iter().collect())
    };
    drop(source);
    let mut reading = series::read(&Grid::whole(table), options)?;
    reading.notes.extend(notes);
    Ok(reading)
}

/// Refuses the options that mean nothing for a kind of input, so that none is ignored.
fn refuse(name: &str, kind: &str, options: &[(&str, bool)]) -> Result<()> {
    match options.iter().find(|(_, is_given)| *is_given) {
        Some((option, _)) => bail!("{name} is {kind}, so {option} does not apply"),
        None => Ok(()),
    }
}

/// Why a trajectory cannot be part of an instance, if it cannot.
#[inline]
fn range_fault(line: Trajectory) -> Option<String> {
    match (Instance::accepts(line.x0()), Instance::accepts(line.x1())) {
        (true, true) => None,
        (false, _) => Some(out_of_range("start", line.x0())),
        (_, false) => Some(out_of_range("end", line.x1())),
    }
}

#[cold]
fn out_of_range(end: &str, position: f64) -> String {
    let (least, most) = (Instance::MIN_MAGNITUDE, Instance::MAX_MAGNITUDE);
    format!(
        "the {end} position {position:e} is out of range; positions must be 0 or between {least:e} and {most:e} in magnitude"
    )
}

#[cfg(test)]
mod tests;

//! The way through the stages: a block at a time where that can be done, and else whole.

use std::path::Path;

use anyhow::Result;

use crate::data::{self, Data};
use crate::series::{self, Reading};
use crate::source::{self, Grid, Irregular, Pieces, Source, Table};
use crate::{Options, instance, layout};

/// A larger file is not read again, whole, to see whether that mends a fault in it.
const MOST_REREAD: usize = 256 << 20;

pub fn file(path: &Path, options: &Options) -> Result<Data> {
    let name = path.display().to_string();
    match read_streamed(&name, &Pieces::File(path), options) {
        Some(reading) => data::prepare(&name, reading?, options),
        None => bytes(Source::read(path)?, options, source::is_standard(path) || !path.is_file()),
    }
}

pub fn bytes(source: Source, options: &Options, may_stream: bool) -> Result<Data> {
    let name = source.name.clone();
    let streamed =
        may_stream.then(|| read_streamed(&name, &Pieces::Memory(&source.bytes), options)).flatten();
    let reading = match streamed {
        Some(reading) => reading,
        None => read_whole(source, options),
    };
    data::prepare(&name, reading?, options)
}

/// Reads a large, regular table a block at a time. Gives nothing if it must be read whole.
pub fn read_streamed(name: &str, pieces: &Pieces, options: &Options) -> Option<Result<Reading>> {
    let is_plain = options.sheet.is_none()
        && options.encoding.is_none_or(|encoding| encoding.0 == encoding_rs::UTF_8);
    let grid =
        is_plain.then(|| Grid::streamed(name, pieces, |table| layout::sense(table, options)))??;
    let is_mendable = |error: &anyhow::Error| {
        error.is::<Irregular>()
            || pieces.size() <= Some(MOST_REREAD)
            || layout::detect(&grid.table, options, true).is_err()
    };
    Some(series::read(&grid, options)).filter(|reading| !reading.as_ref().is_err_and(is_mendable))
}

fn read_whole(source: Source, options: &Options) -> Result<Reading> {
    let (name, sense) = (&source.name, |table: &Table| layout::sense(table, options));
    let encoding = options.encoding.map(|encoding| encoding.0);
    let (table, notes) = if source::is_workbook(&source.bytes) || options.sheet.is_some() {
        source::table(&source, options.sheet.as_deref(), encoding, sense)?
    } else {
        let (text, note) = source::decode(&source, encoding)?;
        if instance::is_ron(name, &text) {
            return instance::read(name, &text, options)
                .map(|reading| Reading { notes: note.into_iter().collect(), ..reading });
        }
        (source::split(name, &text, sense)?, note.into_iter().collect())
    };
    drop(source);
    let mut reading = series::read(&Grid::whole(table), options)?;
    reading.notes.extend(notes);
    Ok(reading)
}

//! From bytes to a validated instance, in stages with one job each:
//!
//! `source` → `decode` → `split` (or `workbook`) → `shape` → `lines` or `series` → `fit`.
//! `number`, `calendar` and `time_column` read cells, and `instance_file` reads RON.

mod calendar;
pub mod columns;
pub mod decode;
mod fit;
mod instance_file;
mod limits;
mod lines;
mod number;
mod plain;
mod series;
pub mod shape;
pub mod source;
mod spaces;
pub mod split;
pub mod table;
pub mod time;
mod time_column;
pub mod workbook;

use anyhow::{Result, bail};
use kc_geom::{Instance, Trajectory};
use serde::Serialize;

use crate::args::{Input, TableOptions};
pub use fit::Fit;
pub use instance_file::ron_options;
use shape::Shape;
use source::{Pieces, Source};
use table::Table;
use time::Window;

/// An instance, and all that its file said besides.
pub struct Dataset {
    pub instance: Instance,
    pub about: About,
}

#[derive(Default)]
pub struct About {
    /// One for each row of the instance.
    pub ids: Option<Vec<String>>,
    pub k: Option<usize>,
    pub window: Window,
    /// The names of the time and position axes, if the file has them.
    pub axes: [Option<String>; 2],
    pub fit: Option<Fit>,
    pub skipped: Vec<Skipped>,
    /// How the file was understood, in one line.
    pub summary: String,
    pub notes: Vec<String>,
}

/// A series that was left out.
#[derive(Clone, Serialize)]
pub struct Skipped {
    pub id: String,
    pub reason: String,
}

impl Dataset {
    /// A row's id, or else its position.
    pub fn id(&self, row: usize) -> String {
        self.about.ids.as_ref().map_or_else(|| row.to_string(), |ids| ids[row].clone())
    }
}

/// What each reader returns.
type Rows = (Vec<Trajectory>, About);

pub fn load(input: &Input) -> Result<Dataset> {
    let name = input.file.display().to_string();
    match plain::read(&name, &Pieces::File(&input.file), &input.table) {
        Some(rows) => validated(&name, rows),
        None => parse(Source::read(&input.file)?, &input.table),
    }
}

fn parse(source: Source, options: &TableOptions) -> Result<Dataset> {
    let name = source.name.clone();
    validated(&name, read_rows(source, options)?)
}

fn validated(name: &str, (lines, mut about): Rows) -> Result<Dataset> {
    if lines.is_empty() {
        match about.skipped.first() {
            Some(Skipped { id, reason }) => {
                bail!("{name} has no trajectories: every series was skipped (\"{id}\": {reason})")
            }
            None => bail!("{name} has no trajectories"),
        }
    }
    about.summary = format!("{name}: {}", about.summary);
    Ok(Dataset { instance: Instance::new(lines)?, about })
}

fn read_rows(source: Source, options: &TableOptions) -> Result<Rows> {
    let has_shape = |table: &Table| shape::detect(table, options).is_ok();
    if workbook::is_workbook(&source.bytes) {
        return read_table(&workbook::read(&source, options.sheet.as_deref(), has_shape)?, options);
    }
    if options.sheet.is_some() {
        bail!("{} is not a workbook, so --sheet does not apply", source.name);
    }
    if let Some(rows) = plain::read(&source.name, &Pieces::Memory(&source.bytes), options) {
        return Ok(rows);
    }
    let (text, note) = decode::decode(&source)?;
    let (lines, mut about) = if instance_file::is_ron(&source.name, &text) {
        instance_file::read(&source.name, &text, options)?
    } else {
        read_table(&split::split(&source.name, &text, has_shape)?, options)?
    };
    about.notes.extend(note);
    Ok((lines, about))
}

fn read_table(table: &Table, options: &TableOptions) -> Result<Rows> {
    let (body, shape) = shape::detect(table, options)?;
    let mut about = About::default();
    let body = body.checked(options.strict, &mut about)?;
    let lines = match &shape {
        Shape::Lines(columns) => lines::read(&body, columns, options, &mut about)?,
        Shape::Long { id, time, value } => {
            series::read_long(&body, id, *time, *value, options, &mut about)?
        }
        Shape::Wide { id, times } => series::read_wide(&body, id, times, options, &mut about)?,
    };
    Ok((lines, about))
}

/// Refuses the options that mean nothing for a kind of input, so that none is ignored.
fn refuse(name: &str, kind: &str, options: &[(&str, bool)]) -> Result<()> {
    match options.iter().find(|(_, is_given)| *is_given) {
        Some((option, _)) => bail!("{name} is {kind}, so {option} does not apply"),
        None => Ok(()),
    }
}

/// Why a trajectory cannot be part of an instance, if it cannot.
fn range_fault(line: Trajectory) -> Option<String> {
    let (end, position) = [("start", line.x0()), ("end", line.x1())]
        .into_iter()
        .find(|end| !Instance::accepts(end.1))?;
    let (least, most) = (Instance::MIN_MAGNITUDE, Instance::MAX_MAGNITUDE);
    Some(format!(
        "the {end} position {position:e} is out of range; positions must be 0 or between {least:e} and {most:e} in magnitude"
    ))
}

#[cfg(test)]
mod tests;

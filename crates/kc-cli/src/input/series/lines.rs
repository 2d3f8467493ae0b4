//! A table with one trajectory in each row.

use anyhow::{Result, bail};
use kc_geom::Trajectory;

use super::number::{Numbers, is_missing};
use super::table::Body;
use super::time::Window;
use super::{About, range_fault, refuse};
use crate::args::TableOptions;

pub struct LineColumns {
    pub id: Vec<usize>,
    pub start: usize,
    pub end: Option<usize>,
    pub velocity: Option<usize>,
}

impl LineColumns {
    pub fn numeric(&self) -> Vec<usize> {
        [Some(self.start), self.end, self.velocity].into_iter().flatten().collect()
    }

    /// Says how the table was understood.
    pub fn describe(&self, body: &Body, count: usize, duration: f64, about: &mut About) {
        about.window = Window::lasting(duration);
        let used: Vec<usize> = self.id.iter().copied().chain(self.numeric()).collect();
        let [from, to] = about.window.ends();
        about.summary = format!(
            "{count} lines from the columns {}; time {from} to {to}{}",
            body.list(&used),
            body.unused(used.clone())
        );
    }
}

pub fn read(
    body: &Body,
    columns: &LineColumns,
    options: &TableOptions,
    about: &mut About,
) -> Result<Vec<Trajectory>> {
    refuse(
        &body.table.name,
        "a table of lines",
        &[("--from", options.from.is_some()), ("--to", options.to.is_some())],
    )?;
    let duration = options.duration.unwrap_or(1.0);
    let numbers = Numbers::new(body, &columns.numeric(), options.decimal);
    let line = |row: usize| {
        let number = |column: usize| match body.table.cell(row, column) {
            "" => Err(body.cell_error(row, column, "is empty, but every line needs a number here")),
            cell => numbers.value(cell).map_err(|fault| body.cell_error(row, column, fault)),
        };
        let filled = |column: Option<usize>| {
            column.filter(|&column| !is_missing(body.table.cell(row, column)))
        };
        let x0 = number(columns.start)?;
        let x1 = match (filled(columns.end), filled(columns.velocity)) {
            (Some(end), Some(velocity)) => bail!(
                "{}: both \"{}\" and \"{}\" are given; keep only v or x1",
                body.place(row),
                body.heads[velocity],
                body.heads[end]
            ),
            (Some(end), None) => number(end)?,
            (None, velocity) => {
                x0 + number(velocity.or(columns.velocity).or(columns.end).unwrap_or(columns.start))?
                    * duration
            }
        };
        let line = Trajectory::from_ends(x0, x1);
        match range_fault(line) {
            Some(fault) => bail!("{}: {fault}", body.place(row)),
            None => Ok(line),
        }
    };
    let lines: Vec<Trajectory> = body.rows.clone().map(line).collect::<Result<_>>()?;
    let id = |row: usize| {
        Some(body.id(row, &columns.id))
            .filter(|id| !id.is_empty())
            .unwrap_or_else(|| (row - body.rows.start).to_string())
    };
    about.ids = (!columns.id.is_empty()).then(|| body.rows.clone().map(id).collect());
    about.notes.extend(numbers.doubt);
    columns.describe(body, lines.len(), duration, about);
    Ok(lines)
}

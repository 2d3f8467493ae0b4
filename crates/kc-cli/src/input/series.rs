//! Long and wide tables, as named series of measurements.

use std::collections::HashMap;

use anyhow::{Result, anyhow, bail, ensure};
use kc_geom::Trajectory;

use super::fit::{Series, fit_all};
use super::number::{Numbers, is_missing};
use super::shape::time_of_head;
use super::table::Body;
use super::time::{Kind, Time, Window};
use super::time_column::Times;
use super::{About, refuse};
use crate::args::TableOptions;

pub fn read_long(
    body: &Body,
    id: &[usize],
    time: usize,
    value: usize,
    options: &TableOptions,
    about: &mut About,
) -> Result<Vec<Trajectory>> {
    let numbers = Numbers::new(body, &[time, value], options.decimal);
    let times = Times::new(body.column(time), &numbers, options.date_order);
    let mut all: Vec<Series> = Vec::new();
    let mut indices: HashMap<String, usize> = HashMap::new();
    let mut missing = Missing::default();
    for row in body.rows.clone() {
        // Joined with a character that no text holds, so that different ids never look alike.
        let parts: Vec<String> = id.iter().map(|&column| body.id(row, &[column])).collect();
        if parts.iter().all(String::is_empty) {
            return Err(body.cell_error(row, id[0], "is empty, but every measurement needs an id"));
        }
        let index = *indices.entry(parts.join("\0")).or_insert_with(|| {
            all.push(Series { id: body.id(row, id), row, measurements: Vec::new() });
            all.len() - 1
        });
        let cell = body.table.cell(row, time);
        let when = (!is_missing(cell))
            .then(|| times.read(cell))
            .transpose()
            .map_err(|fault| body.cell_error(row, time, fault))?;
        match when.zip(measurement(body, &numbers, row, value)?) {
            Some(measurement) => all[index].measurements.push(measurement),
            None => missing.add(row),
        }
    }
    missing.report(body, "rows without a time or a value", about);
    about.axes = [time, value].map(|column| Some(body.heads[column].into()));
    let columns = format!(
        "long table, id {}, time {}, value {}",
        body.list(id),
        body.heads[time],
        body.heads[value]
    );
    let lines = finish(body, all, &times, &columns, options, about)?;
    about.notes.extend(numbers.doubt);
    Ok(lines)
}

pub fn read_wide(
    body: &Body,
    id: &[usize],
    columns: &[usize],
    options: &TableOptions,
    about: &mut About,
) -> Result<Vec<Trajectory>> {
    let numbers = Numbers::new(body, columns, options.decimal);
    let heads = columns.iter().map(|&column| time_of_head(body.heads[column]));
    let times = Times::new(heads.clone(), &numbers, options.date_order);
    let head_error = |head: &str, fault: &str| {
        anyhow!("{}: the head \"{head}\" {fault}", body.place(body.header))
    };
    let moments: Vec<Time> = heads
        .map(|head| times.read(head).map_err(|fault| head_error(head, fault)))
        .collect::<Result<_>>()?;
    let mut missing = Missing::default();
    let mut all = Vec::new();
    for row in body.rows.clone() {
        let mut measurements = Vec::new();
        let filled = columns.partition_point(|&column| column < body.table.width(row));
        for (&column, &moment) in columns[..filled].iter().zip(&moments) {
            measurements
                .extend(measurement(body, &numbers, row, column)?.map(|value| (moment, value)));
        }
        if measurements.len() < columns.len() {
            missing.add(row);
        }
        let id = if id.is_empty() { all.len().to_string() } else { body.id(row, id) };
        all.push(Series { id, row, measurements });
    }
    missing.report(body, "series with missing measurements", about);
    let named = if id.is_empty() { "row numbers".into() } else { body.list(id) };
    let lines = finish(
        body,
        all,
        &times,
        &format!("wide table, id {named}, {} time columns", columns.len()),
        options,
        about,
    )?;
    about.summary += &body.unused(id.iter().chain(columns).copied());
    about.notes.extend(numbers.doubt);
    Ok(lines)
}

fn measurement(body: &Body, numbers: &Numbers, row: usize, column: usize) -> Result<Option<f64>> {
    let cell = body.table.cell(row, column);
    (!is_missing(cell))
        .then(|| numbers.value(cell))
        .transpose()
        .map_err(|fault| body.cell_error(row, column, fault))
}

/// The number of rows with something missing, and the first of them.
#[derive(Default)]
struct Missing(usize, Option<usize>);

impl Missing {
    fn add(&mut self, row: usize) {
        *self = Self(self.0 + 1, self.1.or(Some(row)));
    }

    fn report(&self, body: &Body, what: &str, about: &mut About) {
        about.notes.extend(self.1.map(|row| {
            format!(
                "{what}: {} (the first on line {}); the fits use the rest",
                self.0,
                body.table.line(row)
            )
        }));
    }
}

/// Sets the window, and fits the series within it.
fn finish(
    body: &Body,
    mut all: Vec<Series>,
    times: &Times,
    columns: &str,
    options: &TableOptions,
    about: &mut About,
) -> Result<Vec<Trajectory>> {
    let name = &body.table.name;
    refuse(
        name,
        "a table of measurements, whose window --from and --to set",
        &[("--duration", options.duration.is_some())],
    )?;
    let moments =
        || all.iter().flat_map(|series| &series.measurements).map(|measurement| measurement.0);
    let (Some(first), Some(last)) =
        (moments().min_by(Time::total_cmp), moments().max_by(Time::total_cmp))
    else {
        bail!("{name} has no measurements, so it has no trajectories");
    };
    if times.kind == Kind::Clock
        && last.minus(first) > 72_000.0
        && !moments().any(|time| (21_600.0..64_800.0).contains(&time.to_float()))
    {
        about.notes.push(
            "the clock times were read as one day; if they run past midnight, add their dates"
                .into(),
        );
    }
    let end = |text: &Option<String>, option: &str| {
        let read = |text: &String| {
            times.read_option(text.trim()).map_err(|fault| anyhow!("{option} \"{text}\" {fault}"))
        };
        text.as_ref().map(read).transpose()
    };
    let window = Window {
        kind: times.kind,
        from: end(&options.from, "--from")?.unwrap_or(first),
        to: end(&options.to, "--to")?.unwrap_or(last),
    };
    let [from, to] = window.ends();
    ensure!(
        window.length() > 0.0,
        "{name}: the window from {from} to {to} is empty, so there are no trajectories; a line needs two distinct times"
    );

    let total = moments().count();
    let is_within = |(time, _): &(Time, f64)| {
        time.total_cmp(&window.from).is_ge() && time.total_cmp(&window.to).is_le()
    };
    all.iter_mut().for_each(|series| series.measurements.retain(is_within));
    let outside = total - all.iter().map(|series| series.measurements.len()).sum::<usize>();
    if outside > 0 {
        about
            .notes
            .push(format!("measurements outside the window, which were not used: {outside}"));
    }
    about.window = window;
    let lines = fit_all(body, all, options.strict, about)?;
    about.summary = format!("{columns}; {} series from {from} to {to}", lines.len());
    Ok(lines)
}

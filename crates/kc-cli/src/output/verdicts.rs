//! What `kc assign` writes.

use std::io::Write;

use anyhow::Result;
use kc_geom::{Assignment, ClusterId};
use kc_table::{About, Skipped};
use serde::Serialize;

use super::escape::{counted, csv, digits, number, terminal};
use super::outcome::variable_name;
use super::record::serialize;
use super::rows::write_rows;
use super::text::{meaning, name, skipped_list, write_table};
use crate::alarms::Verdicts;
use crate::args::Format;
use crate::saved::VERSION;

/// How many series the text report lists.
const LISTED: usize = 30;

#[derive(Serialize)]
struct Record<'a> {
    version: u32,
    ids: &'a [String],
    labels: Vec<ClusterId>,
    excess: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    level: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    p_value: Option<&'a [f64]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    alarm: Option<Vec<bool>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<Vec<Option<String>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    variable: Option<Vec<Option<String>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outside: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unjudged: Option<&'a [usize]>,
    skipped: &'a [Skipped],
}

impl Verdicts {
    /// The time and the variable, as the file has them, where a series is farthest outside, and by
    /// how much.
    pub fn place(&self, row: usize) -> (Option<String>, Option<String>, f64) {
        self.departures[row].map_or((None, None, 0.0), |(time, variable, distance)| {
            (
                Some(self.about.window.near(time)),
                Some(variable_name(&self.about, variable)),
                distance,
            )
        })
    }

    /// The first line of a report.
    pub fn headline(&self) -> String {
        let (count, worst) = (self.found.len(), self.worst().len());
        match &self.alarms {
            Some((level, _)) => format!(
                "{} among {count} series, at a level of {}%",
                counted(worst, "alarm"),
                digits(100.0 * level, 6)
            ),
            None => format!(
                "{count} series assigned to {}; {worst} of them leave their band",
                counted(self.profiles.len(), "cluster")
            ),
        }
    }

    pub fn write(&self, format: Format, to_terminal: bool, out: &mut impl Write) -> Result<()> {
        match format {
            Format::Csv => self.write_csv(to_terminal, out),
            Format::Text => self.write_text(out),
            format => self.write_data(format, out),
        }
    }

    fn write_csv(&self, to_terminal: bool, out: &mut impl Write) -> Result<()> {
        let more = if self.alarms.is_some() { ",p_value,alarm,time,variable,outside" } else { "" };
        let figure = |value: f64| if value == 0.0 { "0".into() } else { format!("{value:?}") };
        writeln!(out, "id,cluster,excess{more}")?;
        write_rows(&self.about, self.found.len(), to_terminal, out, |row, line| {
            write!(line, ",{},{}", self.found[row].cluster(), figure(self.found[row].excess()))?;
            let Some((_, p_values)) = &self.alarms else { return Ok(()) };
            let (time, variable, outside) = self.place(row);
            let (time, variable) = (time.unwrap_or_default(), variable.unwrap_or_default());
            write!(
                line,
                ",{},{},{time},{},{}",
                p_values[row],
                self.is_alarm(row),
                csv(&variable, to_terminal),
                figure(outside)
            )
        })
    }

    fn write_data(&self, format: Format, out: &mut impl Write) -> Result<()> {
        let (rows, about, alarms) = (0..self.found.len(), &self.about, self.alarms.as_ref());
        let numbers: Vec<String> =
            rows.clone().filter(|_| about.ids.is_none()).map(|row| row.to_string()).collect();
        let (time, variable, outside) =
            rows.clone().filter(|_| alarms.is_some()).map(|row| self.place(row)).collect();
        let record = Record {
            version: VERSION,
            ids: about.ids.as_ref().unwrap_or(&numbers),
            labels: self.found.iter().map(Assignment::cluster).collect(),
            excess: self.found.iter().map(Assignment::excess).collect(),
            level: alarms.map(|own| own.0),
            p_value: alarms.map(|own| &own.1[..]),
            alarm: alarms.map(|_| rows.map(|row| self.is_alarm(row)).collect()),
            time: alarms.and(Some(time)),
            variable: alarms.and(Some(variable)),
            outside: alarms.and(Some(outside)),
            unjudged: alarms.and(Some(&self.unjudged)),
            skipped: &about.skipped,
        };
        serialize(&record, format, out)
    }

    fn write_text(&self, out: &mut impl Write) -> Result<()> {
        writeln!(out, "{}", self.headline())?;
        self.about.scale.iter().try_for_each(|&scale| {
            writeln!(out, "Each excess is on the scale {scale}: {}.", meaning(scale))
        })?;
        if let Some((level, _)) = &self.alarms {
            let worst = self.worst();
            writeln!(
                out,
                "By chance alone, normal series would raise about {}.",
                digits(level * self.found.len() as f64, 2)
            )?;
            worst.iter().take(1).try_for_each(|_| writeln!(out))?;
            worst
                .iter()
                .take(LISTED)
                .try_for_each(|&row| writeln!(out, "{}", terminal(&self.sentence(row))))?;
            if worst.len() > LISTED {
                writeln!(out, "\nThese are the worst {LISTED}; --format csv lists all.")?;
            }
            self.warning()
                .iter()
                .try_for_each(|warning| writeln!(out, "\n{}.", terminal(warning)))?;
        } else {
            write_tables(&self.found, self.profiles.len(), &self.about, out)?;
        }
        if !self.about.skipped.is_empty() {
            writeln!(out, "Skipped {}.", terminal(&skipped_list(&self.about.skipped)))?;
        }
        Ok(())
    }
}

fn write_tables(
    found: &[Assignment],
    clusters: usize,
    about: &About,
    out: &mut impl Write,
) -> Result<()> {
    let mut counts = vec![(0usize, 0usize); clusters];
    for assignment in found {
        let count = &mut counts[assignment.cluster().index()];
        *count = (count.0 + 1, count.1 + usize::from(assignment.excess() > 0.0));
    }
    let mut rows = vec![["cluster", "series", "outside the band"].map(String::from)];
    rows.extend(
        counts
            .iter()
            .enumerate()
            .map(|(index, count)| [index, count.0, count.1].map(|n| n.to_string())),
    );
    writeln!(out)?;
    write_table(&rows, out)?;

    let mut order: Vec<usize> = (0..found.len()).collect();
    order.sort_by(|&a, &b| found[b].excess().total_cmp(&found[a].excess()));
    let mut rows = vec![["cluster", "excess", "id"].map(String::from)];
    rows.extend(order.iter().take(LISTED).map(|&row| {
        [found[row].cluster().to_string(), number(found[row].excess()), name(about, row)]
    }));
    writeln!(out)?;
    write_table(&rows, out)?;
    if found.len() > LISTED {
        writeln!(
            out,
            "\nThese are the {LISTED} with the greatest excess; --format csv lists all."
        )?;
    }
    Ok(())
}

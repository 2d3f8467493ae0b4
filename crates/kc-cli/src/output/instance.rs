//! Instances, as RON or as a table. Every float reads back exactly.

use std::collections::HashSet;
use std::io::Write;

use anyhow::Result;
use kc_geom::{Curve, Measurements, Trajectory};
use kc_table::About;
use kc_table::internal::{Kind, Time};

use super::escape;
use super::rows::write_lines;
use crate::args::Format;

/// Times keep their own origin if it is at most this many windows away, which costs few digits.
const FARTHEST_ORIGIN: f64 = 1e4;

/// Where an instance is written.
pub struct Writer<'a, W> {
    pub about: &'a About,
    pub format: Format,
    pub to_terminal: bool,
    pub out: &'a mut W,
}

impl<W: Write> Writer<'_, W> {
    pub fn lines(mut self, lines: impl Iterator<Item = Trajectory>) -> Result<()> {
        let (about, rows) = (self.about, lines.map(<(f64, f64)>::from).enumerate());
        if self.format == Format::Csv {
            writeln!(self.out, "{}x0,x1", if about.ids.is_some() { "id," } else { "" })?;
            let to_terminal = self.to_terminal;
            return write_lines(rows, self.out, |(row, (x0, x1)), text| {
                if let Some(ids) = &about.ids {
                    write!(text, "{},", escape::csv_id(&ids[*row], to_terminal))?;
                }
                Ok(write!(text, "{x0:?},{x1:?}")?)
            });
        }
        self.open()?;
        if about.window.kind == Kind::Number && about.window.length() != 1.0 {
            writeln!(self.out, "    duration: {:?},", about.window.length())?;
        }
        writeln!(self.out, "    trajectories: [")?;
        write_lines(rows, self.out, |(row, (x0, x1)), text| {
            Ok(write!(text, "        ({}x0: {x0:?}, x1: {x1:?}),", id_field(about, *row)?)?)
        })?;
        Ok(writeln!(self.out, "    ],\n)")?)
    }

    /// Writes a long table, or RON. Dates become seconds since the window's start.
    pub fn curves(mut self, all: &Measurements) -> Result<()> {
        let (about, window) = (self.about, self.about.window);
        let curves = || (0..all.series_count()).filter_map(|row| all.series(row));
        // Only an origin that can be added and taken away again without rounding is kept.
        let start = window.from.to_float();
        let is_kept = matches!(window.kind, Kind::Number | Kind::Month)
            && start.abs() <= FARTHEST_ORIGIN * window.length()
            && Time::from_float(start) == window.from;
        let origin = if is_kept { start } else { 0.0 };
        let names = (0..all.variable_count()).map(|variable| match about.variables.get(variable) {
            _ if all.variable_count() == 1 => "value".into(),
            Some(name) => escape::csv(name, self.to_terminal).into_owned(),
            None => format!("value{}", variable + 1),
        });
        if self.format == Format::Csv {
            writeln!(self.out, "id,time,{}", names.collect::<Vec<_>>().join(","))?;
            let mut seen = HashSet::new();
            for (row, curve) in curves().enumerate() {
                // In a long table, series with one id would merge.
                let numbered = (row..).map(|number| format!("{} ({number})", about.id(row)));
                let id = [about.id(row).into_owned()]
                    .into_iter()
                    .chain(numbered)
                    .find(|id| seen.insert(id.clone()));
                let id = escape::csv_id(&id.unwrap_or_default(), self.to_terminal);
                for point in points(curve, origin, "") {
                    writeln!(self.out, "{id},{}", point.join(","))?;
                }
            }
            return Ok(());
        }
        self.open()?;
        writeln!(self.out, "    window: ({origin:?}, {:?}),", origin + window.length())?;
        if !about.variables.is_empty() {
            writeln!(self.out, "    variables: {},", ron::to_string(&about.variables)?)?;
        }
        writeln!(self.out, "    curves: [")?;
        for (row, curve) in curves().enumerate() {
            let points: Vec<String> = points(curve, origin, "None")
                .map(|point| format!("({})", point.join(", ")))
                .collect();
            writeln!(
                self.out,
                "        ({}points: [{}]),",
                id_field(about, row)?,
                points.join(", ")
            )?;
        }
        Ok(writeln!(self.out, "    ],\n)")?)
    }

    fn open(&mut self) -> Result<()> {
        let scale =
            self.about.scale.map(|scale| format!("; on the scale {scale}")).unwrap_or_default();
        writeln!(self.out, "// {}{scale}\n(", escape::terminal(&self.about.summary))?;
        Ok(self.about.k.iter().try_for_each(|k| writeln!(self.out, "    k: {k},"))?)
    }
}

fn id_field(about: &About, row: usize) -> Result<String> {
    let id = about.ids.as_ref().map(|ids| ron::to_string(&ids[row])).transpose()?;
    Ok(id.map(|id| format!("id: {id}, ")).unwrap_or_default())
}

/// Each time at which a variable was measured, followed by all their positions.
fn points(curve: Curve, origin: f64, missing: &str) -> impl Iterator<Item = Vec<String>> {
    let mut tracks: Vec<_> =
        (0..curve.variable_count()).map(|variable| curve.raw_points(variable).peekable()).collect();
    std::iter::from_fn(move || {
        let time = tracks.iter_mut().filter_map(|track| Some(track.peek()?.0)).reduce(f64::min)?;
        let positions = tracks.iter_mut().map(|track| track.next_if(|point| point.0 == time));
        let cells =
            positions.map(|point| point.map_or(missing.into(), |point| format!("{:?}", point.1)));
        Some([format!("{:?}", origin + time)].into_iter().chain(cells).collect())
    })
}

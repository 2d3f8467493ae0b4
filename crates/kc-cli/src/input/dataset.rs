//! From the series of any file to lines or curves: skipping, averaging, scaling and fitting.

use std::borrow::Cow;

use anyhow::{Result, anyhow, bail, ensure};
use kc_geom::{CurveInstance, Error, Fit, Instance, Measurements, Scale, Trajectory};

use super::Skipped;
use super::cell::time::Window;
use super::layout::evidence;
use super::series::{Content, Reading};
use crate::args::{ModelOptions, TableOptions};
use crate::output::escape::{counted, number, shorten};

/// An instance, and all that its file said besides.
pub struct Dataset {
    pub model: Model,
    pub about: About,
}

pub enum Model {
    /// With the same series as curves, if the lines were fitted to measurements.
    Lines(Instance, Option<CurveInstance>),
    Curves(CurveInstance),
}

/// The same in input order, before equal series are merged.
pub enum Prepared {
    Lines(Vec<Trajectory>, Option<Measurements>),
    Curves(Measurements),
}

#[derive(Default)]
pub struct About {
    /// One for each row of the instance.
    pub ids: Option<Vec<String>>,
    pub k: Option<usize>,
    pub window: Window,
    /// The names of the time and of each variable, as far as the file has them.
    pub time_name: Option<String>,
    pub variables: Vec<String>,
    pub scale: Option<Scale>,
    pub fit: Option<Fit>,
    pub skipped: Vec<Skipped>,
    /// How the file was understood, in one line.
    pub summary: String,
    pub notes: Vec<String>,
}

impl About {
    /// A row's id, or else its position.
    pub fn id(&self, row: usize) -> Cow<'_, str> {
        self.ids.as_ref().map_or_else(|| row.to_string().into(), |ids| ids[row].as_str().into())
    }
}

impl Dataset {
    pub fn new(prepared: Prepared, about: About) -> Result<Self> {
        let model = match prepared {
            Prepared::Lines(lines, measured) => Model::Lines(
                Instance::new(lines)?,
                measured.map(CurveInstance::from_measurements).transpose()?,
            ),
            Prepared::Curves(measurements) => {
                Model::Curves(CurveInstance::from_measurements(measurements)?)
            }
        };
        Ok(Self { model, about })
    }

    pub fn row_count(&self) -> usize {
        match &self.model {
            Model::Lines(instance, _) => instance.row_count(),
            Model::Curves(curves) => curves.row_count(),
        }
    }

    pub fn distinct_count(&self) -> usize {
        match &self.model {
            Model::Lines(instance, _) => instance.distinct().len(),
            Model::Curves(curves) => curves.distinct_count(),
        }
    }

    /// What one of its rows is called.
    pub fn noun(&self) -> &'static str {
        if matches!(self.model, Model::Curves(_)) { "curve" } else { "trajectory" }
    }
}

/// Names series in messages.
struct Places<'a> {
    name: &'a str,
    ids: Option<Vec<String>>,
    lines: Vec<u32>,
}

pub(super) fn prepare(
    name: &str,
    reading: Reading,
    options: &TableOptions,
    model: ModelOptions,
) -> Result<(Prepared, About)> {
    let Reading {
        content,
        is_table,
        ids,
        lines,
        k,
        window,
        time_name,
        variables,
        summary,
        notes,
        skipped,
    } = reading;
    let mut about = About {
        k,
        window,
        time_name,
        variables,
        scale: model.scale,
        notes,
        skipped,
        ..About::default()
    };
    let mut places = Places { name, ids, lines };
    let prepared = match content {
        Content::Lines(lines) => {
            let ends = lines
                .iter()
                .enumerate()
                .flat_map(|(row, line)| [(row, line.x0()), (row, line.x1())]);
            let range = lines.iter().fold((f64::MAX, f64::MIN), |(low, high), p| {
                (low.min(p.x0().min(p.x1())), high.max(p.x0().max(p.x1())))
            });
            if is_table {
                evidence::refuse_codes(range, ends, |row| places.of(row), options)?;
            }
            if model.curves || model.scale.is_some() {
                match model_of(
                    Measurements::from_lines(lines)?,
                    model,
                    &places,
                    &mut About::default(),
                )? {
                    Prepared::Lines(lines, _) => Prepared::Lines(lines, None),
                    curves => curves,
                }
            } else {
                Prepared::Lines(lines, None)
            }
        }
        Content::Measurements(mut all) => {
            for (variable, range) in all.ranges().into_iter().enumerate() {
                let series =
                    (0..all.series_count()).filter_map(|row| Some((row, all.series(row)?)));
                let values = series.flat_map(|(row, curve)| {
                    curve.raw_points(variable).map(move |point| (row, point.1))
                });
                evidence::refuse_codes(range, values, |row| places.of(row), options)?;
            }
            skip_short(&mut all, &mut places, options.strict, &mut about)?;
            model_of(all, model, &places, &mut about)?
        }
        Content::Curves(mut all) => {
            skip_short(&mut all, &mut places, options.strict, &mut about)?;
            model_of(all, ModelOptions { curves: true, ..model }, &places, &mut about)?
        }
    };
    let [from, to] = about.window.ends();
    let count = match &prepared {
        Prepared::Lines(lines, None) => counted(lines.len(), "trajectory"),
        Prepared::Lines(_, Some(all)) | Prepared::Curves(all) => {
            format!("{} series", all.series_count())
        }
    };
    about.summary = format!("{name}: {summary}; {count} from {from} to {to}");
    about.ids = places.ids;
    Ok((prepared, about))
}

/// Sets aside the series that have too few times to be a line or a curve.
fn skip_short(
    all: &mut Measurements,
    places: &mut Places,
    strict: bool,
    about: &mut About,
) -> Result<()> {
    let mut is_kept = vec![true; all.series_count()];
    for (row, is_kept) in is_kept.iter_mut().enumerate() {
        let supports = (0..all.variable_count()).map(|variable| all.support(row, variable));
        let reason = match (supports.clone().min(), supports.clone().max()) {
            (Some(2), _) => continue,
            (_, Some(0)) => "no measurements",
            (Some(0), Some(2)) => {
                let variable = supports.take_while(|&support| support > 0).count();
                let name = about
                    .variables
                    .get(variable)
                    .cloned()
                    .unwrap_or_else(|| format!("variable {}", variable + 1));
                bail!(
                    "{} has no measurement of {name}; every series needs each of the variables",
                    places.of(row)
                );
            }
            _ => "fewer than two distinct times",
        };
        ensure!(!strict, "{} has {reason}; drop --strict to skip it", places.of(row));
        about.skipped.push(Skipped { id: places.id(row), reason: reason.into() });
        *is_kept = false;
    }
    if is_kept.contains(&false) {
        let ids = places
            .ids
            .take()
            .unwrap_or_else(|| (0..is_kept.len()).map(|row| row.to_string()).collect());
        places.ids = Some(kept(ids, &is_kept));
        places.lines = kept(std::mem::take(&mut places.lines), &is_kept);
        all.retain(|row| is_kept[row]);
    }
    if let Some(Skipped { id, reason }) = about.skipped.last().filter(|_| all.series_count() == 0) {
        bail!("{} has no trajectories: every series was skipped (\"{id}\": {reason})", places.name);
    }
    Ok(())
}

fn kept<T>(items: Vec<T>, is_kept: &[bool]) -> Vec<T> {
    items.into_iter().zip(is_kept).filter_map(|(item, &is_kept)| is_kept.then_some(item)).collect()
}

fn model_of(
    mut all: Measurements,
    model: ModelOptions,
    places: &Places,
    about: &mut About,
) -> Result<Prepared> {
    ensure!(
        model.curves || all.variable_count() == 1,
        "{}: a line has one variable, so --value with several needs --curves",
        places.name
    );
    let repeats = if model.curves { all.average_repeats() } else { all.repeat_count() };
    if repeats > 0 {
        let fate = if model.curves { "they were averaged" } else { "the fits count each" };
        about.notes.push(format!(
            "measurements at a time that their series already has: {repeats}; {fate}"
        ));
    }
    if let Some(scale) = model.scale {
        all = all.scaled(scale).map_err(|error| places.explain(error))?;
    }
    if model.curves {
        all.validate().map_err(|error| places.explain(error))?;
        return Ok(Prepared::Curves(all));
    }
    let (lines, fit) = all.fit().map_err(|error| places.explain(error))?;
    about.fit = Some(fit);
    Ok(Prepared::Lines(lines, Some(all)))
}

impl Places<'_> {
    fn id(&self, row: usize) -> String {
        self.ids.as_ref().map_or_else(|| row.to_string(), |ids| ids[row].clone())
    }

    /// The start of a sentence about a series.
    fn of(&self, row: usize) -> String {
        let line = self.lines.get(row).map(|line| format!(", line {line}")).unwrap_or_default();
        format!("{}{line}: the series \"{}\"", self.name, shorten(&self.id(row), 60))
    }

    fn explain(&self, error: Error) -> anyhow::Error {
        let (least, most) = (Instance::MIN_MAGNITUDE, Instance::MAX_MAGNITUDE);
        match error {
            Error::NotPositive { row, value, .. } => {
                anyhow!(
                    "{} has the value {}, which has no logarithm; choose another --scale, or name it with --missing",
                    self.of(row),
                    number(value)
                )
            }
            Error::InvalidMeasurement { row, value, .. } => {
                anyhow!(
                    "{} has the position {value:e}, which is out of range; positions must be at most {most:e} in magnitude",
                    self.of(row)
                )
            }
            Error::InvalidPosition { row, value, .. } => anyhow!(
                "{} gets a line that ends at {value:e}, which is out of range; positions must be 0 or between {least:e} and {most:e} in magnitude",
                self.of(row)
            ),
            Error::TooFewTimes { row, .. } => {
                anyhow!("{} has times that are too close together to tell apart", self.of(row))
            }
            error => anyhow!("{}: {error}", self.name),
        }
    }
}

//! Instances in RON.

use anyhow::{Result, anyhow};
use kc_geom::Trajectory;
use ron::extensions::Extensions;
use ron::value::RawValue;
use serde::Deserialize;
use serde::de::{Deserializer, Error as _};

use super::decode::line_of;
use super::time::Window;
use super::{About, Rows, limits, number, range_fault, refuse};
use crate::args::TableOptions;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Instance")]
struct File<T> {
    #[serde(default, deserialize_with = "positive_count")]
    k: Option<usize>,
    #[serde(default, deserialize_with = "positive_time")]
    duration: Option<f64>,
    trajectories: Vec<T>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Trajectory")]
struct Entry<N> {
    id: Option<String>,
    x0: N,
    x1: Option<N>,
    v: Option<N>,
}

/// How all RON is read and written.
pub fn ron_options() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME)
        .with_recursion_limit(limits::NESTING)
}

/// Judges by the text where it can, since a name can be wrong or missing.
pub fn is_ron(name: &str, text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let first = lines.find(|line| !line.starts_with("//")).unwrap_or("");
    let is_opened = ["(", "/*", "#![", "Instance"].iter().any(|opening| first.starts_with(opening));
    // A table's title can start with a bracket too.
    let is_plausible =
        || text.contains("trajectories") || first.ends_with(['(', ',']) && !name.contains('.');
    is_opened && is_plausible()
        || name.to_lowercase().ends_with(".ron")
            && !first.is_empty()
            && (is_opened || !first.contains(',') || first.contains(':'))
}

pub fn read(name: &str, text: &str, options: &TableOptions) -> Result<Rows> {
    let given = [
        ("--id", &options.id),
        ("--time", &options.time),
        ("--value", &options.value),
        ("--from", &options.from),
        ("--to", &options.to),
    ];
    refuse(name, "a RON instance", &given.map(|(option, value)| (option, value.is_some())))?;
    let file: File<Entry<f64>> = ron_options().from_str(text).map_err(|error| {
        anyhow!(
            "{name}, line {}, column {}: {}",
            error.span.start.line,
            error.span.start.col,
            error.code
        )
    })?;
    if file.trajectories.is_empty() {
        return Err(anyhow!(
            "{name}, line {}: there are no trajectories",
            line_of(text, text.rfind("trajectories").unwrap_or(0))
        ));
    }
    let duration = options.duration.or(file.duration).unwrap_or(1.0);
    let located = |(index, fault): (usize, String)| {
        anyhow!("{name}, line {}: {fault}", line_of_entry(text, index))
    };
    if let Some(index) = underflowing_entry(text) {
        return Err(located((
            index,
            "a number is too close to 0 for a floating-point number".into(),
        )));
    }
    let lines = file
        .trajectories
        .iter()
        .enumerate()
        .map(|(index, entry)| entry.line(duration).map_err(|fault| (index, fault)));
    let lines: Vec<Trajectory> = lines.collect::<Result<_, _>>().map_err(located)?;
    let has_ids = file.trajectories.iter().any(|entry| entry.id.is_some());
    let ids = file
        .trajectories
        .into_iter()
        .enumerate()
        .map(|(row, entry)| entry.id.unwrap_or_else(|| row.to_string()));
    let window = Window::lasting(duration);
    let summary =
        format!("RON instance with {} trajectories; time 0 to {}", lines.len(), window.ends()[1]);
    Ok((
        lines,
        About {
            ids: has_ids.then(|| ids.collect()),
            k: file.k,
            window,
            summary,
            ..About::default()
        },
    ))
}

impl Entry<f64> {
    fn line(&self, duration: f64) -> Result<Trajectory, String> {
        for (field, number) in [("x0", Some(self.x0)), ("x1", self.x1), ("v", self.v)] {
            if let Some(number) = number.filter(|number| !number.is_finite()) {
                return Err(format!("{field} is {number}, but it must be a finite number"));
            }
        }
        let line = match (self.x1, self.v) {
            (Some(x1), None) => Trajectory::from_ends(self.x0, x1),
            (None, Some(v)) => Trajectory::from_velocity(self.x0, v * duration),
            (Some(_), Some(_)) => return Err("both v and x1 are given; keep only one".into()),
            (None, None) => return Err("neither v nor x1 is given; add one".into()),
        };
        range_fault(line).map_or(Ok(line), Err)
    }
}

/// Parses again for the entries' own text, which is only needed to report a fault.
fn line_of_entry(text: &str, index: usize) -> usize {
    let entry = ron_options()
        .from_str::<File<&RawValue>>(text)
        .ok()
        .and_then(|file| file.trajectories.get(index).copied());
    entry.map_or(1, |entry| {
        line_of(text, entry.trim().get_ron().as_ptr().addr() - text.as_ptr().addr())
    })
}

/// The first entry with a number such as 1e-999, which `ron` turns into 0.
fn underflowing_entry(text: &str) -> Option<usize> {
    let is_long = |after: &str| after.bytes().take_while(u8::is_ascii_digit).count() > 2;
    ["e-", "E-"].iter().any(|mark| text.split(mark).skip(1).any(is_long)).then_some(())?;
    let underflows = |raw: &RawValue| {
        let plain = raw.trim().get_ron();
        plain.parse() == Ok(0.0) && number::float(plain.as_bytes()).is_none()
    };
    let file: File<Entry<&RawValue>> = ron_options().from_str(text).ok()?;
    file.trajectories
        .iter()
        .position(|entry| [Some(entry.x0), entry.x1, entry.v].into_iter().flatten().any(underflows))
}

fn positive_count<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<usize>, D::Error> {
    match Option::deserialize(deserializer)? {
        Some(0) => Err(D::Error::custom("k must be at least 1")),
        k => Ok(k),
    }
}

fn positive_time<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    match Option::<f64>::deserialize(deserializer)? {
        Some(time) if !(time > 0.0 && time.is_finite()) => Err(D::Error::custom(format!(
            "duration is {time}, but it must be a positive, finite number"
        ))),
        time => Ok(time),
    }
}

//! Results as data: JSON, RON and CSV.

use std::io::{self, Write};

use anyhow::Result;
use kc_geom::{Certificate, ClusterId, Fit, Split, Stop, Vertex};
use kc_table::Skipped;
use kc_table::internal::point;
use kc_table::internal::ron_options;
use serde::ser::Error;
use serde::{Serialize, Serializer};

use super::escape;
use super::outcome::{Answer, Outcome, extents};
use super::rows::write_rows;
use crate::args::Format;
use crate::dataset::Model;

/// The version of the result format.
pub const VERSION: u32 = 1;

#[derive(Serialize)]
struct Record<'a> {
    version: u32,
    objective: String,
    method: &'static str,
    model: &'static str,
    k: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    outliers: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scale: Option<&'static str>,
    value: f64,
    lower_bound: f64,
    optimal: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    stop: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    measured_value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_diameter: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_lower_bound: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_stop: Option<&'static str>,
    window: [String; 2],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    variables: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    fit: Option<Fit>,
    skipped: &'a [Skipped],
    clusters: Vec<ClusterRecord<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    splits: Option<Vec<SplitRecord>>,
    labels: &'a [ClusterId],
    #[serde(skip_serializing_if = "Option::is_none")]
    ids: Option<&'a [String]>,
    witness: &'a [usize],
    #[serde(skip_serializing_if = "Option::is_none")]
    witness_groups: Option<&'a [Vec<usize>]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness_weights: Option<&'a [u32]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_witness: Option<&'a [usize]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_witness_groups: Option<&'a [Vec<usize>]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_witness_weights: Option<&'a [u32]>,
}

#[derive(Serialize)]
struct ClusterRecord<'a> {
    size: usize,
    diameter: f64,
    /// The least and the greatest position where the band starts, and where it ends.
    start: (f64, f64),
    end: (f64, f64),
    representative: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    representative_id: Option<&'a str>,
    #[serde(serialize_with = "point::serialize_all")]
    lower: &'a [Vertex],
    #[serde(serialize_with = "point::serialize_all")]
    upper: &'a [Vertex],
    #[serde(serialize_with = "point::serialize_all")]
    centre: &'a [Vertex],
}

#[derive(Serialize)]
struct SplitRecord {
    cluster: ClusterId,
    time: f64,
    position: f64,
    left: ClusterId,
    right: ClusterId,
}

/// One answer of an outcome. Its record is built only while it is written.
struct Entry<'a>(&'a Outcome<'a>, &'a Answer);

impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(outcome, answer) = *self;
        let (data, about, fewest) = (outcome.data, &outcome.data.about, outcome.fewest.as_ref());
        let profiles = answer.profiles(data).map_err(S::Error::custom)?;
        let clusters =
            answer.clusters().into_iter().zip(&profiles).map(|((size, diameter), profile)| {
                let ([start, end], representative) =
                    (extents(profile, 0), profile.representative());
                let representative_id =
                    about.ids.as_ref().zip(representative).map(|(ids, row)| ids[row].as_str());
                let (lower, upper, centre) = (profile.lower(), profile.upper(), profile.centre());
                ClusterRecord {
                    size,
                    diameter,
                    start,
                    end,
                    representative,
                    representative_id,
                    lower,
                    upper,
                    centre,
                }
            });
        let split = |split: &Split| SplitRecord {
            cluster: split.cluster(),
            time: split.time(),
            position: split.position(),
            left: split.left(),
            right: split.right(),
        };
        let (witness_groups, witness_weights) = parts(answer.certificate());
        let (k_witness_groups, k_witness_weights) =
            parts(fewest.and_then(|fewest| fewest.certificate.as_ref()));
        let record = Record {
            version: VERSION,
            objective: answer.objective().to_string(),
            method: outcome.method,
            model: if matches!(data.model, Model::Curves(_)) { "curves" } else { "lines" },
            k: answer.k(),
            outliers: outcome.outliers,
            scale: about.scale.map(|scale| scale.name()),
            value: answer.value(),
            lower_bound: answer.lower_bound(),
            optimal: answer.is_optimal(),
            stop: answer.stop().map(Stop::name),
            measured_value: answer.measured_value(data),
            max_diameter: fewest.map(|fewest| fewest.max_diameter),
            k_lower_bound: fewest.map(|fewest| fewest.necessary),
            k_stop: fewest.and_then(|fewest| fewest.stop).map(Stop::name),
            window: about.window.ends(),
            variables: &about.variables,
            fit: about.fit,
            skipped: &about.skipped,
            clusters: clusters.collect(),
            splits: answer.splits().map(|splits| splits.iter().map(split).collect()),
            labels: answer.labels(),
            ids: about.ids.as_deref(),
            witness: answer.witness(),
            witness_groups,
            witness_weights,
            k_witness: fewest.map(|fewest| &fewest.witness[..]),
            k_witness_groups,
            k_witness_weights,
        };
        record.serialize(serializer)
    }
}

fn parts(certificate: Option<&Certificate>) -> (Option<&[Vec<usize>]>, Option<&[u32]>) {
    match certificate {
        Some(Certificate::Groups(groups)) => (Some(groups), None),
        Some(Certificate::Weights(weights)) => (None, Some(weights)),
        _ => (None, None),
    }
}

impl Outcome<'_> {
    pub fn write_data(&self, format: Format, out: &mut impl Write) -> Result<()> {
        let entries: Vec<Entry> = self.answers.iter().map(|answer| Entry(self, answer)).collect();
        if self.is_range {
            serialize(&entries, format, out)
        } else {
            serialize(&entries[0], format, out)
        }
    }

    /// Writes `id,cluster`, or a column of clusters for each k of a range.
    pub fn write_csv(&self, to_terminal: bool, out: &mut impl Write) -> Result<()> {
        let head = |answer: &Answer| {
            if self.is_range { format!(",cluster_{}", answer.k()) } else { ",cluster".into() }
        };
        writeln!(out, "id{}", self.answers.iter().map(head).collect::<String>())?;
        let labels: Vec<&[ClusterId]> = self.answers.iter().map(Answer::labels).collect();
        write_rows(&self.data.about, self.data.row_count(), to_terminal, out, |row, line| {
            labels.iter().try_for_each(|labels| write!(line, ",{}", labels[row]))
        })
    }
}

/// Writes JSON on one line, or RON with a line for each field.
pub fn serialize(value: &impl Serialize, format: Format, out: &mut impl Write) -> Result<()> {
    if format == Format::Ron {
        let style =
            ron::ser::PrettyConfig::new().compact_arrays(true).depth_limit(1).new_line("\n");
        let mut text = Text { out, failure: None };
        let written = ron_options().to_writer_pretty(&mut text, value, style);
        text.failure.map_or(Ok(()), Err)?;
        written?;
    } else {
        let mut serializer = serde_json::Serializer::with_formatter(&mut *out, SafeJson);
        value.serialize(&mut serializer).map_err(io::Error::from)?;
    }
    Ok(writeln!(out)?)
}

/// Passes text on as it comes, and keeps the cause of a failure, which `ron` would lose.
struct Text<'a, W> {
    out: &'a mut W,
    failure: Option<io::Error>,
}

impl<W: Write> std::fmt::Write for Text<'_, W> {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.out
            .write_all(text.as_bytes())
            .map_err(|error| self.failure = Some(error))
            .or(Err(std::fmt::Error))
    }
}

/// Also escapes the characters that JSON allows but a terminal would act on.
struct SafeJson;

impl serde_json::ser::Formatter for SafeJson {
    #[inline]
    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        if !text.contains(escape::is_unsafe) {
            return out.write_all(text.as_bytes());
        }
        text.chars().try_for_each(|c| {
            if escape::is_unsafe(c) {
                write!(out, "\\u{:04x}", u32::from(c))
            } else {
                write!(out, "{c}")
            }
        })
    }
}

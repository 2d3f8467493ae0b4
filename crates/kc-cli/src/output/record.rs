//! Results as data: JSON, RON and CSV.

use std::io::{self, Write};

use anyhow::Result;
use kc_geom::{Certificate, ClusterId, Fit, Split, Stop, Vertex};
use kc_table::Skipped;
use kc_table::internal::point;
use kc_table::internal::ron_options;
use serde::ser::Error;
use serde::{Deserialize, Serialize, Serializer};

use super::escape;
use super::outcome::{Answer, Outcome, Varied, extents};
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
    window_is_exact: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    period: Option<String>,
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
    witness_hands: Option<Vec<Hand<&'a [usize]>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_witness: Option<&'a [usize]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_witness_groups: Option<&'a [Vec<usize>]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_witness_weights: Option<&'a [u32]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_witness_hands: Option<Vec<Hand<&'a [usize]>>>,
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
        let (witness_groups, witness_weights, witness_hands) = parts(answer.certificate());
        let (k_witness_groups, k_witness_weights, k_witness_hands) =
            parts(fewest.and_then(|fewest| fewest.certificate.as_ref()));
        let record = Record {
            version: VERSION,
            objective: answer.objective().to_string(),
            method: outcome.method,
            model: if matches!(data.model, Model::Curves(_)) { "curves" } else { "lines" },
            k: answer.k(),
            outliers: outcome.has_outliers.then(|| answer.allowed_outliers()),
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
            window_is_exact: true,
            period: about.period.map(|period| period.to_string()),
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
            witness_hands,
            k_witness: fewest.map(|fewest| &fewest.witness[..]),
            k_witness_groups,
            k_witness_weights,
            k_witness_hands,
        };
        record.serialize(serializer)
    }
}

/// Some rows of a witness that force its bound with this many outliers of their own.
#[derive(Serialize, Deserialize)]
pub struct Hand<R> {
    pub rows: R,
    pub outliers: usize,
}

type Parts<'a> = (Option<&'a [Vec<usize>]>, Option<&'a [u32]>, Option<Vec<Hand<&'a [usize]>>>);

fn parts(certificate: Option<&Certificate>) -> Parts<'_> {
    match certificate {
        Some(Certificate::Groups(groups)) => (Some(groups), None, None),
        Some(Certificate::Weights(weights)) => (None, Some(weights), None),
        Some(Certificate::Hands(hands)) => {
            let hands =
                hands.iter().map(|(rows, outliers)| Hand { rows: &rows[..], outliers: *outliers });
            (None, None, Some(hands.collect()))
        }
        _ => (None, None, None),
    }
}

impl Outcome<'_> {
    pub fn write_data(&self, format: Format, out: &mut impl Write) -> Result<()> {
        let entries: Vec<Entry> = self.answers.iter().map(|answer| Entry(self, answer)).collect();
        if self.varied.is_some() {
            serialize(&entries, format, out)
        } else {
            serialize(&entries[0], format, out)
        }
    }

    /// Writes `id,cluster`, or a column of clusters for each value of a range.
    pub fn write_csv(&self, to_terminal: bool, out: &mut impl Write) -> Result<()> {
        let head = |answer: &Answer| match self.varied {
            Some(Varied::Clusters) => format!(",cluster_{}", answer.k()),
            Some(varied) => format!(",cluster_{}_{}", varied.name(), varied.of(answer)),
            None => ",cluster".into(),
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

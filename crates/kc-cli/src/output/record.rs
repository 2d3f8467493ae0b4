//! Results as data: JSON, RON and CSV.

use std::io::{self, Write};

use std::sync::Arc;

use anyhow::Result;
use kc_geom::{Certificate, ClusterId, Move, Profile, Vertex};
use kc_table::internal::point::Point;
use kc_table::internal::ron_options;
use serde::ser::Error;
use serde::{Serialize, Serializer};

use super::escape;
use super::outcome::{Answer, Outcome, Varied, extents};
use super::page::shown;
use super::rows::{write_lines, write_rows};
use crate::args::Format;
use crate::dataset::Model;
use crate::saved::{Calibrated, Change, Cluster, Hand, Saved, Split, VERSION};

type Ids = Option<Arc<[String]>>;

/// One answer of an outcome. Its record is built only while it is written.
struct Entry<'a>(&'a Outcome<'a>, &'a Answer, &'a Ids);

impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.record(self.1, self.2).map_err(S::Error::custom)?.serialize(serializer)
    }
}

fn positions(rows: &[usize]) -> Vec<i64> {
    rows.iter().map(|&row| row as i64).collect()
}

type Parts = (Option<Vec<Vec<i64>>>, Option<Vec<u32>>, Option<Vec<Hand<Vec<i64>>>>);

fn parts(certificate: Option<&Certificate>) -> Parts {
    match certificate {
        Some(Certificate::Groups(groups)) => {
            (Some(groups.iter().map(|rows| positions(rows)).collect()), None, None)
        }
        Some(Certificate::Weights(weights)) => (None, Some(weights.clone()), None),
        Some(Certificate::Hands(hands)) => {
            let hands = hands
                .iter()
                .map(|(rows, outliers)| Hand { rows: positions(rows), outliers: *outliers });
            (None, None, Some(hands.collect()))
        }
        _ => (None, None, None),
    }
}

impl Outcome<'_> {
    fn ids(&self) -> Ids {
        self.data.about.ids.as_deref().map(Into::into)
    }

    pub fn records(&self) -> Result<Vec<Saved>> {
        let ids = self.ids();
        self.answers.iter().map(|answer| self.record(answer, &ids)).collect()
    }

    pub fn records_for_page(&self) -> Result<Vec<Saved>> {
        let ids = self.ids();
        shown(&self.answers).map(|answer| self.record(answer, &ids)).collect()
    }

    fn record(&self, answer: &Answer, ids: &Ids) -> Result<Saved> {
        let (data, about, fewest) = (self.data, &self.data.about, self.fewest.as_ref());
        let cluster = |((size, diameter), profile): ((usize, f64), Profile)| {
            let [start, end] = extents(&profile, 0).map(|ends| (!ends.0.is_nan()).then_some(ends));
            let representative = profile.representative();
            let representative_id =
                about.ids.as_ref().zip(representative).map(|(ids, row)| ids[row].clone());
            let points = |list: Vec<Vertex>| Some(list.into_iter().map(Point).collect());
            let [lower, upper, centre] = profile.into_polylines().map(points);
            Cluster {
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
        };
        let split = |split: &kc_geom::Split| Split {
            cluster: split.cluster().index(),
            time: split.time(),
            position: split.position(),
            left: split.left().index(),
            right: split.right().index(),
        };
        let change = |next: &Move| Change {
            series: next.series(),
            id: Some(about.id(next.series()).into()),
            time: next.time(),
            at: Some(about.window.at(next.time())),
            from: next.from().into(),
            to: next.to().into(),
        };
        let (witness_groups, witness_weights, witness_hands) = parts(answer.certificate());
        let (k_witness_groups, k_witness_weights, k_witness_hands) =
            parts(fewest.and_then(|fewest| fewest.certificate.as_ref()));
        Ok(Saved {
            version: VERSION,
            objective: answer.objective().to_string(),
            method: self.method.into(),
            model: Some(
                if matches!(data.model, Model::Curves(_)) { "curves" } else { "lines" }.into(),
            ),
            k: answer.k(),
            outliers: self.has_outliers.then(|| answer.allowed_outliers()),
            switches: self.has_switches.then(|| answer.allowed_switches()),
            steps: self.steps,
            scale: about.scale.map(|scale| scale.name().into()),
            units: data.units.clone(),
            value: answer.value(),
            lower_bound: answer.lower_bound(),
            optimal: answer.is_optimal(),
            stop: answer.stop().map(|stop| stop.name().into()),
            measured_value: answer.measured_value(data),
            max_diameter: fewest.map(|fewest| fewest.max_diameter),
            k_lower_bound: fewest.map(|fewest| fewest.necessary),
            k_stop: fewest.and_then(|fewest| fewest.stop).map(|stop| stop.name().into()),
            window: Some(about.window.ends()),
            window_is_exact: true,
            period: about.period.map(|period| period.to_string()),
            reading: data.reading.clone(),
            variables: about.variables.clone(),
            fit: about.fit,
            skipped: about.skipped.clone(),
            clusters: answer
                .clusters()
                .into_iter()
                .zip(answer.profiles(data)?)
                .map(cluster)
                .collect(),
            splits: answer.splits().map(|splits| splits.iter().map(split).collect()),
            labels: answer.labels().iter().map(|&label| i32::from(label).into()).collect(),
            moves: self.has_switches.then(|| answer.moves().iter().map(change).collect()),
            ids: ids.clone(),
            witness: positions(answer.witness()),
            witness_groups,
            witness_weights,
            witness_hands,
            k_witness: fewest.map(|fewest| positions(&fewest.witness)),
            k_witness_groups,
            k_witness_weights,
            k_witness_hands,
            calibration: answer.calibration.clone().map(|excesses| Calibrated { excesses }),
        })
    }

    pub fn write_data(&self, format: Format, out: &mut impl Write) -> Result<()> {
        let ids = self.ids();
        let entries: Vec<Entry> =
            self.answers.iter().map(|answer| Entry(self, answer, &ids)).collect();
        if self.varied.is_some() {
            serialize(&entries, format, out)
        } else {
            serialize(&entries[0], format, out)
        }
    }

    /// Writes `id,cluster`, or a column of clusters for each value of a range.
    pub fn write_csv(&self, to_terminal: bool, out: &mut impl Write) -> Result<()> {
        if self.has_switches {
            return self.write_stays(to_terminal, out);
        }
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

    /// Writes a row for each stay. A range adds a column that tells its results apart.
    fn write_stays(&self, to_terminal: bool, out: &mut impl Write) -> Result<()> {
        let (about, curves) = (&self.data.about, self.data.curves()?);
        writeln!(
            out,
            "id,start,end,cluster{}",
            self.varied.map(|varied| format!(",{}", varied.name())).unwrap_or_default()
        )?;
        for answer in &self.answers {
            let rest =
                self.varied.map(|varied| format!(",{}", varied.of(answer))).unwrap_or_default();
            let stays = curves.rows().enumerate().flat_map(|(row, curve)| {
                let times = (0..curve.variable_count())
                    .flat_map(|variable| curve.points(variable))
                    .map(|point| point.time());
                let (first, last) =
                    times.fold((1.0, 0.0), |(first, last), time| (time.min(first), time.max(last)));
                answer.stays(row).into_iter().map(move |(cluster, [from, until])| {
                    (row, cluster, [from.max(first), until.min(last)])
                })
            });
            write_lines(stays, out, |&(row, cluster, during), line| {
                let [start, end] = during.map(|time| about.window.at(time));
                Ok(write!(
                    line,
                    "{},{start},{end},{cluster}{rest}",
                    escape::csv(&about.id(row), to_terminal)
                )?)
            })?;
        }
        Ok(())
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

//! Results as data: JSON, RON and CSV.

use std::io::{self, Write};

use anyhow::Result;
use kc_geom::{Cluster, ClusterId, Objective, Solution, Split};
use serde::Serialize;

use super::escape;
use crate::args::Format;
use crate::input::{Dataset, Fit, Skipped, ron_options};

/// The version of the result format.
pub const VERSION: u32 = 1;

/// All that one run of a solver found.
pub struct Outcome<'a> {
    pub data: &'a Dataset,
    pub method: &'static str,
    pub solutions: Vec<Solution>,
    /// Whether a range of k was asked for, even one with a single value.
    pub is_range: bool,
    pub fewest: Option<Fewest>,
}

/// The evidence on the number of clusters, for `--max-diameter`.
pub struct Fewest {
    pub max_diameter: f64,
    pub necessary: usize,
    pub witness: Vec<usize>,
}

#[derive(Serialize)]
struct Record<'a> {
    version: u32,
    objective: String,
    method: &'static str,
    k: usize,
    value: f64,
    lower_bound: f64,
    optimal: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_diameter: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    k_lower_bound: Option<usize>,
    window: [String; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    fit: Option<&'a Fit>,
    skipped: &'a [Skipped],
    clusters: Vec<ClusterRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    splits: Option<Vec<SplitRecord>>,
    labels: &'a [ClusterId],
    #[serde(skip_serializing_if = "Option::is_none")]
    ids: Option<&'a [String]>,
    witness: &'a [usize],
    #[serde(skip_serializing_if = "Option::is_none")]
    k_witness: Option<&'a [usize]>,
}

#[derive(Serialize)]
pub struct ClusterRecord {
    pub size: usize,
    pub diameter: f64,
    /// The least and the greatest position at the start of the window, and at its end.
    pub start: (f64, f64),
    pub end: (f64, f64),
}

impl ClusterRecord {
    pub fn new(cluster: &Cluster) -> Self {
        let span = cluster.span();
        let [start, end] = [0.0, 1.0].map(|time| span.extent_at(time).unwrap_or_default());
        Self { size: cluster.size(), diameter: cluster.diameter(), start, end }
    }
}

#[derive(Serialize)]
struct SplitRecord {
    cluster: ClusterId,
    time: f64,
    position: f64,
    left: ClusterId,
    right: ClusterId,
}

impl Outcome<'_> {
    pub fn objective(&self) -> Objective {
        self.solutions[0].objective()
    }

    fn record<'a>(&'a self, solution: &'a Solution) -> Record<'a> {
        let (about, fewest) = (&self.data.about, self.fewest.as_ref());
        let split = |split: &Split| SplitRecord {
            cluster: split.cluster(),
            time: split.time(),
            position: split.position(),
            left: split.left(),
            right: split.right(),
        };
        Record {
            version: VERSION,
            objective: solution.objective().to_string(),
            method: self.method,
            k: solution.k(),
            value: solution.value(),
            lower_bound: solution.lower_bound(),
            optimal: solution.is_optimal(),
            max_diameter: fewest.map(|fewest| fewest.max_diameter),
            k_lower_bound: fewest.map(|fewest| fewest.necessary),
            window: about.window.ends(),
            fit: about.fit.as_ref(),
            skipped: &about.skipped,
            clusters: solution.clustering().clusters().iter().map(ClusterRecord::new).collect(),
            splits: solution.splits().map(|splits| splits.iter().map(split).collect()),
            labels: solution.labels(),
            ids: about.ids.as_deref(),
            witness: solution.witness(),
            k_witness: fewest.map(|fewest| &fewest.witness[..]),
        }
    }

    pub fn write_data(&self, format: Format, out: &mut impl Write) -> Result<()> {
        let records: Vec<Record> =
            self.solutions.iter().map(|solution| self.record(solution)).collect();
        if self.is_range {
            serialize(&records, format, out)
        } else {
            serialize(&records[0], format, out)
        }
    }

    /// Writes `id,cluster`, or a column of clusters for each k of a range.
    pub fn write_csv(&self, to_terminal: bool, out: &mut impl Write) -> Result<()> {
        let head = |solution: &Solution| {
            if self.is_range { format!(",cluster_{}", solution.k()) } else { ",cluster".into() }
        };
        writeln!(out, "id{}", self.solutions.iter().map(head).collect::<String>())?;
        for row in 0..self.data.instance.row_count() {
            match &self.data.about.ids {
                Some(ids) if to_terminal => {
                    write!(out, "{}", escape::csv(&escape::terminal(&ids[row])))?
                }
                Some(ids) => write!(out, "{}", escape::csv(&ids[row]))?,
                None => write!(out, "{row}")?,
            }
            self.solutions
                .iter()
                .try_for_each(|solution| write!(out, ",{}", solution.labels()[row]))?;
            writeln!(out)?;
        }
        Ok(())
    }
}

/// Writes JSON on one line, or RON with a line for each field.
pub fn serialize(value: &impl Serialize, format: Format, out: &mut impl Write) -> Result<()> {
    if format == Format::Ron {
        let style =
            ron::ser::PrettyConfig::new().compact_arrays(true).depth_limit(1).new_line("\n");
        out.write_all(ron_options().to_string_pretty(value, style)?.as_bytes())?;
    } else {
        serde_json::to_writer(&mut *out, value).map_err(io::Error::from)?;
    }
    Ok(writeln!(out)?)
}

//! The saved form of a result, as JSON or RON. Fields that later releases add are ignored.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use kc_geom::{Calibration, Error, Fit, Move, Objective, Profile, Scale};
use kc_table::internal::point::Point;
use kc_table::internal::{Source, decode, is_workbook, ron_options};
use kc_table::{Options, Period, Skipped};
use serde::{Deserialize, Serialize};

use crate::args::{Format, ModelOptions};
use crate::dataset::remembered;
use crate::output::record::serialize;
use crate::output::sink::Sink;

/// The version of the result format.
pub const VERSION: u32 = 1;

#[derive(Clone, Serialize, Deserialize)]
pub struct Saved {
    pub version: u32,
    pub objective: String,
    #[serde(default)]
    pub method: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    pub k: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outliers: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub switches: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scale: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub units: Vec<f64>,
    pub value: f64,
    pub lower_bound: f64,
    pub optimal: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured_value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_diameter: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k_lower_bound: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k_stop: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window: Option<[String; 2]>,
    /// Without this, the window may be rounded, and centres run straight from knot to knot.
    #[serde(default)]
    pub window_is_exact: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<String>,
    /// With a period: the options with which the raw table was read.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub reading: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fit: Option<Fit>,
    #[serde(default)]
    pub skipped: Vec<Skipped>,
    pub clusters: Vec<Cluster>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub splits: Option<Vec<Split>>,
    pub labels: Vec<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub moves: Option<Vec<Change>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ids: Option<Arc<[String]>>,
    pub witness: Vec<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness_groups: Option<Vec<Vec<i64>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness_weights: Option<Vec<u32>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness_hands: Option<Vec<Hand<Vec<i64>>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k_witness: Option<Vec<i64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k_witness_groups: Option<Vec<Vec<i64>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k_witness_weights: Option<Vec<u32>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k_witness_hands: Option<Vec<Hand<Vec<i64>>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibration: Option<Calibrated>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Cluster {
    pub size: usize,
    pub diameter: f64,
    /// The least and the greatest position where the band starts, and where it ends.
    pub start: Option<(f64, f64)>,
    pub end: Option<(f64, f64)>,
    pub representative: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub representative_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower: Option<Vec<Point>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper: Option<Vec<Point>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub centre: Option<Vec<Point>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Split {
    pub cluster: usize,
    pub time: f64,
    pub position: f64,
    pub left: usize,
    pub right: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Change {
    pub series: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    pub time: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<String>,
    pub from: i32,
    pub to: i32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Calibrated {
    pub excesses: Calibration,
}

/// Some rows of a witness that force its bound with this many outliers of their own.
#[derive(Clone, Serialize, Deserialize)]
pub struct Hand<R> {
    pub rows: R,
    pub outliers: usize,
}

impl Saved {
    /// A row's id, or else its position.
    pub fn id(&self, row: usize) -> String {
        self.ids.as_ref().and_then(|ids| ids.get(row).cloned()).unwrap_or_else(|| row.to_string())
    }

    /// The moves, by row and time.
    pub fn moves(&self) -> Vec<Move> {
        let own =
            |next: &Change| Move::new(next.series, next.time, next.from.into(), next.to.into());
        let mut moves: Vec<Move> = self.moves.iter().flatten().map(own).collect();
        moves.sort_by(|a, b| a.series().cmp(&b.series()).then(a.time().total_cmp(&b.time())));
        moves
    }

    /// Each cluster's band and centre. Messages call the result `name`.
    pub fn profiles(&self, name: &str) -> Result<Vec<Profile>> {
        ensure!(!self.clusters.is_empty(), "{name} has no clusters");
        let profile = |(index, cluster): (usize, &Cluster)| {
            let profile = cluster.profile().with_context(|| format!("{name} is too old to hold its clusters' bands; run kc max or kc sum again and save the result"))?;
            profile.ok().with_context(|| {
                format!("{name}: the band or the centre of cluster {index} is damaged")
            })
        };
        self.clusters.iter().enumerate().map(profile).collect()
    }

    pub fn objective(&self) -> Objective {
        if self.objective == "sum" { Objective::Sum } else { Objective::Max }
    }

    pub fn model(&self) -> ModelOptions {
        ModelOptions {
            curves: self.model.as_deref() == Some("curves"),
            scale: self.scale.as_deref().and_then(Scale::from_name),
        }
    }

    /// The period that its series were cut into, which `given` may only repeat.
    pub fn period(&self, given: Option<Period>) -> Result<Option<Period>> {
        let own = self.period.as_deref().map(str::parse).transpose()?;
        ensure!(
            own.zip(given).is_none_or(|(own, given)| own == given),
            "the result has another period; drop --period"
        );
        Ok(own.or(given))
    }

    /// Sets the options that it keeps, unless they are given.
    pub fn recall(&self, options: &mut Options) -> Result<()> {
        let given = remembered(options);
        let mut kept = self.reading.iter().filter(|entry| !given.contains_key(entry.0));
        Ok(kept.try_for_each(|(name, text)| options.set(name, text))?)
    }

    fn validate(&self, name: &str) -> Result<()> {
        ensure!(
            self.version == VERSION,
            "{name} has version {}, and this kc reads version {VERSION}",
            self.version
        );
        ensure!(
            ["sum", "max"].contains(&self.objective.as_str()),
            "{name}: the objective \"{}\" is neither sum nor max",
            self.objective
        );
        let model = self.model.as_deref().unwrap_or("lines");
        ensure!(
            ["lines", "curves"].contains(&model),
            "{name}: the model \"{model}\" is neither lines nor curves"
        );
        let scale = self.scale.as_deref().unwrap_or("z");
        ensure!(
            Scale::from_name(scale).is_some(),
            "{name}: the scale \"{scale}\" is none of log, start, centre and z"
        );
        ensure!(
            self.steps.is_none_or(|steps| (1..=10_000).contains(&steps)),
            "{name}: the steps are not from 1 to 10000"
        );
        ensure!(
            self.units.iter().all(|&unit| unit > 0.0 && unit.is_finite()),
            "{name}: a unit is not a positive, finite number"
        );
        Ok(())
    }
}

impl Cluster {
    /// Its band and centre, unless the result is too old to hold them.
    pub fn profile(&self) -> Option<Result<Profile, Error>> {
        let vertices = |points: &Option<Vec<Point>>| {
            Some(points.as_ref()?.iter().map(|point| point.0.clone()).collect())
        };
        Some(Profile::new(vertices(&self.lower)?, vertices(&self.upper)?, vertices(&self.centre)?))
    }
}

/// The results of a file, unless it is neither JSON nor RON.
pub fn read(source: &Source) -> Result<Option<Vec<Saved>>> {
    if is_workbook(&source.bytes) {
        return Ok(None);
    }
    let (name, text) = (&source.name, decode(source, None)?.0);
    let is_list = text.trim_start().starts_with('[');
    let results: Result<Vec<Saved>> =
        match text.trim_start().trim_start_matches('[').trim_start().chars().next() {
            Some('{' | ']') if is_list => serde_json::from_str(&text).map_err(Into::into),
            Some('{') => serde_json::from_str(&text).map(|result| vec![result]).map_err(Into::into),
            Some('(' | '/') if is_list => ron_options().from_str(&text).map_err(Into::into),
            Some('(' | '/') => {
                ron_options().from_str(&text).map(|result| vec![result]).map_err(Into::into)
            }
            _ => return Ok(None),
        };
    let results = results.with_context(|| format!("{name} is not a result"))?;
    ensure!(!results.is_empty(), "{name} is an empty list, with no result in it");
    results.iter().try_for_each(|result| result.validate(name))?;
    Ok(Some(results))
}

/// The results of a file that must hold some, and whether they are a list.
pub fn load(source: &Source) -> Result<(Vec<Saved>, bool)> {
    let results = read(source)?.with_context(|| {
        format!("{} is not a result in JSON or RON; save one with -o result.json", source.name)
    })?;
    Ok((results, decode(source, None)?.0.trim_start().starts_with('[')))
}

/// Writes one result or a list of them, as RON if the name ends so, and else as JSON.
pub fn save(results: &impl Serialize, path: &Path) -> Result<()> {
    let is_ron = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron"));
    Sink::open(Some(path), &[])?
        .write(|out| serialize(results, if is_ron { Format::Ron } else { Format::Json }, out))
}

//! Reads results that were saved as JSON or RON. Fields that later releases add are ignored.

use anyhow::{Context, Result, ensure};
use kc_geom::{Error, Objective, Profile, Scale};
use kc_table::Period;
use kc_table::internal::point::Point;
use kc_table::internal::{Source, decode, is_workbook, ron_options};
use serde::Deserialize;

use crate::args::ModelOptions;
use crate::output::record::{Hand, VERSION};

#[derive(Deserialize)]
pub struct Saved {
    version: u32,
    objective: String,
    model: Option<String>,
    scale: Option<String>,
    pub k: usize,
    pub outliers: Option<usize>,
    pub value: f64,
    pub lower_bound: f64,
    pub optimal: bool,
    pub measured_value: Option<f64>,
    pub window: Option<[String; 2]>,
    /// Without this, the window may be rounded, and centres run straight from knot to knot.
    #[serde(default)]
    pub window_is_exact: bool,
    period: Option<String>,
    #[serde(default)]
    pub variables: Vec<String>,
    pub labels: Vec<i64>,
    pub ids: Option<Vec<String>>,
    pub clusters: Vec<Cluster>,
    pub witness: Vec<i64>,
    pub witness_groups: Option<Vec<Vec<i64>>>,
    pub witness_weights: Option<Vec<u32>>,
    pub witness_hands: Option<Vec<Hand<Vec<i64>>>>,
    pub max_diameter: Option<f64>,
    pub k_lower_bound: Option<usize>,
    pub k_witness: Option<Vec<i64>>,
    pub k_witness_groups: Option<Vec<Vec<i64>>>,
    pub k_witness_weights: Option<Vec<u32>>,
    pub k_witness_hands: Option<Vec<Hand<Vec<i64>>>>,
    pub splits: Option<Vec<Split>>,
}

#[derive(Deserialize)]
pub struct Cluster {
    pub size: usize,
    pub diameter: f64,
    pub start: Option<(f64, f64)>,
    pub end: Option<(f64, f64)>,
    pub representative: Option<usize>,
    pub representative_id: Option<String>,
    lower: Option<Vec<Point>>,
    upper: Option<Vec<Point>>,
    centre: Option<Vec<Point>>,
}

#[derive(Deserialize)]
pub struct Split {
    pub cluster: usize,
    pub time: f64,
    pub position: f64,
    pub left: usize,
    pub right: usize,
}

impl Saved {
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

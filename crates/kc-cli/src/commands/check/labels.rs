//! Reads what is to be checked: our own results, or another tool's table of labels.

use std::collections::{HashMap, VecDeque};

use anyhow::{Context, Result, anyhow, bail, ensure};
use kc_geom::Objective;
use serde::Deserialize;

use crate::input::source::Source;
use crate::input::table::{Body, Table, composed};
use crate::input::{Dataset, columns, decode, ron_options, split, workbook};
use crate::output::escape::{shorten, unguarded};
use crate::output::record::VERSION;

const CLUSTER: &[&str] = &["cluster", "label", "labels", "group", "class", "clusterid"];

/// A saved result. Fields that later releases add are ignored.
#[derive(Deserialize)]
pub struct Claim {
    version: u32,
    objective: String,
    pub k: usize,
    pub value: f64,
    pub lower_bound: f64,
    pub optimal: bool,
    pub labels: Vec<i64>,
    pub ids: Option<Vec<String>>,
    pub clusters: Vec<ClaimedCluster>,
    pub witness: Vec<i64>,
    pub max_diameter: Option<f64>,
    pub k_lower_bound: Option<usize>,
    pub k_witness: Option<Vec<i64>>,
    pub splits: Option<Vec<ClaimedSplit>>,
}

#[derive(Deserialize)]
pub struct ClaimedCluster {
    pub size: usize,
    pub diameter: f64,
}

#[derive(Deserialize)]
pub struct ClaimedSplit {
    pub cluster: usize,
    pub time: f64,
    pub position: f64,
    pub left: usize,
    pub right: usize,
}

impl Claim {
    pub fn objective(&self) -> Objective {
        if self.objective == "sum" { Objective::Sum } else { Objective::Max }
    }
}

pub enum Claims {
    Results(Vec<Claim>),
    /// Each row's label, or why the table does not label exactly the instance's rows.
    Labels(Result<Vec<String>, String>),
}

pub fn read(source: &Source, data: &Dataset) -> Result<Claims> {
    let (name, is_usable) = (&source.name, |table: &Table| find_header(table).is_some());
    if workbook::is_workbook(&source.bytes) {
        return read_labels(&workbook::read(source, None, is_usable)?, data);
    }
    let text = decode::decode(source)?.0;
    let is_list = text.trim_start().starts_with('[');
    let claims: Result<Vec<Claim>> =
        match text.trim_start().trim_start_matches('[').trim_start().chars().next() {
            Some('{') if is_list => serde_json::from_str(&text).map_err(Into::into),
            Some('{') => serde_json::from_str(&text).map(|claim| vec![claim]).map_err(Into::into),
            Some('(' | '/') if is_list => ron_options().from_str(&text).map_err(Into::into),
            Some('(' | '/') => {
                ron_options().from_str(&text).map(|claim| vec![claim]).map_err(Into::into)
            }
            _ => return read_labels(&split::split(name, &text, is_usable)?, data),
        };
    let claims = claims.with_context(|| format!("{name} is not a result"))?;
    for claim in &claims {
        ensure!(
            claim.version == VERSION,
            "{name} has version {}, and this kc reads version {VERSION}",
            claim.version
        );
        ensure!(
            ["sum", "max"].contains(&claim.objective.as_str()),
            "{name}: the objective \"{}\" is neither sum nor max",
            claim.objective
        );
    }
    Ok(Claims::Results(claims))
}

/// The rows below the header, and the column of clusters.
fn find_header(table: &Table) -> Option<(Body<'_>, usize)> {
    let mut bodies = (0..table.row_count().min(20)).map(|header| Body::new(table, header));
    bodies.find_map(|body| body.with_role(CLUSTER).first().copied().map(|column| (body, column)))
}

fn read_labels(table: &Table, data: &Dataset) -> Result<Claims> {
    let missing = || {
        anyhow!(
            "{} is neither a result in JSON or RON, nor a table with the columns id and cluster",
            table.name
        )
    };
    let (body, cluster) = find_header(table).ok_or_else(missing)?;
    for row in body.rows.clone() {
        ensure!(
            table.width(row) <= body.heads.len(),
            "{}: there are more cells than heads",
            body.place(row)
        );
        if table.cell(row, cluster).is_empty() {
            bail!(body.cell_error(row, cluster, "is empty, but every row needs a cluster"));
        }
    }
    let others = body.find_all(|column| column != cluster);
    let id =
        body.with_role(columns::ID).into_iter().chain(others).find(|&column| column != cluster);
    Ok(Claims::Labels(match id {
        Some(id) => match_ids(&body, id, cluster, data),
        None if body.rows.len() == data.instance.row_count() => {
            Ok(body.column(cluster).map(String::from).collect())
        }
        None => Err(format!(
            "there are {} labels for {} trajectories",
            body.rows.len(),
            data.instance.row_count()
        )),
    }))
}

/// Labels the rows by id. Rows that share an id take its labels in order.
fn match_ids(
    body: &Body,
    id: usize,
    cluster: usize,
    data: &Dataset,
) -> Result<Vec<String>, String> {
    // As the table reader would leave it.
    let key = |id: &str| composed(id.trim().replace("\r\n", "\n").replace('\r', "\n"));
    let mut rows: HashMap<String, VecDeque<usize>> = HashMap::new();
    (0..data.instance.row_count())
        .for_each(|row| rows.entry(key(&data.id(row))).or_default().push_back(row));
    let mut labels = vec![String::new(); data.instance.row_count()];
    for line in body.rows.clone() {
        let cell = body.table.cell(line, id);
        match [unguarded(cell), cell].into_iter().find_map(|id| rows.get_mut(&key(id))?.pop_front())
        {
            Some(row) => labels[row] = body.table.cell(line, cluster).into(),
            None if data.about.skipped.iter().any(|series| series.id == cell) => {}
            None => {
                return Err(format!(
                    "{}: the id \"{}\" is not in the instance, or is labelled too often",
                    body.place(line),
                    shorten(cell, 60)
                ));
            }
        }
    }
    match labels.iter().position(String::is_empty) {
        Some(row) => {
            Err(format!("{} has no label for \"{}\"", body.table.name, shorten(&data.id(row), 60)))
        }
        None => Ok(labels),
    }
}

//! Finds columns by their heads and by what they hold.

use anyhow::{Result, bail};

use super::number::{is_missing, is_number};
use super::table::{Body, composed};

/// The heads that mark each role. The first of each wins over the others.
pub const ID: &[&str] = &["id", "name", "label", "series", "subject"];
pub const START: &[&str] =
    &["x0", "position", "start", "pos", "x", "initial", "initialposition", "startposition"];
pub const END: &[&str] = &["x1", "end", "final", "finalposition", "endposition"];
pub const VELOCITY: &[&str] = &["v", "velocity", "speed", "vel", "slope"];
pub const TIME: &[&str] = &[
    "time",
    "t",
    "date",
    "datetime",
    "timestamp",
    "year",
    "month",
    "week",
    "day",
    "days",
    "frame",
];
pub const VALUE: &[&str] = &["value"];

/// The rows by which a column's contents are judged.
const SAMPLE: usize = 1000;

/// A head without its case, punctuation or a trailing unit in brackets.
pub fn key(head: &str) -> String {
    let is_unit = |at: &usize| *at > 0 && !head[at + 1..].starts_with(['0', '1']);
    let name = &head[..head.find(['(', '[']).filter(is_unit).unwrap_or(head.len())];
    composed(name.to_lowercase())
        .chars()
        .filter(|c| c.is_alphanumeric())
        .map(|c| {
            if c == '₀' {
                '0'
            } else if c == '₁' {
                '1'
            } else {
                c
            }
        })
        .collect()
}

impl Body<'_> {
    pub fn find_all(&self, wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.heads.len()).filter(|&column| wanted(column)).collect()
    }

    /// The columns whose heads mark a role.
    pub fn with_role(&self, names: &[&str]) -> Vec<usize> {
        let named = |names: &[&str]| {
            self.find_all(|column| names.contains(&key(self.heads[column]).as_str()))
        };
        Some(named(&names[..1])).filter(|found| !found.is_empty()).unwrap_or_else(|| named(names))
    }

    /// The column that an option names, matched as strictly as finds one.
    pub fn named(&self, name: &str, option: &str) -> Result<usize> {
        let spellings: [fn(&str) -> String; 3] =
            [|head| head.trim().into(), |head| head.trim().to_lowercase(), key];
        let matching = |spell: fn(&str) -> String| {
            self.find_all(|column| spell(self.heads[column]) == spell(name))
        };
        match spellings.into_iter().map(matching).find(|found| !found.is_empty()).as_deref() {
            Some(&[column]) => Ok(column),
            Some(columns) => bail!(
                "{}: {option} \"{name}\" matches {} columns; rename all but one",
                self.place(self.header),
                columns.len()
            ),
            None => bail!(
                "{}: there is no column \"{name}\" for {option}; the columns are {}",
                self.place(self.header),
                self.list(&self.find_all(|_| true))
            ),
        }
    }

    /// The columns that `--id` names. A head may itself hold a comma.
    pub fn named_ids(&self, names: &str) -> Result<Vec<usize>> {
        match self.heads.iter().position(|head| *head == names && names.contains(',')) {
            Some(column) => Ok(vec![column]),
            None => names.split(',').map(|name| self.named(name, "--id")).collect(),
        }
    }

    /// The share of a column's filled cells that are numbers, if it has any.
    fn numeric_share(&self, column: usize) -> Option<f64> {
        let filled = self.column(column).take(SAMPLE).filter(|cell| !is_missing(cell));
        let count = filled.clone().count();
        (count > 0).then(|| filled.filter(|cell| is_number(cell)).count() as f64 / count as f64)
    }

    /// Whether a column has a head and mostly numbers. An index column has no head.
    pub fn is_numeric(&self, column: usize) -> bool {
        let head = self.heads[column];
        !head.is_empty()
            && !head.starts_with("Unnamed: ")
            && self.numeric_share(column).is_some_and(|share| share >= 0.5)
    }

    pub fn is_text(&self, column: usize) -> bool {
        // A sparse column of names can be blank throughout the sample.
        self.numeric_share(column).map_or_else(
            || self.column(column).any(|cell| !is_missing(cell) && !is_number(cell)),
            |share| share < 0.5,
        )
    }

    /// The one candidate for a role, or an error that names the option that chooses.
    pub fn only(&self, candidates: &[usize], kind: &str, option: &str) -> Result<usize> {
        let name = &self.table.name;
        match candidates {
            [column] => Ok(*column),
            [] => bail!(
                "{name} has no {kind} column among {}; name one with {option}",
                self.list(&self.find_all(|_| true))
            ),
            _ => bail!(
                "{name} has {} {kind} columns ({}); choose one with {option}",
                candidates.len(),
                self.list(candidates)
            ),
        }
    }

    /// A remark on the columns that have a head but are not in use.
    pub fn unused(&self, used: impl IntoIterator<Item = usize>) -> String {
        let mut is_unused: Vec<bool> = self.heads.iter().map(|head| !head.is_empty()).collect();
        used.into_iter().for_each(|column| is_unused[column] = false);
        match &self.find_all(|column| is_unused[column])[..] {
            [] => String::new(),
            columns if columns.len() > 6 => format!("; {} other columns not used", columns.len()),
            columns => format!("; not used: {}", self.list(columns)),
        }
    }
}

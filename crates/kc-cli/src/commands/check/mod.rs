//! `kc check`.

mod bound;
mod claims;
mod polygon;
mod verify;

use std::collections::BTreeMap;
use std::hash::Hash;
use std::io::Write;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use kc_geom::{Clustering, Objective, Trajectory};
use serde::Serialize;

use super::Job;
use crate::args::{Check, Format};
use crate::input::Dataset;
use crate::input::source::{Source, is_standard};
use crate::output::console::Console;
use crate::output::escape::{number, terminal};
use crate::output::record::{VERSION, serialize};
use claims::Claims;

/// The findings on one result.
#[derive(Default)]
struct Report {
    valid: bool,
    problems: Vec<String>,
    /// The k and the recomputed value of a result of our own.
    k: Option<usize>,
    value: Option<f64>,
    bound_confirmed: bool,
    score: Option<Score>,
}

struct Score {
    clusters: usize,
    sum: f64,
    max: f64,
    /// Unknown if the clusters' outlines are too large to test.
    well_separated: Option<bool>,
}

#[derive(Serialize)]
struct Record<'a> {
    version: u32,
    valid: bool,
    problems: &'a [String],
    k: Option<usize>,
    value: Option<f64>,
    sum: Option<f64>,
    max: Option<f64>,
    well_separated: Option<bool>,
    bound_confirmed: bool,
}

/// The size and the diameter of the cluster with each label.
type Measures<L> = BTreeMap<L, (usize, f64)>;

pub(super) fn run(args: &Check, job: &Job) -> Result<ExitCode> {
    ensure!(
        !(is_standard(&args.input.file) && is_standard(&args.result)),
        "only one of the two files can be standard input"
    );
    let data = job.load(&args.input)?;
    let reports = match claims::read(&Source::read(&args.result)?, &data)? {
        Claims::Results(claims) => claims
            .iter()
            .map(|claim| verify::verify(claim, &data, args.bound, job))
            .collect::<Result<_>>()?,
        Claims::Labels(labels) => {
            ensure!(!args.bound, "a table of labels has no bound, so --bound does not apply");
            vec![match labels {
                Ok(labels) => Report {
                    valid: true,
                    score: Some(Score::new(&data, &labels)?.0),
                    ..Report::default()
                },
                Err(problem) => Report::invalid(problem),
            }]
        }
    };
    let records: Vec<Record> = reports.iter().map(Report::record).collect();
    let written = job.output.write(|out| match (job.format, &records[..]) {
        (Format::Text, _) => reports.iter().try_for_each(|report| report.write(out)),
        (format, [record]) => serialize(record, format, out),
        (format, _) => serialize(&records, format, out),
    });
    // A wrong result must show in the exit status and on standard error, wherever the report goes.
    let Some(problem) = reports.iter().flat_map(|report| &report.problems).next() else {
        return written.map(|()| ExitCode::SUCCESS);
    };
    Console { quiet: false }.say("error", &format!("the result is wrong: {problem}"));
    Ok(ExitCode::FAILURE)
}

impl Score {
    fn new<L: Clone + Ord + Hash>(data: &Dataset, labels: &[L]) -> Result<(Self, Measures<L>)> {
        let mut members: BTreeMap<&L, Vec<Trajectory>> = BTreeMap::new();
        labels
            .iter()
            .zip(data.instance.rows())
            .for_each(|(label, line)| members.entry(label).or_default().push(line));
        let measures: Measures<L> = members
            .into_iter()
            .map(|(label, lines)| (label.clone(), (lines.len(), polygon::span_area(&lines))))
            .collect();
        let [sum, max] = [Objective::Sum, Objective::Max]
            .map(|objective| objective.value(measures.values().map(|measure| measure.1)));
        let well_separated =
            kc_arrangement::is_well_separated(&Clustering::from_labels(&data.instance, labels)?)
                .ok();
        Ok((Self { clusters: measures.len(), sum, max, well_separated }, measures))
    }
}

impl Report {
    fn invalid(problem: String) -> Self {
        Self { problems: vec![problem], ..Self::default() }
    }

    fn record(&self) -> Record<'_> {
        let score = self.score.as_ref();
        Record {
            version: VERSION,
            valid: self.valid,
            problems: &self.problems,
            k: self.k.or(score.map(|score| score.clusters)),
            value: self.value,
            sum: score.map(|score| score.sum),
            max: score.map(|score| score.max),
            well_separated: score.and_then(|score| score.well_separated),
            bound_confirmed: self.bound_confirmed,
        }
    }

    fn write(&self, out: &mut impl Write) -> Result<()> {
        if let Some(score) = &self.score {
            let separated =
                score.well_separated.map_or("unknown, as the outlines are too large", |is| {
                    if is { "yes" } else { "no" }
                });
            writeln!(out, "clusters              {}", score.clusters)?;
            writeln!(out, "sum of the diameters  {}", number(score.sum))?;
            writeln!(out, "greatest diameter     {}", number(score.max))?;
            writeln!(out, "well-separated        {separated}")?;
        }
        self.problems
            .iter()
            .try_for_each(|problem| writeln!(out, "Wrong: {}.", terminal(problem)))?;
        match (self.valid && self.value.is_some(), self.bound_confirmed) {
            (true, true) => {
                writeln!(out, "The value is right, and the witness proves the lower bound.")?
            }
            (true, false) => writeln!(
                out,
                "The value is right. The lower bound was not checked; --bound does that."
            )?,
            _ => {}
        }
        Ok(())
    }
}

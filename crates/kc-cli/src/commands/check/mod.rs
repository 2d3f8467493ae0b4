//! `kc check`.

mod band;
mod bound;
mod clusters;
mod labels;
mod polygon;
mod score;
mod verify;

use std::io::Write;

use anyhow::{Result, ensure};
use kc_geom::Objective;
use kc_table::Data;
use kc_table::internal::Source;
use serde::Serialize;

use super::Job;
use crate::args::{Check, Format, ModelOptions, Units};
use crate::dataset::{Dataset, Model};
use crate::output::console::Console;
use crate::output::escape::{number, terminal};
use crate::output::record::serialize;
use crate::saved;
use crate::saved::VERSION;
use score::Score;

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

#[derive(Serialize)]
struct Record<'a> {
    version: u32,
    valid: bool,
    problems: &'a [String],
    k: Option<usize>,
    value: Option<f64>,
    sum: Option<f64>,
    max: Option<f64>,
    outliers: Option<usize>,
    well_separated: Option<bool>,
    bound_confirmed: bool,
}

pub(super) fn run(args: &Check, job: &Job) -> Result<u8> {
    let source = Source::read(&args.result)?;
    let results = saved::read(&source)?;
    let model =
        results.as_ref().map_or(Ok(args.model), |results| model(results, args, &source.name))?;
    let mut input = args.input.clone();
    input.table.period = results
        .iter()
        .flatten()
        .try_fold(input.table.period, |given, result| result.period(given))?;
    let saved = results.iter().flatten().next();
    ensure!(
        saved.is_none() || args.units.is_none(),
        "a result has its own units, so --units does not apply"
    );
    let units = saved
        .filter(|result| !result.units.is_empty())
        .map(|result| Units::Given(result.units.clone()));
    let mut options = input.options(model);
    saved.into_iter().try_for_each(|result| result.recall(&mut options))?;
    let Data { series, about, .. } = kc_table::read(&input.file, &options)?;
    let data = Dataset::new(series, about, units.as_ref().or(args.units.as_ref()))?;
    job.describe(&data.about);
    let reports = match results {
        Some(results) => results
            .iter()
            .map(|result| verify::verify(result, &data, args.bound, job))
            .collect::<Result<_>>()?,
        None => score_table(&source, &data, args, job)?,
    };
    let has_curves = matches!(data.model, Model::Curves(_));
    let records: Vec<Record> = reports.iter().map(Report::record).collect();
    let written = job.output.write(|out| match (job.format, &records[..]) {
        (Format::Text, _) => reports.iter().try_for_each(|report| report.write(has_curves, out)),
        (format, [record]) => serialize(record, format, out),
        (format, _) => serialize(&records, format, out),
    });
    // A wrong result must show in the exit status and on standard error, wherever the report goes.
    let Some(problem) = reports.iter().flat_map(|report| &report.problems).next() else {
        return written.map(|()| 0);
    };
    Console { quiet: false }.say("error", &format!("the result is wrong: {problem}"));
    Ok(1)
}

/// The model and the scale of some results, which the options may only repeat.
fn model(results: &[saved::Saved], args: &Check, name: &str) -> Result<ModelOptions> {
    let own = results[0].model();
    let is_same = |other: ModelOptions| (other.curves, other.scale) == (own.curves, own.scale);
    ensure!(
        results.iter().all(|result| is_same(result.model()) && result.units == results[0].units),
        "{name} holds results for different models, scales or units"
    );
    ensure!(
        own.curves || !args.model.curves,
        "{name} is a result for lines; drop --curves, which its measured_value already covers"
    );
    ensure!(
        args.model.scale.is_none_or(|scale| Some(scale) == own.scale),
        "{name} is a result on another scale; drop --scale"
    );
    Ok(own)
}

/// A report for each column of labels.
fn score_table(source: &Source, data: &Dataset, args: &Check, job: &Job) -> Result<Vec<Report>> {
    ensure!(!args.bound, "a table of labels has no bound, so --bound does not apply");
    let allowed =
        args.outliers.map(|outliers| outliers.left_out_of(data.row_count())).transpose()?;
    let columns = match labels::read(source, data)? {
        Ok(columns) => columns,
        Err(problem) => return Ok(vec![Report::invalid(problem)]),
    };
    if allowed.is_none() && columns.iter().flatten().any(|label| label == "-1") {
        job.console.say("note", "the label -1 was scored as a cluster; if it marks outliers, give --outliers with their number");
    }
    let report = |column: &Vec<String>| {
        let labels: Vec<Option<&String>> = column
            .iter()
            .map(|label| (allowed.is_none() || label != "-1").then_some(label))
            .collect();
        let (score, allowed) = (Score::new(&data.model, &labels), allowed.unwrap_or(0));
        let excess = (score.outliers > allowed).then(|| {
            format!("the labels leave out {} outliers, but {allowed} are allowed", score.outliers)
        });
        Report {
            valid: excess.is_none(),
            problems: excess.into_iter().collect(),
            score: Some(score),
            ..Report::default()
        }
    };
    Ok(columns.iter().map(report).collect())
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
            k: self.k.or(score.map(|score| score.clusters.len())),
            value: self.value,
            sum: score.map(|score| score.value(Objective::Sum)),
            max: score.map(|score| score.value(Objective::Max)),
            outliers: score.map(|score| score.outliers),
            well_separated: score.and_then(|score| score.well_separated),
            bound_confirmed: self.bound_confirmed,
        }
    }

    fn write(&self, has_curves: bool, out: &mut impl Write) -> Result<()> {
        if let Some(score) = &self.score {
            let separated =
                score.well_separated.map_or("unknown, as the outlines are too large", |is| {
                    if is { "yes" } else { "no" }
                });
            writeln!(out, "clusters              {}", score.clusters.len())?;
            if score.outliers > 0 {
                writeln!(out, "outliers              {}", score.outliers)?;
            }
            writeln!(out, "sum of the diameters  {}", number(score.value(Objective::Sum)))?;
            writeln!(out, "greatest diameter     {}", number(score.value(Objective::Max)))?;
            if !has_curves {
                writeln!(out, "well-separated        {separated}")?;
            }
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

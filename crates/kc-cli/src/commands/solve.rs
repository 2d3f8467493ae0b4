//! `kc max` and `kc sum`.

use anyhow::{Context, Result, ensure};
use kc_geom::{Control, Error, Measured, Solution, TOLERANCE};

use super::question::Question;
use super::{Job, strays};
use crate::args::{self, Counts, Format, Search};
use crate::dataset::{Dataset, Model};
use crate::output::console::show_progress;
use crate::output::escape::{digits, number};
use crate::output::outcome::{Answer, Fewest, Outcome};
use crate::output::{plot, text};

/// The most labels, and the most clusters, that the results for a range of k may hold together.
const MOST_LABELS: usize = 500_000_000;
const MOST_CLUSTERS: usize = 10_000_000;

pub(super) fn max(args: &args::Max, job: &Job) -> Result<()> {
    let (data, outliers) = load(&args.search, job)?;
    let options =
        kc_max::Options::new().with_method(args.method).with_outliers(outliers.unwrap_or(0));
    let options = args.epsilon.into_iter().fold(options, kc_max::Options::with_epsilon);
    let outcome = Outcome {
        data: &data,
        method: args.method.name(),
        answers: Vec::new(),
        is_range: false,
        outliers,
        fewest: None,
    };
    let Some(given) = args.max_diameter else {
        return solve(Question::Max(options), &args.search, outcome, job);
    };
    let limit = as_printed(given);
    let (answer, mut fewest) =
        watched(job, |control| match (&data.model, options.with_control(control)) {
            (Model::Lines(instance, _), options) => {
                kc_max::fewest_clusters(instance, limit, &options)
                    .map(|found| unpack(&found, given))
            }
            (Model::Curves(curves), options) => {
                kc_max::curves::fewest_clusters(curves, limit, &options)
                    .map(|found| unpack(&found, given))
            }
        })?;
    if answer.value() > given * (1.0 + TOLERANCE) {
        job.console.say(
            "note",
            &format!(
                "the limit {given} was taken as {}, which is printed the same",
                answer.value()
            ),
        );
        fewest.max_diameter = answer.value();
    }
    report(&Outcome { answers: vec![answer], fewest: Some(fewest), ..outcome }, job)
}

pub(super) fn sum(args: &args::Sum, job: &Job) -> Result<()> {
    let (data, outliers) = load(&args.search, job)?;
    let options =
        kc_sum::Options::new().with_method(args.method).with_outliers(outliers.unwrap_or(0));
    let outcome = Outcome {
        data: &data,
        method: args.method.name(),
        answers: Vec::new(),
        is_range: false,
        outliers,
        fewest: None,
    };
    solve(Question::Sum(options), &args.search, outcome, job)
}

/// The instance, and the number of outliers if any were asked for.
fn load(search: &Search, job: &Job) -> Result<(Dataset, Option<usize>)> {
    let data = job.load_for_search(&search.input, search.model)?;
    let outliers = search.outliers.map(|outliers| outliers.of(data.row_count())).transpose()?;
    Ok((data, outliers))
}

fn solve(question: Question, search: &Search, outcome: Outcome, job: &Job) -> Result<()> {
    let Counts { range, is_range } = counts(search.k.as_ref(), outcome.data, job)?;
    let answers =
        watched(job, |control| question.with_control(control).solve(&outcome.data.model, range))?;
    report(&Outcome { answers, is_range, ..outcome }, job)
}

/// The greatest number that a report would print as this limit, so that a printed value works as one.
fn as_printed(limit: f64) -> f64 {
    let exponent =
        format!("{limit:.7e}").split_once('e').and_then(|parts| parts.1.parse::<i32>().ok());
    match exponent.filter(|_| limit > 0.0 && number(limit).parse() == Ok(limit)) {
        Some(exponent) => limit + 0.5 * 10f64.powi(exponent - 7),
        None => limit,
    }
}

fn unpack<C: Measured>(found: &kc_max::Fewest<C>, max_diameter: f64) -> (Answer, Fewest)
where
    Answer: From<Solution<C>>,
{
    let (witness, certificate) = (found.witness().to_vec(), found.certificate().cloned());
    (
        found.solution().clone().into(),
        Fewest {
            max_diameter,
            necessary: found.necessary(),
            witness,
            certificate,
            stop: found.stop(),
        },
    )
}

fn counts(given: Option<&Counts>, data: &Dataset, job: &Job) -> Result<Counts> {
    let own = data.about.k.map(|k| Counts { range: k..=k, is_range: false });
    let counts = given
        .cloned()
        .or(own)
        .context("give the number of clusters with -k, or compare several with -k 1..10")?;
    let (first, last, distinct) =
        (*counts.range.start(), *counts.range.end(), data.distinct_count());
    let labels = (last - first + 1).saturating_mul(data.row_count());
    ensure!(
        labels <= MOST_LABELS,
        "this range of k would give more than {MOST_LABELS} labels; ask for fewer values of k"
    );
    ensure!(
        first == last
            || counts.range.clone().map(|k| k.min(distinct)).sum::<usize>() <= MOST_CLUSTERS,
        "this range of k would give more than {MOST_CLUSTERS} clusters in all; ask for fewer values of k"
    );
    if last > distinct {
        job.console.say("note", &format!("k = {last} is above the number of distinct trajectories, {distinct}, so each gets a cluster of its own"));
    }
    Ok(counts)
}

/// Runs a solver under the job's limits, with its progress on the terminal.
fn watched<T>(job: &Job, solve: impl FnOnce(Control) -> Result<T, Error>) -> Result<T> {
    let status = job.console.status();
    let shown = status.clone();
    let outcome =
        solve(job.control().with_progress(move |progress| show_progress(&shown, progress)));
    status.finish_and_clear();
    Ok(outcome?)
}

fn report(outcome: &Outcome, job: &Job) -> Result<()> {
    warn_of_bad_fit(outcome, job);
    // The plot goes first, so that a closed pipe cannot lose it. Its failure cannot lose the result.
    let drawn = job.draw(|| match outcome.is_range {
        true => Ok(plot::range(&outcome.answers, outcome.data.about.scale)),
        false => plot::clusters(outcome.data, &outcome.answers[0]),
    });
    let written = job.output.write(|out| match job.format {
        Format::Csv => outcome.write_csv(job.output.is_terminal(), out),
        Format::Json | Format::Ron => outcome.write_data(job.format, out),
        _ => text::write(outcome, strays::advice(outcome), out),
    });
    drawn.and(written)
}

fn warn_of_bad_fit(outcome: &Outcome, job: &Job) {
    let (Some(fit), Some(answer)) = (outcome.data.about.fit, outcome.answers.last()) else {
        return;
    };
    let rows = outcome.data.row_count();
    // The width of the cluster that a typical series is in.
    let width =
        answer.clusters().iter().map(|(size, diameter)| diameter * *size as f64).sum::<f64>()
            / rows as f64;
    if width > 0.0 && fit.rms_error() > 0.25 * width {
        let (error, width) = (digits(fit.rms_error(), 3), digits(width, 3));
        job.console.say("warning", &format!("the lines fit badly: measurements are typically {error} off, and the clusters for k = {} are typically {width} wide; --curves clusters the measurements themselves", answer.k()));
    }
    if text::is_far_from_linear(fit) {
        job.console.say("warning", &format!("the motion is far from linear: the lines fit badly, explaining {:.0}% of the variation within the series; give --curves", 100.0 * fit.r_squared()));
    }
    if 2 * fit.extended() > rows {
        job.console.say("warning", &format!("{} of {rows} series cover less than half of the window, so the clusters rest mostly on extrapolation; give --curves, or narrow it with --from and --to", fit.extended()));
    }
}

//! `kc max` and `kc sum`.

use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};
use kc_geom::{Control, Error, Measured, Solution, TOLERANCE};

use super::question::Question;
use super::{Job, strays};
use crate::args::{self, Amount, Counts, Format, Search};
use crate::dataset::{Dataset, Model};
use crate::output::console::show_progress;
use crate::output::escape::{digits, number};
use crate::output::outcome::{Answer, Fewest, Outcome, Varied};
use crate::output::{plot, text};

/// The most labels, and the most clusters, that the results for a range of k may hold together.
const MOST_LABELS: usize = 500_000_000;
const MOST_CLUSTERS: usize = 10_000_000;

/// The instance, and the amounts that were asked of it.
struct Asked {
    data: Dataset,
    outliers: Option<Counts>,
}

impl Asked {
    fn new(search: &Search, job: &Job) -> Result<Self> {
        let data = job.load_for_search(&search.input, search.model)?;
        let count = |amount: Amount| amount.left_out_of(data.row_count());
        let outliers =
            search.outliers.map(|given| given.counts("--outliers", count)).transpose()?;
        Ok(Self { data, outliers })
    }

    fn outliers(&self) -> usize {
        self.outliers.as_ref().map_or(0, |counts| *counts.range.start())
    }

    /// The ranges among the amounts.
    fn ranges(&self) -> impl Iterator<Item = (Varied, Counts)> {
        let all = [(Varied::Outliers, self.outliers.clone())].into_iter();
        all.filter_map(|(varied, counts)| Some((varied, counts.filter(|counts| counts.is_range)?)))
    }

    fn outcome(&self, method: &'static str, answers: Vec<Answer>) -> Outcome<'_> {
        Outcome {
            data: &self.data,
            method,
            answers,
            varied: None,
            has_outliers: self.outliers.is_some(),
            fewest: None,
        }
    }

    fn solve(
        &self,
        question: Question,
        method: &'static str,
        search: &Search,
        job: &Job,
    ) -> Result<()> {
        let ks = counts(search.k.as_ref(), &self.data, job)?;
        let mut ranges: Vec<_> =
            self.ranges().chain(ks.is_range.then(|| (Varied::Clusters, ks.clone()))).collect();
        ensure!(
            ranges.len() <= 1,
            "only one option at a time can be a range; give the others a single value"
        );
        let (k, shown) = (*ks.range.start(), ranges.first().map(|range| range.0));
        let (varied, Counts { range, .. }) = ranges.pop().unwrap_or((Varied::Clusters, ks));
        check_size(varied, &range, k, &self.data)?;
        let answers = watched(job, |control| {
            question.with_control(control).solve(&self.data.model, k, varied, range)
        })?;
        report(&Outcome { varied: shown, ..self.outcome(method, answers) }, job)
    }
}

pub(super) fn max(args: &args::Max, job: &Job) -> Result<()> {
    let asked = Asked::new(&args.search, job)?;
    let (data, method) = (&asked.data, args.method.name());
    let options = kc_max::Options::new().with_method(args.method).with_outliers(asked.outliers());
    let options = args.epsilon.into_iter().fold(options, kc_max::Options::with_epsilon);
    let Some(given) = args.max_diameter else {
        return asked.solve(Question::Max(options), method, &args.search, job);
    };
    ensure!(asked.ranges().count() == 0, "--max-diameter gives one result, so it takes no range");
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
    report(&Outcome { fewest: Some(fewest), ..asked.outcome(method, vec![answer]) }, job)
}

pub(super) fn sum(args: &args::Sum, job: &Job) -> Result<()> {
    let asked = Asked::new(&args.search, job)?;
    let options = kc_sum::Options::new().with_method(args.method).with_outliers(asked.outliers());
    asked.solve(Question::Sum(options), args.method.name(), &args.search, job)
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
    let (last, distinct) = (*counts.range.end(), data.distinct_count());
    if last > distinct {
        job.console.say("note", &format!("k = {last} is above the number of distinct trajectories, {distinct}, so each gets a cluster of its own"));
    }
    Ok(counts)
}

/// Refuses a range whose results could not be held.
fn check_size(
    varied: Varied,
    range: &RangeInclusive<usize>,
    k: usize,
    data: &Dataset,
) -> Result<()> {
    let (name, count) = (varied.name(), (range.end() - range.start()).saturating_add(1));
    ensure!(
        count.saturating_mul(data.row_count()) <= MOST_LABELS,
        "this range of {name} would give more than {MOST_LABELS} labels; ask for fewer values of {name}"
    );
    let clusters = range
        .clone()
        .map(|value| if varied == Varied::Clusters { value } else { k }.min(data.distinct_count()));
    ensure!(
        count == 1 || clusters.sum::<usize>() <= MOST_CLUSTERS,
        "this range of {name} would give more than {MOST_CLUSTERS} clusters in all; ask for fewer values of {name}"
    );
    Ok(())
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
    let drawn = job.draw(|| match outcome.varied {
        Some(varied) => Ok(plot::range(&outcome.answers, varied, outcome.data.about.scale)),
        None => plot::clusters(outcome.data, &outcome.answers[0]),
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

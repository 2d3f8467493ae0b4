//! `kc max` and `kc sum`.

use anyhow::{Context, Result};
use kc_geom::TOLERANCE;

use super::{Job, strays};
use crate::args::{self, Amount, Counts, Format, Search};
use crate::dataset::Dataset;
use crate::interrupt;
use crate::output::console::show_progress;
use crate::output::escape::{digits, number};
use crate::output::outcome::Outcome;
use crate::output::page::{self, Sketch};
use crate::output::{plot, text};
use crate::question::{Method, Question};
use crate::request::Request;

pub(super) fn max(args: &args::Max, job: &Job) -> Result<()> {
    run(&args.search, Method::Max(args.method, args.epsilon), args.max_diameter, job)
}

pub(super) fn sum(args: &args::Sum, job: &Job) -> Result<()> {
    run(&args.search, Method::Sum(args.method), None, job)
}

fn run(search: &Search, method: Method, max_diameter: Option<f64>, job: &Job) -> Result<()> {
    let data = Dataset::read(&search.input, search.model, search.units.as_ref())?;
    // From here on, Ctrl-C is answered with the best result.
    interrupt::defer();
    job.describe(&data.about);
    let rows = data.row_count();
    let outliers = search
        .outliers
        .map(|given| given.counts("--outliers", |amount: Amount| amount.left_out_of(rows)))
        .transpose()?;
    let switches = search
        .switches
        .map(|given| given.counts("--switches", |amount: Amount| Ok(amount.of(rows))))
        .transpose()?;
    let k = if max_diameter.is_some() {
        Counts::one(1)
    } else {
        counts(search.k.as_ref(), &data, job)?
    };
    let status = job.console.status();
    let shown = status.clone();
    let control = job.control().with_progress(move |progress| show_progress(&shown, progress));
    let question =
        Question { steps: search.steps.map(usize::from), ..Question::new(method, control) };
    let request = Request {
        question,
        k,
        outliers,
        switches,
        max_diameter: max_diameter.map(as_printed),
        calibrate: search.calibrate,
    };
    let outcome = request.solve(&data);
    status.finish_and_clear();
    let mut outcome = outcome?;
    if let Some((fewest, given)) = outcome.fewest.as_mut().zip(max_diameter) {
        let value = outcome.answers[0].value();
        fewest.max_diameter = given;
        if value > given * (1.0 + TOLERANCE) {
            job.console.say(
                "note",
                &format!("the limit {given} was taken as {value}, which is printed the same"),
            );
            fewest.max_diameter = value;
        }
    }
    if search.calibrate && outcome.answers.iter().any(|answer| answer.calibration.is_none()) {
        job.console.say("warning", "the run was interrupted, so the result is not calibrated");
    }
    report(&outcome, job)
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

fn counts(given: Option<&Counts>, data: &Dataset, job: &Job) -> Result<Counts> {
    let own = data.about.k.map(Counts::one);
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

fn report(outcome: &Outcome, job: &Job) -> Result<()> {
    warn_of_bad_fit(outcome, job);
    outcome.notes().iter().for_each(|note| job.console.say("note", note));
    // The plot goes first, so that a closed pipe cannot lose it. Its failure cannot lose the result.
    let drawn = job.draw(|| match outcome.varied {
        _ if job.draws_page => {
            let records = outcome.records_for_page()?;
            page::page(
                &records,
                &Sketch::new(outcome, &records),
                outcome.varied.map(|varied| varied.name()),
            )
        }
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

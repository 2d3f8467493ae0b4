//! `kc max` and `kc sum`.

use anyhow::{Context, Result, ensure};
use kc_geom::{Control, Error};

use super::Job;
use crate::args::{self, Counts, Format};
use crate::input::Dataset;
use crate::output::console::show_progress;
use crate::output::escape::digits;
use crate::output::record::{Fewest, Outcome};
use crate::output::{plot, text};

/// The most labels that the results for a range of k may hold together.
const MOST_LABELS: usize = 1_000_000_000;

pub(super) fn max(args: &args::Max, job: &Job) -> Result<()> {
    let data = job.load_for_search(&args.input)?;
    let method = args.method.name();
    let options = |control: Control| {
        let options = kc_max::Options::new().with_method(args.method).with_control(control);
        args.epsilon.into_iter().fold(options, kc_max::Options::with_epsilon)
    };
    let Some(max_diameter) = args.max_diameter else {
        let Counts { range, is_range } = counts(args.k.as_ref(), &data, job)?;
        let solutions =
            watched(job, |control| kc_max::solve_range(&data.instance, range, &options(control)))?;
        return report(&Outcome { data: &data, method, solutions, is_range, fewest: None }, job);
    };
    let found = watched(job, |control| {
        kc_max::fewest_clusters(&data.instance, max_diameter, &options(control))
    })?;
    let fewest = Some(Fewest {
        max_diameter,
        necessary: found.necessary(),
        witness: found.witness().to_vec(),
    });
    report(
        &Outcome {
            data: &data,
            method,
            solutions: vec![found.solution().clone()],
            is_range: false,
            fewest,
        },
        job,
    )
}

pub(super) fn sum(args: &args::Sum, job: &Job) -> Result<()> {
    let data = job.load_for_search(&args.input)?;
    let Counts { range, is_range } = counts(args.k.as_ref(), &data, job)?;
    let options = kc_sum::Options::new().with_method(args.method);
    let solutions = watched(job, |control| {
        kc_sum::solve_range(&data.instance, range, &options.with_control(control))
    })?;
    report(
        &Outcome { data: &data, method: args.method.name(), solutions, is_range, fewest: None },
        job,
    )
}

fn counts(given: Option<&Counts>, data: &Dataset, job: &Job) -> Result<Counts> {
    let own = data.about.k.map(|k| Counts { range: k..=k, is_range: false });
    let counts = given
        .cloned()
        .or(own)
        .context("give the number of clusters with -k, or compare several with -k 1..10")?;
    let (first, last, distinct) =
        (*counts.range.start(), *counts.range.end(), data.instance.distinct().len());
    let labels = (last - first + 1).saturating_mul(data.instance.row_count());
    ensure!(
        labels <= MOST_LABELS,
        "this range of k would give more than {MOST_LABELS} labels; ask for fewer values of k"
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
    let drawn = job.draw(|| {
        if outcome.is_range {
            plot::curve(&outcome.solutions)
        } else {
            plot::clusters(outcome.data, &outcome.solutions[0])
        }
    });
    let written = job.output.write(|out| match job.format {
        Format::Csv => outcome.write_csv(job.output.is_terminal(), out),
        Format::Json | Format::Ron => outcome.write_data(job.format, out),
        _ => text::write(outcome, out),
    });
    drawn.and(written)
}

fn warn_of_bad_fit(outcome: &Outcome, job: &Job) {
    let (Some(fit), Some(solution)) = (&outcome.data.about.fit, outcome.solutions.last()) else {
        return;
    };
    let rows = outcome.data.instance.row_count();
    // The width of the cluster that a typical series is in.
    let width = solution
        .clustering()
        .clusters()
        .iter()
        .map(|cluster| cluster.diameter() * cluster.size() as f64)
        .sum::<f64>()
        / rows as f64;
    if width > 0.0 && fit.rms_error > 0.25 * width {
        let (error, width) = (digits(fit.rms_error, 3), digits(width, 3));
        job.console.say("warning", &format!("the lines fit badly: measurements are typically {error} off, and the clusters for k = {} are typically {width} wide; try fewer clusters, or a shorter window with --from and --to", solution.k()));
    }
    if fit.is_far_from_linear() {
        job.console.say("warning", &format!("the motion is far from linear: the lines fit badly, explaining {:.0}% of the variation within the series", 100.0 * fit.r_squared));
    }
    if 2 * fit.extended > rows {
        job.console.say("warning", &format!("{} of {rows} series cover less than half of the window, so the clusters rest mostly on extrapolation; narrow it with --from and --to", fit.extended));
    }
}

//! `kc assign`.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use kc_geom::{Assignment, Classifier, ClusterId, Profile};
use kc_table::internal::Source;
use kc_table::{About, Data, Series, Skipped};
use serde::Serialize;

use super::Job;
use super::saved::{self, Saved};
use crate::args::{Assign, Format, Input};
use crate::output::escape::{counted, number, terminal};
use crate::output::record::{VERSION, serialize};
use crate::output::rows::write_rows;
use crate::output::text::{meaning, name, skipped_list, write_table};

/// How many series the text report lists.
const LISTED: usize = 30;

#[derive(Serialize)]
struct Record<'a> {
    version: u32,
    ids: &'a [String],
    labels: Vec<ClusterId>,
    excess: Vec<f64>,
    skipped: &'a [Skipped],
}

pub(super) fn run(args: &Assign, job: &Job) -> Result<()> {
    let source = Source::read(&args.result)?;
    let result = choose(&source, args.k)?;
    let profiles = profiles(&source.name, &result)?;
    let Data { series, about, .. } = read(&args.input, &result, profiles[0].variable_count())?;
    job.describe(&about);
    ensure!(
        result.model().curves || matches!(series, Series::Lines(..)),
        "{} clusters lines, but {} holds curves",
        source.name,
        args.input.file.display()
    );
    let series = series.into_measurements()?;
    let (known, new) = (profiles[0].variable_count(), series.variable_count());
    ensure!(
        known == new,
        "{} has {}, but these series have {new}; name them with --value",
        source.name,
        counted(known, "variable")
    );
    let found = Classifier::new(&profiles, &series)?.assign();
    job.output.write(|out| match job.format {
        Format::Csv => {
            writeln!(out, "id,cluster,excess")?;
            write_rows(&about, found.len(), job.output.is_terminal(), out, |row, line| match found
                [row]
                .excess()
            {
                0.0 => write!(line, ",{},0", found[row].cluster()),
                excess => write!(line, ",{},{excess:?}", found[row].cluster()),
            })
        }
        Format::Text => write_text(&found, profiles.len(), &about, out),
        format => {
            let numbers: Vec<String> = (0..found.len())
                .filter(|_| about.ids.is_none())
                .map(|row| row.to_string())
                .collect();
            let (labels, excess) =
                found.iter().map(|found| (found.cluster(), found.excess())).unzip();
            let ids = about.ids.as_ref().unwrap_or(&numbers);
            serialize(
                &Record { version: VERSION, ids, labels, excess, skipped: &about.skipped },
                format,
                out,
            )
        }
    })
}

/// The only result of a file, or that for `k`.
fn choose(source: &Source, k: Option<usize>) -> Result<Saved> {
    let name = &source.name;
    let mut results = saved::read(source)?.with_context(|| {
        format!("{name} is not a result in JSON or RON; save one with -o result.json")
    })?;
    let known = results.iter().map(|result| result.k.to_string()).collect::<Vec<_>>().join(", ");
    results.retain(|result| k.is_none_or(|k| k == result.k));
    ensure!(results.len() <= 1, "{name} holds results for k = {known}; choose one with -k");
    results.pop().with_context(|| {
        format!(
            "{name} holds no result for that k{}{known}",
            if known.is_empty() { "" } else { ", only for k = " }
        )
    })
}

fn profiles(name: &str, result: &Saved) -> Result<Vec<Profile>> {
    ensure!(!result.clusters.is_empty(), "{name} has no clusters");
    let profile = |(index, cluster): (usize, &saved::Cluster)| {
        let profile = cluster.profile().with_context(|| format!("{name} is too old to hold its clusters' bands; run kc max or kc sum again and save the result"))?;
        profile.ok().with_context(|| {
            format!("{name}: the band or the centre of cluster {index} is damaged")
        })
    };
    result.clusters.iter().enumerate().map(profile).collect()
}

/// Reads the series in the result's window, model and scale.
fn read(input: &Input, result: &Saved, variables: usize) -> Result<Data> {
    let mut options = input.options(result.model());
    ensure!(
        options.from.is_none() && options.to.is_none(),
        "the window is that of the result, so --from and --to do not apply"
    );
    (options.from, options.to) = result.window.clone().map(|[from, to]| (from, to)).unzip();
    options.has_saved_window = true;
    let plain = kc_table::read(&input.file, &options);
    let fits = |data: &Data| !matches!(&data.series, Series::Curves(all) if all.variable_count() != variables);
    if plain.as_ref().is_ok_and(fits)
        || options.value.is_some()
        || result.variables.is_empty()
        || !input.file.is_file()
    {
        return Ok(plain?);
    }
    // A table with several numeric columns most likely has the ones that were clustered.
    options.value = Some(result.variables.join(","));
    Ok(kc_table::read(&input.file, &options).or(plain)?)
}

fn write_text(
    found: &[Assignment],
    clusters: usize,
    about: &About,
    out: &mut impl Write,
) -> Result<()> {
    let mut counts = vec![(0usize, 0usize); clusters];
    for assignment in found {
        let count = &mut counts[assignment.cluster().index()];
        *count = (count.0 + 1, count.1 + usize::from(assignment.excess() > 0.0));
    }
    let outside: usize = counts.iter().map(|count| count.1).sum();
    writeln!(
        out,
        "{} series assigned to {}; {outside} of them leave their band",
        found.len(),
        counted(clusters, "cluster")
    )?;
    about.scale.iter().try_for_each(|&scale| {
        writeln!(out, "Each excess is on the scale {scale}: {}.", meaning(scale))
    })?;
    let mut rows = vec![["cluster", "series", "outside the band"].map(String::from)];
    rows.extend(
        counts
            .iter()
            .enumerate()
            .map(|(index, count)| [index, count.0, count.1].map(|n| n.to_string())),
    );
    writeln!(out)?;
    write_table(&rows, out)?;

    let mut order: Vec<usize> = (0..found.len()).collect();
    order.sort_by(|&a, &b| found[b].excess().total_cmp(&found[a].excess()));
    let mut rows = vec![["cluster", "excess", "id"].map(String::from)];
    rows.extend(order.iter().take(LISTED).map(|&row| {
        [found[row].cluster().to_string(), number(found[row].excess()), name(about, row)]
    }));
    writeln!(out)?;
    write_table(&rows, out)?;
    if found.len() > LISTED {
        writeln!(
            out,
            "\nThese are the {LISTED} with the greatest excess; --format csv lists all."
        )?;
    }
    if !about.skipped.is_empty() {
        writeln!(out, "Skipped {}.", terminal(&skipped_list(&about.skipped)))?;
    }
    Ok(())
}

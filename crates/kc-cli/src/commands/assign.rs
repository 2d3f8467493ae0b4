//! `kc assign`.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use kc_geom::{Assignment, Classifier, ClusterId, Measurements, Profile};
use kc_table::internal::{Source, columns, is_standard};
use kc_table::{About, Data, Options, Series, Skipped};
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
    let result = choose(&source, args)?;
    let profiles = profiles(&source.name, &result)?;
    let Data { series, mut about, .. } = read(&args.input, &result)?;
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
    let series = in_saved_order(series, &result.variables, &mut about)?;
    job.describe(&about);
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

/// The only result of a file, or the one that the options choose.
fn choose(source: &Source, args: &Assign) -> Result<Saved> {
    let name = &source.name;
    let mut results = saved::read(source)?.with_context(|| {
        format!("{name} is not a result in JSON or RON; save one with -o result.json")
    })?;
    let (ks, outliers) = (|result: &Saved| result.k, |result: &Saved| result.outliers.unwrap_or(0));
    let choices = [
        ("k", "-k", args.k, ks as fn(&Saved) -> usize),
        ("outliers", "--outliers", args.outliers, outliers),
    ];
    for (noun, option, wanted, own) in choices {
        let mut known: Vec<String> = results.iter().map(|result| own(result).to_string()).collect();
        known.dedup();
        let list = known.join(", ");
        ensure!(
            wanted.is_some() || known.len() == 1,
            "{name} holds results for {noun} = {list}; choose one with {option}"
        );
        results.retain(|result| wanted.is_none_or(|wanted| wanted == own(result)));
        ensure!(
            !results.is_empty(),
            "{name} holds no result for that {option}, only for {noun} = {list}"
        );
    }
    Ok(results.swap_remove(0))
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
fn read(input: &Input, result: &Saved) -> Result<Data> {
    let mut options = input.options(result.model());
    ensure!(
        options.from.is_none() && options.to.is_none(),
        "the window is that of the result, so --from and --to do not apply"
    );
    (options.from, options.to) = result.window.clone().map(|[from, to]| (from, to)).unzip();
    options.period = result.period(options.period)?;
    (options.has_saved_window, options.has_rounded_window) = (true, !result.window_is_exact);
    // A pipe can be read only once.
    let piped = (!input.file.is_file() || is_standard(&input.file))
        .then(|| Source::read(&input.file))
        .transpose()?;
    let read = |options: &Options| match &piped {
        Some(source) => kc_table::read_bytes(&source.name, source.bytes.clone(), options),
        None => kc_table::read(&input.file, options),
    };
    let mut named = options.clone();
    named.value = Some(result.variables.join(","));
    let is_long = |data: &Data| !data.about.variables.is_empty();
    let by_name = (options.value.is_none() && !result.variables.is_empty())
        .then(|| read(&named).ok())
        .flatten();
    let outcome = by_name.filter(is_long).map_or_else(|| read(&options), Ok);
    // New series may have been cut already.
    let mut uncut = options.clone();
    uncut.period = input.table.period;
    Ok(outcome
        .or_else(|error| if uncut == options { Err(error) } else { read(&uncut).or(Err(error)) })?)
}

/// Puts each variable where the result has its name. The others fill the places that are left.
fn in_saved_order(
    series: Measurements,
    saved: &[String],
    about: &mut About,
) -> Result<Measurements> {
    let own = std::mem::take(&mut about.variables);
    let mut free: Vec<usize> = (0..own.len()).collect();
    let mut take = |name: &String| {
        let exact = free.iter().position(|&place| own[place] == *name);
        let found = exact.or_else(|| {
            free.iter().position(|&place| columns::key(&own[place]) == columns::key(name))
        });
        found.map(|index| free.remove(index))
    };
    let places: Vec<Option<usize>> = saved.iter().map(&mut take).collect();
    about.variables = if saved.is_empty() { own.clone() } else { saved.to_vec() };
    if own.len() != saved.len() {
        return Ok(series);
    }
    let other = |(place, name): (Option<usize>, &String)| {
        place.unwrap_or_else(|| {
            let place = free.remove(0);
            about.notes.push(format!(
                "the column {} was taken as the result's variable {name}",
                own[place]
            ));
            place
        })
    };
    let order: Vec<usize> = places.into_iter().zip(saved).map(other).collect();
    Ok(if order.is_sorted() { series } else { series.select_variables(&order)? })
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

//! The report for people.

use std::io::Write;

use anyhow::Result;
use kc_geom::{Objective, Profile, Scale};
use kc_table::{About, Skipped};
use unicode_width::UnicodeWidthStr;

use super::escape::{counted, digits, number, shorten, terminal};
use super::outcome::{Answer, Fewest, Outcome, Varied, ends, extents, variable_name};
use crate::dataset::Dataset;

/// How many members of a cluster are named, and how many series in any other list.
const NAMED: usize = 3;
const LISTED: usize = 50;
/// A measured value that differs from the fitted one by more than this share differs much.
const MUCH: f64 = 0.1;

/// `advice` is a closing line.
pub fn write(outcome: &Outcome, advice: Option<String>, out: &mut impl Write) -> Result<()> {
    let (data, answer) = (outcome.data, &outcome.answers[0]);
    let count = if outcome.varied == Some(Varied::Clusters) {
        String::new()
    } else {
        format!(" in {}", counted(answer.clusters().len(), "cluster"))
    };
    let outliers = match outcome.has_outliers && outcome.varied != Some(Varied::Outliers) {
        true => {
            format!(", with at most {} left out", counted(answer.allowed_outliers(), "outlier"))
        }
        false => String::new(),
    };
    let switches = match outcome.has_switches && outcome.varied != Some(Varied::Switches) {
        true => format!(
            "{} at most {}",
            if outliers.is_empty() { ", with" } else { " and" },
            switches(answer.allowed_switches())
        ),
        false => String::new(),
    };
    let rows = counted(data.row_count(), data.noun());
    writeln!(
        out,
        "{rows}{count}, minimising the {}{outliers}{switches} (method {})",
        measure(answer.objective()),
        outcome.method
    )?;
    if let Some(scale) = data.about.scale {
        writeln!(out, "All positions and diameters are on the scale {scale}: {}.", meaning(scale))?;
    }
    if !data.units.is_empty() {
        let unit = |(variable, &unit): (usize, &f64)| {
            format!("{} for {}", number(unit), variable_name(&data.about, variable))
        };
        let units: Vec<String> = data.units.iter().enumerate().map(unit).collect();
        writeln!(out, "Diameters are in these units: {}.", terminal(&units.join(", ")))?;
    }
    writeln!(out)?;
    if let Some(varied) = outcome.varied {
        write_range(&outcome.answers, varied, out)?;
    } else {
        write_clusters(data, answer, out)?;
        if outcome.has_switches {
            write_moves(&data.about, answer, out)?;
        }
        if let Some(fewest) = &outcome.fewest {
            writeln!(out, "\n{}", count_verdict(fewest, answer.k()))?;
        }
        writeln!(
            out,
            "\nvalue        {}\nlower bound  {}",
            number(answer.value()),
            number(answer.lower_bound())
        )?;
        writeln!(out, "{}", verdict(answer))?;
        answer.stop().iter().try_for_each(|stop| writeln!(out, "It ended because {stop}."))?;
    }
    write_fit(data, &outcome.answers[outcome.answers.len() - 1], out)?;
    if let Some(count) = answer.calibration.as_ref().map(|calibration| calibration.excesses().len())
    {
        let least = rounded_up(100.0 / (count + 1) as f64);
        writeln!(
            out,
            "Calibrated on {count} series, for alarms at levels from {least}% up. Save it with -o result.json."
        )?;
    }
    if !data.about.skipped.is_empty() {
        writeln!(out, "Skipped {}.", terminal(&skipped_list(&data.about.skipped)))?;
    }
    Ok(advice.iter().try_for_each(|advice| writeln!(out, "\n{advice}"))?)
}

pub fn measure(objective: Objective) -> &'static str {
    if objective == Objective::Sum { "sum of the diameters" } else { "greatest diameter" }
}

pub fn meaning(scale: Scale) -> &'static str {
    match scale {
        Scale::Log => "natural logarithm",
        Scale::Start => "change since the series' first value",
        Scale::Centre => "difference from the series' mean",
        _ => "standard deviations from the series' mean",
    }
}

/// A row's id, short and safe to print.
pub fn name(about: &About, row: usize) -> String {
    terminal(&shorten(&about.id(row), 30)).into_owned()
}

fn write_clusters(data: &Dataset, answer: &Answer, out: &mut impl Write) -> Result<()> {
    let (about, profiles, clusters) = (&data.about, answer.profiles(data)?, answer.clusters());
    let mut named = vec![Vec::new(); clusters.len()];
    for (row, label) in answer.labels().iter().enumerate() {
        if let Some(names) = named.get_mut(label.index()).filter(|names| names.len() < NAMED) {
            names.push(name(about, row));
        }
    }
    let mut rows =
        vec![["cluster", "size", "diameter", "representative", "members"].map(String::from)];
    for (index, (((size, diameter), names), profile)) in
        clusters.into_iter().zip(named).zip(&profiles).enumerate()
    {
        let representative =
            profile.representative().map(|row| name(about, row)).unwrap_or_default();
        rows.push([
            index.to_string(),
            size.to_string(),
            number(diameter),
            representative,
            list(&names, size),
        ]);
    }
    write_table(&rows, out)?;
    for variable in 0..profiles[0].variable_count() {
        writeln!(out)?;
        write_bands(about, &profiles, variable, out)?;
    }
    let names: Vec<String> = answer.outliers().take(LISTED).map(|row| name(about, row)).collect();
    if !names.is_empty() {
        let count = answer.outliers().count();
        writeln!(out, "\n{} left out: {}", counted(count, "outlier"), list(&names, count))?;
    }
    Ok(())
}

pub fn switches(count: usize) -> String {
    format!("{count} switch{}", if count == 1 { "" } else { "es" })
}

/// Who moved and when, and the number of moves between each two clusters.
fn write_moves(about: &About, answer: &Answer, out: &mut impl Write) -> Result<()> {
    let mut moves = answer.moves().to_vec();
    if moves.is_empty() {
        return Ok(writeln!(out, "\nNo series switches.")?);
    }
    let movers = moves.chunk_by(|a, b| a.series() == b.series()).count();
    writeln!(
        out,
        "\n{} by {movers} series. The sizes above are those at the start.",
        switches(moves.len())
    )?;
    moves.sort_by(|a, b| a.time().total_cmp(&b.time()));
    let mut rows = vec![["at", "from", "to", "series"].map(String::from)];
    rows.extend(moves.iter().take(LISTED).map(|next| {
        [
            about.window.at(next.time()),
            next.from().to_string(),
            next.to().to_string(),
            name(about, next.series()),
        ]
    }));
    write_table(&rows, out)?;
    if moves.len() > LISTED {
        writeln!(out, "These are the first {LISTED}; --format csv lists all.")?;
    }
    moves.sort_by_key(|next| (next.from(), next.to()));
    let mut rows = vec![["from", "to", "switches"].map(String::from)];
    let pairs = moves.chunk_by(|a, b| (a.from(), a.to()) == (b.from(), b.to()));
    rows.extend(pairs.map(|same| {
        [same[0].from().index(), same[0].to().index(), same.len()].map(|n| n.to_string())
    }));
    writeln!(out)?;
    write_table(&rows, out)
}

/// Where each band and its centre start and end.
fn write_bands(
    about: &About,
    profiles: &[Profile],
    variable: usize,
    out: &mut impl Write,
) -> Result<()> {
    let [from, to] = about.window.ends();
    let band = match about.variables.get(variable).filter(|_| profiles[0].variable_count() > 1) {
        Some(name) => terminal(&shorten(name, 30)).into_owned(),
        None => "band".into(),
    };
    let mut rows = vec![
        ["cluster", &format!("{band} at {from}"), "centre", &format!("{band} at {to}"), "centre"]
            .map(String::from),
    ];
    for (index, profile) in profiles.iter().enumerate() {
        let mut times =
            profile.lower().iter().filter_map(|vertex| Some(vertex.point(variable)?.time()));
        let are_present = [times.next() == Some(0.0), times.next_back() == Some(1.0)];
        let (extents, centres) = (extents(profile, variable), ends(profile.centre(), variable));
        let [[start, first], [end, last]] = [0, 1].map(|end| match are_present[end] {
            true => extent(extents[end], centres[end]),
            false => ["absent".into(), "-".into()],
        });
        rows.push([index.to_string(), start, first, end, last]);
    }
    write_table(&rows, out)
}

/// Some names, and how many more of `count` there are.
fn list(names: &[String], count: usize) -> String {
    let joined = names.join(if names.iter().any(|name| name.contains(',')) { "; " } else { ", " });
    if count > names.len() { format!("{joined} and {} more", count - names.len()) } else { joined }
}

/// A range of positions and one within it, with enough digits to show its width.
fn extent((low, high): (f64, f64), centre: f64) -> [String; 2] {
    if low == high {
        return [number(low), number(low)];
    }
    let count = (3
        + (low.abs().max(high.abs()).max(high - low) / (high - low)).log10().ceil() as usize)
        .max(4);
    [
        format!("{} to {}", digits(low, count), digits(high, count)),
        if centre.is_nan() { "-".into() } else { digits(centre, count) },
    ]
}

fn write_range(answers: &[Answer], varied: Varied, out: &mut impl Write) -> Result<()> {
    let mut rows = vec![[varied.name(), "value", "lower bound", "gain", "proof"].map(String::from)];
    let (mut previous, mut stops) = (0.0, Vec::new());
    for answer in answers {
        let gain = if previous > 0.0 {
            format!("{:.1}%", 100.0 * (1.0 - answer.value() / previous).max(0.0))
        } else {
            String::new()
        };
        let proof = match gap(answer.value(), answer.lower_bound()) {
            _ if answer.is_optimal() => "proven optimal".into(),
            Some(gap) => format!("within {gap}"),
            None => "no bound".into(),
        };
        rows.push([
            varied.of(answer).to_string(),
            number(answer.value()),
            number(answer.lower_bound()),
            gain,
            proof,
        ]);
        stops.extend(
            answer.stop().map(|stop| stop.to_string()).filter(|stop| !stops.contains(stop)),
        );
        previous = answer.value();
    }
    write_table(&rows, out)?;
    if !stops.is_empty() {
        writeln!(out, "\nWhere there is no proof, {}.", stops.join(", or "))?;
    }
    Ok(())
}

/// To three digits.
pub fn rounded_up(value: f64) -> String {
    let step = 10f64.powf(value.log10().floor() - 2.0);
    digits((value / step - 1e-6).ceil() * step, 3)
}

/// How far above the optimum a value can be.
pub fn gap(value: f64, bound: f64) -> Option<String> {
    let percent = 100.0 * (value / bound - 1.0);
    percent.is_finite().then(|| format!("{}%", rounded_up(percent)))
}

pub fn verdict(answer: &Answer) -> String {
    match gap(answer.value(), answer.lower_bound()) {
        _ if answer.is_optimal() => {
            format!("Proven optimal: no clustering with k = {} does better.", answer.k())
        }
        Some(gap) => format!("Not proven optimal: the value is at most {gap} above the optimum."),
        None => "Not proven optimal: no lower bound is known.".into(),
    }
}

fn count_verdict(fewest: &Fewest, found: usize) -> String {
    let (limit, necessary) = (number(fewest.max_diameter), counted(fewest.necessary, "cluster"));
    match fewest.stop {
        None => format!("Proven fewest: a diameter of at most {limit} needs {necessary}."),
        Some(stop) => format!(
            "A diameter of at most {limit} needs at least {necessary}; {found} were found before {stop}."
        ),
    }
}

fn write_fit(data: &Dataset, answer: &Answer, out: &mut impl Write) -> Result<()> {
    let Some((fit, measured)) = data.about.fit.zip(answer.measured_value(data)) else {
        return Ok(());
    };
    let (measure, k) = (measure(answer.objective()), answer.k());
    writeln!(
        out,
        "\nValues, bounds and proofs are for the fitted lines. On the measurements, the {measure} for k = {k} is {}.",
        number(measured)
    )?;
    if (measured - answer.value()).abs() > MUCH * measured || is_far_from_linear(fit) {
        writeln!(
            out,
            "The lines differ much from the measurements: give --curves to cluster the measurements themselves."
        )?;
    }
    let (error, explained) = (digits(fit.rms_error(), 3), 100.0 * fit.r_squared());
    writeln!(
        out,
        "The lines fit with a root mean square error of {error}, and explain {explained:.1}% of the variation."
    )?;
    if is_far_from_linear(fit) {
        writeln!(out, "The motion is far from linear, so the lines are only a rough summary.")?;
    }
    Ok(writeln!(out, "Series extended far past their own data: {}.", fit.extended())?)
}

pub fn is_far_from_linear(fit: kc_geom::Fit) -> bool {
    fit.r_squared() < 0.8
}

/// The skipped series, by reason.
pub fn skipped_list(skipped: &[Skipped]) -> String {
    let mut sorted: Vec<&Skipped> = skipped.iter().collect();
    sorted.sort_by_key(|series| &series.reason);
    let group = |group: &[&Skipped]| {
        let ids: Vec<String> = group
            .iter()
            .take(LISTED)
            .map(|series| format!("\"{}\"", shorten(&series.id, 60)))
            .collect();
        let more = if group.len() > LISTED { ", and more, which --format json lists" } else { "" };
        format!("{} series with {}: {}{more}", group.len(), group[0].reason, ids.join(", "))
    };
    sorted.chunk_by(|a, b| a.reason == b.reason).map(group).collect::<Vec<_>>().join("; ")
}

/// Aligns every column but the last to the right.
pub fn write_table<const N: usize>(rows: &[[String; N]], out: &mut impl Write) -> Result<()> {
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0));
    for row in rows {
        for (cell, width) in row[..N - 1].iter().zip(widths) {
            write!(out, "{}{cell}  ", " ".repeat(width - cell.width()))?;
        }
        writeln!(out, "{}", row[N - 1])?;
    }
    Ok(())
}

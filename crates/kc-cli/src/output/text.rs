//! The report for people.

use std::io::Write;

use anyhow::Result;
use kc_geom::{Objective, Solution};
use unicode_width::UnicodeWidthStr;

use super::escape::{counted, digits, number, shorten, terminal};
use super::record::{ClusterRecord, Fewest, Outcome};
use crate::input::{About, Dataset, Skipped};

/// How many members of a cluster are named.
const NAMED: usize = 3;

pub fn write(outcome: &Outcome, out: &mut impl Write) -> Result<()> {
    let (data, solution) = (outcome.data, &outcome.solutions[0]);
    let count = if outcome.is_range {
        String::new()
    } else {
        format!(" in {}", counted(solution.clustering().clusters().len(), "cluster"))
    };
    let trajectories = counted(data.instance.row_count(), "trajectory");
    writeln!(
        out,
        "{trajectories}{count}, minimising the {} (method {})\n",
        measure(outcome.objective()),
        outcome.method
    )?;
    if outcome.is_range {
        write_range(&outcome.solutions, out)?;
    } else {
        write_clusters(data, solution, out)?;
        if let Some(fewest) = &outcome.fewest {
            writeln!(out, "\n{}", count_verdict(fewest, solution.k()))?;
        }
        writeln!(
            out,
            "\nvalue        {}\nlower bound  {}",
            number(solution.value()),
            number(solution.lower_bound())
        )?;
        writeln!(out, "{}", verdict(solution))?;
    }
    write_fit(&data.about, out)
}

pub fn measure(objective: Objective) -> &'static str {
    if objective == Objective::Sum { "sum of the diameters" } else { "greatest diameter" }
}

fn write_clusters(data: &Dataset, solution: &Solution, out: &mut impl Write) -> Result<()> {
    let [from, to] = data.about.window.ends();
    let mut rows = vec![
        ["cluster", "size", "diameter", &format!("at {from}"), &format!("at {to}"), "members"]
            .map(String::from),
    ];
    for (index, (cluster, members)) in
        solution.clustering().clusters().iter().zip(member_lists(data, solution)).enumerate()
    {
        let ClusterRecord { size, diameter, start, end } = ClusterRecord::new(cluster);
        rows.push([
            index.to_string(),
            size.to_string(),
            number(diameter),
            extent(start),
            extent(end),
            members,
        ]);
    }
    write_table(&rows, out)
}

/// For each cluster, its first few ids and how many more it has.
pub fn member_lists(data: &Dataset, solution: &Solution) -> Vec<String> {
    let clusters = solution.clustering().clusters();
    let mut named = vec![Vec::new(); clusters.len()];
    for (row, label) in solution.labels().iter().enumerate() {
        if named[label.index()].len() < NAMED {
            named[label.index()].push(terminal(&shorten(&data.id(row), 30)).into_owned());
        }
    }
    let separator = if named.iter().flatten().any(|id| id.contains(',')) { "; " } else { ", " };
    let list = |(names, size): (Vec<String>, usize)| match size - names.len() {
        0 => names.join(separator),
        more => format!("{} and {more} more", names.join(separator)),
    };
    named.into_iter().zip(clusters.iter().map(|cluster| cluster.size())).map(list).collect()
}

/// A range of positions, with enough digits to show its width.
fn extent((low, high): (f64, f64)) -> String {
    if low == high {
        return number(low);
    }
    let count =
        3 + (low.abs().max(high.abs()).max(high - low) / (high - low)).log10().ceil() as usize;
    format!("{} to {}", digits(low, count.max(4)), digits(high, count.max(4)))
}

fn write_range(solutions: &[Solution], out: &mut impl Write) -> Result<()> {
    let mut rows = vec![["k", "value", "lower bound", "gain", "proof"].map(String::from)];
    let mut previous = 0.0;
    for solution in solutions {
        let gain = if previous > 0.0 {
            format!("{:.1}%", 100.0 * (1.0 - solution.value() / previous).max(0.0))
        } else {
            String::new()
        };
        let proof = match gap(solution) {
            _ if solution.is_optimal() => "proven optimal".into(),
            Some(gap) => format!("within {gap}"),
            None => "no bound".into(),
        };
        rows.push([
            solution.k().to_string(),
            number(solution.value()),
            number(solution.lower_bound()),
            gain,
            proof,
        ]);
        previous = solution.value();
    }
    write_table(&rows, out)
}

/// How far above the optimum the value can be, rounded up.
fn gap(solution: &Solution) -> Option<String> {
    let percent = 100.0 * (solution.value() / solution.lower_bound() - 1.0);
    let step = 10f64.powf(percent.log10().floor() - 2.0);
    percent.is_finite().then(|| format!("{}%", digits((percent / step - 1e-6).ceil() * step, 3)))
}

pub fn verdict(solution: &Solution) -> String {
    match gap(solution) {
        _ if solution.is_optimal() => {
            format!("Proven optimal: no clustering with k = {} does better.", solution.k())
        }
        Some(gap) => format!("Not proven optimal: the value is at most {gap} above the optimum."),
        None => "Not proven optimal: no lower bound is known.".into(),
    }
}

fn count_verdict(fewest: &Fewest, found: usize) -> String {
    let (limit, necessary) = (number(fewest.max_diameter), counted(fewest.necessary, "cluster"));
    if fewest.necessary == found {
        format!("Proven fewest: a diameter of at most {limit} needs {necessary}.")
    } else {
        format!("A diameter of at most {limit} needs at least {necessary}; {found} were found.")
    }
}

fn write_fit(about: &About, out: &mut impl Write) -> Result<()> {
    if let Some(fit) = &about.fit {
        let (error, explained) = (digits(fit.rms_error, 3), 100.0 * fit.r_squared);
        writeln!(
            out,
            "\nThe lines fit with a root mean square error of {error}, and explain {explained:.1}% of the variation."
        )?;
        if fit.is_far_from_linear() {
            writeln!(out, "The motion is far from linear, so the lines are only a rough summary.")?;
        }
        writeln!(out, "Series extended far past their own data: {}.", fit.extended)?;
    }
    if !about.skipped.is_empty() {
        writeln!(out, "Skipped {}.", terminal(&skipped_list(&about.skipped)))?;
    }
    Ok(())
}

/// The skipped series, by reason.
pub fn skipped_list(skipped: &[Skipped]) -> String {
    const MOST: usize = 50;
    let mut sorted: Vec<&Skipped> = skipped.iter().collect();
    sorted.sort_by_key(|series| &series.reason);
    let group = |group: &[&Skipped]| {
        let ids: Vec<String> = group
            .iter()
            .take(MOST)
            .map(|series| format!("\"{}\"", shorten(&series.id, 60)))
            .collect();
        let more = if group.len() > MOST { ", and more, which --format json lists" } else { "" };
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

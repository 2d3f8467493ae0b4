//! Curves: speed and scaling beside k-means, and how well the planted groups are found.

use std::collections::HashMap;
use std::fs;
use std::io::{BufWriter, Write};

use anyhow::Result;
use kc_search::Random;
use serde::Deserialize;

use super::peers::{Peers, score};
use crate::tasks::program::{Kc, fastest};
use crate::tasks::report::{print_head, print_row, verdict};

const MILLION: usize = 1_000_000;
/// Linkage holds all pair distances, so it is compared on this many curves.
const FEW: usize = 2000;

pub fn speed(kc: &Kc, peers: &Peers) -> Result<()> {
    let mut measures = Vec::new();
    print_head(&["Curves", "n", "k", "`kc max`", "Seconds", "Peer", "Its value", "Seconds"]);
    for (family, k) in [("shapes", 8), ("growth", 4)] {
        for (n, peer) in [(FEW, "complete"), (FEW, "kmeans-10"), (MILLION, "kmeans-10")] {
            let file = kc.curves(family, n, 24)?;
            let runs = fastest(2, |turn| match turn {
                0 => kc.solve(&format!("max {file} --curves -k {k}")),
                _ => peers.run(kc, peer, &file, k),
            })?;
            let (ours, theirs) =
                (runs[0].answer()?, score(kc, peer, &format!("{file} --curves"))?.max);
            let (own, other) = (runs[0].seconds, runs[1].seconds);
            println!(
                "| {family} | {n} | {k} | {:.3}, {} | {own:.2} | {peer} | {theirs:.3} | {other:.2} |",
                ours.value,
                ours.proof()
            );
            if n == MILLION {
                let bytes = runs[0].megabytes * 1e6 / (24 * n) as f64;
                measures.push([
                    own / other,
                    ours.value / theirs,
                    ours.gap(),
                    bytes,
                    assigning(kc, family, k)?,
                ]);
            }
        }
    }
    print_head(&["Measure, 10⁶ curves of 24 times", "shapes", "growth", "Target", "Result"]);
    let targets = [
        ("Time over KMeans with ten starts", 0.5),
        ("Value over that of KMeans", 1.0 + kc_geom::TOLERANCE),
        ("Gap, per cent", 5.0),
        ("Bytes a value", 24.0),
        ("`kc assign` over reading", 2.0),
    ];
    for (index, (name, most)) in targets.into_iter().enumerate() {
        print_row(name, &measures.iter().map(|row| row[index]).collect::<Vec<_>>(), most);
    }
    print_head(&["Ten times the", "Time", "Memory", "Target", "Result"]);
    for (name, family, sizes) in [
        ("curves, from 10⁵", "shapes", [(100_000, 24), (MILLION, 24)]),
        ("times, from 24", "shapes", [(100_000, 24), (100_000, 240)]),
        ("series with times of their own, from 10⁴", "scattered", [(10_000, 10), (100_000, 10)]),
    ] {
        let runs = fastest(2, |turn| {
            kc.solve(&format!(
                "max {} --curves -k 8",
                kc.curves(family, sizes[turn].0, sizes[turn].1)?
            ))
        })?;
        print_row(
            name,
            &[runs[1].seconds / runs[0].seconds, runs[1].megabytes / runs[0].megabytes],
            13.0,
        );
    }
    Ok(())
}

/// The time to assign a million series to the clusters of a few, over that to read them.
fn assigning(kc: &Kc, family: &str, k: usize) -> Result<f64> {
    kc.run(&format!("max {} --curves -k {k} -o known.json", kc.curves(family, FEW, 24)?))?;
    let file = kc.curves(family, MILLION, 24)?;
    // `holes` refuses curves as soon as it has read them.
    let runs = fastest(2, |turn| match turn {
        0 => kc.run(&format!("assign {file} known.json")),
        _ => kc.refused(&format!("holes {file} --curves")),
    })?;
    Ok(runs[0].seconds / runs[1].seconds)
}

/// Twenty sensors in four groups, measured very often.
pub fn long(kc: &Kc, _: &Peers) -> Result<()> {
    print_head(&[
        "20 curves, k = 4: times",
        "`kc max`",
        "Seconds",
        "Bytes a measurement",
        "Target",
        "Result",
    ]);
    for times in [50_000, 200_000, 800_000] {
        let (mut text, mut random) =
            (BufWriter::new(fs::File::create(kc.folder.path().join("long.csv"))?), Random::new(1));
        write!(text, "time")?;
        (0..20).try_for_each(|sensor| write!(text, ",sensor {}", char::from(b'A' + sensor)))?;
        for time in 0..times {
            write!(text, "\n{time}")?;
            for group in (0..20).map(|sensor| f64::from(sensor % 4)) {
                let usual = 10.0 * group + 3.0 * (f64::from(time) / 229.0 + group).sin();
                write!(text, ",{:.3}", usual + random.fraction())?;
            }
        }
        text.flush()?;
        let run = kc.solve("max long.csv --layout columns --curves -k 4")?;
        let (answer, bytes) = (run.answer()?, run.megabytes * 1e6 / f64::from(20 * times));
        println!(
            "| {times} | {:.3}, {} | {:.2} | {bytes:.0} | proven, in at most 100 | {} |",
            answer.value,
            answer.proof(),
            run.seconds,
            verdict(answer.optimal && bytes <= 100.0)
        );
    }
    Ok(())
}

#[derive(Deserialize)]
struct Labelled {
    labels: Vec<i64>,
}

pub fn groups(kc: &Kc, peers: &Peers) -> Result<()> {
    print_head(&[
        "Curves, k = 8",
        "n",
        "Outliers",
        "Index",
        "KMeans' index",
        "Value",
        "Bound",
        "Planted groups",
        "Seconds",
    ]);
    for (family, outliers) in
        [("shapes", "0"), ("spoiled", "0"), ("spoiled", "1%"), ("uneven", "0")]
    {
        for n in [FEW, 100_000] {
            let file = kc.curves(family, n, 24)?;
            let planted: Vec<i64> = (0..n as i64)
                .map(|row| if family == "spoiled" && row % 100 == 99 { -1 } else { row % 8 })
                .collect();
            let table: String = planted.iter().map(|label| format!("{label}\n")).collect();
            fs::write(kc.folder.path().join("planted.csv"), format!("cluster\n{table}"))?;
            let width = score(kc, "planted", &format!("{file} --curves --outliers 1%"))?.max;
            let run = kc.solve(&format!("max {file} --curves -k 8 --outliers {outliers}"))?;
            peers.run(kc, "kmeans-10", &file, 8)?;
            let theirs = fs::read_to_string(kc.folder.path().join("kmeans-10.csv"))?;
            let theirs: Vec<i64> =
                theirs.lines().skip(1).map(str::parse).collect::<Result<_, _>>()?;
            let (ours, answer) =
                (serde_json::from_str::<Labelled>(&run.stdout)?.labels, run.answer()?);
            let [ours, theirs] =
                [ours, theirs].map(|labels| adjusted_rand_index(&planted, &labels));
            println!(
                "| {family} | {n} | {outliers} | {ours:.3} | {theirs:.3} | {:.3} | {:.3} | {width:.3} | {:.2} |",
                answer.value, answer.lower_bound, run.seconds
            );
        }
    }
    Ok(())
}

/// The agreement on the rows that are in a planted group: 1 if it is full, and 0 by chance.
fn adjusted_rand_index(planted: &[i64], found: &[i64]) -> f64 {
    let pairs = |key: fn((i64, i64)) -> (i64, i64)| {
        let mut counts: HashMap<(i64, i64), f64> = HashMap::new();
        let rows = planted.iter().copied().zip(found.iter().copied()).filter(|row| row.0 >= 0);
        rows.for_each(|row| *counts.entry(key(row)).or_default() += 1.0);
        counts.values().map(|count| count * (count - 1.0) / 2.0).sum::<f64>()
    };
    let (both, first, second, all) =
        (pairs(|row| row), pairs(|row| (row.0, 0)), pairs(|row| (0, row.1)), pairs(|_| (0, 0)));
    let chance = first * second / all;
    (both - chance) / (first.midpoint(second) - chance)
}

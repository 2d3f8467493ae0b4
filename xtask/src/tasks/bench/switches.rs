//! Whether the planted movers are found, when, and how fast.

use std::fs;

use anyhow::Result;
use serde::Deserialize;

use super::peers::Peers;
use crate::tasks::program::{Kc, fastest};
use crate::tasks::report::{print_head, verdict};

const TIMES: usize = 24;
const MOVER_ONE_IN: usize = 49;

#[derive(Deserialize)]
struct Moved {
    moves: Vec<Move>,
}

#[derive(Deserialize)]
struct Move {
    series: usize,
    time: f64,
}

pub fn run(kc: &Kc, _: &Peers) -> Result<()> {
    print_head(&[
        "`movers`, k = 4",
        "Planted",
        "Found",
        "Others",
        "Within a step",
        "Answer",
        "Seconds",
        "Over outliers",
        "Result",
    ]);
    for (objective, n) in [("max", 10_000), ("max", 100_000), ("sum", 100_000)] {
        let (file, planted) = (kc.curves("movers", n, TIMES)?, n / MOVER_ONE_IN);
        let runs = fastest(2, |turn| {
            let option = ["switches", "outliers"][turn];
            kc.solve(&format!("{objective} {file} --curves -k 4 --{option} {planted}"))
        })?;
        let text = fs::read_to_string(kc.folder.path().join(file))?;
        let rows: Vec<&str> = text.lines().skip(1).collect();
        let (mut found, others): (Vec<Move>, Vec<Move>) =
            serde_json::from_str::<Moved>(&runs[0].stdout)?
                .moves
                .into_iter()
                .partition(|own| (own.series + 1).is_multiple_of(MOVER_ONE_IN));
        found.dedup_by_key(|own| own.series);
        let mut near = 0;
        for own in &found {
            near +=
                usize::from((own.time * (TIMES - 1) as f64 - jump(rows[own.series])?).abs() <= 1.0);
        }
        let (ratio, answer) = (runs[0].seconds / runs[1].seconds, runs[0].answer()?);
        println!(
            "| {objective}, n = {n} | {planted} | {} | {} | {near} | {:.3}, {} | {:.2} | {ratio:.2} | {} |",
            found.len(),
            others.len(),
            answer.value,
            answer.proof(),
            runs[0].seconds,
            verdict(found.len() == planted && others.is_empty() && ratio <= 3.0)
        );
    }
    Ok(())
}

/// The middle of a row's steepest step.
fn jump(row: &str) -> Result<f64> {
    let values: Vec<f64> = row.split(',').skip(1).map(str::parse).collect::<Result<_, _>>()?;
    let rise = |step: &usize| (values[*step] - values[step - 1]).abs();
    Ok((1..values.len()).max_by(|a, b| rise(a).total_cmp(&rise(b))).unwrap_or(0) as f64 - 0.5)
}

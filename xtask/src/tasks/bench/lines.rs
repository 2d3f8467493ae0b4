//! Straight lines: every method beside k-means and linkage.

use anyhow::Result;

use super::peers::{Peers, score};
use super::row::{FAMILIES, MOST_FOR_LINKAGE, OURS, PEERS, Row};
use super::targets;
use crate::tasks::program::{Kc, Run, fastest};
use crate::tasks::report::print_head;

pub fn run(kc: &Kc, peers: &Peers) -> Result<()> {
    let mut rows = Vec::new();
    for family in FAMILIES {
        for n in [1_000, 10_000, 100_000, 1_000_000] {
            for k in [4, 8, 32] {
                eprintln!("{family}, n = {n}, k = {k}");
                rows.push(measure_row(kc, peers, family, n, k)?);
            }
        }
    }
    targets::print(kc, &rows)?;
    print_costs(&rows);
    print_values(&rows);
    Ok(())
}

fn measure_row(kc: &Kc, peers: &Peers, family: &'static str, n: usize, k: usize) -> Result<Row> {
    let file = kc.instance(family, n)?;
    let methods = &PEERS[..if n <= MOST_FOR_LINKAGE { 4 } else { 2 }];
    let runs = fastest(OURS.len() + methods.len(), |command| match OURS.get(command) {
        Some((_, arguments)) => kc.solve(&format!("{arguments} {file} -k {k}")),
        None => peers.run(kc, methods[command - OURS.len()], &file, k),
    })?;
    let mut row = Row { family, n, k, ours: Vec::new(), peers: Vec::new() };
    let mut runs = runs.into_iter();
    for run in runs.by_ref().take(OURS.len()) {
        let answer = run.answer()?;
        row.ours.push((Run { stdout: String::new(), ..run }, answer));
    }
    for (run, method) in runs.zip(methods) {
        row.peers.push((run, score(kc, method, &file)?));
    }
    Ok(row)
}

fn print_costs(rows: &[Row]) {
    print_head(&[&["Family", "n", "k"], &OURS.map(|ours| ours.0)[..], &PEERS].concat());
    for row in rows {
        let runs = row.ours.iter().map(|ours| &ours.0).chain(row.peers.iter().map(|peer| &peer.0));
        let mut cells: Vec<String> =
            runs.map(|run| format!("{:.3} / {:.0}", run.seconds, run.megabytes)).collect();
        cells.resize(OURS.len() + PEERS.len(), String::new());
        println!("| {} | {} | {} | {} |", row.family, row.n, row.k, cells.join(" | "));
    }
}

fn print_values(rows: &[Row]) {
    print_head(&[
        "Family",
        "n",
        "k",
        OURS[0].0,
        OURS[1].0,
        OURS[2].0,
        "Best peer, max",
        OURS[3].0,
        "Best peer, sum",
    ]);
    for row in rows {
        let ours = |method: usize| {
            format!("{:.3}, {}", row.ours[method].1.value, row.ours[method].1.proof())
        };
        let peer = |(value, name): (f64, &str)| format!("{value:.3}, {name}");
        let cells = [
            ours(0),
            ours(1),
            ours(2),
            peer(row.best_peer(|score| score.max)),
            ours(3),
            peer(row.best_peer(|score| score.sum)),
        ];
        println!("| {} | {} | {} | {} |", row.family, row.n, row.k, cells.join(" | "));
    }
}

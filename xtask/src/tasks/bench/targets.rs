//! The speed targets, as ratios within one run of the benchmark.

use std::time::Instant;

use anyhow::Result;
use kc_geom::TOLERANCE;
use kc_max::{Method, Options};

use super::row::{FAMILIES, OURS, Row};
use crate::tasks::program::Kc;
use crate::tasks::report::{print_head, print_row, verdict};

const LARGE: usize = 10_000_000;

pub fn print(kc: &Kc, rows: &[Row]) -> Result<()> {
    let million: Vec<&Row> = rows.iter().filter(|row| row.n == 1_000_000 && row.k == 8).collect();
    print_head(&[&["Measure, k = 8"], &FAMILIES[..], &["Target", "Result"]].concat());
    for (method, (name, _)) in OURS.iter().enumerate() {
        let (peer, starts, most) =
            if method < 2 { (0, "one start", 1.0 / 3.0) } else { (1, "ten starts", 0.5) };
        let ratios: Vec<f64> = million
            .iter()
            .map(|row| row.ours[method].0.seconds / row.peers[peer].0.seconds)
            .collect();
        print_row(&format!("{name} over KMeans with {starts}, n = 10⁶"), &ratios, most);
    }
    for method in [0, 2, 3] {
        let (name, arguments) = OURS[method];
        let (mut ratios, mut bytes) = (Vec::new(), Vec::new());
        for family in FAMILIES {
            let (ratio, size) = scaling(kc, arguments, family)?;
            ratios.push(ratio);
            bytes.push(size);
        }
        print_row(&format!("{name}, time for n = 10⁷ over 10⁶"), &ratios, 12.0);
        print_row(&format!("{name}, bytes a trajectory at n = 10⁷"), &bytes, 100.0);
    }

    for row in million.iter().filter(|row| row.family != "uniform") {
        let gaps = [2, 3].map(|method| row.ours[method].1.gap());
        println!(
            "\nGaps on {} at n = 10⁶: max {:.2}%, sum {:.2}% ({}).",
            row.family,
            gaps[0],
            gaps[1],
            verdict(gaps[0].max(gaps[1]) <= 1.0)
        );
    }
    let loses = |row: &&Row| {
        let best = [row.best_peer(|score| score.max).0, row.best_peer(|score| score.sum).0];
        row.ours[2..].iter().zip(best).any(|(ours, best)| ours.1.value > best * (1.0 + TOLERANCE))
    };
    let lost = rows.iter().filter(loses).count();
    println!(
        "\nRows in which a peer has a better value than the default: {lost} ({}).",
        verdict(lost == 0)
    );
    for method in [Method::Greedy, Method::KCenter] {
        let gain = thread_gain(method)?;
        println!(
            "\nTwo threads over one, the passes of {method} at n = 10⁶: {gain:.2} ({}).",
            verdict(gain >= 1.6)
        );
    }
    Ok(())
}

/// How many times longer `LARGE` takes than a tenth of it, and its bytes for each trajectory.
///
/// The sizes take turns and their times are summed. The fastest run would favour the short one,
/// which more often fits into a quiet moment of a shared machine.
fn scaling(kc: &Kc, arguments: &str, family: &str) -> Result<(f64, f64)> {
    let files = [kc.instance(family, LARGE / 10)?, kc.instance(family, LARGE)?];
    let (mut seconds, mut megabytes) = ([0.0; 2], 0.0f64);
    for turn in 0..10 {
        let run = kc.solve(&format!("{arguments} {} -k 8", files[turn % 2]))?;
        seconds[turn % 2] += run.seconds;
        megabytes = megabytes.max(run.megabytes);
    }
    Ok((seconds[1] / seconds[0], megabytes * 1e6 / LARGE as f64))
}

/// The ratio of the least times of a library call, which is all passes over the trajectories.
///
/// One and two threads take turns, so that a drift in the machine's speed affects both.
fn thread_gain(method: Method) -> Result<f64> {
    let (instance, options) =
        (xtask::samples::uniform(1_000_000), Options::new().with_method(method));
    let pool = |threads: usize| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let (pools, mut least) = ([pool(1)?, pool(2)?], [f64::INFINITY; 2]);
    for turn in 0..100 {
        let start = Instant::now();
        pools[turn % 2].install(|| kc_max::solve(&instance, 8, &options))?;
        least[turn % 2] = least[turn % 2].min(start.elapsed().as_secs_f64());
    }
    Ok(least[0] / least[1])
}

//! Reading and fitting large tables, beside pandas' time to parse them.

use std::fs::File;
use std::io::{BufWriter, Write};

use anyhow::Result;
use kc_search::Random;

use super::peers::Peers;
use crate::tasks::program::{Kc, fastest};
use crate::tasks::report::{print_head, print_row};

const SERIES: usize = 100_000;
const TIMES: usize = 100;

pub fn run(kc: &Kc, peers: &Peers) -> Result<()> {
    let files = [
        (long(kc, "numbers.csv", false, |step| step.to_string())?, SERIES * TIMES),
        (
            long(kc, "dates.csv", true, |step| {
                format!("2020-{:02}-{:02}", 1 + step / 25, 1 + step % 25)
            })?,
            SERIES * TIMES,
        ),
        (kc.curves("shapes", 1_000_000, 24)?, 24_000_000),
    ];
    let (mut ratios, mut arrow, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
    for (file, measurements) in files {
        let runs = fastest(3, |turn| match turn {
            0 => kc.run(&format!("convert {file} -o lines.csv")),
            1 => peers.run(kc, "read-plain", &file, 1),
            _ => peers.run(kc, "read", &file, 1),
        })?;
        ratios.push(runs[0].seconds / runs[1].seconds);
        arrow.push(format!("{:.2}", runs[0].seconds / runs[2].seconds));
        bytes.push(runs[0].megabytes * 1e6 / measurements as f64);
    }
    print_head(&[
        "`kc convert`",
        "Long, by series, numbers",
        "Long, by time, ISO dates",
        "Wide",
        "Target",
        "Result",
    ]);
    print_row("Time over `pandas.read_csv`", &ratios, 1.0);
    println!("| The same, with PyArrow's strings | {} | | |", arrow.join(" | "));
    print_row("Bytes a measurement", &bytes, 40.0);
    let mut ratios = Vec::new();
    for name in ["numbers", "dates"] {
        peers.run(kc, "parquet", &format!("{name}.csv"), 1)?;
        let runs = fastest(3, |turn| match turn {
            0 => kc.run(&format!("convert {name}.parquet -o lines.csv")),
            1 => kc.run(&format!("convert {name}.csv -o lines.csv")),
            _ => peers.run(kc, "read", &format!("{name}.parquet"), 1),
        })?;
        ratios.push([1, 2].map(|other| runs[0].seconds / runs[other].seconds));
    }
    print_head(&["The long tables as Parquet", "Numbers", "ISO dates", "Target", "Result"]);
    print_row("Time over that for CSV", &[ratios[0][0], ratios[1][0]], 1.0);
    println!("| Time over `pandas.read_parquet` | {:.2} | {:.2} | | |", ratios[0][1], ratios[1][1]);
    Ok(())
}

fn long(kc: &Kc, name: &str, is_by_time: bool, time: impl Fn(usize) -> String) -> Result<String> {
    let (mut out, mut random) =
        (BufWriter::new(File::create(kc.folder.path().join(name))?), Random::new(1));
    let times: Vec<String> = (0..TIMES).map(time).collect();
    writeln!(out, "id,time,value")?;
    for row in 0..SERIES * TIMES {
        let (series, step) =
            if is_by_time { (row % SERIES, row / SERIES) } else { (row / TIMES, row % TIMES) };
        writeln!(out, "s{series},{},{:.4}", times[step], 100.0 * random.fraction())?;
    }
    out.flush()?;
    Ok(name.into())
}

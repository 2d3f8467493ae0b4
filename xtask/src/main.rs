//! `cargo xtask`: regenerates the fixtures, tests the Python package and runs the benchmarks.

mod tasks;

use anyhow::{Result, bail};

const USAGE: &str = "usage: cargo xtask TASK
  fixtures [--check]   regenerate fixtures/ and the snapshots, or fail if they are stale
  optima               time auto and exact on instances with known optima
  bench [PART...]      compare kc with k-means, linkage and pandas (needs Python 3); the parts are
                       curves, noisy, long, groups, switches, alarms, tables, python, gaps and
                       lines. Wide tables named FILE.csv join those of alarms
  python               build the Python package, and lint and test it";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["fixtures"] => tasks::fixtures::run(false),
        ["fixtures", "--check"] => tasks::fixtures::run(true),
        ["optima"] => tasks::optima::run(),
        ["bench", ref parts @ ..] => tasks::bench::run(parts),
        ["python"] => tasks::python::run(),
        _ => bail!(USAGE),
    }
}

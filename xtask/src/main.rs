//! `cargo xtask`: regenerates the fixtures and runs the benchmarks.

mod tasks;

use anyhow::{Result, bail};

const USAGE: &str = "usage: cargo xtask TASK
  fixtures [--check]   regenerate fixtures/ and the snapshots, or fail if they are stale
  optima               time auto and exact on instances with known optima
  bench                compare kc with k-means and linkage (needs Python 3)";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["fixtures"] => tasks::fixtures::run(false),
        ["fixtures", "--check"] => tasks::fixtures::run(true),
        ["optima"] => tasks::optima::run(),
        ["bench"] => tasks::bench::run(),
        _ => bail!(USAGE),
    }
}

//! The Python estimator beside KMeans, on arrays in memory.

use std::process::Command;

use anyhow::Result;
use xtask::workspace_path;

use super::peers::Peers;
use crate::tasks::program::{Kc, measure};
use crate::tasks::python;
use crate::tasks::report::{print_head, print_row};

pub fn run(kc: &Kc, _: &Peers) -> Result<()> {
    let python = python::install("release")?;
    print_head(&["`fit`, n = 10⁶", "Time over KMeans with ten starts", "Target", "Result"]);
    for (family, model, k, most) in [
        ("shapes", "curves", 8, 1.0),
        ("growth", "curves", 4, 1.0),
        ("uniform", "lines", 8, 0.5),
        ("gauss", "lines", 8, 0.5),
        ("groups", "lines", 8, 0.5),
    ] {
        let file = if model == "curves" {
            kc.curves(family, 1_000_000, 24)?
        } else {
            kc.instance(family, 1_000_000)?
        };
        let mut command = Command::new(&python);
        command
            .arg(workspace_path("xtask/peers/fit.py"))
            .args([&file, model, &k.to_string()])
            .current_dir(&kc.folder);
        print_row(
            &format!("{family}, {model}"),
            &[measure(&mut command)?.stdout.trim().parse()?],
            most,
        );
    }
    Ok(())
}

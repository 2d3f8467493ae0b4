//! Runs k-means and linkage in a virtual environment of their own, and scores their labels.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use serde::Deserialize;
use xtask::workspace_path;

use super::program::{Kc, Run, fastest, measure};

/// Both objectives' values for one clustering.
#[derive(Clone, Copy, Deserialize)]
pub struct Score {
    pub max: f64,
    pub sum: f64,
}

pub struct Peers {
    python: PathBuf,
}

impl Peers {
    pub fn install() -> Result<Self> {
        let environment = workspace_path("target/bench-venv");
        let python =
            environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
        if !python.exists() {
            measure(Command::new("python3").args(["-m", "venv"]).arg(&environment))?;
        }
        measure(
            Command::new(&python)
                .args(["-m", "pip", "install", "--quiet", "-r"])
                .arg(workspace_path("xtask/peers/requirements.txt")),
        )?;
        Ok(Self { python })
    }

    /// The time is the script's own, which leaves out Python's start and the writing of labels.
    pub fn run(&self, kc: &Kc, method: &str, file: &str, k: usize) -> Result<(Run, Score)> {
        let mut command = Command::new(&self.python);
        command
            .arg(workspace_path("xtask/peers/peers.py"))
            .args([method, file, &k.to_string(), "labels.csv"])
            .current_dir(&kc.folder);
        let run = fastest(|| {
            let run = measure(&mut command)?;
            Ok(Run { seconds: run.stdout.trim().parse()?, ..run })
        })?;
        Ok((
            run,
            serde_json::from_str(
                &kc.run(&format!("check {file} labels.csv --format json"))?.stdout,
            )?,
        ))
    }
}

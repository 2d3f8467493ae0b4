//! Builds the Python package in an environment of its own, and tests it.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use xtask::workspace_path;

/// Makes a virtual environment below `target`, with these requirements, and returns its Python.
pub fn environment(name: &str, requirements: &str) -> Result<PathBuf> {
    let folder = workspace_path("target").join(name);
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if !python.exists() {
        show(
            Command::new(if cfg!(windows) { "python" } else { "python3" })
                .args(["-m", "venv"])
                .arg(&folder),
        )?;
    }
    show(
        module(&python, "pip install --quiet --disable-pip-version-check -r")
            .arg(workspace_path(requirements)),
    )?;
    Ok(python)
}

/// Builds the wheel with a Cargo profile, installs it, and returns the Python that has it.
pub fn install(profile: &str) -> Result<PathBuf> {
    let (python, wheels) =
        (environment("python-venv", "crates/kc-py/requirements-dev.txt")?, tempfile::tempdir()?);
    let mut build = module(&python, "maturin build --quiet --locked --profile");
    show(build.arg(profile).arg("--interpreter").arg(&python).arg("--out").arg(wheels.path()))?;
    let wheel = wheels.path().read_dir()?.next().context("maturin built no wheel")??.path();
    show(
        module(
            &python,
            "pip install --quiet --disable-pip-version-check --force-reinstall --no-deps",
        )
        .arg(wheel),
    )?;
    Ok(python)
}

pub fn run() -> Result<()> {
    let python = install("dev")?;
    [
        "ruff check --no-cache . ../../xtask/peers",
        "ruff format --no-cache --check . ../../xtask/peers",
        "mypy --cache-dir ../../target/mypy python",
        "mypy --cache-dir ../../target/mypy --ignore-missing-imports ../../xtask/peers",
        "pytest --quiet -p no:cacheprovider tests",
    ]
    .into_iter()
    .try_for_each(|arguments| show(&mut module(&python, arguments)))
}

/// Runs a module in the package's folder. The arguments are split at spaces.
fn module(python: &Path, arguments: &str) -> Command {
    let mut command = Command::new(python);
    command.arg("-m").args(arguments.split(' ')).current_dir(workspace_path("crates/kc-py"));
    command
}

/// Runs a command to a successful end, with its output on standard error.
fn show(command: &mut Command) -> Result<()> {
    let status = command
        .stdout(std::io::stderr())
        .status()
        .with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}

//! What the workspace's tests and benchmarks share: brute force, random input and fixtures.

pub mod cases;
mod curve_tests;
pub mod curves;
pub mod oracle;
pub mod properties;
pub mod samples;
pub mod switches;

use std::path::{Path, PathBuf};

/// A path in the workspace.
pub fn workspace_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(relative)
}

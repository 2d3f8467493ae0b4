//! Where output goes. A file is replaced only once its new contents are complete.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use kc_table::internal::is_standard;
use same_file::Handle;
use tempfile::NamedTempFile;

use crate::interrupt;

#[derive(PartialEq)]
pub enum Sink {
    Standard,
    /// A device, a pipe or an open file, which cannot be replaced.
    Stream(PathBuf),
    /// With its links resolved, so that a link stays one.
    File(PathBuf),
}

impl Sink {
    /// Checks now, before any long work, that the path can be written and is none of the inputs.
    pub fn open(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        let Some(path) = path.filter(|path| !is_standard(path)) else { return Ok(Self::Standard) };
        Self::check(path, inputs).with_context(|| format!("cannot write {}", path.display()))
    }

    fn check(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let target = match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => bail!("it is a folder"),
            Ok(_)
                if ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"]
                    .iter()
                    .any(|own| path == Path::new(own)) =>
            {
                return Ok(Self::Standard);
            }
            Ok(metadata) if !metadata.is_file() || is_descriptor(path) => {
                return Ok(Self::Stream(path.into()));
            }
            Ok(metadata) => {
                let own = Handle::from_path(path)?;
                for input in inputs.iter().filter(|input| is_standard(input) || input.is_file()) {
                    let handle =
                        if is_standard(input) { Handle::stdin() } else { Handle::from_path(input) };
                    ensure!(
                        handle.ok().as_ref() != Some(&own),
                        "it is the input file; choose another name"
                    );
                }
                ensure!(!metadata.permissions().readonly(), "it is read-only");
                path.canonicalize()?
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let name = path
                    .file_name()
                    .filter(|_| !path.to_string_lossy().ends_with(std::path::is_separator));
                std::path::absolute(path)?
                    .parent()
                    .unwrap_or(path)
                    .canonicalize()?
                    .join(name.context("it has no file name")?)
            }
            Err(error) => return Err(error.into()),
        };
        draft(&target)?;
        Ok(Self::File(target))
    }

    pub fn is_terminal(&self) -> bool {
        match self {
            Self::Standard => io::stdout().is_terminal(),
            Self::Stream(path) => {
                path.starts_with("/dev") && !is_descriptor(path)
                    || io::stderr().is_terminal() && path.ends_with("stderr")
            }
            Self::File(_) => false,
        }
    }

    pub fn write(&self, contents: impl FnOnce(&mut Buffered) -> Result<()>) -> Result<()> {
        let fill = |target: &mut dyn Write| {
            let mut buffered = BufWriter::with_capacity(1 << 16, target);
            contents(&mut buffered)?;
            anyhow::Ok(buffered.flush()?)
        };
        let (outcome, path) = match self {
            Self::Standard => (fill(&mut io::stdout().lock()), Path::new("to standard output")),
            Self::Stream(path) => (
                File::options()
                    .append(true)
                    .open(path)
                    .map_err(Into::into)
                    .and_then(|mut file| fill(&mut file)),
                path.as_path(),
            ),
            Self::File(path) => {
                let replace = |mut draft: NamedTempFile| {
                    interrupt::note_draft(draft.path());
                    fill(&mut draft)?;
                    Ok(draft.persist(path).map(drop)?)
                };
                (draft(path).and_then(replace), path.as_path())
            }
        };
        outcome.with_context(|| format!("cannot write {}", path.display()))
    }
}

/// Whether a path, or a link on the way from it, stands for a file that the shell has opened.
fn is_descriptor(path: &Path) -> bool {
    let mut links =
        std::iter::successors(Some(path.to_owned()), |path| fs::read_link(path).ok()).take(8);
    links.any(|path| {
        ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
            .iter()
            .any(|start| path.starts_with(start))
    })
}

pub type Buffered<'a> = BufWriter<&'a mut dyn Write>;

/// A temporary file beside the target, with the permissions that the target has or would get.
fn draft(target: &Path) -> Result<NamedTempFile> {
    let create = |path: &Path| File::create_new(path);
    let draft = tempfile::Builder::new()
        .prefix(".kc-")
        .make_in(target.parent().unwrap_or(target), create)?;
    if let Ok(metadata) = fs::metadata(target) {
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    Ok(draft)
}

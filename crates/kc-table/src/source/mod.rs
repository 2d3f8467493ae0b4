//! The first stage: bytes, whether text or a workbook, become a grid of cells.

mod bytes;
mod decode;
mod grid;
pub mod limits;
mod records;
mod sheet;
mod spaces;
mod split;
mod table;
mod workbook;

use anyhow::{Result, ensure};
use encoding_rs::Encoding;

pub use bytes::{Pieces, Source, is_standard};
pub use decode::{decode, line_of};
pub use grid::{Grid, Irregular};
pub use split::split;
pub use table::{Table, composed};
pub use workbook::is_workbook;

/// How well the later stages understand a table. It decides between separators, and sheets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sense {
    None,
    /// It is of a known kind, but something is in doubt.
    Some,
    Full,
}

/// The table in a workbook or in text, and notes on how it was found.
pub fn table(
    source: &Source,
    sheet: Option<&str>,
    encoding: Option<&'static Encoding>,
    sense: impl Fn(&Table) -> Sense,
) -> Result<(Table, Vec<String>)> {
    if is_workbook(&source.bytes) {
        ensure!(encoding.is_none(), "{} is a workbook, so --encoding does not apply", source.name);
        return workbook::read(source, sheet, sense);
    }
    ensure!(sheet.is_none(), "{} is not a workbook, so --sheet does not apply", source.name);
    let (text, note) = decode(source, encoding)?;
    Ok((split(&source.name, &text, sense)?, note.into_iter().collect()))
}

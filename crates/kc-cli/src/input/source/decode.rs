//! Bytes to text.

use std::borrow::Cow;

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source::Source;

/// The text with every line ending as `\n`, and a note if the encoding had to be assumed.
pub fn decode(source: &Source) -> Result<(Cow<'_, str>, Option<String>)> {
    let name = &source.name;
    if source.bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        bail!("{name} is an old or encrypted Excel file; save it as xlsx or CSV");
    }
    let marked = Encoding::for_bom(&source.bytes).or_else(|| unmarked_utf16(&source.bytes));
    let (encoding, skip) = marked.unwrap_or((UTF_8, 0));
    let bytes = &source.bytes[skip..];
    let (text, note) = match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => (text, None),
        None if marked.is_none() && !is_damaged_utf8(bytes) => (
            WINDOWS_1252.decode_without_bom_handling(bytes).0,
            Some(format!("{name} is not UTF-8, so it was read as Windows-1252")),
        ),
        None => {
            let lossy = encoding.decode_without_bom_handling(bytes).0;
            let line = line_of(&lossy, lossy.find('\u{fffd}').unwrap_or(0));
            bail!(
                "{name}, line {line}: the text is not valid {}; save it again as UTF-8",
                encoding.name()
            );
        }
    };
    if let Some(offset) = text.find('\0') {
        bail!(
            "{name}, line {}: this is binary data, not text; give a RON, CSV, TSV or xlsx file",
            line_of(&text, offset)
        );
    }
    Ok((
        if text.contains('\r') {
            text.replace("\r\n", "\n").replace('\r', "\n").into()
        } else {
            text
        },
        note,
    ))
}

/// The line on which a byte offset falls, from 1.
pub fn line_of(text: &str, offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..offset]).count()
}

/// Text in a one-byte encoding rarely holds valid UTF-8 sequences by chance.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    valid >= invalid
}

/// In UTF-16, digits and separators have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let units = || bytes.chunks_exact(2).take(1000);
    let is_mostly_zero = |half: usize| {
        2 * units().filter(|unit| unit[half] == 0 && unit[1 - half] != 0).count() > units().count()
    };
    [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, half)| is_mostly_zero(half))
        .map(|(encoding, _)| (encoding, 0))
}

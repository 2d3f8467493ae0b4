//! Splits text into rows and cells at a known separator.
//!
//! The splitter is our own because it must report an unclosed quote, which `csv-core` accepts, and
//! because text without quotes needs no copy.

use anyhow::{Result, bail};

use super::Table;

/// Makes `table` the rows of a piece of a file, from the byte `first`. Returns its number of lines.
pub(super) fn separated_piece(
    text: String,
    first: usize,
    separator: char,
    table: &mut Table,
) -> Result<usize> {
    if text.contains('"') {
        separated(&text[first..].replace("\r\n", "\n"), separator, usize::MAX, table)?;
        return Ok(memchr::memchr_iter(b'\n', text.as_bytes()).count());
    }
    let (mut start, mut lines) = (first, 0);
    for (chunk, offset) in text.as_bytes()[first..].chunks(64).zip((first..).step_by(64)) {
        let mut ends = cell_ends(chunk, separator as u8);
        while ends != 0 {
            let end = offset + ends.trailing_zeros() as usize;
            table.mark_cell(&text, start, end);
            if text.as_bytes()[end] == b'\n' {
                lines += 1;
                table.end_row(lines)?;
            }
            (start, ends) = (end + 1, ends & (ends - 1));
        }
    }
    table.mark_cell(&text, start, text.len());
    table.end_row(lines + 1)?;
    table.text = text;
    Ok(lines)
}

/// A bit for each of up to 64 bytes that ends a cell.
#[inline]
fn cell_ends(chunk: &[u8], separator: u8) -> u64 {
    let mut flags = [0u8; 64];
    flags
        .iter_mut()
        .zip(chunk)
        .for_each(|(flag, &byte)| *flag = u8::from((byte == separator) | (byte == b'\n')));
    // The product gathers the lowest bits of eight bytes into its highest byte.
    let gather =
        |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks::<8>().0.iter().rev().fold(0, |bits, flags| bits << 8 | gather(flags))
}

/// Reads up to `most` rows. With the separator `' '`, any run of blanks separates.
pub(super) fn separated(text: &str, separator: char, most: usize, table: &mut Table) -> Result<()> {
    let is_blank = |c: char| c == ' ' || c == '\t' && separator != '\t';
    let ends_cell = |c: char| c == separator || c == '\n' || separator == ' ' && is_blank(c);
    let (mut rest, mut line, mut row_line) = (text, 1, 1);
    while table.row_count() < most {
        rest = rest.trim_start_matches(is_blank);
        let quoted = match rest.strip_prefix('"') {
            Some(inside) => {
                let Some(end) = closing_quote(inside) else {
                    bail!("{}, line {line}: a quote is never closed", table.name)
                };
                Some((&inside[..end], &inside[end + 1..]))
            }
            None => None,
        };
        let ends_there = |after: &str| {
            after.starts_with(ends_cell)
                || after.trim_start_matches(is_blank).chars().next().is_none_or(ends_cell)
        };
        match quoted {
            Some((cell, after)) if ends_there(after) => {
                match cell.contains('"') {
                    true => table.push_cell(&cell.replace("\"\"", "\""))?,
                    false => table.push_cell(cell)?,
                }
                line += cell.matches('\n').count();
                rest = if separator == ' ' { after } else { after.trim_start_matches(is_blank) };
            }
            Some((cell, _))
                if cell.contains(ends_cell) && separator != '\t' || cell.contains('\n') =>
            {
                bail!(
                    "{}, line {line}: a quoted cell is not closed, or text follows its closing quote",
                    table.name
                )
            }
            // Quotes around only a part of a cell are its own text.
            _ => {
                let (cell, after) = rest.split_at(rest.find(ends_cell).unwrap_or(rest.len()));
                table.push_cell(cell)?;
                rest = after;
            }
        }
        let Some(end) = rest.chars().next() else { return table.end_row(row_line) };
        rest = &rest[1..];
        if end == '\n' {
            table.end_row(row_line)?;
            line += 1;
            row_line = line;
        }
    }
    Ok(())
}

/// The first quote that is not doubled.
fn closing_quote(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let quote = from + text[from..].find('"')?;
        if !text[quote + 1..].starts_with('"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

//! Text to a table: finds the separator, and splits at it.
//!
//! The splitter is our own because it must report an unclosed quote, which CSV crates accept.

use anyhow::{Result, bail, ensure};

use super::table::Table;
use super::{limits, spaces};

/// In order of preference: the later ones also turn up inside cells.
const SEPARATORS: [char; 4] = ['\t', ';', '|', ','];
/// The rows by which a separator is judged.
const SAMPLE: usize = 200;

/// Splits at the separator that divides the most rows, among those that `is_usable` accepts.
pub fn split(name: &str, text: &str, is_usable: impl Fn(&Table) -> bool) -> Result<Table> {
    let text = without_fence(text);
    let (mut start, mut lines) = (0, 0);
    for end in memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]) {
        lines += 1;
        ensure!(
            end - start <= limits::LINE_BYTES,
            "{name}, line {lines}: the line is longer than the limit of {} MiB",
            limits::LINE_BYTES >> 20
        );
        ensure!(
            lines <= limits::ROWS + SAMPLE,
            "{name} has more than the limit of {} rows",
            limits::ROWS
        );
        start = end;
    }
    let mut candidates: Vec<(usize, char, Table)> = Vec::new();
    for separator in SEPARATORS {
        // A fault may only mean the wrong separator. With the right one it is reported below.
        let mut sample = Table::new(name, Some(separator));
        let has_fault = separated(text, separator, SAMPLE, &mut sample).is_err();
        let divided = (0..sample.row_count()).filter(|&row| sample.width(row) > 1).count();
        candidates.extend(
            (divided > 0 || has_fault && text.contains(separator))
                .then_some((divided, separator, sample)),
        );
    }
    candidates.sort_by_key(|candidate| std::cmp::Reverse(candidate.0));
    let usable = candidates.iter().find(|candidate| is_usable(&candidate.2));
    let aligned = |rows: usize| spaces::split(name, text, rows, &is_usable);
    let is_aligned = || aligned(SAMPLE).is_ok_and(|sample| is_usable(&sample));
    let Some(&(_, separator, _)) = usable.or_else(|| candidates.first().filter(|_| !is_aligned()))
    else {
        return aligned(usize::MAX);
    };
    let mut table = Table::new(name, Some(separator));
    separated(text, separator, usize::MAX, &mut table)?;
    Ok(table)
}

/// Drops the closing fence of text that was copied as a code block. The opening one is a title.
fn without_fence(text: &str) -> &str {
    text.trim_end().strip_suffix("\n```").unwrap_or(text)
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
                table.push_cell(&cell.replace("\"\"", "\""))?;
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

//! The fast path for large, machine-written tables of lines: parallel, with no copy of the cells.
//!
//! It gives up at anything unusual. The general reader then gives the same result, or the error.

use kc_geom::{Instance, Trajectory};
use rayon::prelude::*;

use super::lines::LineColumns;
use super::shape::{self, Shape};
use super::source::Pieces;
use super::table::{Table, composed, trimmed};
use super::{About, Rows, limits, number, split};
use crate::args::TableOptions;

/// The bytes for one task. Smaller files take the general path.
const CHUNK: usize = 1 << 18;

/// The longest line, and the bytes by which the table's shape is judged.
const LINE: usize = 1 << 13;

pub fn read(name: &str, pieces: &Pieces, options: &TableOptions) -> Option<Rows> {
    let size = pieces.size().filter(|&size| size > CHUNK)?;
    let mut bytes = Vec::new();
    pieces.read(0..LINE, &mut bytes).ok()?;
    let start = std::str::from_utf8(&bytes[..=memchr::memrchr(b'\n', &bytes)?]).ok()?;
    let start = Some(start.trim_start_matches('\u{feff}').replace("\r\n", "\n"))
        .filter(|start| !start.contains(['\r', '\0']))?;
    let sample: Table =
        split::split(name, &start, |table| shape::detect(table, options).is_ok()).ok()?;
    let (body, Shape::Lines(columns)) = shape::detect(&sample, options).ok()? else { return None };
    let separator = sample.separator.filter(|separator| [',', '\t'].contains(separator))? as u8;
    let has_options = options.decimal.is_some()
        || options.sheet.is_some()
        || options.from.is_some()
        || options.to.is_some();
    if has_options
        || sample.line(body.header) != 1
        || columns.id.len() > 1
        || columns.numeric().len() != 2
        || body.heads.len() != sample.width(0)
    {
        return None;
    }
    let duration = options.duration.unwrap_or(1.0);
    let layout = Layout { columns: &columns, width: body.heads.len(), separator, duration };

    // Each task takes the lines that follow a line end within its chunk.
    let task = |buffer: &mut Vec<u8>, offset: usize| {
        pieces.read(offset..offset + CHUNK + LINE, buffer).ok()?;
        let after_line_end =
            |from: usize| match buffer.get(from..).and_then(|rest| memchr::memchr(b'\n', rest)) {
                Some(end) => Some(from + end + 1),
                None => (offset + buffer.len() == size).then_some(buffer.len()),
            };
        layout.read(&buffer[after_line_end(0)?..after_line_end(CHUNK)?])
    };
    let parts: Vec<Part> =
        (0..size).into_par_iter().step_by(CHUNK).map_init(Vec::new, task).collect::<Option<_>>()?;
    let count: usize = parts.iter().map(|part| part.lines.len()).sum();
    let (mut lines, mut ids) = (Vec::with_capacity(count), Vec::new());
    for part in parts {
        lines.extend(part.lines);
        ids.extend(part.ids);
    }
    if count > limits::ROWS || ids.last().is_some_and(|id| id.to_lowercase().contains("total")) {
        return None;
    }
    let mut about = About { ids: (!ids.is_empty()).then_some(ids), ..About::default() };
    columns.describe(&body, count, duration, &mut about);
    Some((lines, about))
}

struct Layout<'a> {
    columns: &'a LineColumns,
    width: usize,
    separator: u8,
    duration: f64,
}

#[derive(Default)]
struct Part {
    lines: Vec<Trajectory>,
    ids: Vec<String>,
}

impl Layout<'_> {
    fn read(&self, chunk: &[u8]) -> Option<Part> {
        let second = self.columns.end.or(self.columns.velocity)?;
        let mut part = Part { lines: Vec::with_capacity(chunk.len() / 32), ids: Vec::new() };
        let mut rest = chunk.trim_ascii_end();
        while !rest.is_empty() {
            let (mut x0, mut other) = (0.0, 0.0);
            for column in 0..self.width {
                if column == self.columns.start {
                    x0 = take_number(&mut rest)?;
                } else if column == second {
                    other = take_number(&mut rest)?;
                } else {
                    let cell = self.take_text(&mut rest)?;
                    if self.columns.id.contains(&column) {
                        part.ids.push(composed(
                            Some(trimmed(cell)).filter(|id| !id.is_empty())?.into(),
                        ));
                    }
                }
                rest = match rest {
                    [separator, rest @ ..]
                        if *separator == self.separator && column + 1 < self.width =>
                    {
                        rest
                    }
                    [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] | rest @ []
                        if column + 1 == self.width =>
                    {
                        rest
                    }
                    _ => return None,
                };
            }
            let x1 = if self.columns.end.is_some() { other } else { x0 + other * self.duration };
            part.lines.push(
                (Instance::accepts(x0) && Instance::accepts(x1))
                    .then(|| Trajectory::from_ends(x0, x1))?,
            );
        }
        Some(part)
    }

    /// Stops before a quote, which then fails as a separator.
    fn take_text<'a>(&self, rest: &mut &'a [u8]) -> Option<&'a str> {
        let end =
            rest.iter().position(|&c| c == self.separator || matches!(c, b'\n' | b'\r' | b'"' | 0));
        std::str::from_utf8(rest.split_off(..end.unwrap_or(rest.len()))?).ok()
    }
}

fn take_number(rest: &mut &[u8]) -> Option<f64> {
    let (number, length) = fast_float2::parse_partial::<f64, _>(*rest).ok()?;
    let text = rest.split_off(..length)?;
    if number.is_normal() { Some(number) } else { number::float(text) }
}

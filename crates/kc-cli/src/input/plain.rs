//! The fast path for large, machine-written tables of lines: parallel, with no copy of the cells.
//!
//! It gives up at anything unusual. The general reader then gives the same result, or the error.

use kc_geom::{Instance, Trajectory};
use rayon::prelude::*;

use super::lines::LineColumns;
use super::shape::{self, Shape};
use super::source::Source;
use super::table::{Table, composed};
use super::{About, Rows, limits, number, split};
use crate::args::TableOptions;

/// The bytes for one task. Smaller files take the general path.
const CHUNK: usize = 1 << 18;

pub fn read(source: &Source, options: &TableOptions) -> Option<Rows> {
    let bytes = source.bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&source.bytes);
    let start = &bytes[..memchr::memrchr(b'\n', bytes.get(..CHUNK)?)?];
    let start = std::str::from_utf8(start).ok()?.replace("\r\n", "\n");
    let sample: Table =
        split::split(&source.name, &start, |table| shape::detect(table, options).is_ok()).ok()?;
    let (body, Shape::Lines(columns)) = shape::detect(&sample, options).ok()? else { return None };
    let separator = sample.separator.filter(|separator| [',', '\t'].contains(separator))? as u8;
    let has_options = options.decimal.is_some() || options.from.is_some() || options.to.is_some();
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

    let mut rest = &bytes[memchr::memchr(b'\n', bytes)? + 1..];
    let chunks = std::iter::from_fn(|| {
        let end = rest
            .get(CHUNK..)
            .and_then(|after| memchr::memchr(b'\n', after))
            .map_or(rest.len(), |end| CHUNK + end + 1);
        rest.split_off(..end).filter(|chunk| !chunk.is_empty())
    });
    let parts: Vec<Part> = chunks
        .collect::<Vec<_>>()
        .into_par_iter()
        .map(|chunk| layout.read(chunk))
        .collect::<Option<_>>()?;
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
        if chunk.len() > limits::LINE_BYTES || memchr::memchr2(b'"', 0, chunk).is_some() {
            return None;
        }
        let chunk = chunk.trim_ascii_end();
        let second = self.columns.end.or(self.columns.velocity)?;
        let mut part = Part { lines: Vec::with_capacity(chunk.len() / 32), ids: Vec::new() };
        let (mut start, mut column, mut x0, mut other) = (0, 0, 0.0, 0.0);
        for end in memchr::memchr2_iter(self.separator, b'\n', chunk).chain([chunk.len()]) {
            let ends_row = chunk.get(end) != Some(&self.separator);
            let cell = &chunk[start..end];
            let cell = cell.strip_suffix(b"\r").filter(|_| ends_row).unwrap_or(cell);
            if column == self.columns.start {
                x0 = number::float(cell)?;
            } else if column == second {
                other = number::float(cell)?;
            } else if cell.contains(&b'\r') {
                return None;
            }
            if self.columns.id.contains(&column) {
                part.ids.push(composed(std::str::from_utf8(cell).ok()?.trim().into()));
            }
            (start, column) = (end + 1, column + 1);
            if ends_row {
                let x1 =
                    if self.columns.end.is_some() { other } else { x0 + other * self.duration };
                if std::mem::take(&mut column) != self.width
                    || !Instance::accepts(x0)
                    || !Instance::accepts(x1)
                {
                    return None;
                }
                part.lines.push(Trajectory::from_ends(x0, x1));
            }
        }
        Some(part)
    }
}

//! The roles of the rows: titles, the header, a row of units, data, and a closing total.

use super::Body;
use super::columns::{END, START, TIME, VALUE, VELOCITY, key};
use crate::Options;
use crate::cell::{is_missing, is_number, is_time};
use crate::source::Table;
use crate::text::is_total;

/// The most rows above the header.
const TITLES: usize = 100;
/// The most characters in a unit that has no brackets around it.
const LONGEST_UNIT: usize = 12;

pub(super) fn body<'a>(table: &'a Table, options: &Options, is_partial: bool) -> Body<'a> {
    let mut body = Body::new(table, (!options.no_header).then(|| header(table, options)));
    body.is_partial = is_partial;
    if body.header.is_some() && has_units(&body) {
        body.units = body.rows.next();
    }
    let is_alone = |&column: &usize| body.column(column).filter(|cell| is_total(cell)).count() == 1;
    if body.rows.len() > 2
        && !is_partial
        && table.cells(body.rows.end - 1).position(is_total).filter(is_alone).is_some()
    {
        body.total = body.rows.next_back();
    }
    body
}

/// The first row with known heads, or else the first that is as wide as the data.
fn header(table: &Table, options: &Options) -> usize {
    let mut rows = 0..table.row_count().min(TITLES);
    let range = options.times.iter().flat_map(|range| range.split(".."));
    let lists = options.time.iter().chain(&options.value).flat_map(|list| list.split(','));
    let given: Vec<String> = lists.chain(range).map(key).collect();
    let has_known_heads = |&row: &usize| {
        let keys: Vec<String> = table.cells(row).take(1000).map(key).collect();
        let has = |role: &[&str]| keys.iter().any(|key| role.contains(&key.as_str()));
        match given.len() {
            0 => has(START) && (has(END) || has(VELOCITY)) || has(TIME) && has(VALUE),
            _ => keys.len() > 2 && given.iter().all(|name| keys.contains(name)),
        }
    };
    let sample = 0..table.row_count().min(2 * TITLES);
    let usual = |measure: &dyn Fn(usize) -> usize| {
        let mut all: Vec<usize> = sample.clone().map(measure).collect();
        all.sort_unstable();
        all[all.len() * 3 / 4]
    };
    let width = usual(&|row| table.width(row)).max(2);
    let margin = |row: usize| table.cells(row).take_while(|cell| cell.is_empty()).count();
    let margin = (width - usual(&|row| width.saturating_sub(margin(row)))).min(width - 2);
    let is_full = |row: usize, width: usize| {
        table.width(row) >= width
            && 2 * table.cells(row).filter(|cell| !cell.is_empty()).count()
                > table.width(row) - margin
    };
    // A header can be short, when it leaves out the head of an index or of stray cells.
    let is_below_header = |row: usize| {
        let above = table.width(row - 1);
        let is_indexed =
            table.cells(row).skip(1).any(is_number) && table.cell(row, 0).parse::<u8>().is_ok();
        let has_strays = matches!(table.sheet_columns.get(above - 1..=above), Some([last, next]) if *next > last + 1);
        is_indexed && is_full(row - 1, width - 1)
            || has_strays && above < width && is_full(row - 1, margin + 2)
    };
    let full = rows
        .clone()
        .find(|&row| is_full(row, width))
        .map(|row| row - usize::from(row > 0 && is_below_header(row)));
    rows.find(has_known_heads).or(full).unwrap_or(0)
}

/// Whether the first row has short words where the others have numbers, and names no series.
fn has_units(body: &Body) -> bool {
    let (table, first) = (body.table, body.rows.start);
    let is_figure = |cell: &str| is_number(cell) || is_time(cell);
    if body.rows.len() < 2 || table.cells(first).any(|cell| is_figure(cell) && cell != "1") {
        return false;
    }
    let (mut units, mut names) = (0, 0);
    for (column, cell) in table.cells(first).enumerate().filter(|(_, cell)| !is_missing(cell)) {
        let is_marked = cell.starts_with(['(', '[']) || key(cell).starts_with("unit");
        let below = (first + 1..body.rows.end).take(TITLES).map(|row| table.cell(row, column));
        match below.into_iter().find(|cell| !is_missing(cell)).is_some_and(is_figure) {
            true if is_marked || cell.chars().count() <= LONGEST_UNIT => {
                units += usize::from(cell != "1")
            }
            true => return false,
            false => names += usize::from(!is_marked),
        }
    }
    units > 0 && names == 0
}

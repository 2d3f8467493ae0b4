//! Finds a table's header, and tells a table of lines from a long and from a wide one.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};

use super::columns::{END, ID, START, TIME, VALUE, VELOCITY, key};
use super::lines::LineColumns;
use super::number::is_number;
use super::table::{Body, Table};
use super::time_column::is_time;
use crate::args::TableOptions;
use crate::output::escape::shorten;

/// The most rows above the header.
const TITLES: usize = 100;

pub enum Shape {
    Lines(LineColumns),
    Long { id: Vec<usize>, time: usize, value: usize },
    Wide { id: Vec<usize>, times: Vec<usize> },
}

pub fn detect<'a>(table: &'a Table, options: &TableOptions) -> Result<(Body<'a>, Shape)> {
    ensure!(table.row_count() > 0, "{} is empty, so it has no trajectories", table.name);
    let body = Body::new(table, header(table, options));
    let ids = options.id.as_deref().map(|names| body.named_ids(names)).transpose()?;
    let has = |role: &[&str]| !body.with_role(role).is_empty();
    let is_headed = |head: &str| has(&[head]);
    let is_long = options.time.is_some()
        || options.value.is_some()
        || is_headed("time") && is_headed("value");
    // A column of times beside `position` and `speed` marks measurements, not lines.
    let is_lines = has(START) && (has(END) || has(VELOCITY)) && (is_headed("x0") || !has(TIME));
    let times = body.find_all(|column| is_time(time_of_head(body.heads[column])));
    let shape = if is_long {
        long(&body, ids, options)?
    } else if is_lines {
        lines(&body, ids)?
    } else if times.len() >= 2 {
        wide(&body, ids, times)?
    } else if has(TIME) {
        long(&body, ids, options)?
    } else {
        bail!(
            "{}: the columns ({}) are not those of a known table; give x0 with v or x1, or heads that are times, or name the columns with --id, --time and --value",
            body.place(body.header),
            body.list(&body.find_all(|_| true))
        )
    };
    Ok((body, shape))
}

/// The first row with known heads, or else the first that is as wide as the data.
fn header(table: &Table, options: &TableOptions) -> usize {
    let mut rows = 0..table.row_count().min(TITLES);
    let given: Vec<String> =
        options.time.iter().chain(&options.value).map(|name| key(name)).collect();
    let has_known_heads = |&row: &usize| {
        let keys: Vec<String> = table.cells(row).take(1000).map(key).collect();
        let has = |role: &[&str]| keys.iter().any(|key| role.contains(&key.as_str()));
        match given.len() {
            0 => has(START) && (has(END) || has(VELOCITY)) || has(TIME) && has(VALUE),
            _ => keys.len() > 2 && given.iter().all(|name| keys.contains(name)),
        }
    };
    let mut widths: Vec<usize> =
        (0..table.row_count().min(2 * TITLES)).map(|row| table.width(row)).collect();
    widths.sort_unstable();
    let usual = widths[widths.len() * 3 / 4].max(2);
    let is_full = |row: usize, width: usize| {
        table.width(row) >= width
            && 2 * table.cells(row).filter(|cell| !cell.is_empty()).count() > table.width(row)
    };
    let full = rows.clone().find(|&row| is_full(row, usual));
    // A header can be one short, when it leaves out the head of an index or of a stray cell.
    let is_data = |row: usize| {
        table.cells(row).skip(1).any(is_number)
            && !table.cell(row, 0).is_empty()
            && table.cell(row, 0).parse::<u8>().is_ok()
    };
    let full = full.map(|row| {
        if row > 0 && is_data(row) && is_full(row - 1, usual - 1) { row - 1 } else { row }
    });
    rows.find(has_known_heads).or(full).unwrap_or(0)
}

/// The time in a head such as `X1960` from R, or `1960 [YR1960]` from the World Bank.
pub fn time_of_head(head: &str) -> &str {
    let year = head.strip_prefix(['X', 'x']).filter(|year| year.len() == 4 && is_number(year));
    year.or(head.split_once(" [YR").map(|parts| parts.0)).unwrap_or(head)
}

/// The column with the head of an id, or else the text columns, among those that are free.
fn id_candidates(body: &Body, taken: &[usize]) -> Vec<usize> {
    let mut named = body.with_role(ID);
    named.retain(|column| !taken.contains(column));
    if named.is_empty() {
        body.find_all(|column| !taken.contains(&column) && body.is_text(column))
    } else {
        named
    }
}

fn lines(body: &Body, ids: Option<Vec<usize>>) -> Result<Shape> {
    let find = |role: &[&str]| match body.with_role(role)[..] {
        [] => Ok(None),
        [column] => Ok(Some(column)),
        ref columns => bail!(
            "{}: the columns {} could each be {}; keep only one with such a head",
            body.place(body.header),
            body.list(columns),
            role[0]
        ),
    };
    let (start, end, velocity) = (find(START)?.unwrap_or(0), find(END)?, find(VELOCITY)?);
    let taken: Vec<usize> = [Some(start), end, velocity].into_iter().flatten().collect();
    let id = ids.unwrap_or_else(|| id_candidates(body, &taken).into_iter().take(1).collect());
    Ok(Shape::Lines(LineColumns { id, start, end, velocity }))
}

fn long(body: &Body, ids: Option<Vec<usize>>, options: &TableOptions) -> Result<Shape> {
    let value = options.value.as_deref().map(|name| body.named(name, "--value")).transpose()?;
    let mut taken: Vec<usize> = ids.iter().flatten().copied().chain(value).collect();
    let free = |mut columns: Vec<usize>, taken: &[usize]| {
        columns.retain(|column| !taken.contains(column));
        columns
    };
    let time = match &options.time {
        Some(name) => body.named(name, "--time")?,
        None => body.only(&free(body.with_role(TIME), &taken), "time", "--time")?,
    };
    taken.push(time);
    let value =
        match value.or(body.only(&free(body.with_role(VALUE), &taken), "value", "--value").ok()) {
            Some(value) => value,
            None => {
                let numeric = free(body.find_all(|column| body.is_numeric(column)), &taken);
                let named_ids = if ids.is_none() { body.with_role(ID) } else { Vec::new() };
                body.only(&free(numeric, &named_ids), "numeric", "--value")?
            }
        };
    let id = match ids {
        Some(ids) => ids,
        None => vec![body.only(&id_candidates(body, &[time, value]), "id", "--id")?],
    };
    ensure!(
        time != value && !id.contains(&time) && !id.contains(&value),
        "{}: --id, --time and --value must name different columns",
        body.table.name
    );
    Ok(Shape::Long { id, time, value })
}

fn wide(body: &Body, ids: Option<Vec<usize>>, mut times: Vec<usize>) -> Result<Shape> {
    if let Some(id) = ids {
        times.retain(|column| !id.contains(column));
        return Ok(Shape::Wide { id, times });
    }
    let others = body.find_all(|column| times.binary_search(&column).is_err());
    let no_header = format!(
        "If line {} is data, add a header above it, such as id,x0,v or id,time,value",
        body.table.line(body.header)
    );
    if others.is_empty() {
        let whole: Option<Vec<i64>> = body.heads.iter().map(|head| head.parse().ok()).collect();
        let is_axis =
            whole.is_some_and(|whole| whole.len() > 3 && whole.is_sorted_by(|a, b| a < b));
        ensure!(
            is_axis || !is_number(body.heads[0]),
            "{}: the heads are all numbers. {no_header}",
            body.table.name
        );
        return Ok(Shape::Wide { id: Vec::new(), times });
    }
    // The fewest leading columns that tell the rows apart: those with names, before any others.
    let named = body
        .with_role(&ID[..1])
        .into_iter()
        .chain(others.iter().copied().filter(|&column| body.is_text(column)));
    let mut columns: Vec<usize> = named.take(8).collect();
    columns.dedup();
    if columns.is_empty() {
        columns.push(
            others.iter().copied().find(|&column| body.is_numeric(column)).unwrap_or(others[0]),
        );
    }
    let first_clash = |id: &[usize]| {
        let mut seen = HashSet::new();
        body.rows.clone().find(|&row| {
            Some(body.id(row, id)).filter(|id| !id.is_empty()).is_none_or(|id| !seen.insert(id))
        })
    };
    let mut prefixes = (1..=columns.len()).map(|count| &columns[..count]);
    let id = prefixes.find(|id| first_clash(id).is_none()).unwrap_or(&columns);
    if let Some(row) = first_clash(id) {
        bail!(
            "{}: the id \"{}\" is blank or repeats; name the id columns with --id. {no_header}",
            body.place(row),
            shorten(&body.id(row, id), 60)
        );
    }
    Ok(Shape::Wide { id: id.to_vec(), times })
}

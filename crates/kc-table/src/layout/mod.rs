//! The third stage, which does all the guessing: every column and row gets a role.
//!
//! A reading is chosen only if it accounts for the whole table, and no other reading does.
//! Otherwise the error says what is in doubt, and gives the options that settle it.

mod body;
pub mod columns;
pub mod evidence;
mod header;
mod ids;
mod lines;
mod long;
mod time_columns;
mod wide;

use anyhow::{Result, bail};

use super::cell::{Family, families};
use super::source::{Sense, Table};
use crate::{Layout, Options};
pub use body::Body;
use columns::{Content, END, START, TIME, Unknown, VELOCITY};
pub use lines::LineColumns;
pub use long::{Long, SeriesColumns};
pub use time_columns::TimeColumns;
pub use wide::Wide;

pub enum Shape {
    Lines(LineColumns),
    Long(Long),
    Wide(Wide),
    Columns(SeriesColumns),
}

/// How well a table can be read.
pub fn sense(table: &Table, options: &Options) -> Sense {
    match detect(table, options, false) {
        Ok(_) => Sense::Full,
        Err(error) if error.is::<Unknown>() => Sense::None,
        Err(_) => Sense::Some,
    }
}

/// The rows that hold data, and what each column is. `is_partial` says that more rows follow.
pub fn detect<'a>(
    table: &'a Table,
    options: &Options,
    is_partial: bool,
) -> Result<(Body<'a>, Shape)> {
    if table.row_count() == 0 {
        bail!(Unknown(format!("{} is empty, so it has no trajectories", table.name)));
    }
    let body = header::body(table, options, is_partial);
    let ids = options.id.as_deref().map(|names| body.named_list(names, "--id")).transpose()?;
    let is_free = |column: &usize| {
        body.content(*column) != Content::Text
            && ids.as_ref().is_none_or(|ids| !ids.contains(column))
    };
    let families =
        families((0..body.heads.len()).filter(is_free).map(|column| (column, body.head(column))));
    let is_told_long = options.time.is_some() || options.value.is_some();
    let shape = match options.layout {
        Some(Layout::Lines) => lines::detect(&body, ids, true)?,
        Some(Layout::Long) => long::detect(&body, ids, options)?,
        Some(Layout::Columns) => long::columns(&body, options)?,
        Some(Layout::Wide) => wide::told(&body, ids, &families, options)?,
        None if options.times.is_some() || options.no_header && !is_told_long => {
            wide::told(&body, ids, &families, options)?
        }
        None if is_told_long || body.has(&["time"]) && body.has(&["value"]) => {
            long::detect(&body, ids, options)?
        }
        None => guess(&body, ids, &families, options)?,
    };
    Ok((body, shape))
}

fn guess(
    body: &Body,
    ids: Option<Vec<usize>>,
    families: &[Family],
    options: &Options,
) -> Result<Shape> {
    // X0 and X1 are not two ends if X2 follows.
    let is_numbered = |column: &usize| {
        families.iter().any(|family| {
            family.members.len() > 2 && family.members.iter().any(|member| member.0 == *column)
        })
    };
    let has_start = !body.with_role(START).iter().all(is_numbered);
    // A column of times beside `position` and `speed` marks measurements, not lines.
    if has_start && (body.has(END) || body.has(VELOCITY)) && (body.has(&["x0"]) || !body.has(TIME))
    {
        return lines::detect(body, ids, false);
    }
    let taken = ids.clone().unwrap_or_default();
    let time = time_columns::candidates(body, &taken).first().copied();
    match (families.first(), time) {
        (Some(family), Some(time)) if !wide::outranks(body, family, time)? => {
            long::detect(body, ids, options)
        }
        (Some(_), _) => wide::guessed(body, ids, families, options),
        (None, Some(_)) => long::detect(body, ids, options),
        (None, None) => bail!(Unknown(format!(
            "{}: the columns ({}) are not those of a known table; give x0 with v or x1, or heads that are times, or name the columns with --id, --time and --value{}",
            body.header_place(),
            body.list(&body.find_all(|_| true)),
            wide::advice(body)
        ))),
    }
}

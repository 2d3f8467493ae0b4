//! The rows of a table that hold data, with their heads.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

use super::columns::Content;
use crate::source::Table;
use crate::text::shorten;

pub struct Body<'a> {
    pub table: &'a Table,
    /// The row of the heads, unless they are only numbers that were given to the columns.
    pub header: Option<usize>,
    pub heads: Vec<Cow<'a, str>>,
    pub rows: Range<usize>,
    /// Whether the file has more rows than the table.
    pub is_partial: bool,
    /// The row of units below the header, and the closing row of totals.
    pub units: Option<usize>,
    pub total: Option<usize>,
    pub(super) contents: Vec<OnceCell<Content>>,
}

impl<'a> Body<'a> {
    pub fn new(table: &'a Table, header: Option<usize>) -> Self {
        let rows = header.map_or(0, |row| row + 1)..table.row_count();
        let mut heads: Vec<Cow<str>> = match header {
            Some(row) => table.cells(row).map(Into::into).collect(),
            None => (1..=rows.clone().map(|row| table.width(row)).max().unwrap_or(0))
                .map(|n| n.to_string().into())
                .collect(),
        };
        // R and pandas can leave out the head of a column that only numbers the rows.
        let is_numbered = |first: usize| {
            rows.clone().zip(first..).all(|(row, number)| table.cell(row, 0).parse() == Ok(number))
        };
        if rows.len() > 1
            && table.width(rows.start) == heads.len() + 1
            && table.separator.is_some()
            && !heads[0].is_empty()
            && (is_numbered(0) || is_numbered(1))
        {
            heads.insert(0, "".into());
        }
        let contents = vec![OnceCell::new(); heads.len()];
        Self { table, header, heads, rows, is_partial: false, units: None, total: None, contents }
    }

    pub fn head(&self, column: usize) -> &str {
        &self.heads[column]
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        let table = self.table;
        self.rows.clone().map(move |row| table.cell(row, column))
    }

    /// The same, spelled for reading as numbers.
    pub fn figures(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        let table = self.table;
        self.rows.clone().map(move |row| table.row(row).figure(column))
    }

    pub fn header_place(&self) -> String {
        self.table.place(self.header.unwrap_or(0))
    }

    /// The heads of some columns, for a message.
    pub fn list(&self, columns: &[usize]) -> String {
        let name = |&column: &usize| match self.head(column) {
            "" => format!("column {}", column + 1),
            head => shorten(head, 40),
        };
        let more = if columns.len() > 30 { ", …" } else { "" };
        columns.iter().take(30).map(name).collect::<Vec<_>>().join(", ") + more
    }

    /// An option that names some columns, ready to paste into a shell.
    pub fn option(&self, option: &str, columns: &[usize], between: &str) -> String {
        let name = |&column: &usize| match self.head(column) {
            head if head.is_empty()
                || self.heads.iter().filter(|other| *other == head).count() > 1 =>
            {
                format!("#{}", column + 1)
            }
            head => head.to_owned(),
        };
        let names = columns.iter().map(name).collect::<Vec<_>>().join(between);
        let is_bare = |c: char| c.is_alphanumeric() || "._,/:+-".contains(c);
        let space = if names.starts_with('-') { '=' } else { ' ' };
        match names.chars().all(is_bare) {
            true => format!("{option}{space}{names}"),
            false => format!("{option}{space}'{}'", names.replace('\'', r"'\''")),
        }
    }

    /// A remark on the columns that hold something but are not in use.
    pub fn unused(&self, used: impl IntoIterator<Item = usize>) -> Option<String> {
        let mut is_used = vec![false; self.heads.len()];
        used.into_iter().for_each(|column| is_used[column] = true);
        let is_idle =
            |column: usize| self.head(column).is_empty() && self.content(column) == Content::Empty;
        let unused =
            self.find_all(|column| !is_used[column] && !is_idle(column) && !self.is_index(column));
        let more =
            if unused.len() > 30 { format!(" ({} in all)", unused.len()) } else { String::new() };
        (!unused.is_empty()).then(|| format!("columns not used: {}{more}", self.list(&unused)))
    }
}

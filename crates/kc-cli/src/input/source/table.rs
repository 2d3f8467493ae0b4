//! Rows of trimmed cells, and a view of those under a header.

use std::ops::Range;

use anyhow::{Error, Result, anyhow, bail, ensure};
use unicode_normalization::UnicodeNormalization;

use super::{About, Skipped, limits};
use crate::output::escape::shorten;

/// The non-blank rows of a file or sheet, without their trailing empty cells.
#[derive(Default)]
pub struct Table {
    /// What messages call it.
    pub name: String,
    /// The separator of a text table.
    pub separator: Option<char>,
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<u32>,
    /// Each row's line in the file, and where it ends in `ends`.
    rows: Vec<(u32, u32)>,
}

impl Table {
    pub fn new(name: &str, separator: Option<char>) -> Self {
        Self { name: name.into(), separator, ..Self::default() }
    }

    pub fn push_cell(&mut self, cell: &str) -> Result<()> {
        self.text.push_str(trimmed(cell));
        self.ends.push(self.text.len() as u32);
        let columns = self.ends.len() - self.row_start(self.rows.len());
        ensure!(
            columns <= limits::COLUMNS,
            "{} has more than the limit of {} columns",
            self.name,
            limits::COLUMNS
        );
        ensure!(
            self.ends.len() <= limits::CELLS && self.text.len() <= limits::BYTES,
            "{} has more than the limit of {} cells or 2 GiB of text",
            self.name,
            limits::CELLS
        );
        Ok(())
    }

    pub fn end_row(&mut self, line: usize) -> Result<()> {
        let start = self.row_start(self.rows.len());
        while self.ends.len() > start && self.cell_text(self.ends.len() - 1).is_empty() {
            self.ends.pop();
        }
        if self.ends.len() > start {
            self.rows.push((line as u32, self.ends.len() as u32));
        }
        ensure!(
            self.rows.len() <= limits::ROWS + 1,
            "{} has more than the limit of {} rows",
            self.name,
            limits::ROWS
        );
        Ok(())
    }

    fn row_start(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |before| self.rows[before].1 as usize)
    }

    fn cell_text(&self, cell: usize) -> &str {
        &self.text[cell.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
            ..self.ends[cell] as usize]
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row].0 as usize
    }

    pub fn width(&self, row: usize) -> usize {
        self.rows[row].1 as usize - self.row_start(row)
    }

    /// A cell; empty beyond the end of its row.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column < self.width(row) { self.cell_text(self.row_start(row) + column) } else { "" }
    }

    pub fn cells(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }
}

/// The rows below a header.
pub struct Body<'a> {
    pub table: &'a Table,
    pub header: usize,
    pub heads: Vec<&'a str>,
    pub rows: Range<usize>,
}

impl<'a> Body<'a> {
    pub fn new(table: &'a Table, header: usize) -> Self {
        let rows = header + 1..table.row_count();
        let mut heads: Vec<&str> = table.cells(header).collect();
        // R and pandas can leave out the head of a column that only numbers the rows.
        let is_numbered = |first: usize| {
            rows.clone().zip(first..).all(|(row, number)| table.cell(row, 0).parse() == Ok(number))
        };
        if rows.len() > 1
            && table.width(rows.start) == heads.len() + 1
            && !heads[0].is_empty()
            && (is_numbered(0) || is_numbered(1))
        {
            heads.insert(0, "");
        }
        Self { table, header, heads, rows }
    }

    /// Refuses rows that do not fit the header, and sets a closing row of totals aside.
    pub fn checked(mut self, strict: bool, about: &mut About) -> Result<Self> {
        let table = self.table;
        for row in self.rows.clone() {
            let (width, expected) = (table.width(row), self.heads.len());
            if width > expected {
                bail!(
                    "{}: there are {width} cells, but the header on line {} has {expected}; quote any cell that holds the separator",
                    self.place(row),
                    table.line(self.header)
                );
            }
        }
        if self.header > 0 {
            about.notes.push(format!(
                "the header is on line {}; the text above it was ignored",
                table.line(self.header)
            ));
        }
        let Some(last) = self.rows.clone().next_back() else {
            bail!("{}: there are no trajectories below this header", self.place(self.header))
        };
        let is_total = |cell: &str| {
            ["total", "totals", "grand total"]
                .contains(&cell.trim_end_matches(':').to_lowercase().as_str())
        };
        let is_alone = |column: usize| {
            self.rows.clone().filter(|&row| is_total(table.cell(row, column))).count() == 1
        };
        if let Some(column) = table
            .cells(last)
            .position(is_total)
            .filter(|&column| self.rows.len() > 2 && is_alone(column))
        {
            ensure!(
                !strict,
                "{}: this looks like a row of totals; delete it, or drop --strict to skip it",
                self.place(last)
            );
            about.skipped.push(Skipped {
                id: table.cell(last, column).into(),
                reason: "a closing row of totals".into(),
            });
            self.rows.end = last;
        }
        Ok(self)
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        let table = self.table;
        self.rows.clone().map(move |row| table.cell(row, column))
    }

    pub fn place(&self, row: usize) -> String {
        format!("{}, line {}", self.table.name, self.table.line(row))
    }

    /// An error about one cell. `fault` continues a sentence that starts with the cell's text.
    pub fn cell_error(&self, row: usize, column: usize, fault: &str) -> Error {
        anyhow!(
            "{}, column \"{}\": \"{}\" {fault}",
            self.place(row),
            shorten(self.heads[column], 60),
            shorten(self.table.cell(row, column), 60)
        )
    }

    /// The non-empty cells of these columns, as one id.
    pub fn id(&self, row: usize, columns: &[usize]) -> String {
        let parts: Vec<&str> = columns
            .iter()
            .map(|&column| self.table.cell(row, column))
            .filter(|part| !part.is_empty())
            .collect();
        composed(parts.join(", "))
    }

    /// The heads of some columns, for a message.
    pub fn list(&self, columns: &[usize]) -> String {
        let name = |&column: &usize| match self.heads[column] {
            "" => format!("column {}", column + 1),
            head => shorten(head, 40),
        };
        let more = if columns.len() > 30 { ", …" } else { "" };
        columns.iter().take(30).map(name).collect::<Vec<_>>().join(", ") + more
    }
}

pub fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
}

/// Text with its accents composed, so that two spellings of one name are equal.
pub fn composed(text: String) -> String {
    if text.is_ascii() { text } else { text.nfc().collect() }
}

//! One sheet of an xlsx workbook, as a table.

use std::io::{self, Cursor, Read};

use anyhow::{Context, Result, bail, ensure};
use calamine::{DataRef, ExcelDateTime, Reader, Xlsx};

use super::limits;
use super::source::Source;
use super::table::Table;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The sheet that was asked for, or else the only one that `is_usable` accepts.
pub fn read(
    source: &Source,
    sheet: Option<&str>,
    is_usable: impl Fn(&Table) -> bool,
) -> Result<Table> {
    let name = &source.name;
    let open = || -> Result<Workbook> {
        check_unpacked_size(&source.bytes)?;
        Ok(Xlsx::new(Cursor::new(&source.bytes[..]))?)
    };
    let mut workbook = open().with_context(|| format!("cannot read {name} as an xlsx workbook"))?;
    let is_grid = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
    let sheets: Vec<String> =
        workbook.sheets_metadata().iter().filter(is_grid).map(|sheet| sheet.name.clone()).collect();
    let mut load = |sheet: &str| {
        let name = format!("{name}, sheet \"{sheet}\"");
        read_sheet(&mut workbook, sheet, &name).with_context(|| format!("cannot read {name}"))
    };
    if let Some(wanted) = sheet {
        let found =
            sheets.iter().find(|sheet| sheet.trim().to_lowercase() == wanted.trim().to_lowercase());
        return load(found.with_context(|| {
            format!("{name} has no sheet \"{wanted}\"; its sheets are {}", sheets.join(", "))
        })?);
    }
    let (mut usable, mut largest) = (Vec::new(), Table::new(name, None));
    for sheet in &sheets {
        let table = load(sheet)?;
        let is_first_usable = is_usable(&table) && {
            usable.push(sheet.as_str());
            usable.len() == 1
        };
        if is_first_usable || usable.is_empty() && table.row_count() > largest.row_count() {
            largest = table;
        }
    }
    if usable.len() > 1 {
        bail!(
            "{name} has {} sheets with tables ({}); choose one with --sheet",
            usable.len(),
            usable.join(", ")
        );
    }
    Ok(largest)
}

/// The sizes that an archive declares can be false, so its parts are also unpacked and counted.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut allowed = limits::UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index)?;
        let size = if part.size() > allowed {
            part.size()
        } else {
            io::copy(&mut part.take(allowed + 1), &mut io::sink())?
        };
        ensure!(
            size <= allowed,
            "it unpacks to more than the limit of {} GiB",
            limits::UNPACKED_BYTES >> 30
        );
        allowed -= size;
    }
    Ok(())
}

/// Streams the cells, so that a stray one far from the rest costs nothing.
fn read_sheet(workbook: &mut Workbook, sheet: &str, name: &str) -> Result<Table> {
    let mut table = Table::new(name, None);
    let mut cells = workbook.worksheet_cells_reader(sheet)?;
    let (mut row, mut column) = (0, 0);
    while let Some(cell) = cells.next_cell()? {
        let (at, text) = (cell.get_position(), text_of(cell.get_value()));
        if text.is_empty() {
            continue;
        }
        ensure!(at >= (row, column), "its cells are out of order at row {}", u64::from(at.0) + 1);
        if at.0 > row {
            table.end_row(row as usize + 1)?;
            (row, column) = (at.0, 0);
        }
        (column..at.1).try_for_each(|_| table.push_cell(""))?;
        table.push_cell(&text)?;
        column = at.1 + 1;
    }
    table.end_row(row as usize + 1)?;
    Ok(table)
}

/// A cell's value as text that has only one reading.
fn text_of(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => {
            let text = number.to_string();
            let could_be_grouped =
                text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3);
            if could_be_grouped { text + "0" } else { text }
        }
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(error) => error.to_string(),
    }
}

fn time_text(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    // The last day that a spreadsheet can show is 9999-12-31.
    if !(0.0..2_958_466.0).contains(&days) {
        return format!("{days} days");
    }
    let millis = (days * 86_400_000.0).round() as u64;
    let clock = |millis: u64| {
        format!(
            "{:02}:{:02}:{:02}.{:03}",
            millis / 3_600_000,
            millis / 60_000 % 60,
            millis / 1000 % 60,
            millis % 1000
        )
    };
    // A time of day has no date, but one just past midnight can follow it.
    if time.is_duration() || days < 2.0 {
        return clock(millis);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    match ((u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second)) * 1000
        + u64::from(milli)
    {
        0 => format!("{year:04}-{month:02}-{day:02}"),
        millis => format!("{year:04}-{month:02}-{day:02}T{}", clock(millis)),
    }
}

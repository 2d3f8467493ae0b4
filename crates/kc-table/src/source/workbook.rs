//! Chooses and reads one sheet of an xlsx, xlsb, xls or ods workbook.

use std::io::{self, BufReader, Cursor, Read};

use anyhow::{Context, Result, bail, ensure};
use calamine::{
    DataRef, Dimensions, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsb, Xlsx,
};
use quick_xml::events::Event;

use super::sheet::Sheet;
use super::table::cell_name;
use super::{Sense, Source, Table, limits};

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

const ARCHIVE: &[u8] = b"PK\x03\x04";
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ARCHIVE) || bytes.starts_with(COMPOUND)
}

/// The sheet that was asked for, or else the only visible one that makes sense.
pub(super) fn read(
    source: &Source,
    wanted: Option<&str>,
    sense: impl Fn(&Table) -> Sense,
) -> Result<(Table, Vec<String>)> {
    let name = &source.name;
    let mut workbook = guarded(|| open(&source.bytes))
        .with_context(|| format!("cannot read {name} as a workbook"))?;
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let (visible, hidden): (Vec<_>, Vec<_>) =
        sheets.partition(|sheet| sheet.visible == SheetVisible::Visible);
    let [visible, hidden]: [Vec<String>; 2] =
        [visible, hidden].map(|list| list.iter().map(|sheet| sheet.name.clone()).collect());
    let mut load = |sheet: &str| {
        let name = format!("{name}, sheet \"{sheet}\"");
        guarded(|| read_sheet(&mut workbook, &source.bytes, sheet, &name))
            .with_context(|| format!("cannot read {name}"))
    };
    if let Some(wanted) = wanted {
        let all = [visible, hidden].concat();
        let found =
            all.iter().find(|sheet| sheet.trim().to_lowercase() == wanted.trim().to_lowercase());
        return load(found.with_context(|| {
            format!("{name} has no sheet \"{wanted}\"; its sheets are {}", all.join(", "))
        })?);
    }
    let (mut tables, mut best) =
        (Vec::new(), ((Sense::None, 0), Ok((Table::new(name, None), Vec::new()))));
    for sheet in &visible {
        let loaded = load(sheet);
        let rank = loaded
            .as_ref()
            .map_or((Sense::Some, 0), |(table, _)| (sense(table), table.row_count()));
        tables.push((rank.0, sheet.as_str()));
        if rank > best.0 {
            best = (rank, loaded);
        }
    }
    tables.retain(|table| table.0 == best.0.0 && table.0 > Sense::None);
    let tables: Vec<&str> = tables.into_iter().map(|table| table.1).collect();
    if tables.len() > 1 {
        bail!(
            "{name} has {} sheets with tables ({}); choose one with --sheet",
            tables.len(),
            tables.join(", ")
        );
    }
    let (table, mut notes) = best.1?;
    notes.extend((visible.len() > 1).then(|| {
        format!("only one of the sheets {} was read; --sheet chooses another", visible.join(", "))
    }));
    notes.extend((!hidden.is_empty()).then(|| {
        format!("hidden sheets are read only if --sheet names them: {}", hidden.join(", "))
    }));
    Ok((table, notes))
}

fn open(bytes: &[u8]) -> Result<Workbook<'_>> {
    let cursor = Cursor::new(bytes);
    if bytes.starts_with(COMPOUND) {
        return Ok(Sheets::Xls(
            Xls::new(cursor).context("if it is encrypted, save it without a password")?,
        ));
    }
    let mut archive = zip::ZipArchive::new(cursor.clone())?;
    check_unpacked_size(&mut archive)?;
    let has = |part: &str| archive.index_for_name(part).is_some();
    Ok(match () {
        () if has("content.xml") => Sheets::Ods(Ods::new(cursor)?),
        () if has("xl/workbook.bin") => Sheets::Xlsb(Xlsb::new(cursor)?),
        () => Sheets::Xlsx(Xlsx::new(cursor)?),
    })
}

/// The readers of the binary formats trust their offsets, so a damaged file can make them panic.
fn guarded<T>(task: impl FnOnce() -> Result<T>) -> Result<T> {
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(task));
    std::panic::set_hook(hook);
    outcome.unwrap_or_else(|_| bail!("it is damaged"))
}

/// The sizes that an archive declares can be false, so its parts are also unpacked and counted.
fn check_unpacked_size(archive: &mut zip::ZipArchive<Cursor<&[u8]>>) -> Result<()> {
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

fn read_sheet(
    workbook: &mut Workbook,
    bytes: &[u8],
    sheet: &str,
    name: &str,
) -> Result<(Table, Vec<String>)> {
    let (mut cells, mut notes) = (Sheet::default(), Vec::new());
    let merged = match workbook {
        Sheets::Xlsx(book) => {
            notes.extend(read_xlsx_cells(book, sheet, &mut cells)?);
            book.merge_cells_by_sheet_name(sheet)?
        }
        Sheets::Xlsb(book) => {
            let mut reader = book.worksheet_cells_reader(sheet)?;
            while let Some(cell) = reader.next_cell()? {
                cells.add(cell.get_position(), cell.get_value());
            }
            drop(reader);
            book.merge_cells_by_sheet_name(sheet)?
        }
        Sheets::Xls(book) => {
            add_range(&book.worksheet_range(sheet)?, &mut cells);
            book.merge_cells_by_sheet_name(sheet)?
        }
        Sheets::Ods(book) => {
            add_range(&book.worksheet_range(sheet)?, &mut cells);
            merged_in_ods(bytes, sheet)?
        }
    };
    Ok((cells.into_table(name, &merged)?, notes))
}

/// Returns a note if the formulas look as if they were never computed.
fn read_xlsx_cells(
    book: &mut Xlsx<Cursor<&[u8]>>,
    sheet: &str,
    cells: &mut Sheet,
) -> Result<Option<String>> {
    let (mut reader, mut formulas, mut zeros) = (book.worksheet_cells_reader(sheet)?, 0, 0);
    while let Some(cell) = reader.next_cell_with_formula_metadata()? {
        if cell.formula.is_some() {
            ensure!(
                cell.value != DataRef::Empty,
                "the formula in cell {} was never computed; open the file in a spreadsheet program and save it",
                cell_name(cell.pos.0, cell.pos.1)
            );
            (formulas, zeros) =
                (formulas + 1, zeros + usize::from(cell.value == DataRef::Float(0.0)));
        }
        cells.add(cell.pos, &cell.value);
    }
    Ok((formulas > 0 && zeros == formulas).then(|| {
        "every formula has the result 0; if they were never computed, open the file in a spreadsheet program and save it".into()
    }))
}

fn add_range(range: &calamine::Range<calamine::Data>, cells: &mut Sheet) {
    use calamine::Data;
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, data) in range.used_cells() {
        let value = match data {
            Data::Float(number) => DataRef::Float(*number),
            Data::DateTime(time) => DataRef::DateTime(*time),
            other => DataRef::String(other.to_string()),
        };
        cells.add((top + row as u32, left + column as u32), &value);
    }
}

/// `calamine` does not report these.
fn merged_in_ods(bytes: &[u8], sheet: &str) -> Result<Vec<Dimensions>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut reader =
        quick_xml::Reader::from_reader(BufReader::new(archive.by_name("content.xml")?));
    let (mut merged, mut buffer, mut is_wanted) = (Vec::new(), Vec::new(), false);
    let (mut row, mut next_row, mut column) = (0u32, 0u32, 0u32);
    loop {
        buffer.clear();
        let tag = match reader.read_event_into(&mut buffer)? {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return Ok(merged),
            _ => continue,
        };
        let text = |name: &str| {
            let value = tag.try_get_attribute(name).ok()??.value;
            Some(quick_xml::escape::unescape(&value).ok()?.into_owned())
        };
        let count =
            |name: &str| text(name).and_then(|text| text.parse::<u32>().ok()).unwrap_or(1).max(1);
        match tag.name().as_ref() {
            "table:table" => {
                (is_wanted, next_row) = (text("table:name").as_deref() == Some(sheet), 0)
            }
            "table:table-row" => {
                (row, column) = (next_row, 0);
                next_row = row.saturating_add(count("table:number-rows-repeated"));
            }
            "table:table-cell" | "table:covered-table-cell" if is_wanted => {
                let spans =
                    ["table:number-rows-spanned", "table:number-columns-spanned"].map(count);
                let end = (row.saturating_add(spans[0] - 1), column.saturating_add(spans[1] - 1));
                merged
                    .extend((spans != [1, 1]).then_some(Dimensions { start: (row, column), end }));
                column = column.saturating_add(count("table:number-columns-repeated"));
            }
            _ => {}
        }
    }
}

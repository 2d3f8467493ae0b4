//! A first pass over the records of an xls workbook.

use std::io::{Cursor, Read};

use super::Survey;

const SHEET: u16 = 0x0085;
const END: u16 = 0x000a;
const FORMULA: u16 = 0x0006;
const NUMBERS: u16 = 0x00bd;
/// The other records that fill a cell: numbers, texts and errors.
const CELLS: [u16; 6] = [0x0203, 0x027e, 0x00fd, 0x0204, 0x00d6, 0x0205];

/// The sheets in their order, without names. A file that cannot be read is left to `calamine`.
pub(super) fn survey(bytes: &[u8]) -> Option<Vec<Survey>> {
    let (mut file, mut stream) = (cfb::CompoundFile::open(Cursor::new(bytes)).ok()?, Vec::new());
    let name = ["Workbook", "Book"].into_iter().find(|name| file.is_stream(name))?;
    file.open_stream(name).ok()?.take(bytes.len() as u64).read_to_end(&mut stream).ok()?;
    let start = |data: &[u8]| Some(u32::from_le_bytes(*data.first_chunk()?) as usize);
    let starts =
        records(&stream).filter(|record| record.0 == SHEET).filter_map(|record| start(record.1));
    Some(starts.take(1000).map(|start| sheet(stream.get(start..).unwrap_or_default())).collect())
}

/// The kind and the data of each record, up to the first end.
fn records(mut rest: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, length) = (word(rest, 0)?, word(rest, 2)?);
        let (data, after) = rest[4..].split_at_checked(length.into())?;
        rest = after;
        (kind != END).then_some((kind, data))
    })
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn sheet(stream: &[u8]) -> Survey {
    let (mut survey, mut formulas) = (Survey::default(), 0);
    for (kind, data) in records(stream)
        .filter(|record| [FORMULA, NUMBERS].contains(&record.0) || CELLS.contains(&record.0))
    {
        let Some((row, column)) = word(data, 0).zip(word(data, 2)) else { continue };
        let (start, more) = (
            (row.into(), column.into()),
            if kind == NUMBERS { data.len().saturating_sub(12) / 6 } else { 0 },
        );
        survey.fill(start, (start.0, start.1 + more as u32));
        formulas += usize::from(kind == FORMULA);
        let is_blank = kind == FORMULA && data.get(6) == Some(&3) && word(data, 12) == Some(0xffff);
        survey.uncomputed.extend(is_blank.then_some(start));
    }
    // A formula may well give an empty text, but programs that compute none write that for all.
    if survey.uncomputed.len() < formulas {
        survey.uncomputed.clear();
    }
    survey
}

//! A first pass over the sheets of an ods workbook.

use std::io::{BufReader, Read};

use anyhow::Result;
use calamine::Dimensions;
use quick_xml::events::Event;

use super::Survey;

pub(super) fn survey(content: impl Read) -> Result<Vec<Survey>> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let (mut sheets, mut buffer) = (Vec::<Survey>::new(), Vec::new());
    let (mut row, mut next_row, mut column) = (0u32, 0u32, 0u32);
    loop {
        buffer.clear();
        let tag = match reader.read_event_into(&mut buffer)? {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return Ok(sheets),
            _ => continue,
        };
        let text = |name: &str| {
            let value = tag.try_get_attribute(name).ok()??.value;
            Some(quick_xml::escape::unescape(&value).ok()?.into_owned())
        };
        let more = |name: &str| {
            text(name).and_then(|text| text.parse::<u32>().ok()).unwrap_or(1).saturating_sub(1)
        };
        match (tag.name().as_ref(), sheets.last_mut()) {
            ("table:table", _) => {
                sheets.push(Survey {
                    name: text("table:name").unwrap_or_default(),
                    ..Survey::default()
                });
                (row, next_row) = (0, 0);
            }
            ("table:table-row", _) => {
                (row, column) = (next_row, 0);
                next_row = row.saturating_add(more("table:number-rows-repeated")).saturating_add(1);
            }
            ("table:table-cell" | "table:covered-table-cell", Some(sheet)) => {
                let (start, last) =
                    ((row, column), column.saturating_add(more("table:number-columns-repeated")));
                let end = (
                    row.saturating_add(more("table:number-rows-spanned")),
                    column.saturating_add(more("table:number-columns-spanned")),
                );
                sheet.merged.extend((end != start).then_some(Dimensions { start, end }));
                let (has_value, has_formula) =
                    (text("office:value-type").is_some(), text("table:formula").is_some());
                if has_value || has_formula {
                    sheet.fill(start, (next_row.saturating_sub(1).max(row), last));
                }
                sheet.uncomputed.extend((has_formula && !has_value).then_some(start));
                column = last.saturating_add(1);
            }
            _ => {}
        }
    }
}

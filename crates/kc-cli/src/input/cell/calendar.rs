//! Dates, timestamps and clock times as people and spreadsheets write them.

use jiff::civil::Date;

use super::time::{BILLION, Kind, Time};
use crate::args::DateOrder;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const DAY: i128 = 86_400 * BILLION;

/// Reads a date, a timestamp or a clock time. `order` settles dates such as 03/04/2020.
pub fn read(cell: &str, order: DateOrder) -> Option<(Kind, Time)> {
    let text =
        (cell.len() <= 64).then(|| cell.to_lowercase().replace(['\u{a0}', '\u{202f}'], " "))?;
    let Some(colon) = text.find(':') else {
        return Some((Kind::Date, Time::from_billionths(days(&text, order)? * DAY)));
    };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (clock, offset) = split_offset(&text[date.len()..])?;
    let (kind, start) = match (date.strip_suffix(['t', ' ']), offset) {
        (None, None) if date.is_empty() => (Kind::Clock, 0),
        (date, None) => (Kind::Date, days(date?, order)? * DAY),
        (date, Some(offset)) => (Kind::Instant, days(date?, order)? * DAY - offset),
    };
    let time = time_of_day(clock).filter(|&time| kind == Kind::Clock || time <= DAY + BILLION)?;
    Some((kind, Time::from_billionths(start + time)))
}

/// Reads a date written as eight digits.
pub fn read_compact(cell: &str) -> Option<Time> {
    let number = digits(cell, 8).filter(|number| (19_000_000..22_000_000).contains(number))?;
    Some(Time::from_billionths(
        days_since_1970(number / 10_000, number / 100 % 100, number % 100)? * DAY,
    ))
}

fn digits(text: &str, most: usize) -> Option<i128> {
    (text.len() <= most && text.bytes().all(|c| c.is_ascii_digit())).then(|| text.parse().ok())?
}

fn days_since_1970(year: i128, month: i128, day: i128) -> Option<i128> {
    let date =
        Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(i128::from(date.duration_since(Date::constant(1970, 1, 1)).as_hours() / 24))
}

fn days(text: &str, order: DateOrder) -> Option<i128> {
    let text = text.replace('q', " q ");
    let parts: Vec<&str> =
        text.split([' ', '-', '/', '.', ',']).filter(|part| !part.is_empty()).collect();
    let named = |part: &str| {
        MONTHS
            .iter()
            .position(|month| part.len() >= 3 && month.starts_with(part))
            .map(|index| index as i128 + 1)
    };
    let (year, month, day) = match parts[..] {
        [year, "q", quarter] | ["q", quarter, year] if year.len() == 4 => {
            (year, 3 * digits(quarter, 1)? - 2, "1")
        }
        // With a point, two parts are a decimal number.
        [year, month] | [month, year]
            if year.len() == 4 && named(year).is_none() && !text.contains(['.', ',']) =>
        {
            (year, named(month).or(digits(month, 2).filter(|_| !text.contains(' ')))?, "1")
        }
        [month, day, year] if named(month).is_some() => (year, named(month)?, day),
        [year, month, day] if year.len() == 4 || order == DateOrder::Ymd => {
            (year, named(month).or(digits(month, 2))?, day)
        }
        [day, month, year] if named(month).is_some() => (year, named(month)?, day),
        [day, month, year] if order == DateOrder::Dmy => (year, digits(month, 2)?, day),
        [month, day, year] => (year, digits(month, 2)?, day),
        _ => return None,
    };
    let year = match (year.len(), digits(year, 4)?) {
        (2, short) => short + if short < 69 { 2000 } else { 1900 },
        (4, year) => year,
        _ => return None,
    };
    days_since_1970(year, month, digits(day, 2)?)
}

/// The clock time, and its offset from UTC if it has one.
fn split_offset(text: &str) -> Option<(&str, Option<i128>)> {
    if let Some(clock) = ["z", "utc", "gmt"].iter().find_map(|zone| text.strip_suffix(zone)) {
        return Some((clock, Some(0)));
    }
    let Some(sign) = text.find(['+', '-']) else { return Some((text, None)) };
    let offset = text[sign + 1..].replace(':', "");
    let number = digits(&offset, 4)?;
    let (hours, minutes) =
        if offset.len() <= 2 { (number, 0) } else { (number / 100, number % 100) };
    let east = (hours * 60 + minutes) * 60 * BILLION;
    (hours < 24 && minutes < 60)
        .then_some((&text[..sign], Some(if text[sign..].starts_with('-') { -east } else { east })))
}

/// Billionths of a second since midnight. Hours may run past 24, as on a stopwatch.
fn time_of_day(text: &str) -> Option<i128> {
    let half = [("am", 0), ("pm", 12)]
        .into_iter()
        .find_map(|(mark, hours)| Some((text.trim().strip_suffix(mark)?, hours)));
    let clock = half.map_or(text, |half| half.0).trim();
    let (clock, decimals) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let parts: Vec<i128> = clock.split(':').map(|part| digits(part, 6)).collect::<Option<_>>()?;
    let (hours, minutes, seconds) = match parts[..] {
        [minutes, seconds] if !decimals.is_empty() => (minutes / 60, minutes % 60, seconds),
        [hours, minutes] => (hours, minutes, 0),
        [hours, minutes, seconds] => (hours, minutes, seconds),
        _ => return None,
    };
    let hours = match half {
        Some((_, added)) => (1..=12).contains(&hours).then_some(hours % 12 + added)?,
        None => hours,
    };
    let fraction = digits(&format!("{:0<9}", decimals.trim_end_matches('0')), 9)?;
    (minutes < 60 && seconds <= 60)
        .then_some(((hours * 60 + minutes) * 60 + seconds) * BILLION + fraction)
}

//! Dates and timestamps as people, spreadsheets and statistics offices write them.

use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::clock::{DAY, digits, duration, split_offset, time_of_day};
use super::time::{BILLION, Kind, MONTHS, Time};
use crate::DateOrder;

/// The choices that a single cell leaves open.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub order: DateOrder,
    /// Whether `1:30` is minutes and seconds.
    pub is_stopwatch: bool,
    /// Whether the number in `Nov-19` is a day, and not a year.
    pub is_yearless: bool,
}

impl From<DateOrder> for Style {
    fn from(order: DateOrder) -> Self {
        Self { order, is_stopwatch: false, is_yearless: false }
    }
}

/// Dates without a year are put into this one, which has a 29 February.
const LEAP_YEAR: &str = "2000";

/// Reads a date, a timestamp, a clock time, a duration or the name of a month.
pub(super) fn read(cell: &str, style: Style) -> Option<(Kind, Time)> {
    let text =
        (cell.len() <= 64).then(|| cell.to_lowercase().replace(['\u{a0}', '\u{202f}'], " "))?;
    if let Some(time) = duration(&text, style.is_stopwatch) {
        return Some((Kind::Clock, Time::from_billionths(time)));
    }
    if let Some(month) = month_named(text.trim_end_matches('.')) {
        return Some((Kind::Month, Time::from_billionths(month * BILLION)));
    }
    let Some(colon) = text.find(':') else {
        return Some((Kind::Date, Time::from_billionths(days(&text, style)? * DAY)));
    };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (clock, offset) = split_offset(&text[date.len()..])?;
    let midnight = days(date.strip_suffix(['t', ' '])?, style)? * DAY - offset.unwrap_or(0);
    let time = time_of_day(clock, false).filter(|&time| time <= DAY + BILLION)?;
    Some((
        if offset.is_some() { Kind::Instant } else { Kind::Date },
        Time::from_billionths(midnight + time),
    ))
}

/// Reads `2020-01-31` or `2020-01-31T10:30:15`, the latter perhaps with decimals and a `Z`, quickly.
#[inline]
pub(super) fn read_iso(cell: &str) -> Option<(Kind, Time)> {
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |sum, digit| {
            digit.is_ascii_digit().then(|| 10 * sum + i64::from(digit - b'0'))
        })
    };
    let (date, rest) = cell
        .as_bytes()
        .split_first_chunk::<10>()
        .filter(|(date, _)| date[4] == b'-' && date[7] == b'-')?;
    let day = days_since_1970(
        number(&date[..4])?.into(),
        number(&date[5..7])?.into(),
        number(&date[8..])?.into(),
    )?;
    let (kind, rest) = rest
        .strip_suffix(b"Z")
        .filter(|rest| !rest.is_empty())
        .map_or((Kind::Date, rest), |rest| (Kind::Instant, rest));
    let time = match rest {
        [] => 0,
        [b'T' | b' ', h, hh, b':', m, mm, b':', s, ss, decimals @ ..] => {
            let [hours, minutes, seconds] =
                [number(&[*h, *hh])?, number(&[*m, *mm])?, number(&[*s, *ss])?];
            let fraction = match decimals {
                [] => 0,
                [b'.', rest @ ..] if rest.len() <= 9 => {
                    number(rest)? * 10i64.pow(9 - rest.len() as u32)
                }
                _ => return None,
            };
            (hours < 24 && minutes < 60 && seconds < 60)
                .then_some(((hours * 60 + minutes) * 60 + seconds) * 1_000_000_000 + fraction)?
        }
        _ => return None,
    };
    Some((kind, Time::from_billionths(day * DAY + i128::from(time))))
}

/// How a date is packed into digits alone.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Packing {
    /// 20200131
    Day,
    /// 202001
    Month,
    /// 202053
    Week,
    /// 200131
    ShortDay,
}

pub(super) fn read_packed(cell: &str, packing: Packing) -> Option<Time> {
    let length = if packing == Packing::Day { 8 } else { 6 };
    let number = digits(cell, length).filter(|_| cell.len() == length)?;
    let year = |year: i128| (1900..2200).contains(&year).then_some(year);
    let days = match packing {
        Packing::Day => days_since_1970(year(number / 10_000)?, number / 100 % 100, number % 100),
        Packing::Month => days_since_1970(year(number / 100)?, number % 100, 1),
        Packing::Week => week_day(year(number / 100)?, number % 100, 1),
        Packing::ShortDay => {
            days_since_1970(full_year(&cell[..2])?, number / 100 % 100, number % 100)
        }
    };
    Some(Time::from_billionths(days? * DAY))
}

/// The two years of `1950-1955`, `2009/10` or `FY2010`, or the two ends of a range such as `0-4`.
pub(super) fn period(cell: &str) -> Option<(i128, i128)> {
    let fiscal = ["FY", "fy", "Fy"]
        .iter()
        .find_map(|mark| cell.strip_prefix(mark))
        .map(|rest| rest.trim_start_matches([' ', '-']));
    let Some((first, last)) = fiscal.unwrap_or(cell).split_once(['-', '/', '–', '—', '_'])
    else {
        return full_year(fiscal?).map(|year| (year, year));
    };
    let (first, last) = (first.trim(), last.trim());
    let start = if fiscal.is_some() { full_year(first)? } else { digits(first, 4)? };
    let end = match digits(last, 4)? {
        end if last.len() == 2 && start >= 1000 => start + (end - start).rem_euclid(100),
        end if (first.len() == 4) == (last.len() == 4) => end,
        _ => return None,
    };
    (start < end && (start >= 1000 || !cell.contains('/'))).then_some((start, end))
}

#[inline]
pub(super) fn days_since_1970(year: i128, month: i128, day: i128) -> Option<i128> {
    let date =
        Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(day_number(date))
}

#[inline]
fn day_number(date: Date) -> i128 {
    i128::from(date.duration_since(Date::constant(1970, 1, 1)).as_secs() / 86_400)
}

/// A day of an ISO week. A week 53 that the year lacks, as other calendars have, follows week 52.
pub(super) fn week_day(year: i128, week: i128, day: i128) -> Option<i128> {
    let first = ISOWeekDate::new(year.try_into().ok()?, 1, Weekday::Monday).ok()?.date();
    ((0..=53).contains(&week) && (1..=7).contains(&day))
        .then(|| day_number(first) + 7 * (week - 1) + day - 1)
}

/// The month, from 1, with this English name or at least three letters of it.
pub(super) fn month_named(part: &str) -> Option<i128> {
    let is_named = |month: &&str| {
        part.len() >= 3
            && month.get(..part.len()).is_some_and(|start| start.eq_ignore_ascii_case(part))
    };
    MONTHS.iter().position(is_named).map(|index| index as i128 + 1)
}

pub(super) fn full_year(year: &str) -> Option<i128> {
    match (year.len(), digits(year, 4)?) {
        (2, short) => Some(short + if short < 69 { 2000 } else { 1900 }),
        (4, year) => Some(year),
        _ => None,
    }
}

/// The runs of digits and of letters, if there is nothing between them but a date's punctuation.
pub(super) fn words(text: &str) -> Option<Vec<&str>> {
    let mut words = Vec::new();
    for mut part in text.split([' ', '-', '/', '.', ',', '_', '\'']) {
        while let Some(first) = part.bytes().next() {
            let length = part
                .bytes()
                .take_while(|c| {
                    c.is_ascii_alphanumeric() && c.is_ascii_digit() == first.is_ascii_digit()
                })
                .count();
            words.push(part.get(..length).filter(|word| !word.is_empty())?);
            part = &part[length..];
        }
    }
    Some(words)
}

fn days(text: &str, style: Style) -> Option<i128> {
    let named = month_named;
    let is_year = |year: &str| year.len() == 4 && named(year).is_none();
    let (year, month, day) = match words(text)?[..] {
        [year, "w", week] if is_year(year) => {
            return week_day(digits(year, 4)?, digits(week, 2)?, 1);
        }
        [year, "w", week, day] if is_year(year) => {
            return week_day(digits(year, 4)?, digits(week, 2)?, digits(day, 1)?);
        }
        [year, unit, part] | [unit, part, year]
            if is_year(year) && ["q", "m", "h", "s"].contains(&unit) =>
        {
            let months = if unit == "m" {
                1
            } else if unit == "q" {
                3
            } else {
                6
            };
            (year, months * (digits(part, 2)? - 1) + 1, "1")
        }
        [month, number] | [number, month] if named(month).is_some() && number.len() <= 2 => {
            if style.is_yearless {
                (LEAP_YEAR, named(month)?, number)
            } else {
                (number, named(month)?, "1")
            }
        }
        [year, month] | [month, year] if is_year(year) && named(month).is_some() => {
            (year, named(month)?, "1")
        }
        // With a point, two parts are a decimal number.
        [year, month] | [month, year] if is_year(year) && !text.contains(['.', ',', ' ', '\'']) => {
            (year, digits(month, 2)?, "1")
        }
        [month, day, year] if named(month).is_some() => (year, named(month)?, day),
        [year, month, day] if year.len() == 4 || style.order == DateOrder::Ymd => {
            (year, named(month).or(digits(month, 2))?, day)
        }
        [day, month, year] if named(month).is_some() => (year, named(month)?, day),
        [day, month, year] if style.order == DateOrder::Dmy => (year, digits(month, 2)?, day),
        [month, day, year] => (year, digits(month, 2)?, day),
        _ => return None,
    };
    days_since_1970(full_year(year)?, month, digits(day, 2)?)
}

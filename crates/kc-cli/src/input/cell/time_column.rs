//! Reads all the times of one table in one way.

use super::calendar;
use super::number::{self, Numbers, is_missing};
use super::time::{Kind, Time};
use crate::args::{DateOrder, Decimal};

/// Whether a cell is a time in any of the ways that are known.
pub fn is_time(cell: &str) -> bool {
    number::is_number(cell)
        || [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd]
            .iter()
            .any(|&order| calendar::read(cell, order).is_some())
}

pub struct Times<'a> {
    pub kind: Kind,
    numbers: &'a Numbers,
    /// Unknown if no date of the table shows it.
    order: Option<DateOrder>,
    is_compact: bool,
    /// Whether some clock times have seconds, so that 45:10 could be minutes and seconds.
    has_seconds: bool,
}

impl<'a> Times<'a> {
    /// Takes the kind from the first cell, and the order of dates from the first that shows it.
    pub fn new<'c>(
        cells: impl Iterator<Item = &'c str> + Clone,
        numbers: &'a Numbers,
        order: Option<DateOrder>,
    ) -> Self {
        let mut cells = cells.filter(|cell| !is_missing(cell));
        let first = cells.clone().next().unwrap_or("0");
        let is_compact = cells.clone().all(|cell| calendar::read_compact(cell).is_some());
        let written = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd]
            .into_iter()
            .find_map(|order| calendar::read(first, order));
        let kind = if is_compact {
            Kind::Date
        } else {
            written.filter(|_| !number::is_number(first)).map_or(Kind::Number, |time| time.0)
        };
        let has_seconds =
            kind == Kind::Clock && cells.clone().any(|cell| cell.matches(':').count() == 2);
        let shown = |cell: &str| match (
            calendar::read(cell, DateOrder::Dmy),
            calendar::read(cell, DateOrder::Mdy),
        ) {
            (Some(_), None) => Some(DateOrder::Dmy),
            (None, Some(_)) => Some(DateOrder::Mdy),
            _ => None,
        };
        let is_year_first = first.bytes().take_while(u8::is_ascii_digit).count() == 4;
        let order = order.or_else(|| {
            (matches!(kind, Kind::Date | Kind::Instant) && !is_year_first)
                .then(|| cells.find_map(shown))?
        });
        Self { kind, numbers, order, is_compact, has_seconds }
    }

    /// The time, or the end of a sentence about what is wrong with the cell.
    pub fn read(&self, cell: &str) -> Result<Time, &'static str> {
        if self.kind == Kind::Number {
            let plain = self.numbers.plain(cell).map_err(|fault| match fault {
                _ if number::is_number(cell) => fault,
                _ if is_time(cell) => {
                    "is a date or clock time, but the times before it are numbers"
                }
                _ => "is not a number, a date or a clock time",
            })?;
            return Time::from_plain(&plain).ok_or("is out of range for a time");
        }
        if let Some(time) = calendar::read_compact(cell).filter(|_| self.is_compact) {
            return Ok(time);
        }
        let as_order = |order| calendar::read(cell, order);
        // Nobody writes the month first with points.
        let order =
            self.order.or((cell.split(' ').next().unwrap_or(cell).matches('.').count() == 2)
                .then_some(DateOrder::Dmy));
        let (kind, time) = match as_order(order.unwrap_or(DateOrder::Dmy)) {
            Some(time)
                if order.is_some()
                    || as_order(DateOrder::Mdy).is_none_or(|other| other == time) =>
            {
                time
            }
            Some(_) => {
                return Err(
                    "could have its day or its month first; choose with --date-order dmy or --date-order mdy",
                );
            }
            None if is_time(cell) => {
                return Err(
                    "is not written like the other times; if it is a date, set its order with --date-order",
                );
            }
            None => return Err("is not a valid date or clock time"),
        };
        match (self.kind, kind) {
            (Kind::Clock, Kind::Clock)
                if self.has_seconds
                    && !cell.contains(['.', ','])
                    && cell.matches(':').count() == 1
                    && time.to_float() > 86_400.0 =>
            {
                Err(
                    "could be hours and minutes, or minutes and seconds; write every time as hours:minutes:seconds",
                )
            }
            (expected, found) if expected == found => Ok(time),
            (Kind::Clock, _) | (_, Kind::Clock) => {
                Err("cannot be compared with the other times, as only some of them have a date")
            }
            _ => Err(
                "cannot be compared with the other times, as only some of them have a time zone",
            ),
        }
    }

    /// Reads an end of the window from the command line.
    pub fn read_option(&self, text: &str) -> Result<Time, &'static str> {
        if self.kind == Kind::Number
            && number::reading(text, Decimal::Point).is_some_and(|plain| plain == text)
        {
            return Time::from_plain(text).ok_or("is out of range for a time");
        }
        let is_dated = matches!(self.kind, Kind::Date | Kind::Instant);
        let year_start = (is_dated && text.len() == 4).then(|| format!("{text}-01-01"));
        // Without an offset of its own, the text is read as UTC.
        let as_date = Self { kind: Kind::Date, ..*self };
        let text = year_start.as_deref().unwrap_or(text);
        self.read(text).or_else(|fault| if is_dated { as_date.read(text) } else { Err(fault) })
    }
}

//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

use super::table::Body;
use crate::args::Decimal;

/// Whether a cell marks a missing measurement.
pub fn is_missing(cell: &str) -> bool {
    const MARKS: [&str; 14] =
        ["", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "--", "–", "—", "..", "."];
    cell.len() <= 4 && MARKS.iter().any(|mark| cell.eq_ignore_ascii_case(mark)) || cell == "−"
}

/// Whether a cell is a number under either decimal mark.
pub fn is_number(cell: &str) -> bool {
    reading(cell, Decimal::Point).or_else(|| reading(cell, Decimal::Comma)).is_some()
}

/// A finite number in plain notation, unless it is too small or too large for a float.
pub fn float(plain: &[u8]) -> Option<f64> {
    let number: f64 = fast_float2::parse(plain).ok()?;
    let has_digits = || {
        plain
            .iter()
            .take_while(|c| !c.eq_ignore_ascii_case(&b'e'))
            .any(|c| (b'1'..=b'9').contains(c))
    };
    (number.is_finite() && (number != 0.0 || !has_digits())).then_some(number)
}

/// Reads the numbers of one table, which share a decimal mark.
pub struct Numbers {
    mark: Option<Decimal>,
    is_forced: bool,
    /// A cell that was given a decimal point though semicolons suggest otherwise.
    pub doubt: Option<String>,
}

impl Numbers {
    /// Settles the mark by the cells that have only one reading.
    pub fn new(body: &Body, columns: &[usize], forced: Option<Decimal>) -> Self {
        if forced.is_some() {
            return Self { mark: forced, is_forced: true, doubt: None };
        }
        let (mut points, mut commas, mut unclear) = (false, false, None);
        for cell in columns.iter().flat_map(|&column| body.column(column)) {
            if points && !cell.contains(',') || !cell.contains(['.', ',']) {
                continue;
            }
            match (reading(cell, Decimal::Point), reading(cell, Decimal::Comma)) {
                (Some(_), None) => points = true,
                (None, Some(_)) => commas = true,
                (Some(_), Some(_)) => {
                    unclear = unclear.filter(|other: &&str| other.contains(',')).or(Some(cell))
                }
                (None, None) => {}
            }
        }
        if !points && !commas && unclear.is_some_and(|cell| cell.contains(',')) {
            let others = || {
                (0..body.heads.len()).filter(|&column| {
                    body.column(column).all(|cell| is_missing(cell) || is_number(cell))
                })
            };
            let shows = |mark, other| {
                others()
                    .flat_map(|column| body.column(column))
                    .any(|cell| reading(cell, mark).is_some() && reading(cell, other).is_none())
            };
            (points, commas) =
                (shows(Decimal::Point, Decimal::Comma), shows(Decimal::Comma, Decimal::Point));
        }
        let mark = match (points, commas) {
            (false, true) => Some(Decimal::Comma),
            (true, false) => Some(Decimal::Point),
            (false, false) if unclear.is_none_or(|cell| !cell.contains(',')) => {
                Some(Decimal::Point)
            }
            _ => None,
        };
        let doubt = unclear.filter(|_| {
            !points && mark == Some(Decimal::Point) && body.table.separator == Some(';')
        });
        let doubt = doubt.map(|cell| format!("the point in numbers such as {cell} was read as a decimal point; if it groups thousands, give --decimal comma"));
        Self { mark, is_forced: false, doubt }
    }

    /// The cell in plain notation, or the end of a sentence about what is wrong with it.
    pub fn plain<'a>(&self, cell: &'a str) -> Result<Cow<'a, str>, &'static str> {
        let other = if self.mark == Some(Decimal::Comma) { Decimal::Point } else { Decimal::Comma };
        match (reading(cell, self.mark.unwrap_or(Decimal::Point)), self.mark) {
            (Some(plain), Some(_)) => Ok(plain),
            (first, _) => match (first, reading(cell, other)) {
                (Some(a), Some(b)) if float(a.as_bytes()) != float(b.as_bytes()) => Err(
                    "could hold a decimal mark or a thousands separator; choose with --decimal point or --decimal comma",
                ),
                (None, Some(_)) if self.is_forced => {
                    Err("does not have the decimal mark given by --decimal")
                }
                (Some(plain), _) | (_, Some(plain)) => Ok(plain),
                _ if cell.parse::<f64>().is_ok_and(f64::is_infinite) || cell.ends_with('∞') => {
                    Err("is not a finite number")
                }
                _ => Err("is not a number"),
            },
        }
    }

    pub fn value(&self, cell: &str) -> Result<f64, &'static str> {
        float(self.plain(cell)?.as_bytes()).ok_or("is out of the range of floating-point numbers")
    }
}

/// The cell as digits with at most a sign, a decimal point and an exponent, if it is a number.
pub fn reading(cell: &str, mark: Decimal) -> Option<Cow<'_, str>> {
    let is_plain = |text: &str| {
        text.bytes().all(|c| c.is_ascii_digit() || b"+-.eE".contains(&c))
            && fast_float2::parse::<f64, _>(text).is_ok()
    };
    if mark == Decimal::Point && is_plain(cell) {
        return Some(cell.into());
    }
    let text: String = cell.chars().map(to_ascii).collect();
    let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
    let (sign, text) = match bracketed.or(text.strip_prefix('-')).or(text.strip_suffix('-')) {
        Some(magnitude) => ("-", magnitude),
        None => ("", text.strip_prefix('+').unwrap_or(&text)),
    };
    let (point, grouping) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let (whole, decimals) = mantissa.split_once(point).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\'']).collect();
    // Thousands, or the lakhs and crores of 12,34,567.
    let is_grouped = |size: usize| match &groups[..] {
        [first, middle @ .., last] => {
            (1..=size).contains(&first.len())
                && !first.starts_with('0')
                && middle.iter().all(|group| group.len() == size)
                && last.len() == 3
        }
        _ => true,
    };
    let plain = format!("{sign}{}.{decimals}{exponent}", groups.concat());
    let has_only_digits =
        groups.iter().chain([&decimals]).all(|part| part.bytes().all(|c| c.is_ascii_digit()));
    let fits = (is_grouped(3) || is_grouped(2)) && (groups.len() == 1 || exponent.is_empty());
    (has_only_digits && fits && is_plain(&plain))
        .then(|| if decimals.is_empty() { plain.replace('.', "") } else { plain }.into())
}

fn to_ascii(c: char) -> char {
    match c {
        '−' | '–' | '‐' | '‑' | '‒' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '’' => '\'',
        '！'..='～' => char::from((c as u32 - 0xfee0) as u8),
        c => c,
    }
}

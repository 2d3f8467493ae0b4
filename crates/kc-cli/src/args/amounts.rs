//! Counts, shares of the series, and ranges of either.

use std::ops::RangeInclusive;

/// The values that were asked for.
#[derive(Clone)]
pub struct Counts {
    pub range: RangeInclusive<usize>,
    /// Whether they were written as a range, which gives a list of results.
    pub is_range: bool,
}

/// A number of series, or a share of them.
#[derive(Clone, Copy)]
pub enum Amount {
    Count(usize),
    /// In billionths of a per cent, so that rounding down is exact.
    Share(u64),
}

/// One amount, or a range.
#[derive(Clone, Copy)]
pub struct Amounts(Amount, Option<Amount>);

/// What each variable is divided by.
#[derive(Clone)]
pub enum Units {
    /// Its diameter over all series.
    Auto,
    Given(Vec<f64>),
}

impl Counts {
    pub fn one(count: usize) -> Self {
        Self { range: count..=count, is_range: false }
    }
}

pub fn units(text: &str) -> Result<Units, String> {
    let unit = |text: &str| text.trim().parse().ok().filter(|x: &f64| *x > 0.0 && x.is_finite());
    let found = if text == "auto" {
        Some(Units::Auto)
    } else {
        text.split(',').map(unit).collect::<Option<_>>().map(Units::Given)
    };
    found.ok_or("it must be auto, or a positive number for each variable, as in 10,0.5".into())
}

impl Amount {
    pub fn of(self, rows: usize) -> usize {
        match self {
            Self::Count(count) => count,
            Self::Share(parts) => (rows as u128 * u128::from(parts) / 100_000_000_000) as usize,
        }
    }

    /// The same as a number of outliers.
    pub fn left_out_of(self, rows: usize) -> anyhow::Result<usize> {
        let count = self.of(rows);
        anyhow::ensure!(
            count < rows,
            "--outliers allows {count}, which would leave none of the {rows} series; allow fewer"
        );
        Ok(count)
    }
}

impl Amounts {
    pub fn counts(
        self,
        option: &str,
        count: impl Fn(Amount) -> anyhow::Result<usize>,
    ) -> anyhow::Result<Counts> {
        let range = count(self.0)?..=count(self.1.unwrap_or(self.0))?;
        anyhow::ensure!(!range.is_empty(), "a range of {option} must start with its lesser end");
        Ok(Counts { range, is_range: self.1.is_some() })
    }
}

fn ends(text: &str) -> Option<(&str, &str)> {
    text.split_once("..=").or(text.split_once(".."))
}

pub fn amounts(text: &str) -> Result<Amounts, String> {
    match ends(text) {
        Some((low, high)) => Ok(Amounts(amount(low)?, Some(amount(high)?))),
        None => Ok(Amounts(amount(text)?, None)),
    }
}

pub fn counts(text: &str) -> Result<Counts, String> {
    let count = |text: &str| match text.trim().parse::<usize>() {
        Ok(0) => Err("k must be at least 1".to_owned()),
        count => count.map_err(|_| {
            "k must be a whole number of at least 1, or a range such as 2..8".to_owned()
        }),
    };
    let ends = ends(text);
    let (low, high) = ends.unwrap_or((text, text));
    let range = count(low)?..=count(high)?;
    if range.is_empty() {
        return Err("a range of k must start with its lesser end".into());
    }
    Ok(Counts { range, is_range: ends.is_some() })
}

pub fn amount(text: &str) -> Result<Amount, String> {
    let percent = |text: &str| {
        let (whole, decimals) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
        let parts: u64 = format!("{whole}{decimals:0<9}")
            .parse()
            .ok()
            .filter(|_| decimals.len() <= 9 && text.trim() != "")?;
        Some(Amount::Share(parts))
    };
    let found =
        text.strip_suffix('%').map_or_else(|| text.trim().parse().ok().map(Amount::Count), percent);
    found.ok_or("it must be a whole number, 0 or more, or a share of the series such as 1%".into())
}

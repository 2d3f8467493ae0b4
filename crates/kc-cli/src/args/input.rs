//! The options that say how a file is read, and what its series become.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use kc_geom::Scale;

#[derive(Args, Clone)]
pub struct Input {
    /// A table as text or as a workbook, or a RON instance; - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub table: TableOptions,
}

#[derive(Args, Clone, Copy, Default)]
pub struct ModelOptions {
    /// Take each series as the polyline through its measurements, and fit no lines
    #[arg(long)]
    pub curves: bool,
    /// Change each series' values first, to compare shapes or growth
    #[arg(long, value_parser = scales())]
    pub scale: Option<Scale>,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Reading tables")]
pub struct TableOptions {
    /// The shape of the table
    #[arg(long)]
    pub layout: Option<Layout>,
    /// The columns that name a series
    #[arg(long, value_name = "COLUMN[,COLUMN]")]
    pub id: Option<String>,
    /// The column of times, or several such as date,clock or year,month,day
    #[arg(long, value_name = "COLUMN[,COLUMN]")]
    pub time: Option<String>,
    /// The column of measurements in a long table; with --curves, one for each variable
    #[arg(long, value_name = "COLUMN[,COLUMN]")]
    pub value: Option<String>,
    /// The columns of a wide table that are measurements, by head
    #[arg(long, value_name = "FIRST..LAST", allow_hyphen_values = true)]
    pub times: Option<String>,
    /// Every row is data, and the columns are called 1, 2, …
    #[arg(long)]
    pub no_header: bool,
    /// More cells that mean "not measured"; none says that a value such as -9999 is real
    #[arg(long, value_name = "CODE[,CODE]", value_delimiter = ',', allow_hyphen_values = true)]
    pub missing: Vec<String>,
    /// Start the window here, and ignore earlier measurements
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub from: Option<String>,
    /// End the window here, and ignore later measurements
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub to: Option<String>,
    /// How long the velocities of a table of lines apply [default: 1]
    #[arg(long, value_name = "T", value_parser = positive, allow_negative_numbers = true)]
    pub duration: Option<f64>,
    /// Refuse, instead of skipping, a series with fewer than two times
    #[arg(long)]
    pub strict: bool,
    /// The decimal mark, for numbers such as 1,234
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// The order of the parts of dates such as 03/04/2020
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    /// The encoding of a text file, such as windows-1250 or shift_jis [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// Whether `from` and `to` are those of a saved result, and not the user's.
    #[arg(skip)]
    pub has_saved_window: bool,
}

impl TableOptions {
    /// The options for measurements alone, and whether the user gave each.
    pub fn window(&self) -> [(&'static str, bool); 2] {
        [("--from", &self.from), ("--to", &self.to)]
            .map(|(name, end)| (name, end.is_some() && !self.has_saved_window))
    }

    /// The options for tables alone, likewise.
    pub fn for_tables(&self) -> [(&'static str, bool); 7] {
        [
            ("--layout", self.layout.is_some()),
            ("--id", self.id.is_some()),
            ("--time", self.time.is_some()),
            ("--value", self.value.is_some()),
            ("--times", self.times.is_some()),
            ("--no-header", self.no_header),
            ("--missing", !self.missing.is_empty()),
        ]
    }

    /// The length of a saved window of plain numbers.
    pub fn saved_duration(&self) -> Option<f64> {
        let end = |text: &Option<String>| {
            text.as_ref().filter(|_| self.has_saved_window)?.parse::<f64>().ok()
        };
        Some(end(&self.to)? - end(&self.from)?).filter(|length| *length > 0.0 && length.is_finite())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Layout {
    /// A row for each trajectory, with x0 and either x1 or v
    Lines,
    /// A row for each measurement
    Long,
    /// A row for each series, and a column for each time
    Wide,
    /// A row for each time, and a column for each series
    Columns,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Decimal {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

fn scales() -> impl TypedValueParser<Value = Scale> {
    let values = [
        PossibleValue::new("log").help("The natural logarithm"),
        PossibleValue::new("start").help("Less the first value"),
        PossibleValue::new("centre").alias("center").help("Less the mean"),
        PossibleValue::new("z").help("Less the mean, over the standard deviation"),
    ];
    PossibleValuesParser::new(values)
        .try_map(|name| Scale::from_name(&name).ok_or("it is not a scale"))
}

fn encoding(name: &str) -> Result<&'static Encoding, String> {
    let name = name
        .to_lowercase()
        .replace("cp932", "shift_jis")
        .replace("cp936", "gbk")
        .replace("cp949", "euc-kr")
        .replace("-sig", "");
    let spellings = [
        name.replace('_', "-"),
        name.replace(['-', '_'], ""),
        name.replace("utf16", "utf-16"),
        name,
    ];
    let found =
        spellings.iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()));
    found.ok_or(
        "it must be a name such as utf-8, utf-16le, windows-1252, iso-8859-2, shift_jis or gbk"
            .into(),
    )
}

fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|x: &f64| *x > 0.0 && x.is_finite())
        .ok_or("it must be a positive, finite number".into())
}

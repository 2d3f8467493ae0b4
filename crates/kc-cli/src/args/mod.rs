//! The command line.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};

/// Clusters points that move on a line, and proves how good the clustering is.
///
/// A cluster's diameter is its mean width over time, in the unit of the positions.
#[derive(Parser)]
#[command(
    name = "kc",
    version,
    after_help = "Examples:
  kc generate road -n 60 -o road.ron
  kc max road.ron -k 4 --plot road.svg
  kc max growth.csv --id country --time year --value lifeExp -k 1..10
  kc sum road.ron -k 3 -o result.json && kc check road.ron result.json --bound"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Args)]
#[command(next_help_heading = "Output and limits")]
pub struct Shared {
    /// The output's format [default: by the extension of -o, or else text]
    #[arg(long, global = true)]
    pub format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, global = true, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Also draw the result, as SVG
    #[arg(long, global = true, value_name = "PATH.svg")]
    pub plot: Option<PathBuf>,
    /// Stop searching after this long, in place of auto's fixed budget
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub time_limit: Option<Duration>,
    /// The number of threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print no notes, warnings or progress
    #[arg(short, long, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Minimise the greatest diameter: clusters of similar width
    #[command(after_help = "Examples:
  kc max road.ron -k 4 --plot road.svg
  kc max road.ron -k 1..10
  kc max road.ron --max-diameter 50
  kc max big.csv -k 16 --method exact --time-limit 60 -o labels.csv")]
    Max(Max),
    /// Minimise the sum of the diameters: natural gaps and outliers
    #[command(after_help = "Examples:
  kc sum road.ron -k 3
  kc sum growth.csv --id country --time year --value lifeExp -k 4 --format json")]
    Sum(Sum),
    /// List the holes between the trajectories
    #[command(after_help = "Examples:
  kc holes small.ron --plot holes.svg
  kc holes small.ron --format dot | dot -Tsvg > dag.svg")]
    Holes(Input),
    /// Verify a result, or score another tool's id,cluster table
    #[command(after_help = "Examples:
  kc check road.ron result.json --bound
  kc check road.ron kmeans.csv")]
    Check(Check),
    /// Write any input as a RON instance
    #[command(after_help = "Example:
  kc convert growth.xlsx --id country --time year --value lifeExp -o growth.ron")]
    Convert(Input),
    /// Write a synthetic instance, as RON or CSV
    #[command(after_help = "Example:
  kc generate groups -n 1000000 --seed 7 -o groups.csv")]
    Generate(Generate),
    /// Write a shell's completion script
    #[command(after_help = "Example:
  source <(kc completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Max {
    /// The number of clusters, or a range such as 2..8 [default: the instance's k]
    #[arg(short, value_parser = counts, allow_negative_numbers = true)]
    pub k: Option<Counts>,
    /// Find the fewest clusters that are no wider than this
    #[arg(long, value_name = "D", conflicts_with = "k", allow_negative_numbers = true)]
    pub max_diameter: Option<f64>,
    /// How to search
    #[arg(long, default_value = "auto", value_parser = methods(&MAX_METHODS, kc_max::Method::name))]
    pub method: kc_max::Method,
    /// The slack in greedy's guarantee [default: 0.01]
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    pub epsilon: Option<f64>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Sum {
    /// The number of clusters, or a range such as 2..8 [default: the instance's k]
    #[arg(short, value_parser = counts, allow_negative_numbers = true)]
    pub k: Option<Counts>,
    /// How to search
    #[arg(long, default_value = "auto", value_parser = methods(&SUM_METHODS, kc_sum::Method::name))]
    pub method: kc_sum::Method,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Check {
    /// Also solve the witness again, to confirm the lower bound
    #[arg(long)]
    pub bound: bool,
    #[command(flatten)]
    pub input: Input,
    /// A result as JSON or RON, or an id,cluster table; - for standard input
    pub result: PathBuf,
}

#[derive(Args)]
pub struct Generate {
    /// The shape of the instance
    pub family: Family,
    /// The number of trajectories
    #[arg(short, value_parser = clap::value_parser!(u32).range(1..=50_000_000))]
    pub n: u32,
    /// The same seed always gives the same instance
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub seed: u64,
}

#[derive(Args)]
pub struct Input {
    /// A RON instance, or a CSV, TSV or xlsx table; - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub table: TableOptions,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Reading tables")]
pub struct TableOptions {
    /// The columns that name a series
    #[arg(long, value_name = "COLUMN[,COLUMN]")]
    pub id: Option<String>,
    /// The column of times in a long table
    #[arg(long, value_name = "COLUMN")]
    pub time: Option<String>,
    /// The column of measurements in a long table
    #[arg(long, value_name = "COLUMN")]
    pub value: Option<String>,
    /// Start the window here, and ignore earlier measurements
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub from: Option<String>,
    /// End the window here, and ignore later measurements
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub to: Option<String>,
    /// How long the velocities of a table of lines apply [default: 1]
    #[arg(long, value_name = "T", value_parser = positive, allow_negative_numbers = true)]
    pub duration: Option<f64>,
    /// Refuse, instead of skipping, a series that cannot be fitted
    #[arg(long)]
    pub strict: bool,
    /// The decimal mark, for numbers such as 1,234
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// The order of the parts of dates such as 03/04/2020
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Ron,
    Csv,
    Dot,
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

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Family {
    /// Both ends uniform between 0 and 100
    Uniform,
    /// One normal cloud of starts and velocities
    Gauss,
    /// Eight normal groups
    Groups,
    /// Ends on a noisy circle
    Ring,
    /// Ends with heavy tails
    Cauchy,
    /// Nearly motionless points
    Strip,
    /// Named vehicles in platoons on a road, for a minute
    Road,
}

/// The values of k that were asked for.
#[derive(Clone)]
pub struct Counts {
    pub range: RangeInclusive<usize>,
    /// Whether they were written as a range, which gives a list of results.
    pub is_range: bool,
}

const AUTO: &str = "The best clustering and bound within a fixed amount of work";
const EXACT: &str = "Run until the optimum is proven";
const CHAIN: &str = "The best clustering that a chain defines";
const SEPARATED: &str = "The best well-separated clustering";

const MAX_METHODS: [(kc_max::Method, &str); 6] = [
    (kc_max::Method::Auto, AUTO),
    (kc_max::Method::Exact, EXACT),
    (kc_max::Method::Greedy, "Bisection, within 2.71 + epsilon times the optimum"),
    (kc_max::Method::KCenter, "Farthest-first centres, within 3.42 times the optimum"),
    (kc_max::Method::Chain, CHAIN),
    (kc_max::Method::WellSeparated, SEPARATED),
];
const SUM_METHODS: [(kc_sum::Method, &str); 4] = [
    (kc_sum::Method::Auto, AUTO),
    (kc_sum::Method::Exact, EXACT),
    (kc_sum::Method::Chain, CHAIN),
    (kc_sum::Method::WellSeparated, SEPARATED),
];

fn methods<M: Copy + Default + Send + Sync>(
    all: &'static [(M, &'static str)],
    name: fn(M) -> &'static str,
) -> impl TypedValueParser<Value = M> {
    PossibleValuesParser::new(
        all.iter().map(|&(method, help)| PossibleValue::new(name(method)).help(help)),
    )
    .map(move |chosen| {
        all.iter().map(|entry| entry.0).find(|&method| name(method) == chosen).unwrap_or_default()
    })
}

fn counts(text: &str) -> Result<Counts, String> {
    let count = |text: &str| match text.trim().parse::<usize>() {
        Ok(0) => Err("k must be at least 1".to_owned()),
        count => count.map_err(|_| {
            "k must be a whole number of at least 1, or a range such as 2..8".to_owned()
        }),
    };
    let ends = text.split_once("..=").or(text.split_once(".."));
    let (low, high) = ends.unwrap_or((text, text));
    let range = count(low)?..=count(high)?;
    if range.is_empty() {
        return Err("a range of k must start with its lesser end".into());
    }
    Ok(Counts { range, is_range: ends.is_some() })
}

fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|x: &f64| *x > 0.0 && x.is_finite())
        .ok_or("it must be a positive, finite number".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|x: &f64| *x >= 0.0 && x.is_finite());
    seconds
        .map(|x| Duration::try_from_secs_f64(x).unwrap_or(Duration::MAX))
        .ok_or("it must be a number of seconds, 0 or more".into())
}

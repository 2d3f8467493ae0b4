//! New series against the bands of a saved result.

use anyhow::{Context, Result, bail, ensure};
use kc_geom::{Assignment, Calibration, Classifier, Error, Measurements, Profile};
use kc_table::internal::columns;
use kc_table::{About, Data, Options, Series};
use rayon::prelude::*;

use crate::output::escape::{counted, digits, shorten};
use crate::output::outcome::{clipped, variable_name};
use crate::output::text::rounded_up;
use crate::saved::Saved;

/// A cluster that is absent for less than this share of a series' time is so only by rounding.
const ABSENT: f64 = 1e-9;

/// How many series a warning names.
const NAMED: usize = 10;

/// What was found of some new series.
pub struct Verdicts {
    pub about: About,
    pub series: Measurements,
    pub profiles: Vec<Profile>,
    pub found: Vec<Assignment>,
    /// For each series, where it is farthest outside its band: the time from 0 to 1, the variable,
    /// and the distance in the variable's own numbers. It is empty unless it was asked for.
    pub departures: Vec<Option<(f64, usize, f64)>>,
    /// If alarms were asked for: the level, and each series' p-value.
    pub alarms: Option<(f64, Vec<f64>)>,
    /// The rows that are present where their cluster is not.
    pub unjudged: Vec<usize>,
}

/// A share such as 1% or 0.01.
pub fn level(text: &str) -> Result<f64, String> {
    // Moving the point keeps 7% the same number as 0.07.
    let share = text
        .trim()
        .strip_suffix('%')
        .map_or(text.trim().into(), |percent| format!("{}e-2", percent.trim()));
    let level = share.parse().ok().filter(|level| 0.0 < *level && *level < 1.0);
    level
        .ok_or("the level must be between 0 and 1, or between 0% and 100%, as in 0.01 or 1%".into())
}

/// Asks a classifier of these series and bands, with each variable in its unit if there are units.
pub fn classified<T>(
    profiles: &[Profile],
    series: &Measurements,
    units: &[f64],
    ask: impl FnOnce(&Classifier) -> T,
) -> Result<T, Error> {
    if units.is_empty() {
        return Ok(ask(&Classifier::new(profiles, series)?));
    }
    let profiles: Vec<Profile> = profiles.iter().map(|profile| profile.in_units(units)).collect();
    Ok(ask(&Classifier::new(&profiles, &series.clone().in_units(units)?)?))
}

impl Verdicts {
    /// Messages call the result `name`. `locates` asks for the departures even without a level.
    pub fn new(
        result: &Saved,
        name: &str,
        series: Measurements,
        about: About,
        level: Option<f64>,
        locates: bool,
    ) -> Result<Self> {
        let calibration = level.map(|level| calibration(result, name, level)).transpose()?;
        let (profiles, units) = (result.profiles(name)?, &result.units);
        let judge = |classifier: &Classifier| {
            let found = classifier.assign();
            let rows =
                || (0..if locates || level.is_some() { found.len() } else { 0 }).into_par_iter();
            let departure = |row: usize| {
                let own = (found[row].excess() > 0.0)
                    .then(|| classifier.departure(row, found[row].cluster()))??;
                Some((
                    own.time(),
                    own.variable(),
                    own.distance() * units.get(own.variable()).unwrap_or(&1.0),
                ))
            };
            let unjudged = rows()
                .filter(|&row| classifier.unjudged(row, found[row].cluster()) > ABSENT)
                .collect();
            (rows().map(departure).collect(), unjudged, found)
        };
        let (departures, unjudged, found) = classified(&profiles, &series, units, judge)?;
        let p_values =
            calibration.map(|own| found.iter().map(|found| own.p_value(found.excess())).collect());
        Ok(Self {
            about,
            series,
            profiles,
            found,
            departures,
            alarms: level.zip(p_values),
            unjudged,
        })
    }

    pub fn is_alarm(&self, row: usize) -> bool {
        self.alarms.as_ref().is_some_and(|(level, p_values)| p_values[row] <= *level)
    }

    /// The alarms, or without a level all who leave their band, the worst first.
    pub fn worst(&self) -> Vec<usize> {
        let is_out = |&row: &usize| {
            self.is_alarm(row) || self.alarms.is_none() && self.found[row].excess() > 0.0
        };
        let mut rows: Vec<usize> = (0..self.found.len()).filter(is_out).collect();
        rows.sort_by(|&a, &b| self.found[b].excess().total_cmp(&self.found[a].excess()));
        rows
    }

    /// The variable in which a series is farthest outside its band, and its point there.
    pub fn farthest(&self, row: usize) -> Option<(usize, (f64, f64))> {
        let (time, variable, _) = self.departures[row]?;
        let points: Vec<_> = self
            .series
            .series(row)?
            .points(variable)
            .map(|point| (point.time(), point.position()))
            .collect();
        Some((variable, *clipped(&points, [time, 1.0]).first().or(points.last())?))
    }

    /// Where a series leaves its band, as a sentence.
    pub fn sentence(&self, row: usize) -> String {
        let (id, cluster) =
            (shorten(&self.about.id(row), 60).to_string(), self.found[row].cluster());
        let Some((time, variable, distance)) = self.departures[row] else {
            return format!("{id} stays within the band of cluster {cluster}.");
        };
        let (name, side) =
            (variable_name(&self.about, variable), if distance > 0.0 { "above" } else { "below" });
        let odds = self
            .alarms
            .as_ref()
            .map(|(_, p_values)| format!(" (p = {})", digits(p_values[row], 2)));
        format!(
            "{id}: at {}, {} is {} {side} the band of cluster {cluster}{}.",
            self.about.window.near(time),
            shorten(&name, 40),
            digits(distance.abs(), 4),
            odds.unwrap_or_default()
        )
    }

    /// What must be said before any series is called normal.
    pub fn warning(&self) -> Option<String> {
        let names: Vec<String> = self
            .unjudged
            .iter()
            .take(NAMED)
            .map(|&row| format!("\"{}\"", shorten(&self.about.id(row), 60)))
            .collect();
        let more = if self.unjudged.len() > NAMED { ", and more" } else { "" };
        (!names.is_empty()).then(|| format!(
            "{} series could not be judged at times when the cluster has no members, so no alarm is raised for those times: {}{more}",
            self.unjudged.len(),
            names.join(", ")
        ))
    }
}

fn calibration<'a>(result: &'a Saved, name: &str, level: f64) -> Result<&'a Calibration> {
    let saved = result
        .calibration
        .as_ref()
        .with_context(|| format!("{name} is not calibrated; cluster again with --calibrate"))?;
    let (count, all) = (
        saved.excesses.excesses().len(),
        result.labels.iter().filter(|&&label| label >= 0).count(),
    );
    if saved.excesses.supports(level) {
        return Ok(&saved.excesses);
    }
    let (needed, least) = (Calibration::needed(level), rounded_up(100.0 / (count + 1) as f64));
    let more = if count < all { "" } else { ", or cluster more series" };
    bail!(
        "a level of {}% needs {needed} series, but {name} was calibrated on {count}; give a level of at least {least}%{more}",
        digits(100.0 * level, 6)
    )
}

/// Reads new series in a result's window, model and scale, and with its variables in its order.
pub fn read_new(
    result: &Saved,
    name: &str,
    mut options: Options,
    read: impl Fn(&Options) -> Result<Data, kc_table::Error>,
) -> Result<(Measurements, About)> {
    ensure!(
        options.from.is_none() && options.to.is_none(),
        "the window is that of the result, so --from and --to do not apply"
    );
    (options.from, options.to) = result.window.clone().map(|[from, to]| (from, to)).unzip();
    (options.curves, options.scale) = (result.model().curves, result.model().scale);
    (options.has_saved_window, options.has_rounded_window) = (true, !result.window_is_exact);
    // The new table is likeliest to be like the old one. But it may have other heads, or be cut already.
    let mut cut = options.clone();
    cut.period = result.period(options.period)?;
    let mut recalled = cut.clone();
    result.recall(&mut recalled)?;
    let mut attempts = vec![recalled, cut, options];
    attempts.dedup();
    let attempt = |options: &Options| {
        let mut named = options.clone();
        named.value = Some(result.variables.join(","));
        let by_name = (options.value.is_none() && !result.variables.is_empty())
            .then(|| read(&named).ok())
            .flatten();
        by_name.filter(|data| !data.about.variables.is_empty()).map_or_else(|| read(options), Ok)
    };
    let first = attempt(&attempts[0]);
    let Data { series, mut about, .. } = first.or_else(|error| {
        attempts[1..].iter().find_map(|options| attempt(options).ok()).ok_or(error)
    })?;
    ensure!(
        result.model().curves || matches!(series, Series::Lines(..)),
        "{name} clusters lines, but the new series are curves"
    );
    let series = series.into_measurements()?;
    let (known, new) = (result.profiles(name)?[0].variable_count(), series.variable_count());
    ensure!(
        known == new,
        "{name} has {}, but these series have {new}; name them with --value",
        counted(known, "variable")
    );
    Ok((in_saved_order(series, &result.variables, &mut about)?, about))
}

/// Puts each variable where the result has its name. The others fill the places that are left.
fn in_saved_order(
    series: Measurements,
    saved: &[String],
    about: &mut About,
) -> Result<Measurements> {
    let own = std::mem::take(&mut about.variables);
    let mut free: Vec<usize> = (0..own.len()).collect();
    let mut take = |name: &String| {
        let exact = free.iter().position(|&place| own[place] == *name);
        let found = exact.or_else(|| {
            free.iter().position(|&place| columns::key(&own[place]) == columns::key(name))
        });
        found.map(|index| free.remove(index))
    };
    let places: Vec<Option<usize>> = saved.iter().map(&mut take).collect();
    about.variables = if saved.is_empty() { own.clone() } else { saved.to_vec() };
    if own.len() != saved.len() {
        return Ok(series);
    }
    let other = |(place, name): (Option<usize>, &String)| {
        place.unwrap_or_else(|| {
            let place = free.remove(0);
            about.notes.push(format!(
                "the column {} was taken as the result's variable {name}",
                own[place]
            ));
            place
        })
    };
    let order: Vec<usize> = places.into_iter().zip(saved).map(other).collect();
    Ok(if order.is_sorted() { series } else { series.select_variables(&order)? })
}

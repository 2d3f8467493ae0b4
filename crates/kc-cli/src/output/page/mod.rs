//! The page to explore a result in: one file with its data, style and script.
//!
//! `types.js` describes the data that is written here.

mod sketch;

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use kc_geom::{Objective, Profile, Vertex};
use kc_table::Window;
use kc_table::internal::Kind;
use serde_json::{Value, json};

use super::escape::{counted, digits, number, xml};
use super::plot::stretches;
use super::text::{gap, switches};
use crate::alarms::Verdicts;
use crate::saved::Saved;
use sketch::thinned;
pub use sketch::{Sketch, Track};

/// In the order of their imports.
const SCRIPTS: [&str; 7] = [
    include_str!("format.js"),
    include_str!("state.js"),
    include_str!("chart.js"),
    include_str!("panels.js"),
    include_str!("table.js"),
    include_str!("range.js"),
    include_str!("main.js"),
];

/// The most points over all bands, and the most bands over all results.
const BAND_POINTS: usize = 50_000;
const BANDS: usize = 600;

/// The most text for the ids and labels of the series that are listed but not drawn.
const LIST_BYTES: usize = 700_000;

/// Times are written as steps between whole numbers, of which the window has this many.
const TICKS: f64 = 1e9;

/// The longest id, in characters, and the most alarms.
const LONGEST_ID: usize = 200;
const ALARMS: usize = 500;

/// The most results of a range.
const RESULTS: usize = 60;

/// The results that a page shows: of very many, some at equal steps.
pub fn shown<T>(results: &[T]) -> impl Iterator<Item = &T> {
    results.iter().step_by(results.len().div_ceil(RESULTS).max(1))
}

/// The page for one result, or for a range of what `varied` names.
pub fn page(results: &[Saved], sketch: &Sketch, varied: Option<&str>) -> Result<String> {
    let (first, count) = (&results[0], results[0].labels.len());
    let noun = if first.model().curves { "curve" } else { "trajectory" };
    let mut writer = Writer::new(sketch, count, results.len(), &|row| first.id(row));
    let shown: Vec<Value> = results.iter().map(|result| {
        let amount = match varied {
            Some("outliers") => result.outliers,
            Some("switches") => result.switches,
            _ => Some(result.k),
        };
        let moves = result.moves.iter().flatten().filter_map(|next| {
            Some(json!({"series": writer.place(next.series)?, "time": next.time, "at": next.at, "from": next.from, "to": next.to}))
        });
        let (moves, labels): (Vec<Value>, Vec<i64>) = (moves.collect(), writer.rows.iter().map(|&row| result.labels[row]).collect());
        Ok(json!({
            "amount": amount.unwrap_or(0),
            "title": format!("{} in {}", counted(count, noun), counted(result.clusters.len(), "cluster")),
            "sentence": sentence(result),
            "value": result.value,
            "bound": result.lower_bound,
            "optimal": result.optimal,
            "clusters": writer.clusters(result, &result.profiles("the result")?, results.len(), true),
            "labels": labels,
            "moves": result.switches.map(|_| moves),
        }))
    }).collect::<Result<_>>()?;
    let window = first.window.as_ref().and_then(Window::from_ends).unwrap_or_default();
    Ok(writer.finish(&window, json!({"varied": varied, "results": shown, "alarms": null})))
}

/// The page for new series, with each alarm against its band.
pub fn of_verdicts(result: &Saved, verdicts: &Verdicts) -> Result<String> {
    let (about, all, mut worst) = (&verdicts.about, &verdicts.series, verdicts.worst());
    worst.truncate(ALARMS);
    let points = |row: usize, variable: usize| {
        all.series(row)
            .into_iter()
            .flat_map(|curve| curve.points(variable))
            .map(|point| (point.time(), point.position()))
            .collect()
    };
    let sketch =
        Sketch::of(about, (all.series_count(), all.variable_count()), worst.clone(), points);
    let mut writer = Writer::new(&sketch, all.series_count(), 8, &|row| about.id(row).into());
    let alarms = worst.iter().filter_map(|&row| {
        let (variable, (time, position)) = verdicts.farthest(row)?;
        Some(json!({"series": writer.place(row)?, "variable": variable, "time": time, "position": position, "sentence": verdicts.sentence(row)}))
    });
    let alarms: Vec<Value> = alarms.collect();
    let each = |value: &dyn Fn(usize) -> Value| {
        writer.rows.iter().map(|&row| value(row)).collect::<Vec<Value>>()
    };
    let (labels, excesses) = (
        each(&|row| verdicts.found[row].cluster().index().into()),
        each(&|row| verdicts.found[row].excess().into()),
    );
    let p_values = verdicts.alarms.as_ref().map(|(_, p_values)| each(&|row| p_values[row].into()));
    let meaning = match &verdicts.alarms {
        Some((level, _)) => format!(
            "An alarm is a series that lies farther outside its band than all but {}% of normal ones do, so chance alone would raise about {}.",
            digits(100.0 * level, 6),
            digits(level * verdicts.found.len() as f64, 2)
        ),
        None => "Each series is in the cluster that it would widen least. Most normal series leave their band a little.".into(),
    };
    let shown = json!({
        "amount": 0, "value": result.value, "bound": result.lower_bound, "optimal": result.optimal,
        "title": verdicts.headline(),
        "sentence": meaning + &verdicts.warning().map(|warning| format!(" {warning}.")).unwrap_or_default(),
        "clusters": writer.clusters(result, &verdicts.profiles, 1, false),
        "labels": labels,
        "moves": null,
    });
    let alarms = json!({"worst": alarms, "excesses": excesses, "pValues": p_values, "level": verdicts.alarms.as_ref().map(|own| own.0)});
    Ok(writer.finish(&about.window, json!({"varied": null, "results": [shown], "alarms": alarms})))
}

/// The value, the bound, and what they mean.
fn sentence(result: &Saved) -> String {
    let (value, bound) = (digits(result.value, 5), digits(result.lower_bound, 5));
    let unit = if result.units.is_empty() {
        String::new()
    } else {
        format!(
            ", in units of {}",
            result.units.iter().map(|&unit| number(unit)).collect::<Vec<_>>().join(" and ")
        )
    };
    let measure = match result.objective() {
        Objective::Sum => format!("The mean widths of the bands add up to {value}{unit}."),
        _ => format!("The widest band has a mean width of {value}{unit}."),
    };
    let allowances =
        [result.outliers.map(|count| counted(count, "outlier")), result.switches.map(switches)];
    let allowed: String =
        allowances.into_iter().flatten().map(|own| format!(" and at most {own}")).collect();
    let others = format!("no clustering with {}{allowed}", counted(result.k, "cluster"));
    let proof = match gap(result.value, result.lower_bound) {
        _ if result.optimal => {
            format!("That meets the lower bound, so it is proven optimal: {others} does better.")
        }
        Some(gap) => format!(
            "The lower bound is {bound}: {others} gets below that, so the value is at most {gap} above the best possible."
        ),
        None => "No lower bound is known, so a much better clustering may exist.".into(),
    };
    let fitted = result.measured_value.map(|own| {
        format!(
            " This is for the fitted lines; on the measurements the value is {}.",
            digits(own, 5)
        )
    });
    format!("{measure} {proof}{}", fitted.unwrap_or_default())
}

/// Collects the series, and the lists of times that they and the bands share.
struct Writer<'a> {
    sketch: &'a Sketch,
    count: usize,
    /// The rows that are listed, and their ids.
    rows: Vec<usize>,
    ids: Vec<String>,
    times: HashMap<Vec<u64>, usize>,
}

impl<'a> Writer<'a> {
    /// Lists all `count` series if they fit with so many labels each, and else those that are drawn.
    fn new(sketch: &'a Sketch, count: usize, labels: usize, id: &dyn Fn(usize) -> String) -> Self {
        let mut room = LIST_BYTES;
        let fits = (0..count).all(|row| {
            room.checked_sub(id(row).len() + 3 + 3 * labels).inspect(|&left| room = left).is_some()
        });
        let rows: Vec<usize> = if fits {
            (0..count).collect()
        } else {
            sketch.series.iter().map(|own| own.0).collect()
        };
        let ids = rows
            .iter()
            .map(|&row| if fits { id(row) } else { id(row).chars().take(LONGEST_ID).collect() })
            .collect();
        Self { sketch, count, rows, ids, times: HashMap::new() }
    }

    fn place(&self, row: usize) -> Option<usize> {
        self.rows.binary_search(&row).ok()
    }

    /// The place of a line's times among the shared lists, and its positions to about five digits
    /// of its height.
    fn line(&mut self, points: &Track) -> Value {
        let (low, high) = points
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), point| (low.min(point.1), high.max(point.1)));
        let count = if high > low {
            5 + (low.abs().max(high.abs()) / (high - low)).log10().max(1.0) as usize
        } else {
            12
        };
        let positions: Vec<f64> =
            points.iter().map(|point| digits(point.1, count).parse().unwrap_or(point.1)).collect();
        let (times, next) = (
            points.iter().map(|point| (point.0 * TICKS).round() as u64).collect(),
            self.times.len(),
        );
        json!([*self.times.entry(times).or_insert(next), positions])
    }

    /// For each variable, the stretches of a polyline.
    fn polyline(&mut self, vertices: &[Vertex], columns: usize) -> Value {
        let mut of_variable = |variable: usize| {
            stretches(vertices, variable)
                .into_iter()
                .map(|points| self.line(&thinned(points, columns)))
                .collect::<Value>()
        };
        (0..vertices.first().map_or(0, |vertex| vertex.positions().len()))
            .map(&mut of_variable)
            .collect()
    }

    fn clusters(
        &mut self,
        result: &Saved,
        profiles: &[Profile],
        results: usize,
        is_own: bool,
    ) -> Vec<Value> {
        let drawn = profiles.len().min(BANDS / results);
        let columns =
            (BAND_POINTS / (12 * results * drawn * profiles[0].variable_count())).clamp(4, 800);
        let cluster = |(cluster, profile): (&crate::saved::Cluster, &Profile)| {
            let [lower, centre, upper] = [profile.lower(), profile.centre(), profile.upper()]
                .map(|list| self.polyline(list, columns));
            let representative =
                cluster.representative.filter(|_| is_own).and_then(|row| self.place(row));
            json!({"size": cluster.size, "diameter": cluster.diameter, "representative": representative, "lower": lower, "centre": centre, "upper": upper})
        };
        result.clusters.iter().zip(profiles).take(drawn).map(cluster).collect()
    }

    fn finish(mut self, window: &Window, mut data: Value) -> String {
        let sketch = self.sketch;
        let mut drawn = BTreeMap::new();
        for (row, tracks) in &sketch.series {
            drawn.extend(self.place(*row).map(|place| {
                (place, tracks.iter().map(|track| self.line(track)).collect::<Value>())
            }));
        }
        let mut times: Vec<(Vec<u64>, usize)> = self.times.into_iter().collect();
        times.sort_by_key(|entry| entry.1);
        let steps = |times: &[u64]| {
            times
                .iter()
                .scan(0, |before, &time| Some(time - std::mem::replace(before, time)))
                .collect::<Value>()
        };
        let kind = match window.kind {
            Kind::Number => "number",
            Kind::Clock => "clock",
            Kind::Month => "month",
            Kind::Date | Kind::Instant => "date",
        };
        data["window"] = json!({"kind": kind, "from": window.from.to_float(), "length": window.length(), "name": sketch.time_name});
        data["times"] = times.iter().map(|entry| steps(&entry.0)).collect();
        (data["axes"], data["count"], data["ticks"]) =
            (json!(sketch.axes), self.count.into(), TICKS.into());
        (data["ids"], data["drawn"]) =
            (self.ids.into(), json!(drawn.into_iter().collect::<Vec<_>>()));
        // The modules become one, so their imports and exports go.
        let mut script = String::new();
        for module in SCRIPTS {
            let body = module.rsplit_once(".js\";\n").map_or(module, |parts| parts.1);
            script.extend(
                body.lines().flat_map(|line| [line.trim().trim_start_matches("export "), "\n"]),
            );
        }
        let title = xml(data["results"][0]["title"].as_str().unwrap_or_default());
        // Without a "<", no id can end the element that holds the data.
        let (style, data) = (include_str!("page.css"), data.to_string().replace('<', "\\u003c"));
        format!(
            include_str!("page.html"),
            title = title,
            style = style,
            script = script,
            data = data
        )
    }
}

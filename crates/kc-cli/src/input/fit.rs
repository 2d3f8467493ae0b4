//! The least-squares line of each series, over the window.

use anyhow::{Result, bail, ensure};
use kc_geom::Trajectory;
use nalgebra::DVector;
use rayon::prelude::*;
use serde::Serialize;

use super::table::Body;
use super::time::{Time, Window};
use super::{About, Skipped, range_fault};

pub struct Series {
    pub id: String,
    /// The table's row in which it first appears.
    pub row: usize,
    pub measurements: Vec<(Time, f64)>,
}

/// How well the lines describe the measurements.
#[derive(Clone, Serialize)]
pub struct Fit {
    /// The root mean square distance of a measurement from its line.
    pub rms_error: f64,
    /// The share of the variation within the series that the lines explain.
    pub r_squared: f64,
    /// The number of series whose own measurements span less than half of the window.
    pub extended: usize,
}

impl Fit {
    pub fn is_far_from_linear(&self) -> bool {
        self.r_squared < 0.8
    }
}

struct Fitted {
    line: Trajectory,
    count: usize,
    /// The sums of the squared distances from the line, and from the mean.
    unexplained: f64,
    variation: f64,
    coverage: f64,
}

pub fn fit_all(
    body: &Body,
    mut all: Vec<Series>,
    strict: bool,
    about: &mut About,
) -> Result<Vec<Trajectory>> {
    let fits: Vec<Option<Fitted>> =
        all.par_iter_mut().map(|series| fit(&mut series.measurements, &about.window)).collect();
    let (mut ids, mut kept) = (Vec::new(), Vec::new());
    for (Series { id, row, measurements }, fitted) in all.into_iter().zip(fits) {
        let Some(fitted) = fitted else {
            let reason = if measurements.is_empty() {
                "no measurements"
            } else {
                "fewer than two distinct times"
            };
            ensure!(
                !strict,
                "{}: the series \"{id}\" has {reason}; drop --strict to skip it",
                body.place(row)
            );
            about.skipped.push(Skipped { id, reason: reason.into() });
            continue;
        };
        if let Some(fault) = range_fault(fitted.line)
            .or((!fitted.variation.is_finite()).then(|| "its measurements are too large".into()))
        {
            bail!("{}: for the series \"{id}\", {fault}", body.place(row));
        }
        ids.push(id);
        kept.push(fitted);
    }
    let total = |part: fn(&Fitted) -> f64| kept.iter().map(part).sum::<f64>();
    let (unexplained, variation) =
        (total(|fitted| fitted.unexplained), total(|fitted| fitted.variation));
    about.fit = Some(Fit {
        rms_error: (unexplained / total(|fitted| fitted.count as f64)).sqrt(),
        r_squared: if variation > 0.0 { 1.0 - unexplained / variation } else { 1.0 },
        extended: kept.iter().filter(|fitted| fitted.coverage < 0.5).count(),
    });
    about.ids = Some(ids);
    Ok(kept.iter().map(|fitted| fitted.line).collect())
}

fn fit(measurements: &mut [(Time, f64)], window: &Window) -> Option<Fitted> {
    // Sums depend on their order, and the result must not depend on that of the rows.
    measurements.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let (&(first, base), count) = (measurements.first()?, measurements.len());
    let length = Some(measurements[count - 1].0.minus(first)).filter(|&length| length > 0.0)?;
    // Relative to the first measurement and then centred, so that no large numbers cancel.
    let times = DVector::from_iterator(
        count,
        measurements.iter().map(|(time, _)| time.minus(first) / length),
    );
    let values = DVector::from_iterator(count, measurements.iter().map(|(_, value)| value - base));
    let (mean_time, mean_value) = (times.mean(), values.mean());
    let (times, values) = (times.add_scalar(-mean_time), values.add_scalar(-mean_value));
    let slope = times.dot(&values) / times.norm_squared();
    let at = |time: Time| base + (mean_value + slope * (time.minus(first) / length - mean_time));
    Some(Fitted {
        line: Trajectory::from_ends(at(window.from), at(window.to)),
        count,
        unexplained: (&values - slope * times).norm_squared(),
        variation: values.norm_squared(),
        coverage: length / window.length(),
    })
}

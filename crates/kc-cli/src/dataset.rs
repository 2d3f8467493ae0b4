//! The instance that a file holds.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use anyhow::{Result, bail};
use kc_geom::{CurveInstance, Error, Instance};
use kc_table::{About, Data, Options, Series};

use crate::args::{Input, ModelOptions, Units};

/// The series of a file as lines or curves, before equal ones are merged.
pub fn read(input: &Input, model: ModelOptions) -> Result<Data> {
    Ok(kc_table::read(&input.file, &input.options(model))?)
}

/// An instance, and all that its file said besides.
pub struct Dataset {
    /// With each variable divided by its unit, if there are units.
    pub model: Model,
    pub about: About,
    pub units: Vec<f64>,
    /// The options that a result keeps for the next file.
    pub reading: BTreeMap<String, String>,
    /// The series as curves in their own numbers, where the model is not that.
    plain: OnceLock<CurveInstance>,
}

/// The options that tomorrow's file will need too, if the series are cut into periods.
pub fn remembered(options: &Options) -> BTreeMap<String, String> {
    let word = |value: &dyn std::fmt::Debug| format!("{value:?}").to_lowercase();
    let all = [
        ("id", options.id.clone()),
        ("time", options.time.clone()),
        ("missing", (!options.missing.is_empty()).then(|| options.missing.join(","))),
        ("decimal", options.decimal.map(|mark| word(&mark))),
        ("date_order", options.date_order.map(|order| word(&order))),
    ];
    let given = all.into_iter().filter_map(|(name, text)| Some((name.to_owned(), text?)));
    given.filter(|_| options.period.is_some()).collect()
}

pub enum Model {
    /// With the same series as curves, if the lines were fitted to measurements.
    Lines(Instance, Option<CurveInstance>),
    Curves(CurveInstance),
}

impl Dataset {
    pub fn read(input: &Input, model: ModelOptions, units: Option<&Units>) -> Result<Self> {
        let Data { series, about, .. } = read(input, model)?;
        Ok(Self { reading: remembered(&input.options(model)), ..Self::new(series, about, units)? })
    }

    pub fn new(series: Series, about: About, units: Option<&Units>) -> Result<Self> {
        let model = match series {
            Series::Lines(lines, measured) => Model::Lines(
                Instance::new(lines)?,
                measured.map(CurveInstance::from_measurements).transpose()?,
            ),
            Series::Curves(measurements) => {
                Model::Curves(CurveInstance::from_measurements(measurements)?)
            }
        };
        let (plain, reading) = Default::default();
        let data = Self { model, about, units: Vec::new(), reading, plain };
        units.into_iter().try_fold(data, Self::in_units)
    }

    fn in_units(self, units: &Units) -> Result<Self> {
        let Model::Curves(plain) = self.model else {
            bail!("a line has one variable, so --units needs --curves")
        };
        let units = match units {
            Units::Given(units) => units.clone(),
            Units::Auto => {
                let widths = plain.bands(1, |_| 0)[0].widths();
                widths.into_iter().map(|width| if width > 0.0 { width } else { 1.0 }).collect()
            }
        };
        let divided =
            CurveInstance::from_measurements(plain.measurements().clone().in_units(&units)?)?;
        Ok(Self { model: Model::Curves(divided), units, plain: plain.into(), ..self })
    }

    /// The model as curves: lines have two points each.
    pub fn curves(&self) -> Result<&CurveInstance, Error> {
        match (&self.model, self.plain.get()) {
            (Model::Curves(curves), _) | (_, Some(curves)) => Ok(curves),
            (Model::Lines(lines, _), None) => {
                CurveInstance::from_lines(lines).map(|curves| self.plain.get_or_init(|| curves))
            }
        }
    }

    /// The curves in their own numbers, if there are units.
    pub fn undivided(&self) -> Option<&CurveInstance> {
        self.plain.get().filter(|_| !self.units.is_empty())
    }

    /// A row's points for one variable in its own numbers, with times from 0 to 1.
    pub fn points(&self, row: usize, variable: usize) -> Vec<(f64, f64)> {
        match &self.model {
            Model::Lines(lines, _) => lines
                .row(row)
                .iter()
                .flat_map(|line| [(0.0, line.x0()), (1.0, line.x1())])
                .collect(),
            Model::Curves(curves) => {
                let curve = self.undivided().unwrap_or(curves).row(row);
                let points = curve.into_iter().flat_map(|curve| curve.points(variable));
                points.map(|point| (point.time(), point.position())).collect()
            }
        }
    }

    pub fn variable_count(&self) -> usize {
        match &self.model {
            Model::Lines(..) => 1,
            Model::Curves(curves) => curves.measurements().variable_count(),
        }
    }

    pub fn row_count(&self) -> usize {
        match &self.model {
            Model::Lines(instance, _) => instance.row_count(),
            Model::Curves(curves) => curves.row_count(),
        }
    }

    pub fn distinct_count(&self) -> usize {
        match &self.model {
            Model::Lines(instance, _) => instance.distinct().len(),
            Model::Curves(curves) => curves.distinct_count(),
        }
    }

    /// What one of its rows is called.
    pub fn noun(&self) -> &'static str {
        if matches!(self.model, Model::Curves(_)) { "curve" } else { "trajectory" }
    }
}

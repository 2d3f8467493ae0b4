//! The instance that a file holds.

use anyhow::Result;
use kc_geom::{CurveInstance, Instance};
use kc_table::{About, Data, Series};

use crate::args::{Input, ModelOptions};

/// The series of a file as lines or curves, before equal ones are merged.
pub fn read(input: &Input, model: ModelOptions) -> Result<Data> {
    Ok(kc_table::read(&input.file, &input.options(model))?)
}

/// An instance, and all that its file said besides.
pub struct Dataset {
    pub model: Model,
    pub about: About,
}

pub enum Model {
    /// With the same series as curves, if the lines were fitted to measurements.
    Lines(Instance, Option<CurveInstance>),
    Curves(CurveInstance),
}

impl Dataset {
    pub fn new(Data { series, about, .. }: Data) -> Result<Self> {
        let model = match series {
            Series::Lines(lines, measured) => Model::Lines(
                Instance::new(lines)?,
                measured.map(CurveInstance::from_measurements).transpose()?,
            ),
            Series::Curves(measurements) => {
                Model::Curves(CurveInstance::from_measurements(measurements)?)
            }
        };
        Ok(Self { model, about })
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

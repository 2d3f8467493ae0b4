//! What a run of a solver found, for lines and curves alike.

use std::cell::OnceCell;

use anyhow::{Result, bail};
use kc_geom::{
    Certificate, ClusterId, CurveSolution, Measured, Objective, Profile, Solution, Split, Stop,
};

use crate::dataset::{Dataset, Model};

pub struct Outcome<'a> {
    pub data: &'a Dataset,
    pub method: &'static str,
    pub answers: Vec<Answer>,
    /// What a range was asked of, even one with a single value.
    pub varied: Option<Varied>,
    /// Whether outliers were asked for, even none.
    pub has_outliers: bool,
    pub fewest: Option<Fewest>,
}

/// What differs among the answers for a range.
#[derive(Clone, Copy, PartialEq)]
pub enum Varied {
    Clusters,
    Outliers,
}

impl Varied {
    pub fn name(self) -> &'static str {
        match self {
            Self::Clusters => "k",
            Self::Outliers => "outliers",
        }
    }

    pub fn of(self, answer: &Answer) -> usize {
        match self {
            Self::Clusters => answer.k(),
            Self::Outliers => answer.allowed_outliers(),
        }
    }
}

/// The evidence on the number of clusters, for `--max-diameter`.
pub struct Fewest {
    pub max_diameter: f64,
    pub necessary: usize,
    pub witness: Vec<usize>,
    pub certificate: Option<Certificate>,
    pub stop: Option<Stop>,
}

enum Solved {
    Lines(Solution),
    Curves(CurveSolution),
}

/// The solution for one k.
pub struct Answer {
    solved: Solved,
    measured_value: OnceCell<Option<f64>>,
}

impl From<Solution> for Answer {
    fn from(solution: Solution) -> Self {
        Self { solved: Solved::Lines(solution), measured_value: OnceCell::new() }
    }
}

impl From<CurveSolution> for Answer {
    fn from(solution: CurveSolution) -> Self {
        Self { solved: Solved::Curves(solution), measured_value: OnceCell::new() }
    }
}

/// Methods that both kinds of solution have.
macro_rules! either {
    ($($name:ident -> $result:ty;)*) => {$(
        pub fn $name(&self) -> $result {
            match &self.solved {
                Solved::Lines(solution) => solution.$name(),
                Solved::Curves(solution) => solution.$name(),
            }
        }
    )*};
}

impl Answer {
    either! {
        objective -> Objective;
        k -> usize;
        allowed_outliers -> usize;
        value -> f64;
        lower_bound -> f64;
        is_optimal -> bool;
        stop -> Option<Stop>;
        labels -> &[ClusterId];
        witness -> &[usize];
        certificate -> Option<&Certificate>;
        splits -> Option<&[Split]>;
    }

    /// Each cluster's size and diameter.
    pub fn clusters(&self) -> Vec<(usize, f64)> {
        fn measures(clusters: &[impl Measured]) -> Vec<(usize, f64)> {
            clusters.iter().map(|cluster| (cluster.size(), cluster.diameter())).collect()
        }
        match &self.solved {
            Solved::Lines(solution) => measures(solution.clustering().clusters()),
            Solved::Curves(solution) => measures(solution.clustering().clusters()),
        }
    }

    /// The rows that were left out.
    pub fn outliers(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.labels().len()).filter(|&row| self.labels()[row].is_outlier())
    }

    pub fn profiles(&self, data: &Dataset) -> Result<Vec<Profile>> {
        Ok(match (&self.solved, &data.model) {
            (Solved::Lines(solution), Model::Lines(instance, _)) => {
                Profile::of_lines(instance, solution.clustering())?
            }
            (Solved::Curves(solution), Model::Curves(curves)) => {
                Profile::of_curves(curves, solution.clustering())?
            }
            _ => bail!("internal error: the solution is not one of this instance"),
        })
    }

    /// For lines that were fitted: what the same labels cost on the measured curves.
    pub fn measured_value(&self, data: &Dataset) -> Option<f64> {
        *self.measured_value.get_or_init(|| {
            let Model::Lines(_, Some(curves)) = &data.model else { return None };
            let labels = self.labels().iter().map(|label| (!label.is_outlier()).then_some(label));
            Some(curves.clustering(labels).ok()?.value(self.objective()))
        })
    }
}

/// The least and the greatest position of a variable where a band starts, and where it ends.
pub fn extents(profile: &Profile, variable: usize) -> [(f64, f64); 2] {
    let [lower, upper] = [profile.lower(), profile.upper()].map(|outline| ends(outline, variable));
    [(lower[0], upper[0]), (lower[1], upper[1])]
}

/// A variable's first and last position on a polyline.
pub fn ends(vertices: &[kc_geom::Vertex], variable: usize) -> [f64; 2] {
    let points = || vertices.iter().filter_map(|vertex| vertex.point(variable));
    [points().next(), points().next_back()]
        .map(|point| point.map_or(f64::NAN, |point| point.position()))
}

//! What a run of a solver found, for lines and curves alike.

use std::cell::OnceCell;

use anyhow::{Result, bail};
use kc_geom::{
    Calibration, Certificate, ClusterId, CurveInstance, CurveSolution, Measured, Move, Objective,
    Profile, Solution, Split, Stop,
};

use kc_table::About;

use crate::dataset::{Dataset, Model};

pub struct Outcome<'a> {
    pub data: &'a Dataset,
    pub method: &'static str,
    pub answers: Vec<Answer>,
    /// What a range was asked of, even one with a single value.
    pub varied: Option<Varied>,
    /// Whether outliers were asked for, even none.
    pub has_outliers: bool,
    pub has_switches: bool,
    pub steps: Option<usize>,
    pub fewest: Option<Fewest>,
}

/// One variable that makes up more than this share of the width decides the clusters alone.
const DOMINANT: f64 = 0.9;

impl Outcome<'_> {
    /// What the user may want to know of the answer.
    pub fn notes(&self) -> Vec<String> {
        let (data, mut notes) = (self.data, Vec::new());
        let Some(Solved::Curves(solution)) = self.answers.last().map(|answer| &answer.solved)
        else {
            return notes;
        };
        if data.variable_count() > 1 && data.units.is_empty() {
            let mut totals = vec![0.0; data.variable_count()];
            for cluster in solution.clustering().clusters() {
                totals
                    .iter_mut()
                    .zip(cluster.passing_band().widths())
                    .for_each(|(total, width)| *total += width);
            }
            let all: f64 = totals.iter().sum();
            notes.extend(totals.iter().position(|&own| own > DOMINANT * all).map(|variable| {
                let (name, share) = (variable_name(&data.about, variable), 100.0 * totals[variable] / all);
                format!("{name} makes up {}% of the width, so the other variables hardly count; --units auto weighs them equally", share.floor())
            }));
        }
        let is_stuck = |curves: &CurveInstance| {
            curves.rows().all(|curve| curve.switching_times(self.steps).is_empty())
        };
        if solution.allowed_switches() > 0 && data.curves().is_ok_and(is_stuck) {
            notes.push(
                "no series has an inner time at which it could switch; --steps gives it some"
                    .into(),
            );
        }
        notes
    }
}

/// What the table calls a variable, or else its number.
pub fn variable_name(about: &About, variable: usize) -> String {
    let unnamed = || if variable == 0 { "value".into() } else { format!("value {}", variable + 1) };
    about.variables.get(variable).cloned().unwrap_or_else(unnamed)
}

/// What differs among the answers for a range.
#[derive(Clone, Copy, PartialEq)]
pub enum Varied {
    Clusters,
    Outliers,
    Switches,
}

impl Varied {
    pub fn name(self) -> &'static str {
        match self {
            Self::Clusters => "k",
            Self::Outliers => "outliers",
            Self::Switches => "switches",
        }
    }

    pub fn of(self, answer: &Answer) -> usize {
        match self {
            Self::Clusters => answer.k(),
            Self::Outliers => answer.allowed_outliers(),
            Self::Switches => answer.allowed_switches(),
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

pub enum Solved {
    Lines(Solution),
    Curves(CurveSolution),
}

/// The solution for one k.
pub struct Answer {
    pub solved: Solved,
    pub calibration: Option<Calibration>,
    measured_value: OnceCell<Option<f64>>,
}

impl From<Solution> for Answer {
    fn from(solution: Solution) -> Self {
        Self { solved: Solved::Lines(solution), calibration: None, measured_value: OnceCell::new() }
    }
}

impl From<CurveSolution> for Answer {
    fn from(solution: CurveSolution) -> Self {
        Self {
            solved: Solved::Curves(solution),
            calibration: None,
            measured_value: OnceCell::new(),
        }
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
        allowed_switches -> usize;
        moves -> &[Move];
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

    /// A row's cluster and times, from 0 to 1, for each of its stays.
    pub fn stays(&self, row: usize) -> Vec<(ClusterId, [f64; 2])> {
        stays(self.labels()[row], self.moves(), row)
    }

    pub fn profiles(&self, data: &Dataset) -> Result<Vec<Profile>> {
        Ok(match (&self.solved, &data.model) {
            (Solved::Lines(solution), Model::Lines(instance, _)) => {
                Profile::of_lines(instance, solution.clustering())?
            }
            (Solved::Curves(solution), _) => {
                let profiles = Profile::of_curves(data.curves()?, solution.clustering())?;
                let Some(plain) = data.undivided() else { return Ok(profiles) };
                // The representative is the nearest in units, and the rest keeps its own numbers.
                let own = Profile::of_curves(
                    plain,
                    &plain.clustering_with_moves(self.labels(), self.moves())?,
                )?;
                own.into_iter()
                    .zip(profiles)
                    .map(|(own, divided)| own.with_representative(divided.representative()))
                    .collect()
            }
            _ => bail!("internal error: the solution is not one of this instance"),
        })
    }

    /// For lines that were fitted: what the same labels cost on the measured curves.
    pub fn measured_value(&self, data: &Dataset) -> Option<f64> {
        *self.measured_value.get_or_init(|| {
            let Model::Lines(_, Some(curves)) = &data.model else { return None };
            Some(
                curves
                    .clustering_with_moves(self.labels(), self.moves())
                    .ok()?
                    .value(self.objective()),
            )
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

/// The stays of a row with this label, given all moves in order.
pub fn stays(label: ClusterId, moves: &[Move], row: usize) -> Vec<(ClusterId, [f64; 2])> {
    let rest = &moves[moves.partition_point(|next| next.series() < row)..];
    match &rest[..rest.partition_point(|next| next.series() == row)] {
        [] => vec![(label, [0.0, 1.0])],
        own => Move::stays(own).map(|stay| (stay.1, stay.2)).collect(),
    }
}

/// The part of a polyline between two times.
pub fn clipped(points: &[(f64, f64)], [from, until]: [f64; 2]) -> Vec<(f64, f64)> {
    let mut part = Vec::new();
    for pair in points.windows(2).filter(|pair| pair[0].0 < until && from < pair[1].0) {
        let [(early, first), (late, last)] = [pair[0], pair[1]];
        let at = |time: f64| (time, first + (last - first) * (time - early) / (late - early));
        part.extend(part.is_empty().then(|| at(early.max(from))));
        part.push(if late <= until { pair[1] } else { at(until) });
    }
    part
}

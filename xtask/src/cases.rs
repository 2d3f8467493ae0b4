//! Small instances with exactly known answers.

use kc_geom::{Instance, Objective};
use serde::Deserialize;

/// One instance and what is known about it.
#[derive(Debug, Deserialize)]
pub struct Case {
    /// The name of its file in `fixtures/cases`.
    pub name: String,
    /// What is special about it.
    pub about: String,
    /// Each row's `(x0, x1)`.
    pub ends: Vec<(f64, f64)>,
    /// The diameter of all rows.
    pub diameter: f64,
    /// The number of bounded holes.
    pub holes: usize,
    /// The optima for some k.
    pub optima: Vec<Optima>,
}

/// The optima for one k: of all clusterings, of the well-separated ones, and of chains.
#[derive(Debug, Deserialize)]
pub struct Optima {
    /// The number of clusters.
    pub k: usize,
    sum: [f64; 3],
    max: [f64; 3],
}

impl Optima {
    /// The three optima of one objective, if they are known.
    pub fn of(&self, objective: Objective) -> Option<[f64; 3]> {
        Some(if objective == Objective::Sum { self.sum } else { self.max })
            .filter(|values| !values[0].is_nan())
    }
}

impl Case {
    /// The rows as an instance.
    pub fn instance(&self) -> Instance {
        Instance::new(self.ends.iter().copied()).expect("the cases are valid")
    }
}

/// Every case. The answers were computed apart from this project's solvers.
pub fn all() -> Vec<Case> {
    ron::from_str(include_str!("../data/cases.ron")).expect("the cases are valid")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle;

    #[test]
    fn brute_force_agrees_with_the_small_cases() {
        for case in all().iter().filter(|case| case.ends.len() <= 10) {
            for (optima, objective) in case
                .optima
                .iter()
                .flat_map(|optima| [(optima, Objective::Sum), (optima, Objective::Max)])
            {
                let optimum = oracle::optimum(case.instance().distinct(), objective, optima.k);
                assert!(oracle::close(optimum, optima.of(objective).unwrap()[0]), "{}", case.name);
            }
        }
    }
}

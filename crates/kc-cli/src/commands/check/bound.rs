//! Confirms a lower bound from its certificate, or by solving its witness again.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, bail};
use kc_geom::{Objective, Progress};

use crate::commands::Job;
use crate::dataset::Model;
use crate::interrupt;
use crate::output::console::show_progress;
use crate::output::escape::number;
use crate::question::{Question, subset};
use crate::saved::Hand;

/// The statement that no clustering with k clusters and some outliers costs less than a bound.
pub struct Bound<'a> {
    pub objective: Objective,
    pub k: usize,
    pub outliers: usize,
    pub switches: usize,
    pub steps: Option<usize>,
    pub bound: f64,
    pub witness: &'a [i64],
    pub hands: Option<Vec<Hand<&'a [i64]>>>,
    pub weights: Option<&'a [u32]>,
}

impl Bound<'_> {
    /// Whether its evidence names only rows that exist.
    pub fn is_within(&self, rows: usize) -> bool {
        self.witness
            .iter()
            .chain(self.hands.iter().flatten().flat_map(|hand| hand.rows))
            .all(|row| (0..rows as i64).contains(row))
    }

    /// Why the evidence does not prove the bound, if it does not.
    pub fn flaw(&self, model: &Model, job: &Job) -> Result<Option<String>> {
        let bound = self.bound;
        if bound <= 0.0 {
            return Ok(None);
        }
        if let Some(weights) = self.weights {
            return self.flaw_in_weights(weights, bound, model, job);
        }
        let Some(hands) = &self.hands else {
            let below = counterexample(self, bound, model, job)?;
            return Ok(below.map(|value| format!("its witness has a clustering of value {value}")));
        };
        let (mut seen, witness): (_, HashSet<&i64>) =
            (HashSet::new(), self.witness.iter().collect());
        let credit = hands
            .iter()
            .fold(0, |sum: usize, hand| sum.saturating_add(hand.outliers).saturating_add(1));
        if credit <= self.outliers.saturating_add(self.switches)
            || !hands
                .iter()
                .flat_map(|hand| hand.rows)
                .all(|row| witness.contains(row) && seen.insert(row))
        {
            return Ok(Some(
                "its witness is not in disjoint groups that together need more than the outliers and switches"
                    .into(),
            ));
        }
        for (index, &Hand { rows, outliers }) in hands.iter().enumerate() {
            let own = Self { witness: rows, outliers, switches: 0, hands: None, ..*self };
            if let Some(value) = counterexample(&own, bound, model, job)? {
                return Ok(Some(format!(
                    "group {index} of its witness has a clustering of value {value}"
                )));
            }
        }
        Ok(None)
    }

    fn flaw_in_weights(
        &self,
        weights: &[u32],
        bound: f64,
        model: &Model,
        job: &Job,
    ) -> Result<Option<String>> {
        let lines = match model {
            Model::Lines(instance, _) => Some(instance.clone()),
            Model::Curves(curves) => curves.as_lines(),
        };
        let Some(instance) = lines.filter(|_| {
            weights.len() == self.witness.len() && self.outliers == 0 && self.switches == 0
        }) else {
            return Ok(Some(
                "its witness needs one weight for each member, straight lines, and no outliers"
                    .into(),
            ));
        };
        let weighted = self
            .witness
            .iter()
            .zip(weights)
            .filter_map(|(&row, &weight)| Some((instance.row(row as usize)?, weight)));
        let necessary = kc_max::clusters_needed(weighted, bound, &job.control())?;
        Ok((necessary <= self.k).then(|| {
            format!("the weights of its witness show only that {necessary} clusters are needed")
        }))
    }
}

/// The value of a clustering of the witness that is below `bound`, if there is one.
fn counterexample(claim: &Bound, bound: f64, model: &Model, job: &Job) -> Result<Option<f64>> {
    // A row that is named twice is still left out at once.
    let mut rows: Vec<usize> = claim.witness.iter().map(|&row| row as usize).collect();
    rows.sort_unstable();
    rows.dedup();
    if rows.len() <= claim.outliers {
        return Ok(Some(0.0));
    }
    let own = subset(model, &rows)?;
    if rows.len() > claim.k.saturating_add(claim.outliers).saturating_add(claim.switches)
        && are_apart(&own, bound)
    {
        return Ok(None);
    }
    // The witness's own optimum may be far higher, and need not be proven.
    let decided = Arc::new(AtomicBool::new(false));
    let (seen, status) = (decided.clone(), job.console.status());
    let shown = status.clone();
    let watch = move |progress: Progress| {
        show_progress(&shown, progress);
        seen.fetch_or(
            progress.lower_bound() >= bound || progress.value() < bound,
            Ordering::Relaxed,
        );
    };
    let control = job
        .control()
        .with_progress(watch)
        .with_cancel(move || decided.load(Ordering::Relaxed) || interrupt::was_requested());
    let question = Question::exact(claim.objective, claim.outliers, control);
    let answer = Question { switches: claim.switches, steps: claim.steps, ..question }
        .solve_one(&own, claim.k)?;
    status.finish_and_clear();
    if answer.value() >= bound && answer.lower_bound() < bound && !answer.is_optimal() {
        bail!(
            "the bound is neither confirmed nor refuted: the search stopped with the witness's optimum between {} and {}",
            number(answer.lower_bound()),
            number(answer.value())
        );
    }
    Ok((answer.value() < bound).then_some(answer.value()))
}

/// Whether every two series are at least this far apart, so that no cluster can hold two.
fn are_apart(model: &Model, distance: f64) -> bool {
    fn all<T: Copy>(series: Vec<T>, are_apart: impl Fn(T, T) -> bool) -> bool {
        (0..series.len())
            .all(|next| series[..next].iter().all(|&other| are_apart(other, series[next])))
    }
    match model {
        Model::Lines(lines, _) => all(lines.rows().collect(), |a, b| a.distance(b) >= distance),
        Model::Curves(curves) => all(curves.rows().collect(), |a, b| a.distance(b) >= distance),
    }
}

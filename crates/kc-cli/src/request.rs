//! All that a user can ask of a search, checked and answered.

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};
use kc_geom::{Error, Measured, Solution};

use crate::args::Counts;
use crate::dataset::{Dataset, Model};
use crate::output::outcome::{Answer, Fewest, Outcome, Varied};
use crate::question::Question;

/// The most labels, and the most clusters, that the results for a range of k may hold together.
const MOST_LABELS: usize = 500_000_000;
const MOST_CLUSTERS: usize = 10_000_000;

pub struct Request {
    /// Its outliers and switches are set from those here.
    pub question: Question,
    pub k: Counts,
    pub outliers: Option<Counts>,
    pub switches: Option<Counts>,
    /// If given, it takes the place of k.
    pub max_diameter: Option<f64>,
    pub calibrate: bool,
}

impl Request {
    pub fn solve(self, data: &Dataset) -> Result<Outcome<'_>> {
        let first =
            |counts: &Option<Counts>| counts.as_ref().map_or(0, |counts| *counts.range.start());
        let question = Question {
            outliers: first(&self.outliers),
            switches: first(&self.switches),
            ..self.question
        }
        .on(&data.model);
        let (k, ks) = (*self.k.range.start(), Some(self.k));
        let amounts = [
            (Varied::Clusters, &ks),
            (Varied::Outliers, &self.outliers),
            (Varied::Switches, &self.switches),
        ];
        let mut ranges = amounts.into_iter().filter_map(|(varied, counts)| {
            Some((varied, counts.clone().filter(|counts| counts.is_range)?.range))
        });
        let range = ranges.next();
        ensure!(
            ranges.next().is_none(),
            "only one option at a time can be a range; give the others a single value"
        );
        let (mut answers, fewest) = if let Some(limit) = self.max_diameter {
            ensure!(range.is_none(), "--max-diameter gives one result, so it takes no range");
            let (answer, fewest) = match (&data.model, &question.max_options()) {
                (Model::Lines(lines, _), options) => {
                    unpack(&kc_max::fewest_clusters(lines, limit, options)?, limit)
                }
                (Model::Curves(curves), options) => {
                    unpack(&kc_max::curves::fewest_clusters(curves, limit, options)?, limit)
                }
            };
            (vec![answer], Some(fewest))
        } else {
            let (varied, values) = range.clone().unwrap_or((Varied::Clusters, k..=k));
            check_size(varied, &values, k, data)?;
            (question.solve(&data.model, k, varied, values)?, None)
        };
        for answer in answers.iter_mut().filter(|_| self.calibrate) {
            // An interruption must not lose the result.
            answer.calibration = match question.calibrate(data, answer) {
                Err(Error::Interrupted) => break,
                calibration => Some(calibration?),
            };
        }
        Ok(Outcome {
            data,
            method: question.name(),
            answers,
            varied: range.map(|range| range.0),
            has_outliers: self.outliers.is_some(),
            has_switches: self.switches.is_some(),
            steps: question.steps.filter(|_| self.switches.is_some()),
            fewest,
        })
    }
}

fn unpack<C: Measured>(found: &kc_max::Fewest<C>, max_diameter: f64) -> (Answer, Fewest)
where
    Answer: From<Solution<C>>,
{
    let (witness, certificate) = (found.witness().to_vec(), found.certificate().cloned());
    (
        found.solution().clone().into(),
        Fewest {
            max_diameter,
            necessary: found.necessary(),
            witness,
            certificate,
            stop: found.stop(),
        },
    )
}

/// Refuses a range whose results could not be held.
fn check_size(
    varied: Varied,
    range: &RangeInclusive<usize>,
    k: usize,
    data: &Dataset,
) -> Result<()> {
    let (name, count) = (varied.name(), (range.end() - range.start()).saturating_add(1));
    ensure!(
        count.saturating_mul(data.row_count()) <= MOST_LABELS,
        "this range of {name} would give more than {MOST_LABELS} labels; ask for fewer values of {name}"
    );
    let clusters = range
        .clone()
        .map(|value| if varied == Varied::Clusters { value } else { k }.min(data.distinct_count()));
    ensure!(
        count == 1 || clusters.sum::<usize>() <= MOST_CLUSTERS,
        "this range of {name} would give more than {MOST_CLUSTERS} clusters in all; ask for fewer values of {name}"
    );
    Ok(())
}

//! Compares each statement of a result with the instance.

use anyhow::Result;
use kc_geom::{Objective, TOLERANCE, Trajectory};

use super::bound::counterexample;
use super::claims::{Claim, ClaimedSplit};
use super::{Report, Score};
use crate::commands::Job;
use crate::input::Dataset;

fn differ(a: f64, b: f64) -> bool {
    !(a.is_finite() && (a - b).abs() <= TOLERANCE * b.abs())
}

pub(super) fn verify(claim: &Claim, data: &Dataset, with_bound: bool, job: &Job) -> Result<Report> {
    if let Some(problem) = label_problem(claim, data) {
        return Ok(Report::invalid(problem));
    }
    let (score, areas) = Score::new(data, &claim.labels)?;
    let value = if claim.objective() == Objective::Sum { score.sum } else { score.max };
    let mut problems = Vec::new();
    let mut expect =
        |holds: bool, problem: &dyn Fn() -> String| problems.extend((!holds).then(problem));

    expect(areas.len() <= claim.k, &|| {
        format!("the labels make {} clusters, but k is {}", areas.len(), claim.k)
    });
    expect(!differ(claim.value, value), &|| {
        format!("the value is given as {}, but the labels give {value}", claim.value)
    });
    expect(areas.len() == claim.clusters.len(), &|| {
        format!("{} clusters are listed, but the labels make {}", claim.clusters.len(), areas.len())
    });
    let mut listed =
        areas.iter().map(|(&label, &measured)| (label, &claim.clusters[label as usize], measured));
    if let Some((label, cluster, (size, area))) = listed
        .find(|(_, cluster, (size, area))| cluster.size != *size || differ(cluster.diameter, *area))
    {
        expect(false, &|| {
            format!(
                "cluster {label} is given size {} and diameter {}, but the labels give {size} and {area}",
                cluster.size, cluster.diameter
            )
        });
    }
    let bound = claim.lower_bound;
    expect((0.0..=value * (1.0 + TOLERANCE)).contains(&bound), &|| {
        format!("the lower bound {bound} is not between 0 and the value {value}")
    });
    expect(!claim.optimal || claim.value <= bound * (1.0 + TOLERANCE), &|| {
        format!("it is called optimal, but its lower bound {bound} is below its value")
    });
    if let Some(limit) = claim.max_diameter {
        expect(score.max <= limit * (1.0 + TOLERANCE), &|| {
            format!("a cluster has the diameter {}, above the limit {limit}", score.max)
        });
    }
    expect(claim.k_lower_bound.is_none_or(|least| least <= areas.len()), &|| {
        "more clusters are called necessary than the result has".into()
    });
    expect(claim.splits.as_ref().is_none_or(|splits| define_labels(splits, claim, data)), &|| {
        "the splits do not give the labels".into()
    });

    let rows = |positions: &[i64]| {
        positions
            .iter()
            .map(|&row| data.instance.row(row.try_into().ok()?))
            .collect::<Option<Vec<Trajectory>>>()
    };
    match (rows(&claim.witness), rows(claim.k_witness.as_deref().unwrap_or_default())) {
        (Some(witness), Some(k_witness)) if with_bound && problems.is_empty() => {
            let below = counterexample(witness, claim.objective(), claim.k, bound, job)?;
            problems.extend(below.map(|value| format!("the lower bound {bound} is not proven: its witness has a clustering of value {value}")));
            if let (Some(limit), Some(least @ 2..)) = (claim.max_diameter, claim.k_lower_bound) {
                let is_too_few = k_witness.len() < least;
                let below = is_too_few
                    || counterexample(k_witness, Objective::Max, least - 1, limit, job)?.is_some();
                problems.extend(below.then(|| format!("it is not proven that {least} clusters are necessary: fewer do for its witness")));
            }
        }
        (Some(_), Some(_)) => {}
        _ => problems.push("the witness names a position that is not in the labels".into()),
    }
    let valid = problems.is_empty();
    Ok(Report {
        valid,
        problems,
        k: Some(claim.k),
        value: Some(value),
        bound_confirmed: with_bound && valid,
        score: Some(score),
    })
}

/// Why the labels cannot be scored against this instance, if they cannot.
fn label_problem(claim: &Claim, data: &Dataset) -> Option<String> {
    let rows = data.instance.row_count();
    if claim.labels.len() != rows {
        return Some(format!("there are {} labels for {rows} trajectories", claim.labels.len()));
    }
    if let Some(row) =
        claim.labels.iter().position(|label| !(0..claim.clusters.len() as i64).contains(label))
    {
        return Some(format!(
            "the label {} at position {row} is not one of the {} listed clusters",
            claim.labels[row],
            claim.clusters.len()
        ));
    }
    let (claimed, own) = claim.ids.as_ref().zip(data.about.ids.as_ref())?;
    let row = (0..rows.max(claimed.len())).find(|&row| claimed.get(row) != own.get(row))?;
    Some(format!("the ids differ from the instance's at position {row}"))
}

/// Replays the splits on each cluster's members, allowing for the rounding of their points.
fn define_labels(splits: &[ClaimedSplit], claim: &Claim, data: &Dataset) -> bool {
    let count = claim.clusters.len();
    if splits.len() + 1 != count {
        return false;
    }
    let mut members = vec![Vec::new(); count];
    data.instance
        .rows()
        .zip(&claim.labels)
        .for_each(|(line, &label)| members[label as usize].push(line));
    let mut spans: Vec<Option<kc_geom::Span>> =
        members.iter().map(|lines| Some(kc_geom::Span::new(lines))).collect();
    // Backwards, each split joins two groups that its point separates.
    splits.iter().rev().all(|split| {
        let mut take = |group: usize| spans.get_mut(group)?.take();
        let Some((left, right)) = take(split.left).zip(take(split.right)) else { return false };
        let slack = |line: Trajectory| 1e-14 * (line.x0().abs() + line.x1().abs());
        let separates =
            left.right_envelope().all(|line| line.at(split.time) <= split.position + slack(line))
                && right
                    .left_envelope()
                    .all(|line| line.at(split.time) >= split.position - slack(line));
        spans[split.left.min(split.right)] = Some(left.union(&right));
        separates
            && split.cluster == split.left.min(split.right)
            && (0.0..=1.0).contains(&split.time)
    })
}

//! A bound for many outliers: among Z + 1 disjoint witnesses, one keeps all its members.
//!
//! The rows are dealt into hands, the most eccentric first, so that each hand gets its share of the
//! strays. A hand that the complete search refutes gives up only the rows that the proof used, and
//! all others are dealt again.

use rayon::prelude::*;

use super::Decider;
use crate::{Best, Evidence, Geometry, Id, Meter, Problem, ROUNDING, Stop};

/// The most sites in a hand, for each cluster.
const HAND: usize = 24;
/// The work for one hand: this much for each of its sites and clusters, or a share of `PLENTY`.
const PATIENCE: usize = 1000;
const PLENTY: usize = 100_000_000;
/// Dealing goes on while at least one hand in this many is refuted.
const ODDS: usize = 8;
/// The first limit as a share of the value, and the limits that are tried in all.
const FIRST: f64 = 0.52;
const LIMITS: usize = 6;

/// Seeks the highest limit, or with a `goal` just that one, for which there are enough witnesses.
pub fn raise_by_groups<G: Geometry>(
    problem: &Problem<G>,
    best: &mut Best<G::Hull>,
    goal: Option<f64>,
    meter: &mut Meter,
) -> Result<(), Stop> {
    let deck = deck(problem, best, meter)?;
    let mut high = best.value;
    let mut limit = goal.map_or(FIRST * best.value, |goal| goal * (1.0 + 4.0 * ROUNDING));
    for _ in 0..if goal.is_some() { 1 } else { LIMITS } {
        if limit > best.bound {
            match witnesses(problem, deck.clone(), best.k, limit, meter)? {
                Some(groups) => {
                    best.raise(limit * (1.0 - ROUNDING), || Evidence::Groups(groups), meter)
                }
                None => high = limit,
            }
        }
        // Failures cost more than successes, so the next limit leans low.
        limit = if best.bound > 0.0 { best.bound + 0.3 * (high - best.bound) } else { 0.7 * high };
    }
    Ok(())
}

/// An id for each row that can be of use, the farthest from its nearest centre first.
fn deck<G: Geometry>(
    problem: &Problem<G>,
    best: &Best<G::Hull>,
    meter: &mut Meter,
) -> Result<Vec<Id>, Stop> {
    let (geometry, hulls) = (&problem.geometry, &best.plan.hulls);
    let centres = problem.outline_centres(hulls);
    meter.spend(geometry.count() * (100 + 10 * hulls.len()))?;
    let rate = |scratch: &mut Vec<f64>, id: Id| {
        (centres.nearest(geometry.point(geometry.site(id), scratch)).0, id)
    };
    let mut rated: Vec<(f64, Id)> =
        (0..geometry.count()).into_par_iter().map(Id::new).map_init(Vec::new, rate).collect();
    rated.par_sort_by(|a, b| b.0.total_cmp(&a.0));
    let copies =
        |(_, id): (f64, Id)| std::iter::repeat_n(id, problem.rows(id).min(problem.outliers + 1));
    Ok(rated.into_iter().flat_map(copies).collect())
}

/// Z + 1 disjoint groups, none of which has k clusters below `limit`, if that many are found.
fn witnesses<G: Geometry>(
    problem: &Problem<G>,
    mut deck: Vec<Id>,
    k: usize,
    limit: f64,
    meter: &mut Meter,
) -> Result<Option<Vec<Vec<Id>>>, Stop> {
    let mut groups = Vec::new();
    while let hands @ 1.. = problem.outliers + 1 - groups.len() {
        if deck.len() < hands * (k + 1) {
            return Ok(None);
        }
        let patience = (PATIENCE * HAND * k * k).max(PLENTY / (problem.outliers + 1));
        let lane = meter.lane();
        let play = |hand: usize| {
            let (places, mut own) =
                (deal(deck.len(), hands, hand, HAND * k), lane.part(patience as u64));
            let mut decider = Decider::new(problem, k, 0, limit);
            let work = decider.add(places.iter().map(|&place| problem.geometry.site(deck[place])));
            let is_refuted =
                matches!(own.spend(work).and_then(|()| decider.run(&mut own)), Ok(None));
            let place = |id: Id| places.iter().copied().find(|&place| deck[place] == id);
            (
                is_refuted.then(|| decider.witness().filter_map(place).collect::<Vec<_>>()),
                own.spent(),
            )
        };
        let (mut is_used, before) = (vec![false; deck.len()], groups.len());
        // A batch at a time, so that the budget is kept and a hopeless limit is soon given up.
        for first in (0..hands).step_by(8 * ODDS) {
            let played: Vec<_> =
                (first..hands.min(first + 8 * ODDS)).into_par_iter().map(play).collect();
            meter.spend(played.iter().map(|hand| hand.1 as usize).sum())?;
            for places in played.into_iter().filter_map(|hand| hand.0) {
                places.iter().for_each(|&place| is_used[place] = true);
                groups.push(places.into_iter().map(|place| deck[place]).collect());
            }
            if (groups.len() - before) * ODDS < hands.min(first + 8 * ODDS) {
                return Ok(None);
            }
        }
        let mut is_used = is_used.into_iter();
        deck.retain(|_| is_used.next() == Some(false));
    }
    Ok(Some(groups))
}

/// The places of one hand's cards: of every `hands`-th, the first and a spread of the rest.
fn deal(cards: usize, hands: usize, hand: usize, most: usize) -> Vec<usize> {
    let own = (hand..cards).step_by(hands);
    let (first, rest) = (most * 3 / 4, own.len().saturating_sub(most * 3 / 4));
    own.clone()
        .take(first)
        .chain(own.skip(first).step_by(rest.div_ceil(most - first).max(1)))
        .collect()
}

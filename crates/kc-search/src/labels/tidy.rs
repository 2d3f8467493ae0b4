//! From a search's hulls to labels that make sense, without raising the value.
//!
//! The max objective pins down only the widest cluster. So members move to the nearest centre that
//! can take them, and the hulls shrink behind them. Then every outlier that fits returns.

use rayon::prelude::*;

use super::regroup;

use crate::{
    Best, Centres, Geometry, Hull, Id, MARGIN, OUTSIDE, Problem, ROUNDING, label_count, pad,
};
use kc_geom::{Error, Objective};

/// The sites, besides the outlines, for which a cluster may widen.
pub(super) const SAMPLE: usize = 2048;
/// The rounds times the size of the instance, in coordinates; and the most rounds.
const EFFORT: usize = 1 << 20;
const MOST_ROUNDS: usize = 30;
/// With more clusters than this, ranking their centres would take longer than the search.
const MOST_CLUSTERS: usize = 2000;

/// A label for each id, with as many clusters as k and the instance allow.
pub(super) fn labels<G: Geometry>(
    problem: &Problem<G>,
    best: &Best<G::Hull>,
) -> Result<Vec<u32>, Error> {
    let is_loose = problem.objective == Objective::Max && best.plan.hulls.len() <= MOST_CLUSTERS;
    let mut labels = if is_loose {
        tighten(problem, best)
    } else {
        problem.geometry.label(&best.plan.hulls, None)
    };
    if labels.contains(&OUTSIDE) {
        take_back(problem, best, &mut labels)?;
    }
    pad(&mut labels, best.k);
    Ok(labels)
}

fn tighten<G: Geometry>(problem: &Problem<G>, best: &Best<G::Hull>) -> Vec<u32> {
    let (geometry, mut hulls) = (&problem.geometry, best.plan.hulls.clone());
    let width = geometry.point(geometry.site(Id::new(0)), &mut Vec::new()).len();
    let rounds =
        (EFFORT / (geometry.count() * width.isqrt().max(hulls.len() / 4))).clamp(1, MOST_ROUNDS);
    let mut centres = problem.outline_centres(&hulls);
    for _ in 0..2 {
        let members = survey(problem, &hulls, &centres, problem.sample(SAMPLE));
        centres = problem.centres(hulls.len(), members.iter().map(|seen| (seen.id, seen.holder)));
    }
    if let Some(natural) = regroup::natural(problem, &hulls, &centres, best.value) {
        (hulls, centres) = natural;
    }
    let mut labels = Vec::new();
    for round in 1..=rounds {
        invite(problem, &mut hulls, &centres, best.value);
        let next = geometry.label(&hulls, Some(&centres));
        if next == labels || round == rounds {
            return next;
        }
        labels = next;
        hulls = geometry.hulls(&labels);
        let members = labels.iter().enumerate().filter(|entry| *entry.1 != OUTSIDE);
        centres = problem.centres(hulls.len(), members.map(|(id, &c)| (Id::new(id), c as usize)));
    }
    labels
}

/// A site, the hull with the nearest centre among those that contain it, and the nearest of all.
pub(super) struct Seen {
    pub id: Id,
    pub holder: usize,
    pub nearest: usize,
    /// Its distance from the latter.
    distance: f64,
}

/// Those of the sites that some hull contains.
pub(super) fn survey<G: Geometry>(
    problem: &Problem<G>,
    hulls: &[G::Hull],
    centres: &Centres,
    ids: impl Iterator<Item = Id>,
) -> Vec<Seen> {
    let see = |(scratch, ranked): &mut (Vec<f64>, Vec<(f64, usize)>), id: Id| {
        let site = problem.geometry.site(id);
        let point = problem.geometry.point(site, scratch);
        let (distance, nearest) = centres.nearest(point);
        let holds = |cluster: &usize| G::contains(&hulls[*cluster], site);
        let holder = Some(nearest).filter(holds).or_else(|| {
            centres.rank(0..hulls.len(), point, ranked);
            ranked.iter().map(|entry| entry.1).find(holds)
        })?;
        Some(Seen { id, holder, nearest, distance })
    };
    ids.collect::<Vec<_>>()
        .into_par_iter()
        .with_min_len(256)
        .map_init(Default::default, see)
        .flatten_iter()
        .collect()
}

/// Widens clusters, up to `limit`, for members of others that are nearer to their centres.
fn invite<G: Geometry>(problem: &Problem<G>, hulls: &mut [G::Hull], centres: &Centres, limit: f64) {
    let mut wishes = survey(
        problem,
        hulls,
        centres,
        problem.sample(SAMPLE).chain(hulls.iter().flat_map(Hull::members)),
    );
    wishes.retain(|seen| seen.holder != seen.nearest);
    wishes.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    wishes.iter().for_each(|seen| {
        _ = admit::<G>(&mut hulls[seen.nearest], problem.geometry.site(seen.id), limit)
    });
}

/// Adds a site if the hull then stays within `limit`, and says whether it holds the site.
pub(super) fn admit<G: Geometry>(hull: &mut G::Hull, site: G::Site, limit: f64) -> bool {
    if G::contains(hull, site) {
        return true;
    }
    let fits = hull.diameter() + G::growth(hull, site) <= limit;
    if fits {
        G::insert(hull, site);
    }
    fits
}

/// Labels those outside all hulls who can return without raising the value.
///
/// They are the outliers, and any member that rounding shows a hair outside its own hull.
fn take_back<G: Geometry>(
    problem: &Problem<G>,
    best: &Best<G::Hull>,
    labels: &mut [u32],
) -> Result<(), Error> {
    let geometry = &problem.geometry;
    let mut hulls = geometry.hulls(labels);
    hulls.resize_with(best.k.max(label_count(labels)), Default::default);
    let mut left_out = best.plan.left_out.clone();
    left_out.sort_unstable();
    let outside = (0..labels.len()).filter(|&id| labels[id] == OUTSIDE).map(Id::new);
    let (outliers, members): (Vec<Id>, Vec<Id>) =
        outside.partition(|id| left_out.binary_search(id).is_ok());
    let value = |hulls: &[G::Hull]| problem.objective.value(hulls.iter().map(Hull::diameter));
    let mut join = |id: Id, hulls: &mut [G::Hull], cost: &dyn Fn(&G::Hull, f64) -> Option<f64>| {
        let site = geometry.site(id);
        let costs = hulls
            .iter()
            .zip(0..)
            .filter_map(|(hull, c)| Some((cost(hull, G::growth(hull, site))?, c)));
        if let Some((_, cluster)) = costs.min_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0)) {
            G::insert(&mut hulls[cluster], site);
            labels[id.index()] = cluster as u32;
        }
    };
    let is_max = problem.objective == Objective::Max;
    let within = |limit: f64| {
        move |hull: &G::Hull, growth: f64| {
            let fits = if is_max {
                hull.diameter() + growth <= limit * (1.0 + ROUNDING)
            } else {
                growth <= limit * ROUNDING
            };
            fits.then_some(growth)
        }
    };
    for id in members {
        let fits = within(best.value);
        join(id, &mut hulls, &|hull, growth| {
            Some(fits(hull, growth).unwrap_or(best.value + growth))
        });
    }
    let reached = value(&hulls);
    if reached > best.value * (1.0 + MARGIN) {
        return Err(Error::Internal(format!("the clusters of value {} miss a member", best.value)));
    }
    outliers.into_iter().for_each(|id| join(id, &mut hulls, &within(reached)));
    Ok(())
}

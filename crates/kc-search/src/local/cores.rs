//! The inner members of natural groups, where a clustering has found such.

use rayon::prelude::*;

use crate::{Geometry, Hull, Id, OUTSIDE, Problem};

const SAMPLE: usize = 4000;
/// A member is in doubt if its second centre is within this factor of its first, in squared distance.
const DOUBT: f64 = 1.4;
/// Groups are distinct if at most this share of the members is in doubt.
const DISTINCT: f64 = 0.1;
/// They are even if the widest is within this factor of the median. Splitting one then gains little.
const EVEN: f64 = 1.3;
/// The share of each group's members that is its core.
const CORE: f64 = 0.97;

/// The hull of each cluster's core, if the clusters are distinct groups of even width.
pub fn cores<G: Geometry>(problem: &Problem<G>, hulls: &[G::Hull]) -> Option<Vec<G::Hull>> {
    let geometry = &problem.geometry;
    let mut diameters: Vec<f64> = hulls.iter().map(Hull::diameter).collect();
    diameters.sort_by(f64::total_cmp);
    if hulls.len() < 2 || diameters[hulls.len() - 1] > EVEN * diameters[hulls.len() / 2] {
        return None;
    }
    let mut labels = geometry.label(hulls, Some(&problem.outline_centres(hulls)));
    let members = problem
        .sample(SAMPLE)
        .filter(|id| labels[id.index()] != OUTSIDE)
        .map(|id| (id, labels[id.index()] as usize));
    let centres = problem.centres(hulls.len(), members.clone());
    let (mut distances, mut doubtful, mut scratch, mut ranked) =
        (vec![Vec::new(); hulls.len()], 0, Vec::new(), Vec::new());
    for (id, _) in members.clone() {
        centres.rank(0..hulls.len(), geometry.point(geometry.site(id), &mut scratch), &mut ranked);
        distances[ranked[0].1].push(ranked[0].0);
        doubtful += usize::from(ranked[1].0 <= DOUBT * ranked[0].0);
    }
    if doubtful as f64 > DISTINCT * members.count() as f64 {
        return None;
    }
    let radius = |mut distances: Vec<f64>| {
        distances.sort_by(f64::total_cmp);
        distances.get((CORE * distances.len() as f64) as usize).copied().unwrap_or(0.0)
    };
    let radii: Vec<f64> = distances.into_iter().map(radius).collect();
    labels.par_iter_mut().enumerate().for_each_init(Vec::new, |scratch, (id, label)| {
        let (distance, nearest) =
            centres.nearest(geometry.point(geometry.site(Id::new(id)), scratch));
        if *label as usize != nearest || distance > radii[nearest] {
            *label = OUTSIDE;
        }
    });
    Some(geometry.hulls(&labels)).filter(|cores| cores.len() == hulls.len())
}

//! Bounds from sites that are pairwise far apart. They need no triangle inequality.

use crate::{Batch, Best, Geometry, Id, Meter, Problem, ROUNDING, Stop};

/// The sites, besides those that are given, among which the far ones are sought.
const SAMPLE: usize = 2000;

/// Picks sites farthest first, for as long as `goes_on` holds for their number and the least
/// distance that they would then have. Returns them with that distance.
pub fn far_apart<G: Geometry>(
    problem: &Problem<G>,
    known: &[Id],
    scale: f64,
    goes_on: impl Fn(usize, f64) -> bool,
    meter: &mut Meter,
) -> Result<(f64, Vec<Id>), Stop> {
    let geometry = &problem.geometry;
    let ids: Vec<Id> = known.iter().copied().chain(problem.sample(SAMPLE)).collect();
    let probes: Vec<G::Probe> = ids.iter().map(|&id| geometry.probe(geometry.site(id))).collect();
    let mut nearest = vec![f64::INFINITY; ids.len()];
    let mut distances: Vec<(u32, f64)> = (0..ids.len() as u32).map(|item| (item, 0.0)).collect();
    let (mut batch, mut picked, mut least, mut next) =
        (G::Batch::default(), Vec::new(), f64::INFINITY, 0);
    while goes_on(picked.len() + 1, nearest[next]) {
        least = nearest[next];
        picked.push(ids[next]);
        let alone = G::hull([G::site_of(&probes[next])]);
        meter.spend(
            batch.growths(geometry, &alone, scale, &mut distances, &probes, |probe| probe),
        )?;
        nearest.iter_mut().zip(&distances).for_each(|(old, new)| *old = old.min(new.1));
        next = (0..ids.len()).max_by(|&a, &b| nearest[a].total_cmp(&nearest[b])).unwrap_or(0);
    }
    Ok((least * (1.0 - ROUNDING), picked))
}

/// Of k + Z + 1 sites, two that are not left out share a cluster, which is then that wide.
pub fn raise_by_distance<G: Geometry>(
    problem: &Problem<G>,
    best: &mut Best<G::Hull>,
    meter: &mut Meter,
) -> Result<(), Stop> {
    let needed = best.k + problem.outliers + 1;
    if needed <= SAMPLE {
        let known = [best.plan.left_out.clone(), best.plan.outlines()].concat();
        let goes_on = |count: usize, distance: f64| count <= needed && distance > 0.0;
        let (bound, ids) = far_apart(problem, &known, best.value, goes_on, meter)?;
        if ids.len() == needed {
            best.raise(bound, || ids, meter);
        }
    }
    Ok(())
}

//! A lower bound for many clusters: if no cluster narrower than T holds 1/k of some weights, then
//! no k such clusters hold them all.
//!
//! Any weights on any subset give a valid bound, so only `heaviest`, `edges` and `parts` must be right.
//! `thin` picks the subset, `balance` seeks good weights, and `rounds` takes turns between them.

mod balance;
mod edges;
mod heaviest;
mod parts;
mod rounds;
#[cfg(test)]
mod tests;
mod thin;

use kc_geom::{Control, Error, Instance, Trajectory};
use kc_search::Meter;

use crate::greedy::check_diameter;
use edges::Edges;
pub(crate) use rounds::Weigher;

/// The greatest weight of one trajectory, and of one cluster, that can be confirmed.
const MOST_WEIGHT: u32 = 1 << 16;
/// The most trajectories that can be confirmed.
const MOST_POINTS: usize = 8000;

/// How many clusters with diameters below `limit` these weighted trajectories need at least.
///
/// That is their total weight over that of the heaviest such cluster, rounded up for each part that
/// is at least the limit away from the rest. So it confirms a
/// [`Certificate::Weights`](crate::Certificate::Weights) in one pass. To be safe from rounding, it
/// allows clusters up to 0.1% wider than the limit.
///
/// ```
/// use kc_max::{Control, Trajectory, clusters_needed};
///
/// let weighted = [0.0, 1.0, 2.0, 3.0, 4.0].map(|x| (Trajectory::from_ends(x, x), 1));
/// assert_eq!(clusters_needed(weighted, 1.5, &Control::new())?, 3);
/// # Ok::<(), kc_max::Error>(())
/// ```
///
/// # Errors
///
/// If the limit or a position is invalid, there are more than 8,000 trajectories, a cluster weighs
/// more than 65,536, or `control` stops the pass.
pub fn clusters_needed(
    weighted: impl IntoIterator<Item = (Trajectory, u32)>,
    limit: f64,
    control: &Control,
) -> Result<usize, Error> {
    check_diameter(limit)?;
    let (lines, given): (Vec<Trajectory>, Vec<u32>) =
        weighted.into_iter().filter(|entry| entry.1 > 0).unzip();
    if lines.is_empty() {
        return Ok(0);
    }
    let instance = Instance::new(lines)?;
    let mut weights = vec![0u32; instance.distinct().len()];
    instance
        .distinct_indices()
        .zip(given)
        .for_each(|(id, weight)| weights[id] = weights[id].saturating_add(weight));
    let too_large = || {
        Error::TooLarge(format!(
            "weights can be confirmed for at most {MOST_POINTS} trajectories, and {MOST_WEIGHT} in one cluster"
        ))
    };
    if weights.len() > MOST_POINTS || weights.iter().any(|&weight| weight > MOST_WEIGHT) {
        return Err(too_large());
    }
    let mut meter = Meter::new(control, None);
    let reach = limit.max(f64::MIN_POSITIVE) * (1.0 + heaviest::error(weights.len()));
    let mut edges = Edges::new(instance.distinct().to_vec(), reach, &mut meter)?;
    edges.weigh(&weights, &mut meter)?;
    let mut most = 2 * weights.iter().copied().max().unwrap_or(1);
    loop {
        match heaviest::search(&edges, reach, most, &mut meter)?.weight() {
            weight if weight < most => return Ok(edges.parts.totals(&weights).needed(weight)),
            _ if most > MOST_WEIGHT => return Err(too_large()),
            _ => most *= 4,
        }
    }
}

//! Fits all trajectories into the clusters of a subset, without letting any reach a limit.

use std::ops::Range;

use kc_geom::engine::{Meter, Site, Stop, Tree};
use kc_geom::{Span, Trajectory};

/// An insertion takes time linear in the outline, so longer ones are extended in bulk.
const LONG_OUTLINE: usize = 64;

/// What to do on meeting a trajectory that fits nowhere.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OnMisfit {
    /// Return it at once. It is the worst of those seen so far.
    Return,
    /// Put it where it does least harm, and finish the current resolution.
    Force,
}

/// A trajectory outside all spans.
struct Stray {
    site: Site,
    /// The clusters near it, as a range of a shared list.
    near: Range<usize>,
    /// The least strain that it puts on a cluster, and that cluster.
    easiest: (f64, usize),
}

/// Returns the misfits. If there are none, `spans` now contain every trajectory.
///
/// Coarse samples come first: they are cheap, and show most failures.
pub(super) fn place(
    tree: &Tree,
    spans: &mut [Span],
    limit: f64,
    on_misfit: OnMisfit,
    meter: &mut Meter,
) -> Result<Vec<Site>, Stop> {
    let mut misfits = Vec::new();
    for fineness in [4.0, 16.0, 64.0, f64::INFINITY] {
        let (mut strays, mut lists) = (Vec::new(), Vec::new());
        tree.outside(spans, limit / fineness, 0.15 * limit, meter, |site, near| {
            strays.push(Stray {
                site,
                near: lists.len()..lists.len() + near.len(),
                easiest: (0.0, 0),
            });
            lists.extend(near.iter().map(|entry| entry.0));
        })?;
        for stray in &mut strays {
            stray.easiest =
                easiest(spans, stray.site.line, &lists[stray.near.clone()], limit, meter)?;
        }
        extend_long_outlines(spans, &mut strays, limit, meter)?;
        meter.spend(40 * strays.len())?;
        strays.sort_unstable_by(|a, b| b.easiest.0.total_cmp(&a.easiest.0));
        for Stray { site, near, easiest: (_, first_choice) } in strays {
            if spans[first_choice].contains(site.line) {
                continue;
            }
            let (strain, cluster) = easiest(spans, site.line, &lists[near], limit, meter)?;
            if strain >= 1.0 {
                misfits.push(site);
                if on_misfit == OnMisfit::Return {
                    break;
                }
            }
            meter.spend(30 + 3 * spans[cluster].side_count())?;
            spans[cluster].insert(site);
            if strain >= 1.0 && spans[cluster].side_count() > LONG_OUTLINE {
                break;
            }
        }
        if !misfits.is_empty() {
            break;
        }
    }
    Ok(misfits)
}

/// Gives each cluster with a long outline all the strays that prefer it, if they fit together.
fn extend_long_outlines(
    spans: &mut [Span],
    strays: &mut Vec<Stray>,
    limit: f64,
    meter: &mut Meter,
) -> Result<(), Stop> {
    for (cluster, span) in
        spans.iter_mut().enumerate().filter(|(_, span)| span.side_count() > LONG_OUTLINE)
    {
        let joining =
            strays.iter().filter(|stray| stray.easiest.1 == cluster).map(|stray| stray.site);
        meter.spend(4 * strays.len() + 60 * (span.side_count() + joining.clone().count()))?;
        let extended = Span::of_sites(span.sides().chain(joining));
        if extended.diameter() < limit {
            *span = extended;
            strays.retain(|stray| stray.easiest.1 != cluster);
        }
    }
    Ok(())
}

/// The least strain and its cluster. Below 1, strain is the share of the slack that is taken.
fn easiest(
    spans: &[Span],
    line: Trajectory,
    near: &[u32],
    limit: f64,
    meter: &mut Meter,
) -> Result<(f64, usize), Stop> {
    let strain = |cluster: usize| {
        let (growth, slack) = (spans[cluster].growth(line), limit - spans[cluster].diameter());
        let strain = match growth {
            0.0 => 0.0,
            _ if growth < slack => growth / slack,
            _ => 1.0 + (growth - slack) / limit,
        };
        (strain, cluster)
    };
    let least = |a: (f64, usize), b: (f64, usize)| if b.0 < a.0 { b } else { a };
    let nearby =
        near.iter().map(|&cluster| strain(cluster as usize)).fold((f64::INFINITY, 0), least);
    // Farther clusters are asked only if the near ones fail, and only if that is cheap or needed.
    if nearby.0 < 1.0 || spans.len() > 32 && !near.is_empty() {
        return meter.spend(10 + 30 * near.len()).map(|()| nearby);
    }
    meter.spend(30 * spans.len()).map(|()| (0..spans.len()).map(strain).fold(nearby, least))
}

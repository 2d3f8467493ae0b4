use kc_geom::{Clustering, Error, Span};
use kc_search::Meter;

use crate::engine::Cuts;

/// Whether every two clusters are separated by a hole that no cluster covers.
///
/// Only the clusters' outlines matter, so the size of the instance does not.
///
/// # Errors
///
/// [`Error::TooLarge`] if the outlines hold several thousand trajectories, and those cross.
pub fn is_well_separated(clustering: &Clustering) -> Result<bool, Error> {
    let spans: Vec<Span> = clustering.clusters().iter().map(|cluster| cluster.span()).collect();
    if spans.len() == 1 || spans.is_sorted_by(always_left) {
        return Ok(true);
    }
    let cuts = Cuts::new(&spans, &mut Meter::unlimited())?.ok_or_else(|| {
        Error::TooLarge(
            "the clusters' outlines have too many holes to test their separation".into(),
        )
    })?;
    // Each uncovered hole refines a partition of the clusters, which must end as single ones.
    let mut classes = vec![0; spans.len()];
    for cut in &cuts.cuts {
        let mut numbers = vec![usize::MAX; 2 * spans.len()];
        let mut count = 0;
        for (cluster, class) in classes.iter_mut().enumerate() {
            let number = &mut numbers[2 * *class + usize::from(cut.left.contains(cluster))];
            if *number == usize::MAX {
                *number = count;
                count += 1;
            }
            *class = *number;
        }
        if count == spans.len() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn always_left(a: &Span, b: &Span) -> bool {
    let (a, b) = (a.bounds().high, b.bounds().low);
    a.x0() < b.x0() && a.x1() < b.x1()
}

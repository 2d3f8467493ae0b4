//! Lower bounds on how much a band would grow for each of many curves.

use multiversion::multiversion;

use super::{Curves, Probe};
use crate::Batch;
use kc_geom::Band;
use kc_geom::internal::{Means, excess};

/// If the means' error is above this share of the limit, growths are measured exactly.
const TOO_COARSE: f64 = 1e-3;

/// The means of a band's two outlines.
#[derive(Clone, Default)]
pub struct Growths([Vec<[f64; 8]>; 2]);

impl<'c> Batch<Curves<'c>> for Growths {
    fn growths<T>(
        &mut self,
        curves: &Curves<'c>,
        band: &Band,
        limit: f64,
        candidates: &mut [(u32, f64)],
        items: &[T],
        probe: impl Fn(&T) -> &Probe<'c>,
    ) -> usize {
        let probe = |item: u32| probe(&items[item as usize]);
        let (cells, pieces) = (&curves.cells, band.piece_count());
        if cells.error > TOO_COARSE * limit {
            candidates
                .iter_mut()
                .for_each(|(item, growth)| *growth = band.growth(probe(*item).site.curve));
            return candidates.len() * (30 + 5 * pieces);
        }
        cells.set_band(band, &mut self.0);
        let [lower, upper] = &self.0;
        measure(candidates, |item| &probe(item).means, lower, upper, cells.error);
        5 * pieces + cells.vectors() * (40 + candidates.len()) + 5 * candidates.len()
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn measure<'a, F: Fn(u32) -> &'a Means>(
    candidates: &mut [(u32, f64)],
    means: F,
    lower: &Means,
    upper: &Means,
    error: f64,
) {
    for (item, growth) in candidates {
        let means = means(*item);
        let bound = excess(means, means, lower, upper) - error;
        *growth = if bound > 0.0 { bound } else { 0.0 };
    }
}

/// How far a curve's means lie outside those of two outlines.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
pub(super) fn outside(means: &Means, lower: &Means, upper: &Means) -> f64 {
    excess(means, means, lower, upper)
}

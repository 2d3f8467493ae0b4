//! A band whose members can leave, estimated by the box around their means.

use multiversion::multiversion;

use super::growths::outside;
use super::{Curves, Probe};
use crate::{Geometry, Member, Shape};
use kc_geom::Band;
use kc_geom::internal::{Means, excess};

#[derive(Clone, Default)]
pub struct LooseBand {
    /// In each cell the least mean, the second least, the second greatest and the greatest.
    ranks: [Vec<[f64; 8]>; 4],
    /// The size of the box, and what the exact diameter was above it when last settled.
    size: f64,
    bias: f64,
    /// What each member's leaving would take from the box; empty after a change.
    savings: Vec<f64>,
    band: Band,
    is_settled: bool,
}

impl LooseBand {
    fn measure(&mut self) {
        let [lowest, _, _, highest] = &self.ranks;
        self.size = outside(highest, lowest, lowest);
        self.savings.clear();
        self.is_settled = false;
    }

    fn rank<'a>(&mut self, all: impl Iterator<Item = &'a Means>) {
        for means in all {
            self.ranks.iter_mut().for_each(|rank| rank.resize(means.len(), [f64::NAN; 8]));
            rank(means, &mut self.ranks);
        }
        self.measure();
    }

    fn settle_at(&mut self, band: Band) {
        (self.bias, self.band, self.is_settled) = (band.diameter() - self.size, band, true);
    }
}

impl<'a> Shape<Curves<'a>> for LooseBand {
    #[inline]
    fn diameter(&self) -> f64 {
        if self.is_settled { self.band.diameter() } else { self.size + self.bias }
    }

    #[inline]
    fn growth(&self, probe: &Probe) -> f64 {
        outside(&probe.means, &self.ranks[0], &self.ranks[3])
    }

    #[inline]
    fn growth_cost(&self) -> usize {
        8 + self.ranks[0].len()
    }

    fn separation(&self, other: &Self) -> f64 {
        excess(&other.ranks[3], &other.ranks[0], &self.ranks[0], &self.ranks[3])
    }

    fn outline(&mut self, members: &[Member<Curves<'a>>], places: &mut Vec<usize>) -> usize {
        let mut cost = members.len();
        if self.savings.is_empty() {
            let saving = |member: &Member<Curves>| {
                outside(&member.probe.means, &self.ranks[1], &self.ranks[2])
            };
            self.savings.extend(members.iter().map(saving));
            cost *= self.growth_cost();
        }
        places.extend((0..members.len()).filter(|&place| self.savings[place] > 0.0));
        // Where every extreme is tied, or no cell is whole, the means show no outline.
        if places.is_empty() {
            places.extend(0..members.len());
        }
        cost
    }

    #[inline]
    fn without(&mut self, members: &[Member<Curves<'a>>], place: usize) -> (f64, usize) {
        (if members.len() > 2 { self.diameter() - self.savings[place] } else { 0.0 }, 5)
    }

    fn add(&mut self, probe: &Probe) {
        self.rank([&*probe.means].into_iter());
    }

    fn rebuild(&mut self, members: &[Member<Curves<'a>>], band: Option<&Band>) -> usize {
        self.ranks.iter_mut().for_each(Vec::clear);
        let before = self.size;
        self.rank(members.iter().map(|member| &*member.probe.means));
        // The bias comes from crossings within the cells, and so shrinks with the band.
        self.bias *= if self.size < before { self.size / before } else { 1.0 };
        band.into_iter().for_each(|band| self.settle_at(band.clone()));
        2 * members.len() * self.growth_cost()
    }

    fn settle(&mut self, members: &[Member<Curves<'a>>]) -> usize {
        if self.is_settled {
            return 0;
        }
        // With the outline first, the rest need only a test.
        let mut places = Vec::new();
        let cost = self.outline(members, &mut places);
        let others = (0..members.len()).filter(|place| places.binary_search(place).is_err());
        let band = Curves::hull(
            places.iter().copied().chain(others).map(|place| members[place].probe.site),
        );
        let [test, insertion] = Curves::costs(&band);
        self.settle_at(band);
        cost + members.len() * test + places.len() * insertion
    }

    fn hull(&self) -> &Band {
        &self.band
    }
}

/// Enters a member's means among the two least and the two greatest. NaN stands for none.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn rank(means: &Means, [lowest, low, high, highest]: &mut [Vec<[f64; 8]>; 4]) {
    for (vector, means) in means.iter().enumerate() {
        // Keeps the compiler from vectorising across the loop, which needs gathers.
        std::hint::black_box(());
        let (least, most) = (lowest[vector], highest[vector]);
        let each = |old: [f64; 8], new: [f64; 8], pick: fn(f64, f64) -> f64| -> [f64; 8] {
            std::array::from_fn(|lane| pick(old[lane], new[lane]))
        };
        // The loser of a comparison, which exists only if both are present.
        let lesser = |a: f64, b: f64| if a.is_nan() | (a < b) { a } else { b };
        let greater = |a: f64, b: f64| if a.is_nan() | (a > b) { a } else { b };
        low[vector] = each(low[vector], each(least, *means, greater), f64::min);
        high[vector] = each(high[vector], each(most, *means, lesser), f64::max);
        lowest[vector] = each(least, *means, f64::min);
        highest[vector] = each(most, *means, f64::max);
    }
}

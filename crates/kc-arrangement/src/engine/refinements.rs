//! The best well-separated clustering: a common refinement of holes with at most k parts.

use fixedbitset::FixedBitSet;
use kc_geom::{Error, Instance, Objective, Span, Trajectory};
use kc_search::{Meter, ROUNDING, Stop, sites};

use super::{Cut, Cuts, Ruler, most_uncovered};

/// A search that is sure to need less work than this is always run: a minute or two.
const MOST_WORK: f64 = 6e10;
/// A search that might need more gets this much to finish by pruning: about a second.
const TRIAL: u64 = 1_000_000_000;
const MOST_TRAJECTORIES: usize = 1500;

/// What is known of all the refinements below one partition.
pub struct Outlook<'a> {
    /// The diameters of the partition's parts.
    pub diameters: &'a [f64],
    /// How many more parts there may be.
    pub spare: usize,
    /// An area that stays covered.
    pub covered: f64,
}

/// The labels of the best well-separated clustering, for k below the number of trajectories.
///
/// `floor` bounds an outlook's values from below.
pub fn best_refinement(
    instance: &Instance,
    k: usize,
    objective: Objective,
    floor: fn(&Outlook) -> f64,
    meter: &mut Meter,
) -> Result<Vec<u32>, Error> {
    let lines = instance.distinct();
    let n = lines.len();
    let too_large = |size: String| {
        Error::TooLarge(format!(
            "well-separated handles at most {MOST_TRAJECTORIES} trajectories and about 10^8 sets of \
             k - 1 holes, and this instance has {size}; use the method chain, auto or exact"
        ))
    };
    let singles = || sites(lines).map(|site| Span::of_sites([site])).collect::<Vec<_>>();
    let cuts = if n <= MOST_TRAJECTORIES { Cuts::new(&singles(), meter)? } else { None };
    let cuts = cuts.ok_or_else(|| too_large(format!("{n} trajectories")))?.cuts;
    let sets = (1..k).fold(1.0, |sets, i| sets * ((cuts.len() + 1 - i) as f64 / i as f64).max(1.0));
    let allowance = if sets * (4 * n + 100) as f64 <= MOST_WORK { u64::MAX } else { TRIAL };

    let mut whole = FixedBitSet::with_capacity(n);
    whole.insert_range(..);
    let mut ruler = Ruler::default();
    let total = ruler.diameter(lines, whole.ones());
    let root = Partition { parts: vec![whole], diameters: vec![total] };
    let mut search = Search {
        lines,
        k,
        objective,
        floor,
        cuts: &cuts,
        total,
        ruler,
        value: total,
        best: root.clone(),
    };
    let all: Vec<usize> = (0..cuts.len()).collect();
    meter
        .attempt(allowance, |meter| search.refine(&root, &all, 0, (0, 0.0), meter))?
        .ok_or_else(|| too_large(format!("{} holes for k = {k}", cuts.len())))?;
    let mut labels = vec![0; n];
    for (label, part) in (0..).zip(&search.best.parts) {
        part.ones().for_each(|id| labels[id] = label);
    }
    Ok(labels)
}

#[derive(Clone)]
struct Partition {
    parts: Vec<FixedBitSet>,
    diameters: Vec<f64>,
}

struct Search<'a> {
    lines: &'a [Trajectory],
    k: usize,
    objective: Objective,
    floor: fn(&Outlook) -> f64,
    cuts: &'a [Cut],
    total: f64,
    ruler: Ruler,
    value: f64,
    best: Partition,
}

fn divides(cut: &Cut, part: &FixedBitSet) -> bool {
    !part.is_subset(&cut.left) && !part.is_disjoint(&cut.left)
}

impl Search<'_> {
    /// Uncovers holes in order of area, from index `start` on, so each partition is met once.
    ///
    /// `holes` are those that the parent covered, and `freed` counts and sums the others.
    fn refine(
        &mut self,
        partition: &Partition,
        holes: &[usize],
        start: usize,
        mut freed: (usize, f64),
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        meter.spend(holes.len() * partition.parts.len() * 8)?;
        let spare = self.k - partition.parts.len();
        let mut open = Vec::new();
        for &hole in holes {
            match partition.parts.iter().filter(|part| divides(&self.cuts[hole], part)).count() {
                // A larger hole was passed over, so this partition belongs to another branch.
                0 if hole + 1 < start => return Ok(()),
                0 => freed = (freed.0 + 1, freed.1 + self.cuts[hole].area),
                added if added <= spare => open.push(hole),
                _ => {}
            }
        }
        let allowance = most_uncovered(self.k).saturating_sub(freed.0);
        for (place, &hole) in open.iter().enumerate().skip_while(|&(_, &hole)| hole < start) {
            let gain: f64 =
                open[place..].iter().take(allowance).map(|&hole| self.cuts[hole].area).sum();
            let covered = self.total * (1.0 - ROUNDING) - freed.1 - gain;
            if (self.floor)(&Outlook { diameters: &partition.diameters, spare, covered })
                >= self.value
            {
                break;
            }
            meter.spend(50 + allowance.min(open.len()))?;
            let Some(finer) = self.cut(partition, &self.cuts[hole], meter)? else { continue };
            let value = self.objective.value(finer.diameters.iter().copied());
            if value < self.value {
                (self.value, self.best) = (value, finer.clone());
            }
            if finer.parts.len() < self.k {
                self.refine(&finer, &open, hole + 1, freed, meter)?;
            }
        }
        Ok(())
    }

    /// The refinement by one hole, unless it is a last step that is plainly no better.
    fn cut(
        &mut self,
        partition: &Partition,
        cut: &Cut,
        meter: &mut Meter,
    ) -> Result<Option<Partition>, Stop> {
        let kept = || {
            partition.parts.iter().zip(&partition.diameters).filter(|(part, _)| !divides(cut, part))
        };
        let is_last = 2 * partition.parts.len() - kept().count() == self.k;
        if is_last && self.objective.value(kept().map(|(_, &diameter)| diameter)) >= self.value {
            return Ok(None);
        }
        let (mut parts, mut diameters): (Vec<FixedBitSet>, Vec<f64>) =
            kept().map(|(part, &diameter)| (part.clone(), diameter)).unzip();
        for part in partition.parts.iter().filter(|part| divides(cut, part)) {
            let left = part & &cut.left;
            for half in [part ^ &left, left] {
                diameters.push(self.ruler.diameter(self.lines, half.ones()));
                meter.spend(100 + 8 * self.ruler.sites.len())?;
                parts.push(half);
            }
        }
        Ok(Some(Partition { parts, diameters }))
    }
}

//! The exact search over good sequences, on items that are never cut.
//!
//! The optimum of a set is its diameter, or the optima of the two sides of an uncovered hole. The
//! holes are tried in order of area, each as the largest uncovered one.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use kc_arrangement::engine::{Cut, Cuts, most_uncovered};
use kc_geom::Span;
use kc_geom::engine::{Meter, ROUNDING, Stop};

use super::ladder::SLACK;
use super::price::{Priced, price, union};

/// The search gives up on sets with more outline members than this.
const MOST_VERTICES: usize = 1200;
/// How many of a set's largest holes have their savings measured.
const MEASURED: usize = 8;
/// The bytes that remembered sets may take, and likewise the sets on the current path.
const MEMORY: usize = 150 << 20;

/// A clustering of a set, and its cost.
#[derive(Clone)]
pub(super) struct Plan {
    pub cost: f64,
    pub parts: Vec<Rc<Span>>,
}

impl Plan {
    pub fn spans(&self) -> Vec<Span> {
        self.parts.iter().map(|part| Span::clone(part)).collect()
    }
}

/// A set of items and what is known about it.
struct Set {
    members: FixedBitSet,
    count: usize,
    span: Rc<Span>,
    priced: OnceCell<Priced>,
    cuts: OnceCell<Vec<Cut>>,
    /// For each number of clusters tried: a lower bound, and the plan if that is the optimum.
    known: RefCell<Vec<(usize, f64, Option<Plan>)>>,
}

impl Set {
    /// The members on one side of one of its cuts.
    fn side(&self, cut: &Cut, left: bool) -> FixedBitSet {
        let mut side = FixedBitSet::with_capacity(self.members.len());
        side.extend(
            self.members
                .ones()
                .enumerate()
                .filter(|&(place, _)| cut.left.contains(place) == left)
                .map(|(_, item)| item),
        );
        side
    }
}

pub(super) struct Sequences {
    items: Vec<Rc<Span>>,
    /// The price per cluster that the bounds use. Any price is valid.
    price: f64,
    sets: HashMap<FixedBitSet, Rc<Set>>,
    /// The sets from before the last items were added, and the number of items then.
    earlier: (HashMap<FixedBitSet, Rc<Set>>, usize),
    remembered: usize,
    on_path: usize,
}

impl Sequences {
    pub fn new(price: f64) -> Self {
        Self {
            items: Vec::new(),
            price,
            sets: HashMap::new(),
            earlier: Default::default(),
            remembered: 0,
            on_path: 0,
        }
    }

    /// Adds items. A set's bounds carry over to the sets that it grows into.
    pub fn add(&mut self, items: impl IntoIterator<Item = Span>) {
        self.earlier = (std::mem::take(&mut self.sets), self.items.len());
        self.remembered = 0;
        self.items.extend(items.into_iter().map(Rc::new));
    }

    /// Sets `best` to the optimum of all items with at most k clusters, if that is below `cutoff`.
    ///
    /// After a stop, `best` is the best plan so far.
    pub fn optimum(
        &mut self,
        k: usize,
        cutoff: f64,
        best: &mut Option<Plan>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let whole = self.whole(meter)?;
        self.on_path = 0;
        self.solve(&whole, k, cutoff, best, meter)
    }

    /// A first plan: the best split at one of the largest holes, k − 1 times.
    pub fn greedy(&mut self, k: usize, meter: &mut Meter) -> Result<Vec<Span>, Stop> {
        let mut sets = vec![self.whole(meter)?];
        while sets.len() < k {
            let mut best = (0.0, None);
            for (index, set) in sets.iter().enumerate().filter(|(_, set)| set.count > 1) {
                for cut in self.cuts(set, meter)?.iter().take(MEASURED) {
                    let (saving, sides) = self.split(set, cut, meter)?;
                    if saving > best.0 {
                        best = (saving, Some((index, sides)));
                    }
                }
            }
            let Some((index, sides)) = best.1 else { break };
            sets.splice(index..=index, sides);
        }
        Ok(sets.iter().map(|set| Span::clone(&set.span)).collect())
    }

    /// The two sides of a cut, and what making them clusters saves. They may overlap, so the saving
    /// can be less than the hole's area.
    fn split(
        &mut self,
        set: &Set,
        cut: &Cut,
        meter: &mut Meter,
    ) -> Result<(f64, [Rc<Set>; 2]), Stop> {
        let left = set.side(cut, true);
        let sides = [self.set(&set.members ^ &left, meter)?, self.set(left, meter)?];
        Ok((
            set.span.diameter() * (1.0 - ROUNDING)
                - sides[0].span.diameter()
                - sides[1].span.diameter(),
            sides,
        ))
    }

    fn whole(&mut self, meter: &mut Meter) -> Result<Rc<Set>, Stop> {
        if self.items.iter().map(|item| item.vertices().len()).sum::<usize>() > MOST_VERTICES {
            return Err(Stop);
        }
        let mut members = FixedBitSet::with_capacity(self.items.len());
        members.insert_range(..);
        self.set(members, meter)
    }

    fn set(&mut self, members: FixedBitSet, meter: &mut Meter) -> Result<Rc<Set>, Stop> {
        meter.spend(60)?;
        if let Some(set) = self.sets.get(&members) {
            return Ok(set.clone());
        }
        if self.remembered > MEMORY {
            (self.sets, self.earlier, self.remembered) = Default::default();
        }
        let mut older = FixedBitSet::with_capacity(self.earlier.1);
        older.extend(members.ones().take_while(|&item| item < self.earlier.1));
        let inherit = |set: &Rc<Set>| {
            set.known.borrow().iter().map(|&(k, bound, _)| (k, bound, None)).collect()
        };
        let known = RefCell::new(self.earlier.0.get(&older).map_or_else(Vec::new, inherit));
        let span = Rc::new(union(self.spans(&members)));
        let count = members.count_ones(..);
        meter.spend(400 + 60 * count)?;
        self.remembered += 700 + 32 * span.side_count() + 64 * count;
        let set = Rc::new(Set {
            members: members.clone(),
            count,
            span,
            priced: OnceCell::new(),
            cuts: OnceCell::new(),
            known,
        });
        self.sets.insert(members, set.clone());
        Ok(set)
    }

    fn spans<'a>(&'a self, members: &'a FixedBitSet) -> impl Iterator<Item = &'a Span> {
        members.ones().map(|item| &*self.items[item])
    }

    fn priced<'a>(&self, set: &'a Set, meter: &mut Meter) -> Result<&'a Priced, Stop> {
        if let Some(priced) = set.priced.get() {
            return Ok(priced);
        }
        let priced = price(&self.spans(&set.members).collect::<Vec<_>>(), self.price, meter)?;
        Ok(set.priced.get_or_init(|| Priced { parts: Vec::new(), ..priced }))
    }

    fn cuts<'a>(&mut self, set: &'a Set, meter: &mut Meter) -> Result<&'a [Cut], Stop> {
        if let Some(cuts) = set.cuts.get() {
            return Ok(cuts);
        }
        let cuts = Cuts::new(self.spans(&set.members), meter)?.ok_or(Stop)?.cuts;
        self.remembered += bytes(&cuts);
        Ok(set.cuts.get_or_init(|| cuts))
    }

    /// What is known without further work: a lower bound for at most k clusters.
    fn bound(&self, set: &Set, k: usize) -> f64 {
        if k == 1 {
            return set.span.diameter();
        }
        let priced = set.priced.get().map_or(0.0, |priced| self.unpriced(priced.floor, k));
        set.known
            .borrow()
            .iter()
            .filter(|known| known.0 >= k)
            .fold(priced, |bound, known| bound.max(known.1))
    }

    fn unpriced(&self, floor: f64, k: usize) -> f64 {
        (floor * (1.0 - SLACK) - self.price * k as f64).max(0.0)
    }

    fn solve(
        &mut self,
        set: &Set,
        k: usize,
        cutoff: f64,
        best: &mut Option<Plan>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        meter.spend(40)?;
        let k = k.min(set.count);
        if self.bound(set, k) >= cutoff {
            return Ok(());
        }
        if let Some((.., Some(plan))) = set.known.borrow().iter().find(|known| known.0 == k) {
            *best = Some(plan.clone());
            return Ok(());
        }
        let cost = set.span.diameter();
        *best = (cost < cutoff).then(|| Plan { cost, parts: vec![set.span.clone()] });
        if k > 1 {
            let floor = self.priced(set, meter)?.floor;
            if self.unpriced(floor, k) < cutoff {
                self.try_holes(set, k, cutoff, best, meter)?;
            }
            let mut known = set.known.borrow_mut();
            known.retain(|known| known.0 != k);
            known.push((k, best.as_ref().map_or(cutoff, |plan| plan.cost), best.clone()));
            self.remembered += 64 + 8 * k;
        }
        Ok(())
    }

    fn try_holes(
        &mut self,
        set: &Set,
        k: usize,
        cutoff: f64,
        best: &mut Option<Plan>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let (priced, cuts) = (self.priced(set, meter)?, self.cuts(set, meter)?);
        self.on_path += bytes(cuts);
        if self.on_path > MEMORY {
            return Err(Stop);
        }
        // A cluster that covers a hole could be cut there for the price, and would save at least
        // what the whole set does. So covering it costs the difference on top of the priced bound.
        let by_price = priced.floor * (1.0 - SLACK) - self.price * k as f64;
        let mut if_covered = Vec::new();
        for cut in cuts.iter().take(MEASURED) {
            if_covered.push(by_price + self.split(set, cut, meter)?.0 - self.price);
        }
        let forced = if_covered.iter().position(|&bound| bound >= cutoff);
        let mut bound = by_price.max(self.bound(set, k));
        for (rank, cut) in cuts.iter().enumerate().skip(forced.unwrap_or(0)) {
            let cutoff = best.as_ref().map_or(cutoff, |plan| plan.cost);
            let uncovered = &cuts[rank..][..most_uncovered(k).min(cuts.len() - rank)];
            meter.spend(20 + uncovered.len() + 4 * set.count)?;
            if forced.is_none() {
                bound = bound.max(
                    set.span.diameter() * (1.0 - ROUNDING)
                        - uncovered.iter().map(|cut| cut.area).sum::<f64>(),
                );
            }
            if bound >= cutoff {
                break;
            }
            if let Some(plan) = self.try_cut(set, priced, cut, k, cutoff, meter)? {
                *best = Some(plan);
            }
            bound = if_covered.get(rank).map_or(bound, |covered| covered.max(bound));
        }
        self.on_path -= bytes(cuts);
        Ok(())
    }

    /// The best plan below `cutoff` that leaves this hole uncovered.
    fn try_cut(
        &mut self,
        set: &Set,
        priced: &Priced,
        cut: &Cut,
        k: usize,
        mut cutoff: f64,
        meter: &mut Meter,
    ) -> Result<Option<Plan>, Stop> {
        let left_is_smaller = 2 * cut.left.count_ones(..) <= set.count;
        let small = set.side(cut, left_is_smaller);
        let shares = priced
            .shares
            .iter()
            .enumerate()
            .filter(|&(place, _)| cut.left.contains(place) != left_is_smaller);
        let large_shares = shares.map(|(_, share)| share).sum::<f64>() - SLACK * priced.floor;
        let (large, small) = (&set.members ^ &small, self.set(small, meter)?);
        let mut large_set = None;
        let mut best = None;
        for small_k in 1..=small.count.min(k - 1) {
            let large_k = k - small_k;
            let by_shares = self.unpriced(large_shares, large_k);
            if self.bound(&small, small_k) + by_shares >= cutoff {
                continue;
            }
            let large = match &large_set {
                Some(set) => set,
                None => large_set.insert(self.set(large.clone(), meter)?),
            };
            let rest = self.bound(large, large_k).max(by_shares);
            let (mut first, mut second) = (None, None);
            self.solve(&small, small_k, cutoff - rest, &mut first, meter)?;
            let Some(first) = first else { continue };
            self.solve(large, large_k, cutoff - first.cost, &mut second, meter)?;
            let Some(second) = second else { continue };
            if first.cost + second.cost < cutoff {
                cutoff = first.cost + second.cost;
                best = Some(Plan { cost: cutoff, parts: [first.parts, second.parts].concat() });
            }
        }
        Ok(best)
    }
}

fn bytes(cuts: &[Cut]) -> usize {
    cuts.first().map_or(0, |cut| cuts.len() * (72 + cut.left.len() / 8))
}

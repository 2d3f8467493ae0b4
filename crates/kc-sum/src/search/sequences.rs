//! The exact search over good sequences, on items that are never cut.
//!
//! The optimum of a set is its diameter, or the optima of the two sides of an uncovered hole. The
//! holes are tried in order of area, each as the largest uncovered one.

use std::collections::HashMap;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use kc_arrangement::engine::{Cut, Cuts, most_uncovered};
use kc_geom::Span;
use kc_search::{Meter, ROUNDING, Stop};

use super::price::Priced;
use super::set::{Plan, Set};
use super::{Rule, fired};

/// The search gives up on sets with more outline members than this.
const MOST_VERTICES: usize = 1200;
/// How many of a set's largest holes have their savings measured.
const MEASURED: usize = 8;
/// The bytes that remembered sets may take, and likewise the sets on the current path.
const MEMORY: usize = 150 << 20;

/// A clustering with at most `k` clusters and a cost below `cutoff` is wanted.
#[derive(Clone, Copy)]
struct Goal {
    k: usize,
    cutoff: f64,
    /// A price per cluster from which to start the bounds. Any price is valid.
    hint: f64,
}

pub(super) struct Sequences {
    items: Vec<Span>,
    hint: f64,
    sets: HashMap<FixedBitSet, Rc<Set>>,
    /// The sets from before the last items were added, and the number of items then.
    earlier: (HashMap<FixedBitSet, Rc<Set>>, usize),
    remembered: usize,
    on_path: usize,
}

impl Sequences {
    pub fn new(hint: f64) -> Self {
        Self {
            items: Vec::new(),
            hint,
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
        self.items.extend(items);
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
        self.solve(&whole, Goal { k, cutoff, hint: self.hint }, best, meter)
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
            return Err(Stop::Size);
        }
        let mut members = FixedBitSet::with_capacity(self.items.len());
        members.insert_range(..);
        self.set(members, meter)
    }

    fn set(&mut self, members: FixedBitSet, meter: &mut Meter) -> Result<Rc<Set>, Stop> {
        meter.spend(100)?;
        if let Some(set) = self.sets.get(&members) {
            return Ok(set.clone());
        }
        if self.remembered > MEMORY {
            (self.sets, self.earlier, self.remembered) = Default::default();
        }
        let set = Rc::new(Set::new(members, &self.items));
        let mut older = FixedBitSet::with_capacity(self.earlier.1);
        older.extend(set.members.ones().take_while(|&item| item < self.earlier.1));
        if let Some(older) = self.earlier.0.get(&older) {
            set.known
                .borrow_mut()
                .extend(older.known.borrow().iter().map(|&(k, bound, _)| (k, bound, None)));
        }
        meter.spend(600 + 60 * set.count)?;
        self.remembered += 700 + 32 * set.span.side_count() + 24 * set.count;
        self.sets.insert(set.members.clone(), set.clone());
        Ok(set)
    }

    fn cuts<'a>(&mut self, set: &'a Set, meter: &mut Meter) -> Result<&'a [Cut], Stop> {
        if let Some(cuts) = set.cuts.get() {
            return Ok(cuts);
        }
        let cuts = Cuts::new(set.members.ones().map(|item| &self.items[item]), meter)?
            .ok_or(Stop::Size)?
            .cuts;
        self.remembered += bytes(&cuts);
        Ok(set.cuts.get_or_init(|| cuts))
    }

    fn solve(
        &mut self,
        set: &Set,
        goal: Goal,
        best: &mut Option<Plan>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        meter.spend(60)?;
        let (k, cutoff) = (goal.k.min(set.count), goal.cutoff);
        if set.bound(k) >= cutoff {
            return Ok(());
        }
        if let Some((.., Some(plan))) = set.known.borrow().iter().find(|known| known.0 == k) {
            *best = Some(plan.clone());
            return Ok(());
        }
        let cost = set.span.diameter();
        *best = (cost < cutoff).then(|| Plan { cost, parts: vec![set.span.clone()] });
        if k > 1 {
            let priced = set.price_for(&self.items, k, cutoff.min(cost), goal.hint, meter)?;
            if priced.bound(k) < cutoff {
                self.try_holes(set, &priced, Goal { k, cutoff, hint: priced.price }, best, meter)?;
            } else {
                fired(Rule::Price);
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
        priced: &Priced,
        mut goal: Goal,
        best: &mut Option<Plan>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let cuts = self.cuts(set, meter)?;
        self.on_path += bytes(cuts);
        if self.on_path > MEMORY {
            return Err(Stop::Size);
        }
        // A cluster that covers a hole could be cut there for the price, and would save at least
        // what the whole set does. So covering it costs the difference on top of the priced bound.
        let mut if_covered = Vec::new();
        for cut in cuts.iter().take(MEASURED) {
            if_covered.push(priced.bound(goal.k + 1) + self.split(set, cut, meter)?.0);
        }
        let forced = if_covered.iter().position(|&bound| bound >= goal.cutoff);
        let mut bound = set.bound(goal.k);
        for (rank, cut) in cuts.iter().enumerate().skip(forced.unwrap_or(0)) {
            goal.cutoff = best.as_ref().map_or(goal.cutoff, |plan| plan.cost);
            let uncovered = &cuts[rank..][..most_uncovered(goal.k).min(cuts.len() - rank)];
            meter.spend(50 + uncovered.len() + 4 * set.count)?;
            if forced.is_none() {
                bound = bound.max(
                    set.span.diameter() * (1.0 - ROUNDING)
                        - uncovered.iter().map(|cut| cut.area).sum::<f64>(),
                );
            }
            if bound >= goal.cutoff {
                fired(if forced.is_some() { Rule::ForcedSplit } else { Rule::LargeHoles });
                break;
            }
            self.try_cut(set, priced, cut, goal, best, meter)?;
            bound = if_covered.get(rank).map_or(bound, |covered| covered.max(bound));
        }
        self.on_path -= bytes(cuts);
        Ok(())
    }

    /// Replaces `best` with any better plan that leaves this hole uncovered.
    fn try_cut(
        &mut self,
        set: &Set,
        priced: &Priced,
        cut: &Cut,
        mut goal: Goal,
        best: &mut Option<Plan>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let left_is_smaller = 2 * cut.left.count_ones(..) <= set.count;
        let small = self.set(set.side(cut, left_is_smaller), meter)?;
        let shares = priced
            .shares
            .iter()
            .enumerate()
            .filter(|&(place, _)| cut.left.contains(place) == left_is_smaller);
        let small_shares: f64 = shares.map(|(_, share)| share).sum();
        for k in 1..=small.count.min(goal.k - 1) {
            let by_shares = priced.bound(goal.k - k) - small_shares;
            if small.bound(k) + by_shares.max(0.0) >= goal.cutoff {
                fired(Rule::Shares);
                continue;
            }
            let large = self.set(&set.members ^ &small.members, meter)?;
            // The side with fewer clusters is the easier, and its optimum is a tight cutoff for the other.
            let mut sides = [(&small, k, 0.0), (&large, goal.k - k, by_shares)];
            sides.sort_by_key(|&(side, k, _)| if k >= side.count { 0 } else { k });
            let [(easy, easy_k, easy_bound), (hard, hard_k, hard_bound)] = sides;
            let room = goal.cutoff - easy.bound(easy_k).max(easy_bound);
            if (2..easy.count).contains(&easy_k) && hard.bound(hard_k) < room {
                hard.price_for(&self.items, hard_k, room, goal.hint, meter)?;
            }
            let (mut first, mut second) = (None, None);
            let cutoff = goal.cutoff - hard.bound(hard_k).max(hard_bound);
            self.solve(easy, Goal { k: easy_k, cutoff, ..goal }, &mut first, meter)?;
            let Some(first) = first else { continue };
            self.solve(
                hard,
                Goal { k: hard_k, cutoff: goal.cutoff - first.cost, ..goal },
                &mut second,
                meter,
            )?;
            if let Some(second) = second.filter(|second| first.cost + second.cost < goal.cutoff) {
                goal.cutoff = first.cost + second.cost;
                *best =
                    Some(Plan { cost: goal.cutoff, parts: [first.parts, second.parts].concat() });
            }
        }
        Ok(())
    }
}

fn bytes(cuts: &[Cut]) -> usize {
    cuts.first().map_or(0, |cut| cuts.len() * (72 + cut.left.len() / 8))
}

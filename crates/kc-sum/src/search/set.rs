//! A set of items in the exact search, and what is known about it.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use kc_arrangement::engine::Cut;
use kc_geom::Span;
use kc_search::{Meter, Stop};

use super::price::{Priced, price, union};

/// The most prices that are tried for one number of clusters.
const TRIES: usize = 5;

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

pub(super) struct Set {
    pub members: FixedBitSet,
    pub count: usize,
    pub span: Rc<Span>,
    pub cuts: OnceCell<Vec<Cut>>,
    /// For each number of clusters tried: a lower bound, and the plan if that is the optimum.
    pub known: RefCell<Vec<(usize, f64, Option<Plan>)>>,
    /// The solved prices, each with the number of its clusters.
    prices: RefCell<Vec<(Rc<Priced>, usize)>>,
}

impl Set {
    pub fn new(members: FixedBitSet, items: &[Span]) -> Self {
        let span = Rc::new(union(members.ones().map(|item| &items[item])));
        Self {
            count: members.count_ones(..),
            members,
            span,
            cuts: OnceCell::new(),
            known: RefCell::default(),
            prices: RefCell::default(),
        }
    }

    /// The members on one side of one of its cuts.
    pub fn side(&self, cut: &Cut, left: bool) -> FixedBitSet {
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

    /// What is known without further work: a lower bound for at most k clusters.
    pub fn bound(&self, k: usize) -> f64 {
        if k == 1 {
            return self.span.diameter();
        }
        let priced = self.best_price(k).map_or(0.0, |priced| priced.bound(k).max(0.0));
        self.known
            .borrow()
            .iter()
            .filter(|known| known.0 >= k)
            .fold(priced, |bound, known| bound.max(known.1))
    }

    fn best_price(&self, k: usize) -> Option<Rc<Priced>> {
        self.prices
            .borrow()
            .iter()
            .map(|entry| &entry.0)
            .max_by(|a, b| a.bound(k).total_cmp(&b.bound(k)))
            .cloned()
    }

    /// Solves prices, from `hint` on, until the bound for k reaches `cutoff` or can rise little.
    pub fn price_for(
        &self,
        items: &[Span],
        k: usize,
        cutoff: f64,
        hint: f64,
        meter: &mut Meter,
    ) -> Result<Rc<Priced>, Stop> {
        let spans: Vec<&Span> = self.members.ones().map(|item| &items[item]).collect();
        let mut solve = |at: f64| {
            let mut priced = price(&spans, at, meter)?;
            let count = std::mem::take(&mut priced.parts).len();
            self.prices.borrow_mut().push((Rc::new(priced), count));
            Ok(())
        };
        if self.best_price(k).is_none() {
            solve(hint)?;
        }
        for _ in 1..TRIES {
            let (bound, (meet, ceiling)) = (self.bound(k), self.meeting(&spans, k));
            if bound >= cutoff || ceiling - bound <= 0.25 * (cutoff - bound) {
                break;
            }
            solve(meet)?;
        }
        self.best_price(k).ok_or(Stop::Size)
    }

    /// The price at which the nearest known clusterings around k tie, and the bound that it would
    /// give if none lay between them.
    fn meeting(&self, spans: &[&Span], k: usize) -> (f64, f64) {
        let (mut coarse, mut fine) = (
            (1, self.span.diameter()),
            (self.count, spans.iter().map(|span| span.diameter()).sum::<f64>()),
        );
        for (priced, count) in self.prices.borrow().iter() {
            let point = (*count, priced.floor - priced.price * *count as f64);
            if (coarse.0..=k).contains(count) {
                coarse = point;
            } else if (k..fine.0).contains(count) {
                fine = point;
            }
        }
        let meet = ((coarse.1 - fine.1) / (fine.0 - coarse.0).max(1) as f64).max(0.0);
        (meet, coarse.1 - meet * (k - coarse.0) as f64)
    }
}

//! A bound for many outliers, from disjoint hands of series.
//!
//! If a hand cannot meet a limit with z outliers of its own, it needs z + 1: its credit. Once the
//! credits add up to more than Z, the whole cannot meet the limit either.
//!
//! Each hand is a growing subset that draws on a common deck, and gives back the cards that its
//! proof did not use. The limit rises in rounds. A hand that falls short passes a credit on to the
//! one whose proof was cheapest, so the hands become fewer and stronger.

use kc_geom::Objective;

use super::Decider;
use crate::{
    Batch, Best, Evidence, Geometry, Hull, Id, Identified, Meter, Plan, Problem, ROUNDING, Random,
    Stop,
};

/// The cards for each credit and cluster, and the fewest and the most in all.
const CARDS_EACH: usize = 40;
const CARDS: (usize, usize) = (2000, 200_000);
/// The most cards that a hand is first dealt, for each cluster.
const DEALT_EACH: usize = 12;
/// With this much work for each, hands start empty. Drawn cards are fewer and stronger than dealt ones.
const CHOOSY: u64 = 20_000_000;
/// A draw first looks through this many fair shares of the deck, within `WINDOW` cards.
const SHARES: usize = 8;
const WINDOW: (usize, usize) = (48, 768);
/// A draw takes one card, and one more for each this many in the hand.
const DRAWN_ONE_IN: usize = 20;
/// An attempt may cost this many times the last round's mean, or its part of a share of all the work
/// so far, or its part of `FIRST_ROUND`.
const PATIENCE: (f64, f64) = (6.0, 0.3);
const FIRST_ROUND: u64 = 50_000_000;
/// With many hands it may cost this much, if there is the work for one round of that.
const FIRST_PATIENCE: u64 = 1_500_000;
/// Each limit is chosen so that its round should cost this many times the last.
const GROWTH: f64 = 1.5;
/// The least and the greatest step, as a share of the bound.
const STEPS: (f64, f64) = (0.01, 0.2);
/// The first limit is the highest that so many hands all meet, found in so many halvings.
const PILOTS: usize = 6;
const HALVINGS: usize = 6;

/// The outliers and the outlines of a plan and a sample of the rest, the farthest from their nearest
/// centres first. Those are the hardest to place.
pub(super) fn deck<G: Geometry>(
    problem: &Problem<G>,
    plan: &Plan<G::Hull>,
    sample: usize,
    meter: &mut Meter,
) -> Result<Vec<Id>, Stop> {
    let (geometry, centres) = (&problem.geometry, problem.outline_centres(&plan.hulls));
    let mut ids: Vec<Id> = problem
        .sample(sample)
        .chain(plan.outlines())
        .chain(plan.left_out.iter().copied())
        .collect();
    ids.sort_unstable();
    ids.dedup();
    let (mut scratch, mut rated) = (Vec::new(), Vec::with_capacity(ids.len()));
    for id in ids {
        meter.spend(100 + problem.nearest_cost(plan.hulls.len()))?;
        rated.push((centres.nearest(geometry.point(geometry.site(id), &mut scratch)).0, id));
    }
    rated.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(rated.into_iter().map(|entry| entry.1).collect())
}

pub(super) fn probes<G: Geometry>(
    geometry: &G,
    ids: &[Id],
    meter: &mut Meter,
) -> Result<Vec<G::Probe>, Stop> {
    let probe =
        |&id: &Id| meter.spend(geometry.probing_cost()).map(|()| geometry.probe(geometry.site(id)));
    ids.iter().map(probe).collect()
}

#[derive(Default)]
struct Hand {
    /// Places in the deck.
    cards: Vec<u32>,
    credit: usize,
    /// The work of its last proof.
    cost: u64,
    /// Whether that proof holds at the current limit, and whether one for more credit has failed.
    is_current: bool,
    is_full: bool,
}

/// The proof, under way, that a hand deserves this credit.
struct Attempt<'a, G: Geometry> {
    hand: usize,
    credit: usize,
    decider: Decider<'a, G>,
    drawn: Vec<u32>,
    spent: u64,
}

pub struct Dealer<'a, G: Geometry> {
    problem: &'a Problem<G>,
    k: usize,
    goal: Option<f64>,
    deck: Vec<G::Probe>,
    is_held: Vec<bool>,
    hands: Vec<Hand>,
    attempt: Option<Attempt<'a, G>>,
    /// The bound of the last whole round, and the limit of this one.
    proven: f64,
    limit: f64,
    step: f64,
    patience: u64,
    least_patience: u64,
    /// All its work so far, and that of the last round's proofs.
    spent: u64,
    previous: f64,
    /// How many more attempts have lately run out of cards than out of patience.
    hunger: isize,
    batch: G::Batch,
    random: Random,
}

impl<'a, G: Geometry> Dealer<'a, G> {
    pub fn new(
        problem: &'a Problem<G>,
        best: &Best<G::Hull>,
        goal: Option<f64>,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let (geometry, credits) = (&problem.geometry, problem.excused() + 1);
        let affordable = (meter.left() / 8) as usize / (50 + geometry.probing_cost());
        let wanted = (CARDS_EACH * credits * best.k).min(affordable).clamp(CARDS.0, CARDS.1);
        let ids = deck(problem, &best.plan, wanted, meter)?;
        let deck = probes(geometry, &ids, meter)?;
        let pile = |hand: usize| {
            (hand as u32..deck.len() as u32).step_by(credits).take(DEALT_EACH * best.k).collect()
        };
        let hands: Vec<Hand> = (0..credits)
            .map(|hand| Hand { cards: pile(hand), credit: 1, ..Hand::default() })
            .collect();
        let is_held = vec![false; deck.len()];
        let least_patience = (FIRST_ROUND.min(meter.left() / 20) / credits as u64)
            .max(FIRST_PATIENCE.min(meter.left() / 2 / credits as u64));
        let mut dealer = Self {
            problem,
            k: best.k,
            goal,
            deck,
            is_held,
            hands,
            attempt: None,
            proven: 0.0,
            limit: 0.0,
            step: STEPS.1 / 2.0,
            patience: least_patience,
            least_patience,
            spent: 0,
            previous: f64::INFINITY,
            hunger: 0,
            batch: G::Batch::default(),
            random: Random::new(credits as u64),
        };
        let opening = dealer.opening(best.value, meter)?;
        let may_choose = meter.left() / credits as u64 >= CHOOSY;
        for hand in &mut dealer.hands {
            hand.cards.retain(|_| !may_choose);
            hand.cards.iter().for_each(|&card| dealer.is_held[card as usize] = true);
        }
        dealer.aim(best, opening);
        Ok(dealer)
    }

    /// A limit at which the first round should be cheap.
    fn opening(&self, value: f64, meter: &mut Meter) -> Result<f64, Stop> {
        let (mut low, mut high) = (0.0, value);
        let allowed = self.patience / 3;
        for _ in 0..HALVINGS {
            let (limit, mut are_refuted) = (f64::midpoint(low, high), true);
            for hand in self.hands.iter().step_by(self.hands.len().div_ceil(PILOTS)) {
                let mut decider = self.decider(hand, 1, limit, meter)?;
                are_refuted &=
                    matches!(meter.attempt(allowed, |meter| decider.run(meter))?, Some(None));
            }
            if are_refuted { low = limit } else { high = limit }
        }
        Ok(if low > 0.0 { low } else { high / 2.0 })
    }

    fn decider(
        &self,
        hand: &Hand,
        credit: usize,
        limit: f64,
        meter: &mut Meter,
    ) -> Result<Decider<'a, G>, Stop> {
        let mut decider = Decider::new(self.problem, self.k, credit - 1, limit);
        let cards = hand.cards.iter().map(|&card| self.deck[card as usize].clone());
        meter.spend(500 + decider.add_probes(cards)).map(|()| decider)
    }

    /// Whether a first round could end within this much work.
    pub fn is_worthwhile(problem: &Problem<G>, k: usize, work: u64) -> bool {
        let least = (problem.excused() + 1).saturating_mul(k + 1);
        (1..CARDS.1 / 2).contains(&problem.excused())
            && problem.excused() + k < problem.geometry.count()
            && least as u64 <= work / 20_000
    }

    pub fn proven(&self) -> f64 {
        self.proven
    }

    fn aim(&mut self, best: &Best<G::Hull>, limit: f64) {
        let last = self
            .goal
            .map_or(best.target(), |goal| best.target().min(goal * (1.0 + 4.0 * ROUNDING)));
        self.limit = limit.min(last).max(f64::MIN_POSITIVE);
    }

    /// Works for about `turn` units.
    pub fn run(
        &mut self,
        best: &mut Best<G::Hull>,
        turn: u64,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let end = meter.spent() + turn;
        while meter.spent() < end && !best.is_settled(self.goal) {
            let before = meter.spent();
            let mut attempt = match self.attempt.take() {
                Some(attempt) => attempt,
                None => self.next(best, meter)?,
            };
            let allowed = self.patience.saturating_sub(attempt.spent).min(end - before);
            let outcome = meter.attempt(allowed, |meter| attempt.decider.run(meter))?;
            let is_refuted = matches!(outcome, Some(None));
            let is_met = match outcome.flatten() {
                Some(plan) => !self.draw(&mut attempt, &plan, meter)?,
                None => false,
            };
            attempt.spent += meter.spent() - before;
            self.spent += meter.spent() - before;
            if is_refuted || is_met || attempt.spent >= self.patience {
                self.hunger += isize::from(is_met) - isize::from(!is_met && !is_refuted);
                self.end(attempt, is_refuted);
            } else {
                self.attempt = Some(attempt);
            }
        }
        Ok(())
    }

    /// Each hand first defends its credit. What is missing then is asked of the cheapest.
    fn next(
        &mut self,
        best: &mut Best<G::Hull>,
        meter: &mut Meter,
    ) -> Result<Attempt<'a, G>, Stop> {
        let (hand, credit) = loop {
            meter.spend(100 + self.hands.len() / 2)?;
            if let Some(hand) =
                self.hands.iter().position(|hand| hand.credit > 0 && !hand.is_current)
            {
                break (hand, self.hands[hand].credit);
            }
            if self.hands.iter().map(|hand| hand.credit).sum::<usize>() > self.problem.excused() {
                self.close(best, meter);
                continue;
            }
            let open = self.hands.iter().enumerate().filter(|(_, hand)| !hand.is_full);
            if let Some((index, hand)) = open.min_by_key(|(_, hand)| hand.cost) {
                break (index, hand.credit + 1);
            }
            self.hands.iter_mut().for_each(|hand| hand.is_full = false);
            self.hands.retain(|hand| hand.credit > 0);
            let waste = |hand: &Hand| hand.cards.len() as f64 / hand.credit as f64;
            if std::mem::take(&mut self.hunger) > 0 && self.hands.len() > 1 {
                // Cards are short, and a large hand needs fewer of them for a credit than a small one.
                self.hands.sort_by(|a, b| waste(a).total_cmp(&waste(b)));
                let kept = self.hands.len() - self.hands.len().div_ceil(10);
                self.hands
                    .drain(kept..)
                    .flat_map(|hand| hand.cards)
                    .for_each(|card| self.is_held[card as usize] = false);
            } else {
                // Every proof holds at a lower limit too.
                self.step = (self.step / 2.0).max(STEPS.0);
                self.limit = self.limit.min(self.proven.max(self.limit / 2.0) * (1.0 + self.step));
                self.patience = self.patience.saturating_mul(2).max(1000);
                let credits: usize = self.hands.iter().map(|hand| hand.credit).sum();
                let count = self.hands.len() + self.problem.excused() + 1 - credits;
                self.hands.resize_with(count, Hand::default);
            }
        };
        let decider = self.decider(&self.hands[hand], credit, self.limit, meter)?;
        Ok(Attempt { hand, credit, decider, drawn: Vec::new(), spent: 0 })
    }

    /// Makes the limit a bound, and chooses the next.
    fn close(&mut self, best: &mut Best<G::Hull>, meter: &Meter) {
        self.proven = self.limit * (1.0 - ROUNDING);
        self.hands.retain(|hand| hand.credit > 0);
        let ids =
            |hand: &Hand| hand.cards.iter().map(|&card| self.deck[card as usize].id()).collect();
        let hands =
            self.hands.iter().filter_map(|hand| Some((ids(hand), hand.credit.checked_sub(1)?)));
        best.raise(self.proven, || Evidence::Hands(hands.collect()), meter);
        let cost = self.hands.iter().map(|hand| hand.cost).sum::<u64>() as f64;
        let patience =
            (PATIENCE.0 * cost).max(PATIENCE.1 * self.spent as f64) / self.hands.len() as f64;
        self.patience = (patience as u64).max(self.least_patience);
        let ratio = cost / std::mem::replace(&mut self.previous, cost);
        self.step = (self.step * (GROWTH / ratio).sqrt().clamp(0.5, 1.5)).clamp(STEPS.0, STEPS.1);
        self.aim(best, self.limit * (1.0 + self.step));
        self.hands.iter_mut().for_each(|hand| (hand.is_current, hand.is_full) = (false, false));
        self.hunger = 0;
    }

    /// Gives a hand the cards that strain its clusters most. Returns whether there were any.
    fn draw(
        &mut self,
        attempt: &mut Attempt<G>,
        plan: &Plan<G::Hull>,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let (count, total) = (self.deck.len(), plan.value(Objective::Sum));
        let mut window = (SHARES * count / self.hands.len()).clamp(WINDOW.0, WINDOW.1);
        let mut strains: Vec<(f64, u32)> = Vec::new();
        // A hand first sees only its share, so that the strongest cards are spread.
        while strains.first().is_none_or(|most| most.0 < 1.0) {
            let stride = count.div_ceil(window);
            let free = (self.random.below(stride)..count)
                .step_by(stride)
                .filter(|&card| !self.is_held[card]);
            let mut growths: Vec<(u32, f64)> = free.map(|card| (card as u32, 0.0)).collect();
            strains = growths.iter().map(|entry| (f64::INFINITY, entry.0)).collect();
            for hull in &plan.hulls {
                let work = self.batch.growths(
                    &self.problem.geometry,
                    hull,
                    self.limit,
                    &mut growths,
                    &self.deck,
                    |probe| probe,
                );
                let slack = self.limit
                    - if self.problem.objective == Objective::Sum {
                        total
                    } else {
                        hull.diameter()
                    };
                strains
                    .iter_mut()
                    .zip(&growths)
                    .for_each(|(least, own)| least.0 = least.0.min(own.1 / slack));
                meter.spend(work)?;
            }
            strains.retain(|entry| entry.0 > 0.0);
            meter.spend(window + 20 * strains.len())?;
            strains.sort_by(|a, b| b.0.total_cmp(&a.0));
            if window >= count.min(WINDOW.1) {
                break;
            }
            window *= 4;
        }
        let held = self.hands[attempt.hand].cards.len() + attempt.drawn.len();
        strains.truncate(1 + held / DRAWN_ONE_IN);
        for &(_, card) in &strains {
            self.is_held[card as usize] = true;
            attempt.drawn.push(card);
        }
        meter.spend(
            attempt
                .decider
                .add_probes(strains.iter().map(|entry| self.deck[entry.1 as usize].clone())),
        )?;
        Ok(!strains.is_empty())
    }

    fn end(
        &mut self,
        Attempt { hand, credit, decider, mut drawn, spent }: Attempt<G>,
        is_refuted: bool,
    ) {
        let hand = &mut self.hands[hand];
        if is_refuted {
            let mut used: Vec<Id> = decider.witness().collect();
            used.sort_unstable();
            drawn.append(&mut hand.cards);
            (hand.cards, drawn) = drawn
                .into_iter()
                .partition(|&card| used.binary_search(&self.deck[card as usize].id()).is_ok());
            (hand.credit, hand.cost, hand.is_current) = (credit, spent, true);
        } else {
            (hand.credit, hand.is_full) = (credit - 1, true);
            if hand.credit == 0 {
                drawn.append(&mut hand.cards);
            }
        }
        drawn.iter().for_each(|&card| self.is_held[card as usize] = false);
    }
}

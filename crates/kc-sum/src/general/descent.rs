//! Moves that lower the sum on a subset, and kicks that lead out of a local optimum.

use kc_search::{Geometry, Layout, MARGIN, Member, Meter, Random, Return, Shape, Stop};

/// The most moves that may follow a new cluster's first member. A kick picks one of these.
const CHAINS: [usize; 6] = [0, 2, 4, 12, 40, 400];
/// The most moves in one descent. Estimates can lead in a circle.
const MOST_MOVES: usize = 1000;

/// The member at `place` of `from` goes to `to`. One past the last cluster means out.
#[derive(Clone, Copy)]
struct Move {
    change: f64,
    from: usize,
    place: usize,
    to: usize,
}

pub(super) struct Descent<'a, 'b, G: Geometry> {
    pub layout: &'b mut Layout<'a, G>,
    pub random: &'b mut Random,
    pub meter: &'b mut Meter,
}

impl<G: Geometry> Descent<'_, '_, G> {
    /// Makes the best move for as long as that lowers the sum.
    pub fn descend(&mut self) -> Result<(), Stop> {
        for _ in 0..MOST_MOVES {
            let (cheapest, count) = (self.cheapest_return()?, self.layout.pools.len());
            let best = self.best_move(0..count, 0..count + 1, cheapest)?;
            match best.filter(|best| best.change < -MARGIN * self.layout.value()) {
                Some(best) => self.shift(best, cheapest)?,
                None => break,
            }
        }
        Ok(())
    }

    /// Dissolves one cluster and starts another, or takes an outlier back.
    pub fn kick(&mut self) -> Result<(), Stop> {
        let count = self.layout.pools.len();
        if (count == 1 || self.random.below(4) == 0)
            && let Some(way) = self.cheapest_return()?
        {
            self.layout.take_back(way, 0);
            return Ok(());
        }
        let freed = self.random.below(count);
        if count > 1 {
            self.dissolve(freed)?;
            let from = (freed + 1 + self.random.below(count - 1)) % count;
            self.split(from, freed)?;
        }
        Ok(())
    }

    /// Merges the two clusters that cost least to merge, until there are `k`.
    pub fn merge_down(&mut self, k: usize) -> Result<(), Stop> {
        while self.layout.pools.len() > k {
            let pools = &self.layout.pools;
            let mut best = (f64::INFINITY, 0, 1);
            for (a, b) in (0..pools.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
                let mut union = pools[a].clone();
                self.meter.spend(2 * union.absorb(pools[b].clone()) + 500)?;
                let change = union.diameter() - pools[a].diameter() - pools[b].diameter();
                best = if change < best.0 { (change, a, b) } else { best };
            }
            let merged = self.layout.pools.swap_remove(best.2);
            self.layout.pools[best.1].absorb(merged);
        }
        self.layout.pools.resize_with(k, Default::default);
        Ok(())
    }

    /// Adds a member to the cluster that it widens least, other than `barred`.
    pub fn adopt(&mut self, member: Member<G>, barred: Option<usize>) -> Result<(), Stop> {
        let pools = &mut self.layout.pools;
        let others = (0..pools.len()).filter(|&to| Some(to) != barred);
        let growths = others.map(|to| (pools[to].shape().growth(&member.probe), to));
        let to = growths.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |least| least.1);
        pools[to].add(member);
        self.meter.spend((4 + pools.len()) * pools[to].shape().growth_cost())
    }

    fn dissolve(&mut self, cluster: usize) -> Result<(), Stop> {
        let pool = std::mem::take(&mut self.layout.pools[cluster]);
        pool.members().iter().try_for_each(|member| self.adopt(member.clone(), Some(cluster)))
    }

    /// Starts the empty cluster `to` with a member of `from`. Others follow one by one, whatever
    /// they cost, and the moves after the lowest sum are undone: a group may pay only as a whole.
    fn split(&mut self, from: usize, to: usize) -> Result<(), Stop> {
        let mut places = Vec::new();
        self.meter.spend(self.layout.pools[from].outline(&mut places))?;
        let Some(&place) = places.get(self.random.below(places.len())) else { return Ok(()) };
        self.shift(Move { change: 0.0, from, place, to }, None)?;
        let pair = |layout: &Layout<G>| [from, to].map(|cluster| layout.pools[cluster].clone());
        let mut lowest = (self.layout.value(), pair(self.layout));
        for _ in 0..CHAINS[self.random.below(CHAINS.len())] {
            let Some(next) = self.best_move(from..from + 1, to..to + 1, None)? else { break };
            self.shift(next, None)?;
            if self.layout.value() < lowest.0 {
                self.meter.spend(self.layout.size() / 2)?;
                lowest = (self.layout.value(), pair(self.layout));
            }
        }
        [self.layout.pools[from], self.layout.pools[to]] = lowest.1;
        Ok(())
    }

    fn cheapest_return(&mut self) -> Result<Option<Return>, Stop> {
        let mut work = 0;
        let cheapest = self.layout.cheapest_return(self.random, &mut work, |_, _, growth| growth);
        self.meter.spend(work).map(|()| cheapest)
    }

    fn best_move(
        &mut self,
        sources: std::ops::Range<usize>,
        targets: std::ops::Range<usize>,
        cheapest: Option<Return>,
    ) -> Result<Option<Move>, Stop> {
        let (mut best, mut places, mut work): (Option<Move>, _, _) = (None, Vec::new(), 100);
        for from in sources {
            work += self.layout.pools[from].outline(&mut places);
            for &place in &places {
                let (rest, cost) = self.layout.pools[from].without(place);
                let (pools, source) = (&self.layout.pools, &self.layout.pools[from]);
                let (member, saving) = (&source.members()[place], source.diameter() - rest);
                work += cost;
                if best.is_some_and(|best| -saving >= best.change) {
                    continue;
                }
                work += targets.len() * source.shape().growth_cost();
                for to in targets.clone().filter(|&to| to != from) {
                    let cost = match pools.get(to) {
                        Some(pool) => Some(pool.shape().growth(&member.probe)),
                        None => self.layout.price_of_leaving(member, cheapest),
                    };
                    let change = cost.map_or(f64::INFINITY, |cost| cost - saving);
                    if change < best.map_or(f64::INFINITY, |best| best.change) {
                        best = Some(Move { change, from, place, to });
                    }
                }
            }
        }
        self.meter.spend(work).map(|()| best)
    }

    /// A stop can leave too many out, so the layout must then be dropped.
    fn shift(&mut self, chosen: Move, mut cheapest: Option<Return>) -> Result<(), Stop> {
        let (member, work) = self.layout.pools[chosen.from].remove(chosen.place);
        match self.layout.pools.get_mut(chosen.to) {
            Some(pool) => pool.add(member),
            None => self.layout.leave_out(member),
        }
        while self.layout.has_too_many_out() {
            let way = if cheapest.is_some() { cheapest.take() } else { self.cheapest_return()? };
            way.into_iter().for_each(|way| self.layout.take_back(way, 0));
        }
        self.meter.spend(work)
    }
}

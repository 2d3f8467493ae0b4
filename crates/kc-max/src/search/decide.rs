//! Decides whether a subset has k clusters that are all below a limit.
//!
//! The search is depth-first, and can be paused. Adding trajectories or lowering the limit keeps
//! every refuted branch refuted, so it carries on from where it was.

use fixedbitset::FixedBitSet;
use kc_geom::Span;
use kc_geom::engine::{Meter, ROUNDING, Site, Stop};

use super::growths::Batch;

/// The failures before the first restart, and the factor by which that number then grows.
const RESTARTS: (u64, u64) = (150, 5);

/// A trajectory of the subset.
#[derive(Clone)]
struct Item {
    site: Site,
    /// Grows with each failure that it takes part in.
    weight: f64,
    /// Whether the refutation since the last restart relies on it.
    used: bool,
    covered: bool,
    /// The depths at which open clusters became unable to take it, after they were opened.
    lost_at: Vec<u32>,
}

/// The assignment of one item, and the state of its cluster afterwards.
#[derive(Clone, Default)]
struct Frame {
    item: usize,
    /// The clusters to try, in order. Those before `tried` are refuted.
    options: Vec<usize>,
    tried: usize,
    /// The shallower depths on which those refutations rest.
    conflict: FixedBitSet,
    /// The frame that last changed the same cluster; none if this one opens it.
    parent: Option<usize>,
    /// The ids in this span are depths.
    span: Span,
    /// The uncovered items that the cluster can still take, with the growth that each causes.
    takes: Vec<(u32, f64)>,
    covers: Vec<u32>,
    loses: Vec<u32>,
}

#[derive(Clone)]
pub(super) struct Decider {
    k: usize,
    limit: f64,
    items: Vec<Item>,
    /// The first `depth` are applied. The rest are kept for their memory.
    frames: Vec<Frame>,
    depth: usize,
    /// The frames that mark out this search's part after a split. Restarts keep them.
    fixed: usize,
    /// The latest frame of each open cluster.
    clusters: Vec<usize>,
    /// For each cluster, the depths whose item is refuted in it.
    refuted: Vec<Vec<usize>>,
    /// The depths on which the latest failure rests, while `failed`.
    conflict: FixedBitSet,
    failed: bool,
    failures: u64,
    restart_at: u64,
    /// For each item: how many clusters can take it, and the shares of their slack that it leaves.
    tally: Vec<(u32, f64)>,
    batch: Batch,
}

impl Decider {
    pub fn new(k: usize, limit: f64) -> Self {
        Self {
            k,
            limit,
            items: Vec::new(),
            frames: Vec::new(),
            depth: 0,
            fixed: 0,
            clusters: Vec::new(),
            refuted: vec![Vec::new(); k],
            conflict: FixedBitSet::new(),
            failed: false,
            failures: 0,
            restart_at: RESTARTS.0,
            tally: Vec::new(),
            batch: Batch::default(),
        }
    }

    pub fn limit(&self) -> f64 {
        self.limit
    }

    /// After a refutation: the ids of the items on which it relies.
    pub fn witness(&self) -> impl Iterator<Item = u32> + '_ {
        self.items.iter().filter(|item| item.used).map(|item| item.site.id)
    }

    /// Adds trajectories to the subset, and returns the work done.
    pub fn add(&mut self, sites: &[Site]) -> usize {
        let depth = self.rewind();
        let weight = (1.0 + self.items.iter().map(|item| item.weight).sum::<f64>())
            / (1 + self.items.len()) as f64;
        self.items.extend(sites.iter().map(|&site| Item {
            site,
            weight,
            used: false,
            covered: false,
            lost_at: Vec::new(),
        }));
        self.replay(depth)
    }

    pub fn lower_limit(&mut self, limit: f64) {
        let depth = self.rewind();
        self.limit = limit;
        self.replay(depth);
    }

    /// Starts again after a refutation, with the items that mattered most to it.
    pub fn raise_limit(&mut self, limit: f64) {
        self.rewind();
        self.items.retain(|item| item.used);
        self.items.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        self.items.truncate((self.items.len() / 3).max(8 * self.k));
        (self.limit, self.failures, self.restart_at, self.fixed) = (limit, 0, RESTARTS.0, 0);
        self.restart();
    }

    /// Hands the shallowest untried options to a new search. Together the two cover what this did.
    pub fn split(&mut self) -> Option<Self> {
        let at = self.frames[..self.depth]
            .iter()
            .position(|frame| frame.tried + 1 < frame.options.len())?;
        self.fixed = at + 1;
        let mut other = self.clone();
        let frame = &mut self.frames[at];
        frame.options.truncate(frame.tried + 1);
        // The other search takes this option as refuted, for reasons that it cannot know.
        other.rewind();
        other.frames[at].tried += 1;
        other.frames[at].conflict.insert_range(..at);
        other.failed = false;
        other.replay(at + 1);
        Some(other)
    }

    /// Searches until the subset is clustered, or until that is proven impossible (`None`).
    pub fn run(&mut self, meter: &mut Meter) -> Result<Option<Vec<Span>>, Stop> {
        loop {
            meter.spend(0)?;
            let mut work = 60;
            if self.failed {
                if !self.backjump() {
                    return Ok(None);
                }
                if self.failures >= self.restart_at && self.depth >= self.fixed {
                    self.restart_at = self.failures * RESTARTS.1;
                    self.restart();
                    continue;
                }
            } else if let Some(item) = self.most_constrained(&mut work) {
                self.branch(item);
            } else {
                return Ok(Some(self.spans()));
            }
            work += self.advance();
            meter.spend(work)?;
        }
    }

    fn spans(&self) -> Vec<Span> {
        let site = |vertex: Site| self.items[self.frames[vertex.id as usize].item].site;
        self.clusters
            .iter()
            .map(|&frame| Span::of_sites(self.frames[frame].span.sides().map(site)))
            .collect()
    }

    fn restart(&mut self) {
        self.rewind();
        self.failed = false;
        for item in &mut self.items {
            item.used &= self.fixed > 0;
            item.weight = 0.8 + 0.2 * item.weight;
        }
        self.replay(self.fixed);
    }

    /// Undoes every frame, and returns how many there were.
    fn rewind(&mut self) -> usize {
        let depth = self.depth;
        while self.depth > 0 {
            self.undo();
        }
        self.refuted.iter_mut().for_each(Vec::clear);
        depth
    }

    /// Applies the first `depth` frames again, as far as they still hold.
    fn replay(&mut self, depth: usize) -> usize {
        let mut work = 4 * self.items.len();
        let was_failed = std::mem::take(&mut self.failed);
        for at in 0..depth {
            let tried = self.frames[at].tried;
            self.frames[at].options[..tried]
                .iter()
                .for_each(|&cluster| self.refuted[cluster].push(at));
            work += self.advance();
            if self.depth == at || self.frames[at].tried != tried || self.failed {
                return work;
            }
        }
        self.failed = was_failed;
        work
    }

    /// The uncovered item with the least room, relative to its weight.
    fn most_constrained(&mut self, work: &mut usize) -> Option<usize> {
        let unopened = self.clusters.len() < self.k;
        self.tally.clear();
        self.tally.resize(self.items.len(), if unopened { (1, 0.2) } else { (0, 0.0) });
        for &frame in &self.clusters {
            let Frame { span, takes, .. } = &self.frames[frame];
            let per_slack = 1.0 / (self.limit - span.diameter());
            for &(item, growth) in takes {
                let tally = &mut self.tally[item as usize];
                *tally = (tally.0 + 1, tally.1 + 1.03 - growth * per_slack);
            }
            *work += 4 + takes.len();
        }
        *work += 2 * self.items.len();
        // Items with one option or none come first, the tightest first. The rest compare by their
        // room over the root of their weight.
        let mut best = (u32::MAX, 1.0, 1.0, None);
        for (index, (item, &(count, room))) in self.items.iter().zip(&self.tally).enumerate() {
            let class = if item.covered { u32::MAX } else { count.min(2) };
            let weight = if class == 1 { 1.0 } else { item.weight };
            if class < best.0
                || class == best.0 && !item.covered && room * room * best.2 < best.1 * weight
            {
                best = (class, room * room, weight, Some(index));
            }
        }
        best.3
    }

    /// Prepares a frame for `item`. Unopened clusters are all alike, so only one is an option.
    fn branch(&mut self, item: usize) {
        if self.depth == self.frames.len() {
            self.frames.push(Frame::default());
        }
        let mut options = std::mem::take(&mut self.frames[self.depth].options);
        let growth = |cluster: usize| self.growth(cluster, item);
        options.clear();
        options.extend((0..self.clusters.len()).filter(|&cluster| growth(cluster).is_some()));
        let slack =
            |cluster: usize| self.limit - self.frames[self.clusters[cluster]].span.diameter();
        let strain = |cluster: usize| growth(cluster).unwrap_or(0.0) / slack(cluster);
        options.sort_by(|&a, &b| strain(a).total_cmp(&strain(b)));
        options.extend((self.clusters.len() < self.k).then_some(self.clusters.len()));
        let frame = &mut self.frames[self.depth];
        (frame.item, frame.options, frame.tried) = (item, options, 0);
        frame.conflict.clear();
        frame.conflict.grow(self.depth + 1);
        self.items[item].used = true;
    }

    /// What an open cluster would grow by, if it can take the item.
    fn growth(&self, cluster: usize, item: usize) -> Option<f64> {
        let takes = &self.frames[self.clusters[cluster]].takes;
        takes.binary_search_by_key(&(item as u32), |take| take.0).ok().map(|place| takes[place].1)
    }

    /// Applies the next option of the frame at `depth`, or fails. Returns the work done.
    fn advance(&mut self) -> usize {
        let at = self.depth;
        while let Some(&cluster) = self.frames[at].options.get(self.frames[at].tried) {
            // A lower limit may have ruled an option out since it was listed.
            if cluster == self.clusters.len()
                || self.growth(cluster, self.frames[at].item).is_some()
            {
                return self.apply(cluster);
            }
            self.refuted[cluster].push(at);
            self.frames[at].tried += 1;
        }
        let frame = &self.frames[at];
        self.conflict.clone_from(&frame.conflict);
        for &lost_at in &self.items[frame.item].lost_at {
            self.conflict.extend(
                self.frames[lost_at as usize].span.sides().map(|vertex| vertex.id as usize),
            );
        }
        // Shallow failures cut off more, so they teach more.
        let reward = (30.0 / (at + 1) as f64).powi(2);
        self.items[frame.item].weight += reward;
        if frame.options.is_empty() {
            self.failures += 1;
            self.conflict
                .ones()
                .for_each(|depth| self.items[self.frames[depth].item].weight += 0.25 * reward);
        }
        self.forget(at);
        self.failed = true;
        100
    }

    fn apply(&mut self, cluster: usize) -> usize {
        let at = self.depth;
        let (earlier, rest) = self.frames.split_at_mut(at);
        let frame = &mut rest[0];
        let vertex = Site { line: self.items[frame.item].site.line, id: at as u32 };
        frame.parent = self.clusters.get(cluster).copied();
        frame.takes.clear();
        self.depth += 1;
        let mut work = 200;
        if let Some(parent) = frame.parent {
            self.clusters[cluster] = at;
            frame.span.copy(&earlier[parent].span);
            frame.span.insert(vertex);
            // Swallowing an item that was refuted here would only repeat that branch.
            let swallowed =
                |&&other: &&usize| frame.span.contains(self.items[earlier[other].item].site.line);
            if let Some(&other) = self.refuted[cluster].iter().find(swallowed) {
                self.conflict.clone_from(&earlier[other].conflict);
                self.conflict.extend(frame.span.sides().map(|vertex| vertex.id as usize));
                self.failed = true;
                return work;
            }
            let slack = self.limit - frame.span.diameter();
            self.batch.clear();
            for &(index, _) in
                earlier[parent].takes.iter().filter(|take| !self.items[take.0 as usize].covered)
            {
                self.batch.push(index, self.items[index as usize].site.line);
            }
            let growths = self.batch.growths(&frame.span);
            work += growths.len() * (4 + frame.span.side_count() / 2);
            for (index, growth) in growths {
                let item = &mut self.items[index as usize];
                if growth <= ROUNDING * self.limit && frame.span.contains(item.site.line) {
                    item.covered = true;
                    frame.covers.push(index);
                } else if growth < slack {
                    frame.takes.push((index, growth));
                } else {
                    item.lost_at.push(at as u32);
                    frame.loses.push(index);
                }
            }
        } else {
            self.clusters.push(at);
            frame.span.set_sorted([vertex].into_iter());
            self.items[frame.item].covered = true;
            frame.covers.push(frame.item as u32);
            let distances = (0..)
                .zip(&self.items)
                .filter(|(_, item)| !item.covered)
                .map(|(index, item)| (index, item.site.line.distance(vertex.line)));
            frame.takes.extend(distances.filter(|&(_, distance)| distance < self.limit));
            work += 3 * self.items.len();
        }
        work
    }

    fn undo(&mut self) {
        self.depth -= 1;
        let frame = &mut self.frames[self.depth];
        frame.covers.drain(..).for_each(|item| self.items[item as usize].covered = false);
        for item in frame.loses.drain(..) {
            self.items[item as usize].lost_at.pop();
        }
        match frame.parent {
            Some(parent) => self.clusters[frame.options[frame.tried]] = parent,
            None => self.clusters.truncate(self.clusters.len() - 1),
        }
    }

    /// Drops the marks that the frame at `at` made in `refuted`.
    fn forget(&mut self, at: usize) {
        let frame = &self.frames[at];
        for &cluster in &frame.options[..frame.tried] {
            self.refuted[cluster].pop();
        }
    }

    /// Returns to the deepest frame on which the failure rests, and refutes its option.
    fn backjump(&mut self) -> bool {
        while self.depth > 0 {
            self.undo();
            let at = self.depth;
            let frame = &mut self.frames[at];
            // Every failure rests on the frames that open clusters.
            if frame.parent.is_none() || self.conflict.contains(at) {
                frame.conflict.extend(self.conflict.ones().take_while(|&depth| depth < at));
                self.refuted[frame.options[frame.tried]].push(at);
                frame.tried += 1;
                self.failed = false;
                return true;
            }
            self.forget(at);
        }
        false
    }
}

#[cfg(test)]
mod tests;

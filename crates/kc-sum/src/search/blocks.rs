//! Reduces a large instance to a few blocks, for one price per cluster.
//!
//! A *block* is a set that no split improves by more than the price of its added clusters. Every
//! optimal priced clustering can keep blocks whole. A block stays one when it takes in a trajectory
//! or another block for at most the price, so blocks are seeded in dense cells and then grown.

use kc_geom::Span;
use kc_search::{Id, Meter, Node, Site, Stop, Tree};

use super::density::{densest_ball, least_diameter};
use super::price::{MOST_VERTICES, Priced, price, union};

/// So few trajectories are cheaper to price than to reduce.
const FEW: usize = 48;
/// Beyond this many blocks, the price is too low to be of use.
const MOST_BLOCKS: usize = 2000;
/// An insertion takes time linear in the outline, so longer ones skip the small steps.
const LONG_OUTLINE: usize = 100;

pub(super) struct Reduction {
    pub blocks: Vec<Span>,
    /// The ids of enough members to make each block a block.
    pub support: Vec<Id>,
    /// The total slip of the pricings that made the blocks.
    pub slip: f64,
    /// The trajectories in no block, unless they are too many to price.
    pub loose: Option<Vec<Site>>,
}

pub(super) fn reduce(tree: &Tree, price: f64, meter: &mut Meter) -> Result<Reduction, Stop> {
    let mut grower = Grower {
        tree,
        price,
        taken: vec![false; tree.sites().len()],
        taken_in: vec![0; tree.node_count()],
        blocks: Vec::new(),
        support: Vec::new(),
        slip: 0.0,
        deferred: Vec::new(),
        meter,
    };
    grower.seed_all()?;
    let vertices: usize = grower.blocks.iter().map(Span::side_count).sum();
    let count = grower.loose_in(tree.root());
    let is_whole = grower.blocks.len() == 1 && count == 0;
    let loose = (is_whole || vertices + count <= MOST_VERTICES)
        .then(|| grower.loose(tree.root(), |_| true));
    Ok(Reduction { blocks: grower.blocks, support: grower.support, slip: grower.slip, loose })
}

struct Grower<'a> {
    tree: &'a Tree,
    price: f64,
    /// By position in the tree. It is not kept up inside a node that is wholly taken.
    taken: Vec<bool>,
    taken_in: Vec<u32>,
    blocks: Vec<Span>,
    support: Vec<Id>,
    slip: f64,
    /// Members of the growing block that its span does not contain yet.
    deferred: Vec<Site>,
    meter: &'a mut Meter,
}

impl Grower<'_> {
    fn loose_in(&self, node: Node) -> usize {
        node.range().len() - self.taken_in[node.index] as usize
    }

    /// The loose trajectories in the cells below `node` that `wanted` accepts.
    fn loose(&self, node: Node, wanted: impl Fn(Node) -> bool) -> Vec<Site> {
        let (mut found, mut stack) = (Vec::new(), vec![node]);
        while let Some(node) = stack.pop() {
            if self.loose_in(node) > 0 && wanted(node) {
                match node.children() {
                    Some(children) => stack.extend(children),
                    None => found.extend(
                        node.range().filter(|&i| !self.taken[i]).map(|i| self.tree.sites()[i]),
                    ),
                }
            }
        }
        found
    }

    /// Seeds from small cells first, since pricing is quadratic.
    fn seed_all(&mut self) -> Result<(), Stop> {
        let mut size = 24;
        while size <= MOST_VERTICES {
            self.seed(self.tree.root(), size)?;
            size *= 2;
        }
        if self.loose_in(self.tree.root()) > MOST_VERTICES {
            self.seed_at_peak()?;
        }
        Ok(())
    }

    /// Prices a ball around the densest place. It finds a seed that lies across several cells, as
    /// that of a witness does.
    fn seed_at_peak(&mut self) -> Result<(), Stop> {
        let mut sites = self.loose(self.tree.root(), |_| true);
        self.meter.spend(60 * sites.len())?;
        let ball = densest_ball(self.tree, &mut sites, |node| self.loose_in(node));
        // Whole counts that nearly pay are tried too, as a part of one may.
        let mut counts = (2..=16).map(|sixteenths| ball.len() * sixteenths / 16);
        let pays = |count: usize, share: f64| {
            self.price * count as f64 >= share * least_diameter(&ball[..count])
        };
        let count = counts
            .clone()
            .find(|&count| pays(count, 1.01))
            .or_else(|| counts.rfind(|&count| pays(count, 0.85)));
        count.map_or(Ok(()), |count| self.start_block(&ball[..count]))
    }

    fn start_block(&mut self, sites: &[Site]) -> Result<(), Stop> {
        if let Some(block) = self.price_with(None, sites)? {
            let block = self.grow(block)?;
            self.blocks.push(block);
        }
        Ok(())
    }

    /// Prices each cell of about `size` that is cheaper as one cluster than as single ones.
    fn seed(&mut self, node: Node, size: usize) -> Result<(), Stop> {
        self.meter.spend(10)?;
        let count = self.loose_in(node);
        if count < 2 || self.loose_in(self.tree.root()) <= FEW || self.blocks.len() >= MOST_BLOCKS {
            return Ok(());
        }
        let extent = |node: &Node| self.tree.bounds(*node).size();
        if let Some(mut children) = node.children().filter(|_| node.range().len() > size) {
            children.sort_by(|a, b| extent(a).total_cmp(&extent(b)));
            return children.into_iter().try_for_each(|child| self.seed(child, size));
        }
        let worth = self.price * (count - 1) as f64;
        if worth < 0.5 * extent(&node) {
            return Ok(());
        }
        let sites = self.loose(node, |_| true);
        self.meter.spend(50 + 8 * count)?;
        if worth >= least_diameter(&sites) { self.start_block(&sites) } else { Ok(()) }
    }

    /// Prices `sites`, and returns the larger block that `block` joins, or else the largest.
    fn price_with(&mut self, block: Option<&Span>, sites: &[Site]) -> Result<Option<Span>, Stop> {
        let singles: Vec<Span> = sites.iter().map(|&site| Span::of_sites([site])).collect();
        let items: Vec<&Span> = singles.iter().chain(block).collect();
        let Priced { parts, slip, .. } = price(&items, self.price, self.meter)?;
        let part = parts.iter().max_by_key(|part| (part.contains(&sites.len()), part.len()));
        let Some(part) = part.filter(|part| part.len() > 1) else { return Ok(None) };
        self.slip += slip;
        self.support.extend(part.iter().filter_map(|&item| sites.get(item)).map(|site| site.id));
        Ok(Some(union(part.iter().map(|&item| items[item]))))
    }

    fn grow(&mut self, mut block: Span) -> Result<Span, Stop> {
        let start = self.support.len();
        loop {
            let before = self.support.len();
            self.absorb(self.tree.root(), &mut block)?;
            if !self.deferred.is_empty() {
                self.meter.spend(60 * (self.deferred.len() + block.side_count()))?;
                self.support.extend(self.deferred.iter().map(|site| site.id));
                block = Span::of_sites(block.sides().chain(self.deferred.drain(..)));
            }
            if self.merge_neighbours(&mut block)? || self.support.len() > before {
                continue;
            }
            match self.leap(&block, self.support.len() - start)? {
                Some(larger) => block = larger,
                None => return Ok(block),
            }
        }
    }

    /// Takes in every trajectory below `node` that costs at most the price, the nearest cells first.
    fn absorb(&mut self, node: Node, block: &mut Span) -> Result<(), Stop> {
        let (tree, range) = (self.tree, node.range());
        if self.loose_in(node) == 0 {
            return Ok(());
        }
        self.meter.spend(80)?;
        if block.contains_all(tree.bounds(node)) {
            self.taken_in[node.index] = range.len() as u32;
        } else if let Some(children) = node.children() {
            let mut nearest = children.map(|child| (block.least_growth(tree.bounds(child)), child));
            nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (_, child) in nearest {
                if block.least_growth(tree.bounds(child)) <= self.price {
                    self.absorb(child, block)?;
                }
            }
            self.taken_in[node.index] =
                children.iter().map(|child| self.taken_in[child.index]).sum();
        } else {
            // The dearest affordable one first, which keeps the support small.
            loop {
                self.meter.spend(20 * self.loose_in(node) + 4 * block.side_count())?;
                let mut dearest = (0.0, None);
                for i in range.clone() {
                    let growth =
                        if self.taken[i] { continue } else { block.growth(tree.sites()[i].line) };
                    if growth == 0.0 {
                        self.taken[i] = true;
                        self.taken_in[node.index] += 1;
                    } else if dearest.0 < growth && growth <= self.price {
                        dearest = (growth, Some(tree.sites()[i]));
                    }
                }
                let Some(site) = dearest.1 else { break };
                if dearest.0 < self.price / 4.0 && block.side_count() > LONG_OUTLINE {
                    self.defer(node, block);
                    break;
                }
                block.insert(site);
                self.support.push(site.id);
            }
        }
        Ok(())
    }

    /// Takes a leaf's affordable trajectories, but leaves the outline to be rebuilt in one go.
    fn defer(&mut self, leaf: Node, block: &Span) {
        for i in leaf.range() {
            if !self.taken[i] && block.growth(self.tree.sites()[i].line) <= self.price {
                self.taken[i] = true;
                self.taken_in[leaf.index] += 1;
                self.deferred.push(self.tree.sites()[i]);
            }
        }
    }

    fn merge_neighbours(&mut self, block: &mut Span) -> Result<bool, Stop> {
        let count = self.blocks.len();
        let mut work = 0;
        self.blocks.retain(|other| {
            work += 5;
            // Only a filter: a merge that it misses is found when the blocks are priced.
            if block.bounds().separation(&other.bounds())
                > self.price + block.diameter().min(other.diameter())
            {
                return true;
            }
            work += 30 * (block.side_count() + other.side_count());
            let both = block.union(other);
            let is_cheap = both.diameter() - block.diameter() - other.diameter() <= self.price;
            if is_cheap {
                *block = both;
            }
            !is_cheap
        });
        self.meter.spend(work)?;
        Ok(self.blocks.len() < count)
    }

    /// Up to `count` loose trajectories with the least growths, if those are small enough to matter.
    fn nearest(&mut self, block: &Span, count: usize) -> Result<Vec<Site>, Stop> {
        let mut near: Vec<(f64, Site)> = Vec::new();
        // Widening step by step keeps a dense group further off from being scanned.
        let mut prices = 1.5;
        while near.len() < count && prices < count as f64 / 3.0 {
            let reach = self.price * prices;
            let sites = self.loose(self.tree.root(), |node| {
                block.least_growth(self.tree.bounds(node)) <= reach
            });
            self.meter.spend(3000 + 50 * sites.len())?;
            near = sites
                .into_iter()
                .map(|site| (block.growth(site.line), site))
                .filter(|entry| entry.0 <= reach)
                .collect();
            prices *= 2.0;
        }
        if near.len() > count {
            near.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
        }
        Ok(near.iter().take(count).map(|entry| entry.1).collect())
    }

    /// Looks for several trajectories that can join together though none can alone.
    fn leap(&mut self, block: &Span, grown: usize) -> Result<Option<Span>, Stop> {
        for count in [48, 192, 768] {
            let is_hopeless =
                count > 192 && (grown < 48 || self.loose_in(self.tree.root()) < 2 * count);
            if is_hopeless
                || self.loose_in(self.tree.root()) <= FEW
                || block.side_count() > MOST_VERTICES / 2
            {
                break;
            }
            let sites = self.nearest(block, count)?;
            if let Some(larger) = self.price_with(Some(block), &sites)? {
                return Ok(Some(larger));
            }
        }
        Ok(None)
    }
}

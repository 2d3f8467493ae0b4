//! A k-d tree over the dual points, so that a whole cell is placed or skipped at once.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};

use rayon::prelude::*;

use crate::{Bounds, Centres, Id, Meter, OUTSIDE, Site, Stop};
use kc_geom::internal::position_key;
use kc_geom::{Span, Trajectory};

const LEAF: usize = 24;
/// Smaller subtrees are not worth a task of their own.
const PARALLEL: usize = 1 << 13;
/// The tasks among which a pass over the whole tree is shared.
const SUBTREES: usize = 16;

/// A cell of the tree. Its sites are a range of [`Tree::sites`].
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// The position in preorder, below [`Tree::node_count`].
    pub index: usize,
    start: u32,
    end: u32,
    height: u32,
}

impl Node {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    pub fn children(self) -> Option<[Self; 2]> {
        let height = self.height.checked_sub(1)?;
        let middle = self.start + (self.end - self.start) / 2;
        Some([
            Self { index: self.index + 1, start: self.start, end: middle, height },
            Self { index: self.index + (1 << self.height), start: middle, end: self.end, height },
        ])
    }
}

#[derive(Debug)]
pub struct Tree {
    sites: Vec<Site>,
    bounds: Vec<Bounds>,
    root: Node,
}

impl Tree {
    /// Indexes the distinct trajectories of an instance.
    pub fn new(lines: &[Trajectory]) -> Self {
        let site = |(id, &line): (usize, &Trajectory)| Site { line, id: Id::new(id) };
        let mut sites: Vec<Site> = lines.par_iter().enumerate().map(site).collect();
        let height = lines.len().div_ceil(LEAF).next_power_of_two().ilog2();
        let root = Node { index: 0, start: 0, end: lines.len() as u32, height };
        let mut bounds = vec![Bounds::of(lines[0]); (2 << height) - 1];
        build(root, &mut sites, &mut bounds, &mut Scratch::default());
        Self { sites, bounds, root }
    }

    pub fn root(&self) -> Node {
        self.root
    }

    pub fn node_count(&self) -> usize {
        self.bounds.len()
    }

    #[inline]
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    #[inline]
    pub fn bounds(&self, node: Node) -> &Bounds {
        &self.bounds[node.index]
    }

    /// Visits the trajectories that no span contains.
    ///
    /// Of a cell no larger than `resolution`, at most one is reported, and some may be missed.
    /// `visit` is given each with the spans whose bounds are within `reach` of its cell.
    pub fn outside(
        &self,
        spans: &[Span],
        resolution: f64,
        reach: f64,
        meter: &mut Meter,
        mut visit: impl FnMut(Site, &[(u32, Bounds)]),
    ) -> Result<(), Stop> {
        let mut nearby = Nearby::new(spans, reach);
        let mut stack = vec![(self.root, 0..spans.len())];
        while let Some((node, candidates)) = stack.pop() {
            meter.spend(30 + 6 * candidates.len())?;
            let bounds = self.bounds(node);
            let Err(near) = nearby.narrow(candidates, bounds) else { continue };
            let sites = &self.sites[node.range()];
            let sample = if bounds.size() <= resolution {
                &sites[sites.len() / 2..][..1]
            } else if let Some(children) = node.children() {
                stack.extend(children.map(|child| (child, near.clone())));
                continue;
            } else {
                sites
            };
            meter.spend(sample.len() * (12 + 3 * near.len()))?;
            for site in sample.iter().filter(|site| nearby.holder(near.clone(), site).is_none()) {
                visit(*site, &nearby.lists[near.clone()]);
            }
        }
        Ok(())
    }

    /// Labels each id with a span that contains it, or as [`OUTSIDE`] if none does.
    ///
    /// Of several such spans it takes the one with the nearest centre, if there are centres.
    pub fn label(&self, spans: &[Span], centres: Option<&Centres>) -> Vec<u32> {
        let labels: Vec<AtomicU32> =
            self.sites.par_iter().map(|_| AtomicU32::new(OUTSIDE)).collect();
        let set = |site: &Site, label: u32| labels[site.id.index()].store(label, Ordering::Relaxed);
        let label_subtree = |top: Node| {
            let (mut nearby, mut ranked) = (Nearby::new(spans, 0.0), Vec::new());
            let mut stack = vec![(top, 0..spans.len())];
            while let Some((node, candidates)) = stack.pop() {
                let (sites, cell) = (self.sites[node.range()].iter(), self.bounds(node));
                let found = match centres {
                    Some(centres) => nearby.narrow_to_nearest(candidates, cell, centres),
                    None => nearby.narrow(candidates, cell),
                };
                match (found, node.children()) {
                    (Ok(label), _) => sites.for_each(|site| set(site, label)),
                    (Err(near), Some(children)) => {
                        stack.extend(children.map(|child| (child, near.clone())))
                    }
                    (Err(near), None) => sites.for_each(|site| {
                        let holder = match centres {
                            Some(centres) => {
                                nearby.nearest_holder(near.clone(), site, centres, &mut ranked)
                            }
                            None => nearby.holder(near.clone(), site),
                        };
                        set(site, holder.unwrap_or(OUTSIDE));
                    }),
                }
            }
        };
        let mut tops = vec![self.root];
        while tops.len() < SUBTREES && tops[0].range().len() > PARALLEL {
            tops = tops.into_iter().filter_map(Node::children).flatten().collect();
        }
        tops.into_par_iter().for_each(label_subtree);
        // Where spans overlap, each keeps the members that shape it, so that none is left empty.
        for (label, span) in (0..).zip(spans).filter(|_| centres.is_none()) {
            span.sides().for_each(|site| set(&site, label));
        }
        labels.into_iter().map(AtomicU32::into_inner).collect()
    }
}

/// A stack of lists of the spans that are near the cells on the path from the root.
struct Nearby<'a> {
    spans: &'a [Span],
    reach: f64,
    lists: Vec<(u32, Bounds)>,
}

impl<'a> Nearby<'a> {
    fn new(spans: &'a [Span], reach: f64) -> Self {
        // An empty span contains nothing, so any bounds will do for it.
        let nowhere = Bounds::of(Trajectory::from_ends(f64::MAX, f64::MAX));
        let bounds = |span: &Span| if span.is_empty() { nowhere } else { span.bounds() };
        Self { spans, reach, lists: (0..).zip(spans.iter().map(bounds)).collect() }
    }

    /// A candidate that contains the whole cell, or else the list of those near it.
    #[inline]
    fn narrow(&mut self, candidates: Range<usize>, cell: &Bounds) -> Result<u32, Range<usize>> {
        self.lists.truncate(candidates.end);
        for i in candidates.clone() {
            let (label, bounds) = self.lists[i];
            if bounds.separation(cell) <= self.reach {
                if bounds.holds(cell) && self.spans[label as usize].contains_all(cell) {
                    return Ok(label);
                }
                self.lists.push((label, bounds));
            }
        }
        Err(candidates.end..self.lists.len())
    }

    /// The same, but the candidate must also have the nearest centre throughout the cell.
    fn narrow_to_nearest(
        &mut self,
        candidates: Range<usize>,
        cell: &Bounds,
        centres: &Centres,
    ) -> Result<u32, Range<usize>> {
        self.lists.truncate(candidates.end);
        for i in candidates.clone() {
            if self.lists[i].1.separation(cell) <= self.reach {
                self.lists.push(self.lists[i]);
            }
        }
        let near = &self.lists[candidates.end..];
        let (low, high) = (cell.low, cell.high);
        let corners = [low.x0(), high.x0()].map(|x0| [[x0, low.x1()], [x0, high.x1()]]);
        // The points nearer to one centre than to another form a half-plane.
        let is_nearest = |own: u32, other: u32| {
            let distance = |label: u32, point: &[f64; 2]| centres.distance(label as usize, point);
            other == own
                || corners.as_flattened().iter().all(|p| distance(own, p) < distance(other, p))
        };
        let takes_all = |&&(label, bounds): &&(u32, Bounds)| {
            bounds.holds(cell)
                && near.iter().all(|other| is_nearest(label, other.0))
                && self.spans[label as usize].contains_all(cell)
        };
        near.iter().find(takes_all).map(|entry| entry.0).ok_or(candidates.end..self.lists.len())
    }

    fn nearest_holder(
        &self,
        near: Range<usize>,
        site: &Site,
        centres: &Centres,
        ranked: &mut Vec<(f64, usize)>,
    ) -> Option<u32> {
        let boxes = self.lists[near].iter().filter(|entry| entry.1.holds(&Bounds::of(site.line)));
        centres.rank(
            boxes.map(|entry| entry.0 as usize),
            &[site.line.x0(), site.line.x1()],
            ranked,
        );
        ranked
            .iter()
            .find(|entry| self.spans[entry.1].contains(site.line))
            .map(|entry| entry.1 as u32)
    }

    #[inline]
    fn holder(&self, near: Range<usize>, site: &Site) -> Option<u32> {
        let holds = |(label, bounds): &&(u32, Bounds)| {
            bounds.holds(&Bounds::of(site.line)) && self.spans[*label as usize].contains(site.line)
        };
        self.lists[near].iter().find(holds).map(|entry| entry.0)
    }
}

/// The sites of every node stay in their sorted order, so a split by the start moves none.
fn build(node: Node, sites: &mut [Site], bounds: &mut [Bounds], scratch: &mut Scratch) {
    // A sample picks the axis; the true bounds come up from the leaves.
    let step = if node.height == 0 { 1 } else { sites.len().div_ceil(32) };
    let include = |all: Bounds, site: &Site| all.union(&Bounds::of(site.line));
    let sample = sites.iter().step_by(step).fold(Bounds::of(sites[0].line), include);
    let Some([left, right]) = node.children() else {
        bounds[0] = sample;
        return;
    };
    let (middle, Bounds { low, high }) = (left.range().len(), sample);
    if high.x0() - low.x0() < high.x1() - low.x1() {
        scratch.split_by_end(sites, middle);
    }
    let (low_sites, high_sites) = sites.split_at_mut(middle);
    let (low, high) = bounds[1..].split_at_mut(right.index - left.index);
    if middle > PARALLEL {
        *scratch = Scratch::default();
        rayon::join(
            || build(left, low_sites, low, scratch),
            || build(right, high_sites, high, &mut Scratch::default()),
        );
    } else {
        build(left, low_sites, low, scratch);
        build(right, high_sites, high, scratch);
    }
    bounds[0] = low[0].union(&high[0]);
}

#[derive(Default)]
struct Scratch {
    ends: Vec<i64>,
    high: Vec<Site>,
}

impl Scratch {
    /// Moves the `count` sites with the least ends to the front, and keeps the order in both parts.
    fn split_by_end(&mut self, sites: &mut [Site], count: usize) {
        let end = |site: &Site| position_key(site.line.x1());
        self.ends.clear();
        self.ends.extend(sites.iter().map(end));
        let (below, &mut median, _) = self.ends.select_nth_unstable(count);
        let mut ties = below.iter().filter(|&&end| end == median).count();
        self.high.resize(self.high.len().max(sites.len() - count + 1), sites[0]);
        // Each site is written to both parts, since a branch could not be predicted.
        let mut low = 0;
        for next in 0..sites.len() {
            let site = sites[next];
            (sites[low], self.high[next - low]) = (site, site);
            let takes_tie = (end(&site) == median) & (ties > 0);
            ties -= usize::from(takes_tie);
            low += usize::from((end(&site) < median) | takes_tie);
        }
        let high = &mut sites[count..];
        high.copy_from_slice(&self.high[..high.len()]);
    }
}

//! A k-d tree over the dual points, so that a whole cell is placed or skipped at once.

use std::ops::Range;

use rayon::prelude::*;

use super::{Bounds, Meter, Site, Stop};
use crate::{Span, Trajectory};

const LEAF: usize = 24;
/// Smaller subtrees are not worth a task of their own.
const PARALLEL: usize = 1 << 13;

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
        let site = |(id, &line): (usize, &Trajectory)| Site { line, id: id as u32 };
        let mut sites: Vec<Site> = lines.par_iter().enumerate().map(site).collect();
        let height = lines.len().div_ceil(LEAF).next_power_of_two().ilog2();
        let root = Node { index: 0, start: 0, end: lines.len() as u32, height };
        let mut bounds = vec![Bounds::of(lines[0]); (2 << height) - 1];
        build(root, &mut sites, &mut bounds);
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

    /// Labels each id with a span that contains it. The spans must contain every trajectory.
    pub fn label(&self, spans: &[Span]) -> Vec<u32> {
        let mut labels = vec![0; self.sites.len()];
        let mut nearby = Nearby::new(spans, 0.0);
        let mut stack = vec![(self.root, 0..spans.len())];
        while let Some((node, candidates)) = stack.pop() {
            let sites = self.sites[node.range()].iter();
            match (nearby.narrow(candidates, self.bounds(node)), node.children()) {
                (Ok(label), _) => sites.for_each(|site| labels[site.id as usize] = label),
                (Err(near), Some(children)) => {
                    stack.extend(children.map(|child| (child, near.clone())))
                }
                (Err(near), None) => sites.for_each(|site| {
                    let label = nearby.holder(near.clone(), site);
                    debug_assert!(label.is_some(), "no span contains {site:?}");
                    labels[site.id as usize] = label.unwrap_or(0);
                }),
            }
        }
        // Where spans overlap, each keeps the members that shape it, so that none is left empty.
        for (label, span) in (0..).zip(spans) {
            span.sides().for_each(|site| labels[site.id as usize] = label);
        }
        labels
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

    #[inline]
    fn holder(&self, near: Range<usize>, site: &Site) -> Option<u32> {
        let holds = |(label, bounds): &&(u32, Bounds)| {
            bounds.holds(&Bounds::of(site.line)) && self.spans[*label as usize].contains(site.line)
        };
        self.lists[near].iter().find(holds).map(|entry| entry.0)
    }
}

fn build(node: Node, sites: &mut [Site], bounds: &mut [Bounds]) {
    // A sample picks the axis; the true bounds come up from the leaves.
    let step = if node.height == 0 { 1 } else { sites.len().div_ceil(32) };
    let include = |all: Bounds, site: &Site| all.union(&Bounds::of(site.line));
    let sample = sites.iter().step_by(step).fold(Bounds::of(sites[0].line), include);
    let Some([left, right]) = node.children() else {
        bounds[0] = sample;
        return;
    };
    let (middle, extent) = (left.range().len(), sample.high.minus(sample.low));
    if extent.x >= extent.y {
        sites.select_nth_unstable_by_key(middle, |site| site.id);
    } else {
        sites.select_nth_unstable_by(middle, |a, b| a.line.x1().total_cmp(&b.line.x1()));
    }
    let (low_sites, high_sites) = sites.split_at_mut(middle);
    let (low, high) = bounds[1..].split_at_mut(right.index - left.index);
    if middle > PARALLEL {
        rayon::join(|| build(left, low_sites, low), || build(right, high_sites, high));
    } else {
        build(left, low_sites, low);
        build(right, high_sites, high);
    }
    bounds[0] = low[0].union(&high[0]);
}

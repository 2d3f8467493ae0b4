//! Straight trajectories as a [`Geometry`]: spans, with a k-d tree for the passes.

mod growths;
mod shape;
mod tree;

use std::sync::OnceLock;

use crate::{Centres, Geometry, Hull, Id, Identified, Meter, Site, Stop, Stray, spans_of};
use kc_geom::{Cluster, Clustering, Instance, Span, Trajectory};
pub use tree::{Node, Tree};

/// For each pass, how many times finer than the limit its cells are. It takes one site from each.
const FINENESS: [f64; 4] = [4.0, 16.0, 64.0, f64::INFINITY];
/// A span within this share of the limit is near a stray.
const REACH: f64 = 0.15;

pub struct Lines<'a> {
    pub instance: &'a Instance,
    tree: OnceLock<Tree>,
}

impl<'a> Lines<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self { instance, tree: OnceLock::new() }
    }

    /// The distinct trajectories, by id.
    pub fn all(&self) -> &'a [Trajectory] {
        self.instance.distinct()
    }

    pub fn tree(&self) -> &Tree {
        // Building within `get_or_init` could steal a task that waits for the same tree.
        self.tree.get().unwrap_or_else(|| {
            let tree = Tree::new(self.all());
            self.tree.get_or_init(|| tree)
        })
    }
}

impl Identified for Site {
    #[inline]
    fn id(&self) -> Id {
        self.id
    }
}

impl Hull for Span {
    #[inline]
    fn diameter(&self) -> f64 {
        self.diameter()
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.is_empty()
    }

    #[inline]
    fn outline(&self) -> impl Iterator<Item = Id> + '_ {
        self.sides().map(|site| site.id)
    }

    #[inline]
    fn size(&self) -> usize {
        self.side_count()
    }
}

impl Geometry for Lines<'_> {
    type Site = Site;
    type Probe = Site;
    type Hull = Span;
    type Batch = growths::Growths;
    type Shape = shape::LooseSpan;
    type Scout = ();
    type Cluster = Cluster;

    const PASSES: usize = FINENESS.len();
    const HAS_SMOOTH_OUTLINES: bool = true;

    fn count(&self) -> usize {
        self.all().len()
    }

    fn indices(&self) -> &[u32] {
        self.instance.indices()
    }

    #[inline]
    fn site(&self, id: Id) -> Site {
        Site::of(self.all(), id)
    }

    #[inline]
    fn probe(&self, site: Site) -> Site {
        site
    }

    #[inline]
    fn site_of(probe: &Site) -> Site {
        *probe
    }

    #[inline]
    fn renumbered(site: Site, id: Id) -> Site {
        Site { id, ..site }
    }

    fn knots(&self) -> (&[f64], usize) {
        (&[0.0, 1.0], 1)
    }

    fn is_straight(&self) -> bool {
        true
    }

    #[inline]
    fn point<'a>(&'a self, site: Site, scratch: &'a mut Vec<f64>) -> &'a [f64] {
        scratch.clear();
        scratch.extend([site.line.x0(), site.line.x1()]);
        scratch
    }

    fn extend(span: &mut Span, sites: impl IntoIterator<Item = Site>) {
        *span = Span::of_sites(span.sides().chain(sites));
    }

    #[inline]
    fn insert(span: &mut Span, site: Site) {
        span.insert(site);
    }

    #[inline]
    fn set_union(span: &mut Span, old: &Span, site: Site) {
        span.copy(old);
        span.insert(site);
    }

    #[inline]
    fn growth(span: &Span, site: Site) -> f64 {
        span.growth(site.line)
    }

    #[inline]
    fn contains(span: &Span, site: Site) -> bool {
        span.contains(site.line)
    }

    #[inline]
    fn costs(span: &Span) -> [usize; 2] {
        [30, 30 + 3 * span.side_count()]
    }

    fn probing_cost(&self) -> usize {
        0
    }

    fn building_cost(&self, _: &[Span]) -> usize {
        15 * self.count()
    }

    fn scout(&self, _: &[Id]) {}

    fn strays(
        &self,
        (): &mut (),
        pass: usize,
        spans: &[Span],
        limit: f64,
        strain: impl Fn(usize, f64) -> f64,
        meter: &mut Meter,
        mut visit: impl FnMut(Stray<Site>),
    ) -> Result<(), Stop> {
        let (mut near, mut work) = (Vec::new(), 0);
        self.tree().outside(
            spans,
            limit / FINENESS[pass],
            REACH * limit,
            meter,
            |site, nearby| {
                let rate =
                    |cluster: usize| (strain(cluster, spans[cluster].growth(site.line)), cluster);
                near.clear();
                near.extend(nearby.iter().map(|entry| entry.0));
                let (easiest, asked) = crate::search::easiest(&near, spans.len(), rate);
                work += 10 + 30 * asked;
                visit(Stray { site, near: &near, easiest });
            },
        )?;
        meter.spend(work)
    }

    fn label(&self, spans: &[Span], centres: Option<&Centres>, _: &Meter) -> Option<Vec<u32>> {
        Some(self.tree().label(spans, centres))
    }

    fn labelling_cost(&self, _: usize) -> usize {
        20 * self.count()
    }

    fn hulls(&self, labels: &[u32]) -> Vec<Span> {
        spans_of(self.all(), labels)
    }

    fn clustering(&self, labels: &[u32]) -> Clustering {
        Clustering::from_distinct(self.instance, labels)
    }
}

//! Clusters items optimally when each cluster costs its diameter plus a fixed price.
//!
//! The diameter is submodular on intersecting sets, so a greedy dual is optimal: in sorted order,
//! each item takes the largest *share* for which no cluster's shares exceed its cost. The tightest
//! cluster is a convex polygon of the dual plane. Its upper and lower chains are shortest paths,
//! where an edge costs half its length less (or plus) the shares below it.

use std::cmp::Ordering;

use kc_geom::predicates::orientation;
use kc_geom::{Span, Trajectory};
use kc_search::{Id, MARGIN, Meter, ROUNDING, Site, Stop};
use multiversion::multiversion;

/// The most outline members, over all items, that are priced at once. Memory is quadratic.
pub(super) const MOST_VERTICES: usize = 3200;
/// The share of a priced total that a bound gives up for rounding.
pub(super) const SLACK: f64 = MARGIN / 10.0;

/// What the steps cost, in the meter's units: a vertex, each earlier one at each level of its sort,
/// an edge that is kept, a polygon, and a point tested against one or against an edge.
mod cost {
    pub const VERTEX: usize = 300;
    pub const EARLIER: usize = 25;
    pub const SORT_LEVEL: usize = 3;
    pub const EDGE: usize = 10;
    /// The path lengths that one unit updates.
    pub const LENGTHS_A_UNIT: usize = 4;
    pub const POLYGON: usize = 500;
    pub const INSIDE: usize = 10;
    pub const BLOCK: usize = 2;
    pub const SIDE: usize = 5;
}

pub(super) struct Priced {
    pub price: f64,
    /// No clustering of the items costs less, prices included.
    pub floor: f64,
    /// Each item's part of the floor. Those on one side of a hole sum to a floor for that side.
    pub shares: Vec<f64>,
    /// A clustering that meets the floor, as indices of items; the items alone if none was found.
    pub parts: Vec<Vec<usize>>,
    /// The most that keeping these parts whole can cost a clustering, because of rounding. Callers
    /// that merge them must take the total of these from every later bound.
    pub slip: f64,
}

impl Priced {
    /// No clustering with at most k clusters costs less, prices excluded.
    pub fn bound(&self, k: usize) -> f64 {
        unpriced(self.floor, self.price, k)
    }
}

pub(super) fn unpriced(floor: f64, price: f64, k: usize) -> f64 {
    floor * (1.0 - SLACK) - price * k as f64
}

/// Takes O(v² log v) time in practice, and O(v³) at worst, for v outline members.
pub(super) fn price(items: &[&Span], price: f64, meter: &mut Meter) -> Result<Priced, Stop> {
    if let [item] = items {
        let floor = item.diameter() + price;
        return Ok(Priced { price, floor, shares: vec![floor], parts: vec![vec![0]], slip: 0.0 });
    }
    let mut solver = Solver::new(items);
    let mut shares = vec![0.0; items.len()];
    let mut leaders: Vec<usize> = (0..items.len()).collect();
    for last in 0..solver.lines.len() {
        let work = solver.extend_paths(last);
        meter.spend(work)?;
        let item = solver.owners[last];
        if solver.vertices[item].last() != Some(&last) {
            continue;
        }
        let (cost, first) = solver.tightest(last).unwrap_or((f64::INFINITY, last));
        shares[item] = price + cost.min(items[item].diameter());
        solver.weights[last] = shares[item];
        if cost < items[item].diameter() {
            let polygon = solver.polygon(first, last);
            for inside in (first..last).filter(|&vertex| polygon.contains(solver.lines[vertex])) {
                let (a, b) =
                    (leader(&mut leaders, solver.owners[inside]), leader(&mut leaders, item));
                leaders[a] = b;
            }
            meter.spend(cost::POLYGON + cost::INSIDE * (last - first))?;
        }
    }
    Ok(certified(items, price, shares, leaders))
}

/// The clustering that the tight polygons make, if its cost meets the shares' total.
fn certified(items: &[&Span], price: f64, shares: Vec<f64>, mut leaders: Vec<usize>) -> Priced {
    let mut parts = vec![Vec::new(); items.len()];
    (0..items.len()).for_each(|item| parts[leader(&mut leaders, item)].push(item));
    parts.retain(|part| !part.is_empty());
    let floor: f64 = shares.iter().sum();
    let cost: f64 = parts
        .iter()
        .map(|part| union(part.iter().map(|&item| items[item])).diameter() + price)
        .sum();
    // Callers merge these parts for good, so they must be certified by the floor.
    let mut slip = (cost - floor).abs() + 2.0 * f64::EPSILON * floor;
    if cost > floor * (1.0 + 2.0 * ROUNDING) {
        parts = (0..items.len()).map(|item| vec![item]).collect();
    }
    slip *= f64::from(parts.len() < items.len());
    Priced { price, floor: floor.min(cost), shares, parts, slip }
}

pub(super) fn union<'a>(spans: impl IntoIterator<Item = &'a Span>) -> Span {
    Span::of_sites(spans.into_iter().flat_map(Span::sides))
}

/// Union-find with path halving.
pub(super) fn leader(leaders: &mut [usize], mut item: usize) -> usize {
    while leaders[item] != item {
        leaders[item] = leaders[leaders[item]];
        item = leaders[item];
    }
    item
}

/// The shortest paths for one of a polygon's two chains.
#[derive(Default)]
struct Paths {
    /// `lengths[j][i]` is the shortest path from vertex i to vertex j ≥ i.
    lengths: Vec<Vec<f64>>,
    /// For each vertex, the edges into it that no path beats.
    edges: Vec<Vec<Edge>>,
}

struct Edge {
    from: usize,
    cost: f64,
}

/// The shares strictly below an edge, and those on it.
#[derive(Clone, Copy, Default)]
struct Below {
    strictly: f64,
    on: f64,
}

struct Solver {
    /// The outline members of all items, sorted.
    lines: Vec<Trajectory>,
    owners: Vec<usize>,
    vertices: Vec<Vec<usize>>,
    /// The items with several vertices, which no edge may cut.
    blocks: Vec<usize>,
    /// An item's share, at its last vertex.
    weights: Vec<f64>,
    /// The upper chain and the lower.
    chains: [Paths; 2],
}

/// The side of an edge on which the polygon is not, for each chain.
const OUTSIDE: [Ordering; 2] = [Ordering::Greater, Ordering::Less];

impl Solver {
    fn new(items: &[&Span]) -> Self {
        let owned = |(item, span): (usize, &&Span)| {
            span.vertices().into_iter().map(move |site| (site, item))
        };
        let mut sorted: Vec<(Site, usize)> = items.iter().enumerate().flat_map(owned).collect();
        sorted.sort_by_key(|(site, _)| site.id);
        let mut vertices = vec![Vec::new(); items.len()];
        sorted.iter().enumerate().for_each(|(vertex, &(_, item))| vertices[item].push(vertex));
        Self {
            lines: sorted.iter().map(|(site, _)| site.line).collect(),
            owners: sorted.iter().map(|&(_, item)| item).collect(),
            blocks: (0..items.len()).filter(|&item| vertices[item].len() > 1).collect(),
            vertices,
            weights: vec![0.0; sorted.len()],
            chains: Default::default(),
        }
    }

    /// Finds the shortest paths into `last`, and returns the work done.
    fn extend_paths(&mut self, last: usize) -> usize {
        let below = self.shares_below(last);
        let mut work =
            cost::VERTEX + last * (cost::EARLIER + cost::SORT_LEVEL * (last + 1).ilog2() as usize);
        for (chain, outside) in OUTSIDE.into_iter().enumerate() {
            let mut lengths = vec![f64::INFINITY; last + 1];
            lengths[last] = 0.0;
            let mut edges = Vec::new();
            for from in (0..last).rev() {
                let Below { strictly, on } = below[from];
                let credit =
                    if chain == 0 { strictly + on + self.weights[from] } else { -strictly };
                let cost = 0.5 * self.lines[from].distance(self.lines[last]) - credit;
                if cost < lengths[from] && !self.cuts_a_block(from, last, outside, &mut work) {
                    relax(&mut lengths, &self.chains[chain].lengths[from], cost);
                    edges.push(Edge { from, cost });
                    work += cost::EDGE + from / cost::LENGTHS_A_UNIT;
                }
            }
            self.chains[chain].lengths.push(lengths);
            self.chains[chain].edges.push(edges);
        }
        work
    }

    /// For each earlier vertex, the shares below its edge to `last`.
    fn shares_below(&self, last: usize) -> Vec<Below> {
        let end = self.lines[last];
        let slope = |line: Trajectory| (line.x1() - end.x1()) / (end.x0() - line.x0());
        let mut order: Vec<(f64, usize)> =
            self.lines[..last].iter().map(|&line| slope(line)).zip(0..).collect();
        // Rounded slopes leave the exact sort almost nothing to do.
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let turn = |a: usize, b: usize| orientation(self.lines[b], end, self.lines[a]);
        order.sort_by(|a, b| turn(a.1, b.1).then(b.1.cmp(&a.1)));

        // A Fenwick tree over the distance from `last` in sorted order.
        let mut tree = vec![0.0; last + 1];
        let mut below = vec![Below::default(); last];
        for ray in order.chunk_by(|a, b| turn(a.1, b.1).is_eq()) {
            let mut on = 0.0;
            for &(_, vertex) in ray {
                let (mut strictly, mut at) = (0.0, last - vertex - 1);
                while at > 0 {
                    strictly += tree[at];
                    at &= at - 1;
                }
                below[vertex] = Below { strictly, on };
                on += self.weights[vertex];
            }
            for &(_, vertex) in ray.iter().filter(|entry| self.weights[entry.1] != 0.0) {
                let mut at = last - vertex;
                while at <= last {
                    tree[at] += self.weights[vertex];
                    at += at & at.wrapping_neg();
                }
            }
        }
        below
    }

    /// Whether an edge touches a block that has a vertex outside it.
    ///
    /// Merging clusters whose hulls touch never costs more, so no such edge is needed.
    fn cuts_a_block(&self, from: usize, to: usize, outside: Ordering, work: &mut usize) -> bool {
        let (start, end) = (self.lines[from], self.lines[to]);
        self.blocks.iter().any(|&block| {
            let vertices = &self.vertices[block];
            *work += cost::BLOCK;
            if vertices[0] > to || vertices[vertices.len() - 1] < from {
                return false;
            }
            let (mut tried, count) = (0, vertices.len());
            // Strides that halve reach a long stretch of the outline long before a scan would.
            let spread = (0..count.next_power_of_two())
                .map(|i| i.reverse_bits() >> (count - 1).leading_zeros());
            let mut lines = spread.filter(|&i| i < count).map(|i| self.lines[vertices[i]]);
            let mut is_outside = |line: &Trajectory| {
                tried += 1;
                orientation(start, end, *line) == outside
            };
            let cuts = lines.clone().find(&mut is_outside).is_some_and(|out| {
                let parts_ends =
                    |within| orientation(out, within, start) != orientation(out, within, end);
                block == self.owners[from]
                    || block == self.owners[to]
                    || lines.find(|line| !is_outside(line)).is_some_and(parts_ends)
            });
            *work += cost::SIDE * tried;
            cuts
        })
    }

    /// The least diameter less shares of a polygon that ends at `last`, and its first vertex.
    fn tightest(&self, last: usize) -> Option<(f64, usize)> {
        let own = self.owners[last];
        let can_start = |&first: &usize| {
            self.vertices[self.owners[first]][0] == first && first <= self.vertices[own][0]
        };
        let cost = |first: usize| {
            (self.chains[0].lengths[last][first] + self.chains[1].lengths[last][first], first)
        };
        (0..last).filter(can_start).map(cost).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The span of the shortest paths between two vertices that they connect.
    fn polygon(&self, first: usize, last: usize) -> Span {
        let mut corners = vec![first];
        for paths in &self.chains {
            let mut at = last;
            while at > first {
                corners.push(at);
                let length = |edge: &Edge| paths.lengths[edge.from][first] + edge.cost;
                let edges = paths.edges[at].iter().filter(|edge| edge.from >= first);
                at = edges
                    .min_by(|a, b| length(a).total_cmp(&length(b)))
                    .map_or(first, |edge| edge.from);
            }
        }
        Span::of_sites(
            corners.into_iter().map(|vertex| Site { line: self.lines[vertex], id: Id::default() }),
        )
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn relax(lengths: &mut [f64], before: &[f64], cost: f64) {
    for (length, before) in lengths.iter_mut().zip(before) {
        let through = before + cost;
        *length = if through < *length { through } else { *length };
    }
}

#[cfg(test)]
mod tests {
    use kc_geom::Instance;
    use kc_search::sites;
    use proptest::prelude::*;
    use xtask::{oracle, samples};

    use super::*;

    proptest! {
        #![proptest_config(samples::config(500))]

        #[test]
        fn meets_brute_force_on_trajectories_and_on_blocks(lines in samples::lines(2..=10), share in 0.01..0.5) {
            let instance = Instance::new(lines).unwrap();
            let lines = instance.distinct();
            let optima = oracle::optima(lines, kc_geom::Objective::Sum);
            let mut items: Vec<Span> = sites(lines).map(|site| Span::of_sites([site])).collect();
            for factor in [1.0, 1.3, 2.0] {
                let charge = optima[0] * share * factor;
                let least = optima.iter().zip(1..).map(|(value, k)| value + charge * f64::from(k)).fold(f64::INFINITY, f64::min);
                let priced = price(&items.iter().collect::<Vec<_>>(), charge, &mut Meter::unlimited()).unwrap();
                items = priced.parts.iter().map(|part| union(part.iter().map(|&item| &items[item]))).collect();
                let cost: f64 = items.iter().map(|span| span.diameter() + charge).sum();
                prop_assert!(oracle::close(priced.floor, least), "floor {} for {least}", priced.floor);
                prop_assert!(oracle::close(cost, least), "cost {cost} for {least}");
            }
        }

        #[test]
        fn vector_pass_equals_scalar(pairs in prop::collection::vec((-9.0..9.0f64, -9.0..9.0f64), 0..70)) {
            let (mut lengths, before): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
            relax(&mut lengths, &before, 0.5);
            for (length, (old, before)) in lengths.into_iter().zip(pairs) {
                prop_assert_eq!(length, old.min(before + 0.5));
            }
        }
    }
}

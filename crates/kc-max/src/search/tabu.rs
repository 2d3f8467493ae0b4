//! A tabu search that brings every cluster of a subset below a limit.
//!
//! A move takes a member of a too-wide cluster's outline to a neighbour. Clusters that stay too
//! wide gain weight, which pushes their excess onwards to clusters with room.

use kc_geom::Span;
use kc_geom::engine::{Bounds, Meter, Random, Site, Stop};

/// The most members of an outline that a search starts with, and looks at in one step.
const OUTLINE: usize = 24;
/// The most steps for which a move may not be undone, for each cluster that is too wide.
const TENURE: usize = 8;
const WEIGHT_STEP: f64 = 0.1;
const WEIGHT_DECAY: f64 = 0.99;
/// The weight of a diameter below the limit, which keeps clusters compact.
const TIE_BREAK: f64 = 0.01;

#[derive(Clone, Copy)]
struct Member {
    site: Site,
    /// The cluster that it last left, and the step until which it may not return.
    barred: (usize, u64),
}

#[derive(Clone)]
struct Cluster {
    /// Sorted by id, and never empty.
    members: Vec<Member>,
    span: Span,
    weight: f64,
    neighbours: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct Tabu {
    clusters: Vec<Cluster>,
    bounds: Vec<Bounds>,
    /// The clusters that are too wide, and perhaps some that no longer are.
    wide: Vec<usize>,
    limit: f64,
    steps: u64,
    scratch: Span,
}

impl Tabu {
    /// Starts from the outlines of non-empty spans.
    pub fn new(spans: &[Span], limit: f64) -> Self {
        let empty = Cluster {
            members: Vec::new(),
            span: Span::default(),
            weight: 1.0,
            neighbours: Vec::new(),
        };
        let mut tabu = Self {
            clusters: vec![empty; spans.len()],
            bounds: Vec::new(),
            wide: Vec::new(),
            limit,
            steps: 0,
            scratch: Span::default(),
        };
        // Moving one member of a long outline changes almost nothing, so those are thinned.
        let thinned =
            |span: &Span| Span::of_sites(span.sides().step_by(span.side_count().div_ceil(OUTLINE)));
        tabu.widen(&spans.iter().map(thinned).collect::<Vec<_>>());
        tabu
    }

    /// Adds the outline of each span to its cluster, which the span must contain.
    pub fn widen(&mut self, spans: &[Span]) {
        for (cluster, span) in self.clusters.iter_mut().zip(spans) {
            cluster.members.extend(span.sides().map(|site| Member { site, barred: (0, 0) }));
            cluster.members.sort_by_key(|member| member.site.id);
            cluster.members.dedup_by_key(|member| member.site.id);
            cluster.span.copy(span);
        }
        self.bounds = spans.iter().map(Span::bounds).collect();
        self.wide = (0..spans.len()).filter(|&cluster| self.is_wide(cluster)).collect();
    }

    pub fn spans(&self) -> Vec<Span> {
        self.clusters.iter().map(|cluster| cluster.span.clone()).collect()
    }

    /// Moves until every cluster is below the limit.
    pub fn run(&mut self, random: &mut Random, meter: &mut Meter) -> Result<(), Stop> {
        while !self.wide.is_empty() {
            let pick = random.below(self.wide.len());
            if self.is_wide(self.wide[pick]) {
                let work = self.relieve(self.wide[pick], random);
                meter.spend(work)?;
            } else {
                self.wide.swap_remove(pick);
            }
        }
        Ok(())
    }

    fn is_wide(&self, cluster: usize) -> bool {
        self.clusters[cluster].span.diameter() >= self.limit
    }

    /// The weighted excess of a cluster if it had this diameter.
    fn penalty(&self, cluster: usize, diameter: f64) -> f64 {
        self.clusters[cluster].weight * (diameter - self.limit).max(0.0) + TIE_BREAK * diameter
    }

    /// Makes the best allowed move out of `from`, and returns the work done.
    fn relieve(&mut self, from: usize, random: &mut Random) -> usize {
        self.steps += 1;
        let mut work = 150 + self.find_neighbours(from, random);
        let source = &self.clusters[from];

        let mut best: Option<(f64, usize, usize)> = None;
        // A long outline is sampled, so that a step stays cheap.
        let odds = OUTLINE as f64 / source.span.side_count() as f64;
        for site in source.span.sides().filter(|_| odds >= 1.0 || random.fraction() < odds) {
            let place = source.members.partition_point(|member| member.site.id < site.id);
            let barred = source.members[place].barred;
            let mut cheapest: Option<(f64, usize)> = None;
            for &to in
                source.neighbours.iter().filter(|&&to| barred.0 != to || barred.1 < self.steps)
            {
                let span = &self.clusters[to].span;
                let cost = self.penalty(to, span.diameter() + span.growth(site.line))
                    - self.penalty(to, span.diameter());
                if cheapest.is_none_or(|(least, _)| cost < least) {
                    cheapest = Some((cost, to));
                }
            }
            let Some((cost, to)) = cheapest else { continue };
            let rest = source.members[..place].iter().chain(&source.members[place + 1..]);
            self.scratch.set_sorted(rest.map(|member| member.site));
            let change = cost + self.penalty(from, self.scratch.diameter())
                - self.penalty(from, source.span.diameter());
            if best.is_none_or(|(least, ..)| change < least) {
                best = Some((change, place, to));
            }
            work += 40 + 20 * source.neighbours.len() + 5 * source.members.len();
        }
        if let Some((change, place, to)) = best {
            if change >= 0.0 {
                self.clusters[from].weight += WEIGHT_STEP;
            }
            let until = self.steps + 1 + random.below(TENURE * self.wide.len()) as u64;
            self.shift(from, place, to, until);
        }
        if self.steps.is_multiple_of(self.clusters.len() as u64) {
            self.clusters
                .iter_mut()
                .for_each(|cluster| cluster.weight = 1.0 + (cluster.weight - 1.0) * WEIGHT_DECAY);
        }
        work
    }

    /// Now and then refreshes a cluster's neighbours, and returns the work done.
    fn find_neighbours(&mut self, of: usize, random: &mut Random) -> usize {
        let (count, neighbours) = (self.bounds.len(), &mut self.clusters[of].neighbours);
        if !neighbours.is_empty() && random.below(count) >= 16 {
            return 0;
        }
        let separation = |other: usize| self.bounds[other].separation(&self.bounds[of]);
        let others = (0..count).filter(|&other| other != of);
        neighbours.clear();
        neighbours.extend(others.clone().filter(|&other| separation(other) < 0.15 * self.limit));
        if neighbours.is_empty() {
            neighbours.extend(others.min_by(|&a, &b| separation(a).total_cmp(&separation(b))));
        }
        3 * count
    }

    fn shift(&mut self, from: usize, place: usize, to: usize, until: u64) {
        let source = &mut self.clusters[from];
        let site = source.members.remove(place).site;
        source.span.set_sorted(source.members.iter().map(|member| member.site));
        let target = &mut self.clusters[to];
        if let Err(place) = target.members.binary_search_by_key(&site.id, |member| member.site.id) {
            target.members.insert(place, Member { site, barred: (from, until) });
            target.span.insert(site);
        }
        for cluster in [from, to] {
            self.bounds[cluster] = self.clusters[cluster].span.bounds();
        }
        if self.is_wide(to) && !self.wide.contains(&to) {
            self.wide.push(to);
        }
    }
}

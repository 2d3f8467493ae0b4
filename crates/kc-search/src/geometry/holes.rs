//! A few long curves as a [`Geometry`]: sets of members, measured by the holes between them.
//!
//! A band of long curves is as large as the curves, and a search keeps dozens. A set is one word.

use kc_geom::internal::Sides;
use kc_geom::{CurveCluster, CurveClustering, CurveInstance};
use multiversion::multiversion;

use crate::{
    Batch, Centres, Geometry, Hull, Id, Identified, Member, Meter, OUTSIDE, Shape, Stop, Stray,
    label_count,
};

/// The fewest knots for which holes pay, and the most holes for each knot and curve.
const LONG: usize = 1000;
const HOLES_EACH: f64 = 0.3;
/// The times at which centres are compared.
const TIMES: usize = 257;

pub struct Holes<'a> {
    instance: &'a CurveInstance,
    holes: Vec<Sides>,
    /// Some of the knots, and each id's positions at them.
    times: Vec<f64>,
    points: Vec<Vec<f64>>,
}

#[derive(Clone, Copy)]
pub struct Site<'a> {
    holes: &'a [Sides],
    curve: u8,
    id: Id,
}

#[derive(Clone, Debug, Default)]
pub struct Set {
    /// The members as bits of their curves, and as the ids that they were given.
    curves: u64,
    ids: Vec<Id>,
    diameter: f64,
    /// The cost of measuring a set.
    cost: usize,
}

impl<'a> Holes<'a> {
    /// The geometry, if the curves are few and long and do not cross in too many ways.
    pub fn new(instance: &'a CurveInstance, meter: &Meter) -> Option<Self> {
        let (knots, count) = (instance.knots(), instance.distinct_count());
        (count <= 64 && knots.times.len() >= LONG).then(|| Self::of_any(instance, meter))?
    }

    /// The same for at most 64 curves of any length.
    pub fn of_any(instance: &'a CurveInstance, meter: &Meter) -> Option<Self> {
        let (knots, count) = (instance.knots(), instance.distinct_count());
        let most = (HOLES_EACH * (count * knots.width()) as f64).max(1e5) as usize;
        let holes = instance.holes(|found| found <= most && !meter.is_overdue())?;
        let (all, stride) = (knots.times.len(), knots.times.len().div_ceil(TIMES));
        let thinned = |list: &[f64]| -> Vec<f64> {
            list.chunks(all).flat_map(|part| part.iter().step_by(stride)).copied().collect()
        };
        let point = |id: usize| thinned(knots.sample(instance.curve(Id::new(id)), &mut Vec::new()));
        Some(Self {
            instance,
            holes,
            times: thinned(&knots.times),
            points: (0..count).map(point).collect(),
        })
    }

    fn cost(&self) -> usize {
        20 + self.holes.len() / 2
    }
}

/// The area of the holes that `new` covers and `old` does not. It is a sum of positive terms.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn gain(holes: &[Sides], old: u64, new: u64) -> f64 {
    let mut sums = [0.0; 4];
    for chunk in holes.chunks(4) {
        for (sum, &([below, above], area)) in sums.iter_mut().zip(chunk) {
            let covers = |set: u64| (set & below != 0) & (set & above != 0);
            *sum += f64::from_bits(
                area.to_bits() & u64::from(covers(new) & !covers(old)).wrapping_neg(),
            );
        }
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

impl Identified for Site<'_> {
    fn id(&self) -> Id {
        self.id
    }
}

impl Hull for Set {
    fn diameter(&self) -> f64 {
        self.diameter
    }

    fn is_empty(&self) -> bool {
        self.curves == 0
    }

    fn outline(&self) -> impl Iterator<Item = Id> + '_ {
        self.ids.iter().copied()
    }

    fn size(&self) -> usize {
        self.ids.len()
    }
}

impl<'a> Geometry for &'a Holes<'a> {
    type Site = Site<'a>;
    type Probe = Site<'a>;
    type Hull = Set;
    type Batch = ();
    type Shape = Set;
    type Scout = ();
    type Cluster = CurveCluster;

    const PASSES: usize = 1;
    const HAS_SMOOTH_OUTLINES: bool = false;

    fn count(&self) -> usize {
        self.points.len()
    }

    fn indices(&self) -> &[u32] {
        self.instance.indices()
    }

    fn site(&self, id: Id) -> Site<'a> {
        Site { holes: &self.holes, curve: id.index() as u8, id }
    }

    fn probe(&self, site: Site<'a>) -> Site<'a> {
        site
    }

    fn site_of(probe: &Site<'a>) -> Site<'a> {
        *probe
    }

    fn renumbered(site: Site<'a>, id: Id) -> Site<'a> {
        Site { id, ..site }
    }

    fn knots(&self) -> (&[f64], usize) {
        (&self.times, self.instance.knots().variables)
    }

    fn point<'b>(&'b self, site: Site<'a>, _: &'b mut Vec<f64>) -> &'b [f64] {
        &self.points[usize::from(site.curve)]
    }

    fn extend(set: &mut Set, sites: impl IntoIterator<Item = Site<'a>>) {
        let (old, mut holes) = (set.curves, &[][..]);
        for site in sites {
            if !Self::contains(set, site) {
                (set.curves, holes) = (set.curves | 1 << site.curve, site.holes);
                set.ids.push(site.id);
                set.cost = 20 + holes.len() / 2;
            }
        }
        set.diameter += gain(holes, old, set.curves);
    }

    fn insert(set: &mut Set, site: Site<'a>) {
        Self::extend(set, [site]);
    }

    fn set_union(set: &mut Set, old: &Set, site: Site<'a>) {
        set.clone_from(old);
        Self::extend(set, [site]);
    }

    fn growth(set: &Set, site: Site<'a>) -> f64 {
        gain(site.holes, set.curves, set.curves | 1 << site.curve)
    }

    fn contains(set: &Set, site: Site<'a>) -> bool {
        set.curves >> site.curve & 1 == 1
    }

    fn costs(set: &Set) -> [usize; 2] {
        [set.cost; 2]
    }

    fn probing_cost(&self) -> usize {
        0
    }

    fn building_cost(&self, sets: &[Set]) -> usize {
        sets.len() * self.cost()
    }

    fn scout(&self, _: &[Id]) {}

    fn strays(
        &self,
        (): &mut (),
        _: usize,
        sets: &[Set],
        _: f64,
        strain: impl Fn(usize, f64) -> f64 + Sync,
        meter: &mut Meter,
        mut visit: impl FnMut(Stray<Site<'a>>),
    ) -> Result<(), Stop> {
        let sites = (0..self.count()).map(|id| self.site(Id::new(id)));
        for site in sites.filter(|&site| !sets.iter().any(|set| Self::contains(set, site))) {
            meter.spend(sets.len() * self.cost())?;
            let rate =
                |cluster: usize| (strain(cluster, Self::growth(&sets[cluster], site)), cluster);
            visit(Stray {
                site,
                near: &[],
                easiest: crate::search::easiest(&[], sets.len(), rate).0,
            });
        }
        Ok(())
    }

    fn label(&self, sets: &[Set], centres: Option<&Centres>, _: &Meter) -> Option<Vec<u32>> {
        let label = |id: usize| {
            let holders = (0..sets.len()).filter(|&cluster| sets[cluster].curves >> id & 1 == 1);
            let distance = |cluster: &usize| {
                centres.map_or(0.0, |centres| centres.distance(*cluster, &self.points[id]))
            };
            holders
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .map_or(OUTSIDE, |cluster| cluster as u32)
        };
        Some((0..self.count()).map(label).collect())
    }

    fn labelling_cost(&self, count: usize) -> usize {
        self.count() * count * 20
    }

    fn hulls(&self, labels: &[u32]) -> Vec<Set> {
        let members = |label: u32| (0..labels.len()).filter(move |&id| labels[id] == label);
        (0..label_count(labels) as u32)
            .map(|label| Self::hull(members(label).map(|id| self.site(Id::new(id)))))
            .collect()
    }

    fn clustering(&self, labels: &[u32]) -> CurveClustering {
        self.instance.measure(self.indices().iter().map(|&id| labels[id as usize]).collect())
    }
}

impl<'a> Batch<&'a Holes<'a>> for () {
    fn growths<T>(
        &mut self,
        holes: &&'a Holes<'a>,
        set: &Set,
        _: f64,
        candidates: &mut [(u32, f64)],
        items: &[T],
        probe: impl Fn(&T) -> &Site<'a>,
    ) -> usize {
        for (item, growth) in candidates.iter_mut() {
            *growth = <&Holes>::growth(set, *probe(&items[*item as usize]));
        }
        candidates.len() * holes.cost()
    }
}

impl<'a> Shape<&'a Holes<'a>> for Set {
    fn diameter(&self) -> f64 {
        self.diameter
    }

    fn growth(&self, site: &Site<'a>) -> f64 {
        <&Holes>::growth(self, *site)
    }

    fn growth_cost(&self) -> usize {
        self.cost
    }

    fn separation(&self, _: &Self) -> f64 {
        0.0
    }

    fn outline(&mut self, members: &[Member<&'a Holes<'a>>], places: &mut Vec<usize>) -> usize {
        places.extend(0..members.len());
        members.len()
    }

    fn without(&mut self, members: &[Member<&'a Holes<'a>>], place: usize) -> (f64, usize) {
        let site = members[place].probe;
        (gain(site.holes, 0, self.curves & !(1 << site.curve)), self.cost)
    }

    fn add(&mut self, site: &Site<'a>) {
        <&Holes>::insert(self, *site);
    }

    fn rebuild(&mut self, members: &[Member<&'a Holes<'a>>], _: Option<&Set>) -> usize {
        *self = <&Holes>::hull(members.iter().map(|member| member.probe));
        self.cost
    }

    fn settle(&mut self, _: &[Member<&'a Holes<'a>>]) -> usize {
        0
    }

    fn hull(&self) -> &Set {
        self
    }
}

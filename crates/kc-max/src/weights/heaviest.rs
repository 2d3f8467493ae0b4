//! The heaviest cluster below a diameter: the heaviest dual polygon below twice that perimeter.
//!
//! Each point in turn is the polygon's first corner. The others are taken in angular order around
//! it, and each gets, for every weight, the shortest path to it whose fan holds that much. Such
//! polygons are only star-shaped, but the hull of one is no longer and holds no less.

use kc_search::{Meter, Stop};
use multiversion::multiversion;
use rayon::prelude::*;

use super::edges::Edges;

const LANES: usize = 16;
/// Lengths are in units of the limit, so a perimeter must stay below this.
const PERIMETER: f32 = 2.0;
/// The corners that are searched between two looks at the meter.
const BATCH: usize = 256;

/// A limit on the relative error of a perimeter through so many points.
pub(super) fn error(points: usize) -> f64 {
    (points + 16) as f64 * f64::from(f32::EPSILON)
}

pub(super) struct Found {
    /// For each weight from 0, the least diameter of a cluster that holds as much, as far as that
    /// is below the limit, and as a share of it. It ends at the greatest weight that was asked for.
    pub diameters: Vec<f32>,
    /// For each point with weight, the corners of the heaviest polygon that starts there.
    pub polygons: Vec<Vec<u16>>,
}

impl Found {
    pub fn weight(&self) -> u32 {
        self.diameters.len().saturating_sub(1) as u32
    }
}

/// Searches from every corner. Weights above `most` count as `most`.
pub(super) fn search(
    edges: &Edges,
    limit: f64,
    most: u32,
    meter: &mut Meter,
) -> Result<Found, Stop> {
    let corners: Vec<usize> =
        (0..edges.points.len()).filter(|&point| edges.weights[point] > 0).collect();
    let (mut diameters, mut polygons) = (vec![f32::INFINITY; most as usize + 1], Vec::new());
    let spare = std::sync::Mutex::new(Vec::new());
    for batch in corners.chunks(BATCH) {
        let search_some = |corners: &[usize]| {
            let mut paths = spare
                .lock()
                .ok()
                .and_then(|mut spare| spare.pop())
                .unwrap_or_else(|| Paths::new(most as usize));
            let polygons: Vec<Vec<u16>> =
                corners.iter().map(|&corner| paths.search(edges, corner, limit)).collect();
            let work = std::mem::take(&mut paths.work);
            spare.lock().into_iter().zip([paths]).for_each(|(mut spare, paths)| spare.push(paths));
            (polygons, work)
        };
        for (found, work) in batch.par_chunks(8).map(search_some).collect::<Vec<_>>() {
            polygons.extend(found);
            meter.spend(work)?;
        }
    }
    for paths in spare.into_inner().or(Err(Stop::Cancelled))? {
        diameters
            .iter_mut()
            .zip(paths.perimeters)
            .for_each(|(least, own)| *least = least.min(own / 2.0));
    }
    (1..diameters.len())
        .rev()
        .for_each(|weight| diameters[weight - 1] = diameters[weight - 1].min(diameters[weight]));
    diameters.retain(|diameter| diameter.is_finite());
    Ok(Found { diameters, polygons })
}

/// A point within the limit of the corner, with its shortest paths.
#[derive(Clone, Copy)]
struct Visit {
    point: usize,
    /// The first visit on its ray. No edge joins two visits of one ray.
    ray: usize,
    /// The gain of the edge from it back to the corner.
    closing: i32,
    /// `lengths[start + w - lightest]` is the shortest path whose fan holds at least w.
    start: usize,
    lightest: usize,
    count: usize,
}

impl Visit {
    /// The weight that the triangle from the corner over two visits adds to the fan of the first.
    #[inline(always)]
    fn triangle(&self, to: &Self, (gains, first): (&[i32], usize)) -> Option<usize> {
        Some((to.closing - self.closing + gains.get(self.point.wrapping_sub(first))?) as usize)
    }
}

/// The state of the search from one corner.
struct Paths {
    most: usize,
    visits: Vec<Visit>,
    /// Each visit's place relative to the corner, and its distance from it.
    places: [Vec<f32>; 3],
    /// Each visit's lengths, with a vector of padding on either side.
    lengths: Vec<f32>,
    /// The lengths of the current visit by weight, and the edges into it from each earlier one.
    row: Vec<[f32; LANES]>,
    steps: Vec<f32>,
    near: Vec<u32>,
    /// The least perimeter for each weight, over all the corners so far.
    perimeters: Vec<f32>,
    work: usize,
}

impl Paths {
    fn new(most: usize) -> Self {
        let (visits, places, lengths, steps, near) = Default::default();
        let (row, perimeters) =
            (vec![[f32::INFINITY; LANES]; most / LANES + 1], vec![f32::INFINITY; most + 1]);
        Self { most, visits, places, lengths, row, steps, near, perimeters, work: 0 }
    }

    /// Returns the corners of the heaviest polygon that starts at `corner`.
    fn search(&mut self, edges: &Edges, corner: usize, limit: f64) -> Vec<u16> {
        self.list_visits(edges, corner, limit);
        self.perimeters[self.most.min(edges.weights[corner] as usize)] = 0.0;
        self.lengths.clear();
        (0..self.visits.len()).for_each(|visit| reach(self, edges, visit));
        let closed =
            |&visit: &usize| (self.visits[visit].lightest + self.visits[visit].count, visit);
        let heaviest = (0..self.visits.len()).max_by_key(closed);
        let mut corners = vec![corner as u16];
        let mut at = heaviest.map(|visit| (visit, closed(&visit).0 - 1));
        while let Some((visit, weight)) = at {
            corners.push(self.visits[visit].point as u16);
            at = self.before(edges, visit, weight);
        }
        corners
    }

    fn list_visits(&mut self, edges: &Edges, corner: usize, limit: f64) {
        let (fan, origin) = (&edges.fans[corner], edges.points[corner]);
        self.visits.clear();
        self.places.iter_mut().for_each(Vec::clear);
        let mut ray = (u16::MAX, 0);
        for (&offset, &own_ray) in fan.order.iter().zip(&fan.rays) {
            let point = corner + 1 + usize::from(offset);
            if edges.weights[point] == 0 {
                continue;
            }
            let (line, (below, covered)) = (edges.points[point], fan.below[usize::from(offset)]);
            let place = [line.x0() - origin.x0(), line.x1() - origin.x1(), line.distance(origin)]
                .map(|x| (x / limit) as f32);
            if place[2] < PERIMETER / 2.0 {
                ray = if own_ray == ray.0 { ray } else { (own_ray, self.visits.len()) };
                let closing = covered + edges.weights[point].cast_signed();
                let lightest =
                    self.most.min((closing - below) as usize + edges.weights[corner] as usize);
                self.visits.push(Visit {
                    point,
                    ray: ray.1,
                    closing,
                    start: 0,
                    lightest,
                    count: 0,
                });
                self.places.iter_mut().zip(place).for_each(|(places, x)| places.push(x));
            }
        }
        self.work += 300 + 4 * fan.order.len();
    }

    #[inline]
    fn step(&self, from: usize, to: usize) -> f32 {
        let [x, y, _] = &self.places;
        distance(x[to] - x[from], y[to] - y[from])
    }

    /// The visit and the weight before these on a shortest path, unless that is the corner.
    fn before(&mut self, edges: &Edges, visit: usize, weight: usize) -> Option<(usize, usize)> {
        let own = self.visits[visit];
        self.work += 3 * own.ray;
        let by = |from: usize| {
            let other = &self.visits[from];
            let step = Some(self.step(from, visit))
                .filter(|step| self.places[2][from] + step + self.places[2][visit] < PERIMETER)?;
            let weight = weight
                .saturating_sub(other.triangle(&own, edges.gains_into(own.point))?)
                .max(other.lightest);
            (weight < other.lightest + other.count)
                .then(|| (self.lengths[other.start + weight - other.lightest] + step, from, weight))
        };
        let best = (0..own.ray)
            .filter(|_| weight > own.lightest)
            .filter_map(by)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, from, weight)| (from, weight))
    }
}

/// [`Trajectory::distance`](kc_geom::Trajectory::distance), for gaps of a few units at most.
#[inline(always)]
fn distance(a: f32, b: f32) -> f32 {
    let (total, crossing) = (a.abs() + b.abs(), if a * b < 0.0 { a * b } else { 0.0 });
    0.5 * total + crossing / (total + f32::MIN_POSITIVE)
}

/// Finds the shortest paths to a visit from those to the earlier ones.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn reach(paths: &mut Paths, edges: &Edges, to: usize) {
    let (own, most) = (paths.visits[to], paths.most);
    let [x, y, away] = &paths.places;
    let (here, room) = ((x[to], y[to]), PERIMETER - away[to]);
    paths.steps.clear();
    paths.steps.extend(x[..own.ray].iter().zip(y).map(|(x, y)| distance(here.0 - x, here.1 - y)));
    paths.near.resize(own.ray + 1, 0);
    let mut count = 0;
    for (from, (step, away)) in (0..).zip(paths.steps.iter().zip(away)) {
        paths.near[count] = from;
        count += usize::from(step + away < room);
    }
    let gains = edges.gains_into(own.point);
    let (mut end, mut vectors) = (own.lightest / LANES + 1, 0);
    paths.row.as_flattened_mut()[own.lightest] = away[to];
    for from in paths.near[..count].iter().map(|&from| from as usize) {
        let (other, step) = (paths.visits[from], paths.steps[from]);
        let Some(added) = other.triangle(&own, gains) else { continue };
        let first = other.lightest + added;
        if first + other.count > most {
            let length = paths.lengths[other.start + most.saturating_sub(first)] + step;
            let last = &mut paths.row.as_flattened_mut()[most];
            (*last, end) = (last.min(length), most / LANES + 1);
        }
        // Whole vectors of the row are written, so the lengths are read from within their padding.
        let lengths = paths.lengths
            [other.start - first % LANES..other.start + other.count + LANES - 1]
            .as_chunks::<LANES>()
            .0;
        let mut reached = first / LANES;
        for (row, lengths) in paths.row.iter_mut().skip(reached).zip(lengths) {
            if lengths[0] + step >= room {
                break;
            }
            *row = std::array::from_fn(|lane| {
                let length = lengths[lane] + step;
                if length < row[lane] { length } else { row[lane] }
            });
            (reached, vectors) = (reached + 1, vectors + 1);
        }
        end = end.max(reached.min(paths.row.len()));
    }
    // A path that holds more also holds less.
    let row = &mut paths.row.as_flattened_mut()[..end * LANES];
    let heaviest = row[..row.len().min(most + 1)]
        .iter()
        .rposition(|&length| length < room)
        .unwrap_or(own.lightest);
    let start = paths.lengths.len() + LANES;
    paths.lengths.resize(start, away[to]);
    paths.lengths.extend(&row[own.lightest..=heaviest]);
    let mut least = f32::INFINITY;
    for (length, perimeter) in
        paths.lengths[start..].iter_mut().zip(&mut paths.perimeters[own.lightest..=heaviest]).rev()
    {
        least = if *length < least { *length } else { least };
        *length = least;
        *perimeter = if least + away[to] < *perimeter { least + away[to] } else { *perimeter };
    }
    paths.lengths.extend([f32::INFINITY; LANES]);
    row[own.lightest / LANES * LANES..].fill(f32::INFINITY);
    paths.visits[to] = Visit { start, count: heaviest + 1 - own.lightest, ..own };
    paths.work += 50 + own.ray + 10 * count + vectors + (heaviest - own.lightest);
}

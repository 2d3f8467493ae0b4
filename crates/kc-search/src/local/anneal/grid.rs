//! Series as vectors of single-precision positions at some fixed times.

use crate::{Geometry, Id, Problem};

/// The values that one vector operation takes.
pub const LANES: usize = 16;
pub type Vector = [f32; LANES];

/// A station, and a time from 0 to 1 just before it.
pub type Cut = (usize, f64);

/// The fewest times. Lines need that many to show where they cross.
const FEWEST: usize = 16;
/// Positions are cut off at this many units, so that no sum overflows.
const FARTHEST: f64 = 1e12;

/// A time between two knots, for one variable.
#[derive(Clone, Copy)]
struct Station {
    /// The place of the earlier knot in a point, and the share of the way to the next.
    knot: usize,
    share: f64,
    origin: f64,
}

pub struct Grid {
    stations: Vec<Station>,
    /// The share of the window that each station stands for.
    pub weights: Vec<Vector>,
    /// The length that counts as 1.
    pub unit: f64,
    /// The times from 0 to 1 of each variable's stations.
    pub times: Vec<f64>,
}

impl Grid {
    /// About `most` stations at most, and two between any two knots where that allows it.
    pub fn new<G: Geometry>(problem: &Problem<G>, most: usize, unit: f64) -> Self {
        let (times, variables) = problem.geometry.knots();
        let (length, most) = (times[times.len() - 1], (most / variables).max(FEWEST));
        let count = problem.geometry.steps().filter(|&count| count < most / 2).unwrap_or(1);
        let ends = (1..count).map(|step| length * step as f64 / count as f64);
        let mut breaks: Vec<f64> = times.iter().copied().chain(ends).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        // An outline sags between two knots, so neither the knots nor the middles measure it well.
        let parts = FEWEST.div_ceil(breaks.len() - 1).max(2);
        let mut moments: Vec<(f64, f64)> = Vec::new();
        if (breaks.len() - 1) * parts <= most {
            for pair in breaks.windows(2) {
                let share = |part: usize| match parts {
                    2 => [0.2113, 0.7887][part],
                    _ => (part as f64 + 0.5) / parts as f64,
                };
                let step = pair[1] - pair[0];
                moments.extend(
                    (0..parts)
                        .map(|part| (pair[0] + step * share(part), step / length / parts as f64)),
                );
            }
        } else {
            // Offsets by the golden ratio keep in step with no period of the data.
            let time = |cell: f64| length * (cell + (cell * 0.618_034).fract()) / most as f64;
            moments.extend((0..most).map(|cell| (time(cell as f64), 1.0 / most as f64)));
        }
        let place = |&(time, weight): &(f64, f64)| {
            let knot = times.partition_point(|&knot| knot <= time).clamp(1, times.len() - 1) - 1;
            (knot, (time - times[knot]) / (times[knot + 1] - times[knot]), weight)
        };
        let places: Vec<(usize, f64, f64)> = moments.iter().map(place).collect();
        let station = |variable: usize| {
            places.iter().map(move |&(knot, share, _)| Station {
                knot: variable * times.len() + knot,
                share,
                origin: f64::NAN,
            })
        };
        let mut stations: Vec<Station> = (0..variables).flat_map(station).collect();
        let mut weights = vec![[0.0; LANES]; stations.len().div_ceil(LANES)];
        let shares = places.iter().cycle().take(stations.len());
        weights
            .as_flattened_mut()
            .iter_mut()
            .zip(shares)
            .for_each(|(to, from)| *to = from.2 as f32);

        // Positions count from a median, so that they keep their digits far from zero.
        let (geometry, mut scratch) = (&problem.geometry, Vec::new());
        let mut seen = vec![Vec::new(); stations.len()];
        for id in problem.sample(15) {
            let point = geometry.point(geometry.site(id), &mut scratch);
            for (seen, station) in seen.iter_mut().zip(&stations) {
                seen.extend(Some(point[station.knot]).filter(|x| !x.is_nan()));
            }
        }
        let fallback = seen.iter().flatten().next().copied().unwrap_or(0.0);
        for (mut seen, station) in seen.into_iter().zip(&mut stations) {
            seen.sort_by(f64::total_cmp);
            station.origin = seen.get(seen.len() / 2).copied().unwrap_or(fallback);
        }
        Self {
            stations,
            weights,
            unit,
            times: moments.iter().map(|moment| moment.0 / length).collect(),
        }
    }

    /// The number of vectors for one series.
    #[inline]
    pub fn vectors(&self) -> usize {
        self.weights.len()
    }

    /// The number of stations, over all variables.
    pub fn count(&self) -> usize {
        self.stations.len()
    }

    /// Those of a series' cuts that the grid can tell apart, each with the station after it.
    pub fn cuts(&self, all: &[f64]) -> Vec<Cut> {
        let cut = |&time: &f64| (self.times.partition_point(|&station| station < time), time);
        let mut inner: Vec<Cut> = all.iter().map(cut).collect();
        inner.retain(|cut| (1..self.times.len()).contains(&cut.0));
        let middles = inner.chunk_by(|a, b| a.0 == b.0).map(|run| run[run.len() / 2]);
        [(0, 0.0)].into_iter().chain(middles).chain([(self.times.len(), 1.0)]).collect()
    }

    /// The positions of some series, one after the other.
    pub fn table<G: Geometry>(&self, geometry: &G, ids: &[Id]) -> Vec<Vector> {
        let (mut table, mut scratch) = (vec![[0.0; LANES]; ids.len() * self.vectors()], Vec::new());
        for (row, &id) in table.chunks_mut(self.vectors()).zip(ids) {
            self.set(geometry, id, &mut scratch, row);
        }
        table
    }

    /// Sets `row` to a series' positions; NaN where it is absent.
    pub fn set<G: Geometry>(
        &self,
        geometry: &G,
        id: Id,
        scratch: &mut Vec<f64>,
        row: &mut [Vector],
    ) {
        let (point, scale) = (geometry.point(geometry.site(id), scratch), 1.0 / self.unit);
        let (own, padding) = row.as_flattened_mut().split_at_mut(self.stations.len());
        for (to, &Station { knot, share, origin }) in own.iter_mut().zip(&self.stations) {
            let position = (point[knot] - origin) + share * (point[knot + 1] - point[knot]);
            *to = (position * scale).clamp(-FARTHEST, FARTHEST) as f32;
        }
        padding.fill(f32::NAN);
    }
}

//! The series that are annealed: all, or of very many a sample and then the hardest to place.

use rayon::prelude::*;

use super::grid::{Grid, LANES, Vector};
use super::soft::{SoftBand, View};
use super::state::{Climate, State};
use crate::{Geometry, Hull, Id, Meter, OUTSIDE, Plan, Problem, Random, Stop};

/// The most stations of the grid, and the most members.
const STATIONS: usize = 256;
const MEMBERS: usize = 6000;
/// The steps of k-means after some clusters have been moved.
const STEPS: usize = 3;

pub struct Subset {
    pub grid: Grid,
    pub ids: Vec<Id>,
    /// Each member's positions, and its number of rows.
    table: Vec<Vector>,
    pub rows: Vec<u32>,
    /// The rows that may be left out, besides those that are not even members.
    pub outliers: usize,
}

impl Subset {
    /// Lengths count in `unit`.
    pub fn new<G: Geometry>(problem: &Problem<G>, unit: f64) -> Self {
        let grid = Grid::new(problem, STATIONS, unit);
        let mut subset =
            Self { grid, ids: Vec::new(), table: Vec::new(), rows: Vec::new(), outliers: 0 };
        subset.fill(problem, problem.sample(MEMBERS).collect());
        let rows: u64 = subset.rows.iter().map(|&rows| u64::from(rows)).sum();
        subset.outliers = (problem.outliers as u64 * rows)
            .div_ceil(problem.geometry.indices().len() as u64) as usize;
        subset
    }

    fn fill<G: Geometry>(&mut self, problem: &Problem<G>, ids: Vec<Id>) {
        self.table = self.grid.table(&problem.geometry, &ids);
        self.rows = ids.iter().map(|&id| problem.rows(id) as u32).collect();
        self.ids = ids;
    }

    pub fn view(&self, beta: f64) -> View<'_> {
        View { rows: &self.table, weights: &self.grid.weights, beta: beta as f32 }
    }

    /// The work of reading one series onto the grid.
    pub fn reading_cost(&self) -> usize {
        100 + 2 * LANES * self.grid.vectors()
    }

    /// Each member's cluster in a plan for k clusters; k for those who are out.
    pub fn labels_in<G: Geometry>(&self, geometry: &G, plan: &Plan<G::Hull>, k: usize) -> Vec<u32> {
        let view = self.view(1e4);
        let band = |hull: &G::Hull| {
            let (rows, mut band) =
                (self.grid.table(geometry, &hull.members()), SoftBand::default());
            let members: Vec<u32> = (0..(rows.len() / self.grid.vectors()) as u32).collect();
            band.rebuild(View { rows: &rows, weights: view.weights, beta: view.beta }, &members);
            band
        };
        let (bands, mut left_out) =
            (plan.hulls.iter().map(band).collect::<Vec<_>>(), plan.left_out.clone());
        left_out.sort_unstable();
        let label = |(id, member): (&Id, u32)| match left_out.binary_search(id) {
            Ok(_) => k as u32,
            Err(_) => least(bands.iter().map(|band| band.growth(view, view.row(member)))).1,
        };
        self.ids.iter().zip(0..).map(label).collect()
    }

    /// Moves some of the k clusters to random members, and lets k-means settle all around them.
    pub fn relocate(
        &self,
        labels: &mut [u32],
        k: usize,
        moved: usize,
        random: &mut Random,
    ) -> usize {
        let (view, width) = (self.view(1.0), self.grid.vectors());
        let (first, mut distances) = (random.below(k), vec![0.0; labels.len()]);
        for step in 0..STEPS {
            let mut sums = vec![[[0.0f32; LANES]; 2]; (k + 1) * width];
            for (member, &label) in (0..).zip(&*labels) {
                for ([sum, count], x) in
                    sums[label as usize * width..].iter_mut().zip(view.row(member))
                {
                    for lane in 0..LANES {
                        sum[lane] += if x[lane].is_nan() { 0.0 } else { x[lane] };
                        count[lane] += if x[lane].is_nan() { 0.0 } else { 1.0 };
                    }
                }
            }
            let mean =
                |[sum, count]: &[Vector; 2]| std::array::from_fn(|lane| sum[lane] / count[lane]);
            let mut centres: Vec<Vector> = sums[..k * width].iter().map(mean).collect();
            for cluster in (first..first + moved).map(|cluster| cluster % k).filter(|_| step == 0) {
                let seed = view.row(random.below(labels.len()) as u32);
                centres[cluster * width..][..width].copy_from_slice(seed);
            }
            for ((label, distance), member) in labels.iter_mut().zip(&mut distances).zip(0..) {
                (*distance, *label) = least(
                    centres.chunks(width).map(|centre| view.distance(centre, view.row(member))),
                );
            }
            let mut order: Vec<usize> = (0..labels.len()).filter(|_| self.outliers > 0).collect();
            order.sort_by(|&a, &b| distances[b].total_cmp(&distances[a]));
            leave_out(
                order.into_iter().map(|member| (member, self.rows[member] as usize)),
                self.outliers,
                |member| labels[member] = k as u32,
            );
        }
        STEPS * labels.len() * (60 + 12 * width + k * (8 + 2 * width))
    }

    /// What every series costs in its cheapest cluster, and that cluster.
    pub fn rate_all<G: Geometry>(
        &self,
        geometry: &G,
        state: &State,
        climate: Climate,
        meter: &mut Meter,
    ) -> Result<Vec<(f32, u32)>, Stop> {
        let watch = meter.watch(self.reading_cost() + climate.look());
        let rate = |(scratch, row): &mut (Vec<f64>, Vec<Vector>), id: usize| {
            if watch.is_overdue(id) {
                return (0.0, 0);
            }
            self.grid.set(geometry, Id::new(id), scratch, row);
            let (cost, cluster) = state.cheapest(row, &climate);
            (cost as f32, cluster)
        };
        let scratch = || (Vec::new(), vec![[0.0; LANES]; self.grid.vectors()]);
        let mut rated: Vec<(f32, u32)> =
            (0..geometry.count()).into_par_iter().map_init(scratch, rate).collect();
        meter.state()?;
        for (id, member) in self.ids.iter().zip(0..) {
            let (cost, cluster) = state.cost(member, &climate);
            rated[id.index()] = (cost as f32, cluster);
        }
        Ok(rated)
    }

    /// Takes in the dearest series that are not plainly outliers, and drops the cheapest members to
    /// make room. Returns a label for every series.
    pub fn renew<G: Geometry>(&mut self, problem: &Problem<G>, rated: &[(f32, u32)]) -> Vec<u32> {
        let dearer =
            |a: &Id, b: &Id| rated[b.index()].0.total_cmp(&rated[a.index()].0).then(a.cmp(b));
        let mut dearest: Vec<Id> = (0..rated.len()).map(Id::new).collect();
        let count = (problem.outliers + MEMBERS / 2).min(rated.len() - 1);
        dearest.select_nth_unstable_by(count, dearer);
        dearest.truncate(count);
        dearest.sort_unstable_by(dearer);
        let mut labels: Vec<u32> = rated.iter().map(|entry| entry.1).collect();
        let mut out = Vec::new();
        leave_out(dearest.iter().map(|&id| (id, problem.rows(id))), problem.outliers, |id| {
            out.push(id)
        });
        out.iter().for_each(|id| labels[id.index()] = OUTSIDE);

        let (aside, doubtful) = out.split_at(out.len().saturating_sub(MEMBERS / 8));
        self.outliers = problem.outliers - aside.iter().map(|&id| problem.rows(id)).sum::<usize>();
        let mut ids: Vec<Id> = self
            .ids
            .iter()
            .chain(&dearest)
            .copied()
            .filter(|id| labels[id.index()] != OUTSIDE)
            .collect();
        ids.sort_unstable_by(dearer);
        ids.dedup();
        ids.truncate(2 * MEMBERS);
        ids.extend(doubtful);
        ids.sort_unstable();
        self.fill(problem, ids);
        labels
    }
}

/// The least number, and its place.
fn least(numbers: impl Iterator<Item = f64>) -> (f64, u32) {
    numbers
        .zip(0..)
        .fold((f64::INFINITY, 0), |least, next| if next.0 < least.0 { next } else { least })
}

/// Visits the first of some series, given with their rows, that can all be left out together.
fn leave_out<T>(
    series: impl Iterator<Item = (T, usize)>,
    mut room: usize,
    mut visit: impl FnMut(T),
) {
    for (one, rows) in series {
        if rows <= room {
            room -= rows;
            visit(one);
        }
    }
}

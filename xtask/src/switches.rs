//! Brute force for series that change cluster.

use kc_geom::{Curve, CurveInstance, CurveSolution, Objective};

use crate::curves::{close, diameter_during};

/// One row's cluster in each part of the window.
type Route = Vec<usize>;

/// The window of a few curves, cut wherever any may switch.
pub struct Parts {
    /// The ends of the parts, from 0 to 1.
    ends: Vec<f64>,
    /// For each part, the share of the diameter of every set of rows, by mask.
    widths: Vec<Vec<f64>>,
    /// For each row, whether it may switch at the start of each part.
    allowed: Vec<Vec<bool>>,
}

fn switches(route: &[usize]) -> usize {
    route.windows(2).filter(|pair| pair[0] != pair[1]).count()
}

impl Parts {
    /// For half a dozen curves at most.
    pub fn new(instance: &CurveInstance, steps: Option<usize>) -> Self {
        let (from, to) = instance.measurements().window();
        let length = to - from;
        let cuts = |curve: Curve| {
            let variables = 0..instance.measurements().variable_count();
            let own: Vec<f64> =
                variables.flat_map(|v| curve.raw_points(v)).map(|point| point.0).collect();
            let step = |count| (1..count).map(move |at| length * at as f64 / count as f64);
            let mut all = steps.map_or(own.clone(), |count| step(count).collect());
            all.retain(|&at| own.iter().any(|&t| t < at) && own.iter().any(|&t| t > at));
            all
        };
        let cuts: Vec<Vec<f64>> = instance.rows().map(cuts).collect();
        let mut ends = [cuts.concat(), vec![0.0, length]].concat();
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        let width = |pair: &[f64], mask: usize| {
            let members = instance.rows().zip(0..).filter(|(_, row)| mask >> row & 1 == 1);
            let members: Vec<Curve> = members.map(|entry| entry.0).collect();
            diameter_during(instance, &members, [pair[0], pair[1]])
        };
        let all = |pair| (0..1 << cuts.len()).map(|mask| width(pair, mask)).collect();
        Self {
            widths: ends.windows(2).map(all).collect(),
            allowed: cuts
                .iter()
                .map(|own| ends.iter().map(|t| own.contains(t)).collect())
                .collect(),
            ends: ends.iter().map(|time| time / length).collect(),
        }
    }

    fn value(&self, routes: &[(usize, Route)], objective: Objective, k: usize) -> f64 {
        let width = |cluster: usize, part: usize| {
            let members = routes.iter().filter(|entry| entry.1[part] == cluster);
            self.widths[part][members.fold(0, |mask, entry| mask | 1 << entry.0)]
        };
        let parts = 0..self.widths.len();
        objective.value((0..k).map(|cluster| parts.clone().map(|part| width(cluster, part)).sum()))
    }

    fn routes(&self, row: usize, k: usize, most: usize) -> Vec<Route> {
        let mut routes: Vec<Route> = (0..k).map(|cluster| vec![cluster]).collect();
        for part in 1..self.widths.len() {
            let longer = |route: &Route| {
                let may_join = |&next: &usize| self.allowed[row][part] || next == route[part - 1];
                (0..k)
                    .filter(may_join)
                    .map(|next| [&route[..], &[next]].concat())
                    .collect::<Vec<_>>()
            };
            routes =
                routes.iter().flat_map(longer).filter(|route| switches(route) <= most).collect();
        }
        routes
    }

    /// Whether some rows can be added to `placed` with a value below `limit`.
    fn fits(
        &self,
        rows: &[usize],
        placed: &mut Vec<(usize, Route)>,
        (outliers, left): (usize, usize),
        question: &CurveSolution,
        limit: f64,
    ) -> bool {
        if self.value(placed, question.objective(), question.k()) >= limit {
            return false;
        }
        let Some((&row, rest)) = rows.split_first() else { return true };
        outliers > 0 && self.fits(rest, placed, (outliers - 1, left), question, limit)
            || self.routes(row, question.k(), left).into_iter().any(|route| {
                let left = left - switches(&route);
                placed.push((row, route));
                let fits = self.fits(rest, placed, (outliers, left), question, limit);
                placed.pop();
                fits
            })
    }

    /// Checks a solution's moves, value, bound and witness, and that no switch could be undone.
    pub fn assert_honest(&self, solution: &CurveSolution) {
        let (objective, k, value) = (solution.objective(), solution.k(), solution.value());
        let allowed = (solution.allowed_outliers(), solution.allowed_switches());
        assert!(solution.clustering().outliers().count() <= allowed.0);
        assert!(solution.moves().len() <= allowed.1);
        let members = solution.labels().iter().enumerate().filter(|entry| !entry.1.is_outlier());
        let mut routes: Vec<(usize, Route)> =
            members.map(|(row, label)| (row, vec![label.index(); self.widths.len()])).collect();
        for change in solution.moves() {
            let is_cut = |(end, may): (&f64, &bool)| *may && (end - change.time()).abs() < 1e-12;
            let part = self.ends.iter().zip(&self.allowed[change.series()]).position(is_cut);
            let route = routes.iter_mut().find(|entry| entry.0 == change.series());
            let rest =
                &mut route.expect("an outlier moves").1[part.expect("the time is not allowed")..];
            assert_eq!(rest[0], change.from().index());
            rest.fill(change.to().index());
        }
        assert!(
            close(value, self.value(&routes, objective, k)),
            "the value is not that of the moves"
        );

        let limit = solution.lower_bound() * (1.0 - 1e-12) - 1e-13;
        let is_beaten = self.fits(solution.witness(), &mut Vec::new(), allowed, solution, limit);
        assert!(!is_beaten, "the witness does not prove the bound");
        assert_eq!(solution.is_optimal(), solution.stop().is_none());

        for (place, (row, route)) in routes.iter().enumerate() {
            for cut in (1..route.len()).filter(|&cut| route[cut - 1] != route[cut]) {
                let mut undone = routes.clone();
                let stay = undone[place].1[cut..].iter_mut().take_while(|own| **own == route[cut]);
                stay.for_each(|own| *own = route[cut - 1]);
                let other = self.value(&undone, objective, k);
                assert!(other > value * (1.0 + 1e-14), "row {row} need not switch");
            }
        }
    }
}

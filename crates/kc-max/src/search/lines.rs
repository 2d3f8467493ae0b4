//! The first clusterings and the bounds that hold only for straight lines without outliers.

use kc_geom::engine::search::{Bounder, MANY};
use kc_geom::engine::{Best, Lines, Meter, Problem, ROUNDING, Stop, is_one_dimensional, spans_of};
use kc_geom::{Objective, Span};

use super::{Bracket, Domain, area, bracket_by_distance, start_by_means};
use crate::greedy::{self, RATIO, partition};
use crate::{k_center, line};

/// The work after which a proof looks unlikely enough to spend passes on the area bound.
const AREA_AFTER: u64 = 600_000_000;

impl Domain for Lines<'_> {
    const BUDGET: u64 = 1_500_000_000;

    /// The better of the paper's two approximations, with the better bound.
    fn start(problem: &Problem<Self>, k: usize, epsilon: f64, meter: &mut Meter) -> Best {
        if problem.outliers > 0 {
            return start_by_means(problem, k, meter);
        }
        let (lines, mut best) = (problem.geometry.all(), Best::new(Objective::Max, k));
        let answer = if is_one_dimensional(lines) {
            line::solve(lines, k)
        } else {
            let centres = k_center::solve(lines, k, meter);
            best.offer(spans_of(lines, &centres.labels), meter);
            greedy::solve(lines, k, epsilon, centres, meter)
        };
        best.offer(spans_of(lines, &answer.labels), meter);
        best.raise(answer.bound, || answer.witness, meter);
        problem.geometry.tree();
        best
    }

    /// Brackets the count with greedy partitions, and by area.
    fn bracket(problem: &Problem<Self>, limit: f64, meter: &mut Meter) -> Bracket<Span> {
        if problem.outliers > 0 {
            return bracket_by_distance(problem, limit, meter);
        }
        let lines = problem.geometry.all();
        let mut labels = vec![0; lines.len()];
        let witness = partition(lines, limit * (1.0 + ROUNDING), &mut labels, |_| false);
        let fitting = |labels: &[u32]| {
            Some(spans_of(lines, labels))
                .filter(|spans| spans.iter().all(|span| span.diameter() <= limit))
        };
        let mut spans = fitting(&vec![0; lines.len()]).or_else(|| fitting(&labels));
        if spans.is_none() && is_one_dimensional(lines) {
            spans = fitting(&line::labels(lines, limit * (1.0 - ROUNDING)));
        }
        // The last ratio is sure to fit, but for rounding.
        for ratio in [1.5, 2.0, RATIO * 1.001] {
            if spans.is_none() {
                partition(lines, limit / ratio, &mut labels, |_| false);
                spans = fitting(&labels);
            }
        }
        let mut bracket = Bracket { plan: None, necessary: witness.len(), witness };
        if spans.as_ref().is_none_or(|spans| bracket.necessary < spans.len()) {
            let (necessary, witness) = area::necessary(lines, limit, meter);
            if necessary > bracket.necessary {
                (bracket.necessary, bracket.witness) = (necessary, witness);
            }
        }
        Bracket { plan: spans.map(Into::into), ..bracket }
    }

    fn bounder(problem: &Problem<Self>, _: Option<f64>) -> impl Bounder<Self> {
        Bounds { problem, needs_area: problem.outliers == 0 }
    }
}

struct Bounds<'a, 'b> {
    problem: &'a Problem<Lines<'b>>,
    needs_area: bool,
}

impl<'b> Bounder<Lines<'b>> for Bounds<'_, 'b> {
    fn consider(&mut self, best: &mut Best, spent: u64, meter: &mut Meter) -> Result<(), Stop> {
        if self.needs_area && (best.k > MANY || spent > AREA_AFTER.min(meter.left())) {
            self.needs_area = false;
            area::raise_bound(self.problem.geometry.all(), best, meter);
        }
        Ok(())
    }
}

//! The classical one-dimensional problem: cut the k − 1 widest gaps.

use kc_geom::{Error, Solution};
use kc_search::{Id, Lines, Problem, ROUNDING};

/// The optimum, for k from 2 up to but not including the number of distinct trajectories.
pub(crate) fn solve(problem: &Problem<Lines>, k: usize) -> Result<Solution, Error> {
    let lines = problem.geometry.all();
    let gap_before = |id: usize| lines[id - 1].distance(lines[id]);
    let mut gaps: Vec<(f64, usize)> = (1..lines.len()).map(|id| (gap_before(id), id)).collect();
    let narrowest_cut =
        gaps.select_nth_unstable_by(k - 2, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1))).1.0;
    let mut starts: Vec<usize> =
        gaps[..k - 1].iter().map(|gap| gap.1).chain([0, lines.len()]).collect();
    starts.sort_unstable();

    let (mut labels, mut witness, mut value) = (Vec::with_capacity(lines.len()), Vec::new(), 0.0);
    for (label, run) in (0..).zip(starts.windows(2)) {
        let (first, last) = (run[0], run[1] - 1);
        labels.resize(last + 1, label);
        value += lines[first].distance(lines[last]);
        // Enough members that no gap between them is wider than a cut one.
        let mut kept = first;
        for id in first..=last {
            if id == first || id == last || lines[kept].distance(lines[id + 1]) > narrowest_cut {
                witness.push(Id::new(id));
                kept = id;
            }
        }
    }
    problem.solution(k, &labels, value * (1.0 - ROUNDING), &witness.into())
}

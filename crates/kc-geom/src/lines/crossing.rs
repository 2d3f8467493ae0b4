//! Measurements at crossings, made after the exact predicates have fixed the topology.

use crate::Trajectory;
use crate::predicates::{determinant, orientation};

/// The time at which two crossing trajectories meet.
#[inline]
pub fn meeting_time(a: Trajectory, b: Trajectory) -> f64 {
    a.meets(b)
}

/// The distance from the crossing of `a` and `b` to `c`; nonzero unless all three meet.
#[inline]
pub fn gap_at_crossing(a: Trajectory, b: Trajectory, c: Trajectory) -> f64 {
    // The determinant is most accurate about the corner opposite the longest edge.
    let length = |p: Trajectory, q: Trajectory| p.minus(q).abs().sum();
    let (ab, bc, ca) = (length(a, b), length(b, c), length(c, a));
    let area = if ab >= bc.max(ca) {
        determinant(a, b, c)
    } else if bc >= ca {
        determinant(b, c, a)
    } else {
        determinant(c, a, b)
    };
    area.abs() / ab
}

/// Whether every set of these sorted trajectories has the diameter of its first and last.
///
/// That is so when no two cross, and when all meet in one point.
pub fn is_one_dimensional(lines: &[Trajectory]) -> bool {
    lines.is_sorted_by(|a, b| a.x1() <= b.x1())
        || lines.windows(3).all(|run| orientation(run[0], run[1], run[2]).is_eq())
}

//! Exact tests. Every hull, envelope and hole is decided by these, and measured afterwards.
//!
//! They are exact for the positions that [`Instance::accepts`](crate::Instance::accepts).

use std::cmp::Ordering;

use crate::Trajectory;

/// Twice the signed area of a triangle in the dual plane. Its sign is exact.
#[inline]
pub(crate) fn determinant(a: Trajectory, b: Trajectory, c: Trajectory) -> f64 {
    let dual = |p: Trajectory| robust::Coord { x: p.x0(), y: p.x1() };
    robust::orient2d(dual(a), dual(b), dual(c))
}

/// The turn that three dual points make: `Greater` if anticlockwise, `Equal` if collinear.
///
/// Collinear dual points are trajectories that are all parallel, or all meet in one point.
#[inline]
pub fn orientation(a: Trajectory, b: Trajectory, c: Trajectory) -> Ordering {
    // Not `total_cmp`: the determinant of collinear points may be -0.0.
    determinant(a, b, c).partial_cmp(&0.0).unwrap_or(Ordering::Less)
}

/// Whether two trajectories swap places strictly between times 0 and 1.
#[inline]
pub fn cross(a: Trajectory, b: Trajectory) -> bool {
    (a.x0() < b.x0() && a.x1() > b.x1()) || (a.x0() > b.x0() && a.x1() < b.x1())
}

/// Where `c` is when `a` and `b` cross: `Less` if to their left, `Equal` if it meets them there.
///
/// `a` and `b` must [`cross`].
#[inline]
pub fn side_of_crossing(a: Trajectory, b: Trajectory, c: Trajectory) -> Ordering {
    if a.x0() < b.x0() { orientation(a, b, c) } else { orientation(b, a, c) }
}

/// The order in which `b` and `c` cross `a`: `Less` if `b` does so first.
///
/// Both must [`cross`] `a`.
#[inline]
pub fn crossing_order(a: Trajectory, b: Trajectory, c: Trajectory) -> Ordering {
    // If c is still on its starting side when b crosses, then b came first.
    let side = side_of_crossing(a, b, c);
    if c.x0() < a.x0() { side } else { side.reverse() }
}

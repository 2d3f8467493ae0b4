use std::cmp::Ordering;

use nalgebra::{Point2, Vector2};

/// A point that moves at constant speed from `x0` at time 0 to `x1` at time 1.
///
/// The pair `(x0, x1)` is also read as a point of the *dual plane*. Positions are validated when
/// an [`Instance`](crate::Instance) is built; measures of invalid ones are unspecified.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(from = "(f64, f64)", into = "(f64, f64)")
)]
pub struct Trajectory(Point2<f64>);

impl Trajectory {
    /// The trajectory from `x0` at time 0 to `x1` at time 1.
    #[inline]
    pub fn from_ends(x0: f64, x1: f64) -> Self {
        // Adding zero turns -0.0 into 0.0, so that equal trajectories sort together.
        Self(Point2::new(x0 + 0.0, x1 + 0.0))
    }

    /// The trajectory that starts at `x0` and moves by `velocity` in one unit of time.
    #[inline]
    pub fn from_velocity(x0: f64, velocity: f64) -> Self {
        Self::from_ends(x0, x0 + velocity)
    }

    /// The position at time 0.
    #[inline]
    pub fn x0(self) -> f64 {
        self.0.x
    }

    /// The position at time 1.
    #[inline]
    pub fn x1(self) -> f64 {
        self.0.y
    }

    /// The distance moved between times 0 and 1, negative to the left.
    #[inline]
    pub fn velocity(self) -> f64 {
        self.x1() - self.x0()
    }

    /// The position at `time`.
    #[inline]
    pub fn at(self, time: f64) -> f64 {
        if time == 1.0 { self.x1() } else { self.x0() + time * self.velocity() }
    }

    /// The area between two trajectories: the diameter of the pair, and a norm on the dual plane.
    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        let gap = self.minus(other);
        let total = gap.x.abs() + gap.y.abs();
        // Both sides are cheap and free of effects, so loops over this vectorise.
        if gap.x * gap.y < 0.0 {
            0.5 * (gap.x * gap.x + gap.y * gap.y) / total
        } else {
            0.5 * total
        }
    }

    /// Orders trajectories by start and then by end. The least is the paper's *leftmost*.
    #[inline]
    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.x0().total_cmp(&other.x0()).then_with(|| self.x1().total_cmp(&other.x1()))
    }

    /// The time at which two trajectories meet, rounded. They must cross.
    #[inline]
    pub(crate) fn meets(self, other: Self) -> f64 {
        let gap = self.minus(other);
        gap.x / (gap.x - gap.y)
    }

    /// How far this is to the right of `other` at `time`; accurate far from zero.
    #[inline]
    pub(crate) fn lead(self, other: Self, time: f64) -> f64 {
        let gap = self.minus(other);
        gap.x * (1.0 - time) + gap.y * time
    }

    #[inline]
    pub(crate) fn minus(self, other: Self) -> Vector2<f64> {
        self.0 - other.0
    }

    #[inline]
    pub(crate) fn mirrored(self) -> Self {
        Self::from_ends(-self.x0(), -self.x1())
    }
}

impl From<(f64, f64)> for Trajectory {
    /// Reads the pair as `(x0, x1)`.
    fn from((x0, x1): (f64, f64)) -> Self {
        Self::from_ends(x0, x1)
    }
}

impl From<Trajectory> for (f64, f64) {
    fn from(trajectory: Trajectory) -> Self {
        (trajectory.x0(), trajectory.x1())
    }
}

/// A position at a time: a point of the strip in which trajectories are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Point {
    time: f64,
    position: f64,
}

impl Point {
    /// The point at `position` at `time`.
    pub fn new(time: f64, position: f64) -> Self {
        Self { time, position }
    }

    /// The time, from 0 to 1.
    pub fn time(self) -> f64 {
        self.time
    }

    /// The position on the line.
    pub fn position(self) -> f64 {
        self.position
    }
}

use crate::{Id, Trajectory};

/// A trajectory with its id. An instance's ids increase in the trajectories' sorted order.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub struct Site {
    pub line: Trajectory,
    pub id: Id,
}

impl Site {
    #[inline]
    pub fn of(lines: &[Trajectory], id: Id) -> Self {
        Self { line: lines[id.index()], id }
    }

    #[inline]
    pub(crate) fn mirrored(self) -> Self {
        Self { line: self.line.mirrored(), id: self.id }
    }
}

/// Every trajectory with its id.
pub fn sites(lines: &[Trajectory]) -> impl DoubleEndedIterator<Item = Site> + Clone + '_ {
    lines.iter().enumerate().map(|(id, &line)| Site { line, id: Id::new(id) })
}

/// A box in the dual plane: the trajectories that start and end between `low` and `high`.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Bounds {
    pub low: Trajectory,
    pub high: Trajectory,
}

impl Bounds {
    #[inline]
    pub fn of(line: Trajectory) -> Self {
        Self { low: line, high: line }
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        let (a, b) = (self, other);
        Self {
            low: Trajectory::from_ends(a.low.x0().min(b.low.x0()), a.low.x1().min(b.low.x1())),
            high: Trajectory::from_ends(a.high.x0().max(b.high.x0()), a.high.x1().max(b.high.x1())),
        }
    }

    #[inline]
    pub fn holds(&self, other: &Self) -> bool {
        (self.low.x0() <= other.low.x0())
            & (self.low.x1() <= other.low.x1())
            & (other.high.x0() <= self.high.x0())
            & (other.high.x1() <= self.high.x1())
    }

    /// The diameter of the whole box. A set that touches all four sides has at least half of it.
    #[inline]
    pub fn size(&self) -> f64 {
        0.5 * self.high.minus(self.low).sum()
    }

    /// A lower bound on the distance between a trajectory of each box; 0 if the boxes touch.
    #[inline]
    pub fn separation(&self, other: &Self) -> f64 {
        let (ahead, behind) = (other.low.minus(self.high), self.low.minus(other.high));
        // The least distance for a gap of 1 at one end is √2 - 1.
        0.414 * ahead.x.max(behind.x).max(ahead.y.max(behind.y)).max(0.0)
    }
}

use super::envelope::Envelope;
use super::{Bounds, Site};
use crate::{Id, Point, Trajectory};

/// The region between the leftmost and the rightmost of a set of trajectories.
///
/// ```
/// use kc_geom::{Span, Trajectory};
///
/// let span = Span::new(&[Trajectory::from_ends(0.0, 2.0), Trajectory::from_ends(2.0, 0.0)]);
/// assert_eq!(span.diameter(), 1.0);
/// assert_eq!(span.area(), 1.0);
/// assert!(span.contains(Trajectory::from_ends(1.0, 1.0)));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Span {
    /// Holds mirror images.
    left: Envelope,
    right: Envelope,
    diameter: f64,
}

impl Span {
    /// The span of any trajectories, in O(n log n) time. That of none is empty.
    pub fn new(trajectories: &[Trajectory]) -> Self {
        Self::of_sites(trajectories.iter().map(|&line| Site { line, id: Id::default() }))
    }

    /// The diameter: half the perimeter of the dual convex hull, in the norm of
    /// [`Trajectory::distance`]. It needs only differences, so it is accurate far from zero.
    #[inline]
    pub fn diameter(&self) -> f64 {
        self.diameter
    }

    /// The area of [`Span::polygon`], by trapezoids: a second route to the diameter.
    pub fn area(&self) -> f64 {
        let pieces = self.left.pieces.iter().chain(&self.right.pieces);
        let mut times: Vec<f64> = pieces.map(|piece| piece.from).chain([1.0]).collect();
        times.sort_by(f64::total_cmp);
        let trapezoid = |pair: &[f64]| {
            let middle = 0.5 * (pair[0] + pair[1]);
            let left = self.left.line_at(middle).mirrored();
            (pair[1] - pair[0]) * self.right.line_at(middle).lead(left, middle)
        };
        times.windows(2).map(trapezoid).fold(0.0, |sum, area| sum + area)
    }

    /// The trajectories that form the left side, in time order.
    pub fn left_envelope(&self) -> impl ExactSizeIterator<Item = Trajectory> + '_ {
        self.left.pieces.iter().map(|piece| piece.site.line.mirrored())
    }

    /// The trajectories that form the right side, in time order.
    pub fn right_envelope(&self) -> impl ExactSizeIterator<Item = Trajectory> + '_ {
        self.right.pieces.iter().map(|piece| piece.site.line)
    }

    /// The corners: along the left side from time 0 to 1, then back along the right.
    pub fn polygon(&self) -> Vec<Point> {
        let side = |envelope: &Envelope, sign: f64| -> Vec<Point> {
            let starts = envelope.pieces.iter().map(|piece| (piece.from, piece.site.line));
            let end = envelope.pieces.last().map(|piece| (1.0, piece.site.line));
            let corner =
                |(time, line): (f64, Trajectory)| Point::new(time, sign * line.at(time) + 0.0);
            starts.chain(end).map(corner).collect()
        };
        side(&self.left, -1.0).into_iter().chain(side(&self.right, 1.0).into_iter().rev()).collect()
    }

    /// The leftmost and rightmost positions at `time`, unless the span is empty.
    pub fn extent_at(&self, time: f64) -> Option<(f64, f64)> {
        (!self.is_empty()).then(|| {
            (self.left.line_at(time).mirrored().at(time), self.right.line_at(time).at(time))
        })
    }

    /// Whether this is the span of no trajectories.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.right.pieces.is_empty()
    }

    /// Whether `trajectory` stays within the span at all times. Exact.
    #[inline]
    pub fn contains(&self, trajectory: Trajectory) -> bool {
        self.right.escape(trajectory).is_none() && self.left.escape(trajectory.mirrored()).is_none()
    }

    /// How much the diameter would grow if `trajectory` joined.
    #[inline]
    pub fn growth(&self, trajectory: Trajectory) -> f64 {
        if self.is_empty() {
            return 0.0;
        }
        self.right.excess(trajectory) + self.left.excess(trajectory.mirrored())
    }
}

/// For the solver crates, which track members by id. Not part of the stable API.
#[doc(hidden)]
impl Span {
    pub fn of_sites(sites: impl IntoIterator<Item = Site>) -> Self {
        let mut sites: Vec<Site> = sites.into_iter().collect();
        sites.sort_by(|a, b| a.line.total_cmp(&b.line));
        Self::of_sorted(sites.into_iter())
    }

    pub fn of_sorted(sites: impl DoubleEndedIterator<Item = Site> + Clone) -> Self {
        let mut span = Self::default();
        span.set_sorted(sites);
        span
    }

    /// Becomes the span of sites that are sorted by trajectory, in linear time.
    #[inline]
    pub fn set_sorted(&mut self, sites: impl DoubleEndedIterator<Item = Site> + Clone) {
        self.left.pieces.clear();
        self.right.pieces.clear();
        sites.clone().for_each(|site| self.push_forwards(site));
        sites.rev().for_each(|site| self.push_backwards(site));
        self.measure();
    }

    /// Becomes a copy of `other` without allocating.
    #[inline]
    pub fn copy(&mut self, other: &Self) {
        self.left.pieces.clone_from(&other.left.pieces);
        self.right.pieces.clone_from(&other.right.pieces);
        self.diameter = other.diameter;
    }

    pub fn insert(&mut self, site: Site) {
        if self.right.insert(site) | self.left.insert(site.mirrored()) {
            self.measure();
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::of_sites(self.sides().chain(other.sides()))
    }

    /// The members on the left side and then those on the right; a member may be on both.
    #[inline]
    pub fn sides(&self) -> impl Iterator<Item = Site> + '_ {
        let left = self.left.pieces.iter().map(|piece| piece.site.mirrored());
        left.chain(self.right.pieces.iter().map(|piece| piece.site))
    }

    /// Each member of a side, the times from and until which it is one, and -1 or 1 for the side.
    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = (Trajectory, f64, f64, f64)> + '_ {
        let left = (0..self.left.pieces.len()).map(|i| {
            (self.left.line(i).mirrored(), self.left.time(i), self.left.time(i + 1), -1.0)
        });
        left.chain(
            (0..self.right.pieces.len())
                .map(|i| (self.right.line(i), self.right.time(i), self.right.time(i + 1), 1.0)),
        )
    }

    /// The number of items in `sides`.
    #[inline]
    pub fn side_count(&self) -> usize {
        self.left.pieces.len() + self.right.pieces.len()
    }

    /// The members that shape the span, each once, sorted.
    pub fn vertices(&self) -> Vec<Site> {
        let mut sites: Vec<Site> = self.sides().collect();
        sites.sort_by(|a, b| a.line.total_cmp(&b.line));
        sites.dedup_by_key(|site| site.line);
        sites
    }

    /// The ranges of the members' two ends. The span must not be empty.
    #[inline]
    pub fn bounds(&self) -> Bounds {
        let corner = |envelope: &Envelope| {
            let last = envelope.line(envelope.pieces.len() - 1);
            Trajectory::from_ends(envelope.line(0).x0(), last.x1())
        };
        Bounds { low: corner(&self.left).mirrored(), high: corner(&self.right) }
    }

    /// Whether the span contains every trajectory within `bounds`. Exact.
    #[inline]
    pub fn contains_all(&self, bounds: &Bounds) -> bool {
        self.right.escape(bounds.high).is_none()
            && self.left.escape(bounds.low.mirrored()).is_none()
    }

    /// A lower bound on the growth for any trajectory within `bounds`.
    #[inline]
    pub fn least_growth(&self, bounds: &Bounds) -> f64 {
        self.right.excess(bounds.low) + self.left.excess(bounds.high.mirrored())
    }
}

impl Span {
    /// Builds the left side from sites in increasing order.
    #[inline]
    pub(crate) fn push_forwards(&mut self, site: Site) {
        self.left.push(site.mirrored());
    }

    /// Builds the right side from sites in decreasing order.
    #[inline]
    pub(crate) fn push_backwards(&mut self, site: Site) {
        self.right.push(site);
    }

    #[inline]
    pub(crate) fn measure(&mut self) {
        // The two sags take at most half of the trapezoid, so little is lost to cancellation.
        let sag = self.left.measure() + self.right.measure();
        self.diameter = if self.is_empty() { 0.0 } else { self.bounds().size() - sag };
    }
}

use crate::{Cluster, ClusterId, Clustering, Measured, Move, Objective, Point, Stop};

/// A solution is optimal when its value is within this relative distance of its lower bound.
///
/// Searches aim at a tenth of it, and rounding errors are far smaller again, so rounding can
/// neither fake a proof nor keep a search from ending.
pub const TOLERANCE: f64 = 1e-9;

/// A clustering, a lower bound on every clustering, and the evidence for that bound.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Solution<C = Cluster> {
    objective: Objective,
    k: usize,
    clustering: Clustering<C>,
    lower_bound: f64,
    witness: Vec<usize>,
    splits: Option<Vec<Split>>,
    #[cfg_attr(feature = "serde", serde(default))]
    outliers: usize,
    #[cfg_attr(feature = "serde", serde(default))]
    certificate: Option<Certificate>,
    #[cfg_attr(feature = "serde", serde(default))]
    stop: Option<Stop>,
    #[cfg_attr(feature = "serde", serde(default))]
    switches: usize,
}

/// How to confirm a lower bound without solving its whole witness again.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Certificate {
    /// Disjoint groups of rows, one more than there may be outliers, so that one stays whole. The
    /// optimum of each, without outliers, is at least the bound.
    Groups(Vec<Vec<usize>>),
    /// A weight for each row of the witness. Part the witness where its members are at least the
    /// bound apart, and divide each part's weight by that of the heaviest cluster narrower than the
    /// bound. Rounded up, these quotients add up to more than k.
    Weights(Vec<u32>),
    /// Disjoint groups of rows, each with a number of outliers with which its optimum is still at
    /// least the bound. So each needs one more, and together they need more than there may be.
    Hands(Vec<(Vec<usize>, usize)>),
}

impl<C: Measured> Solution<C> {
    /// What was minimised.
    pub fn objective(&self) -> Objective {
        self.objective
    }

    /// The number of clusters that was allowed.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The clustering found.
    pub fn clustering(&self) -> &Clustering<C> {
        &self.clustering
    }

    /// Each row's cluster, in input order.
    pub fn labels(&self) -> &[ClusterId] {
        self.clustering.labels()
    }

    /// The objective's value, computed from the clusters.
    pub fn value(&self) -> f64 {
        self.clustering.value(self.objective)
    }

    /// No clustering with at most k clusters costs less. It is 0 when nothing is known.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }

    /// Whether the value is within [`TOLERANCE`] of the lower bound.
    pub fn is_optimal(&self) -> bool {
        self.value() <= self.lower_bound * (1.0 + TOLERANCE)
    }

    /// Rows, in increasing order, whose own optimum is at least the lower bound.
    pub fn witness(&self) -> &[usize] {
        &self.witness
    }

    /// Evidence for the bound that is quicker to confirm than the witness alone, if there is any.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }

    /// The number of outliers that was allowed. The value, bound and witness are all for it.
    pub fn allowed_outliers(&self) -> usize {
        self.outliers
    }

    /// The number of switches that was allowed, likewise. In a [`Certificate`], each counts as one
    /// more outlier, since the series that move could be left out.
    pub fn allowed_switches(&self) -> usize {
        self.switches
    }

    /// The changes of cluster, by row and then by time.
    pub fn moves(&self) -> &[Move] {
        self.clustering.moves()
    }

    /// Why the search ended, if the solution is not proven optimal.
    pub fn stop(&self) -> Option<Stop> {
        (!self.is_optimal()).then(|| self.stop.unwrap_or(Stop::Method))
    }

    /// A good sequence that defines the clustering, if the method gives one and one exists.
    pub fn splits(&self) -> Option<&[Split]> {
        self.splits.as_deref()
    }
}

/// For the solver crates. Not part of the stable API.
#[doc(hidden)]
impl<C: Measured> Solution<C> {
    /// A solution with no bound.
    pub fn new(objective: Objective, k: usize, outliers: usize, clustering: Clustering<C>) -> Self {
        let (witness, splits, certificate, stop) = Default::default();
        Self {
            objective,
            k,
            clustering,
            lower_bound: 0.0,
            witness,
            splits,
            outliers,
            certificate,
            stop,
            switches: 0,
        }
    }

    pub fn with_bound(
        self,
        bound: f64,
        witness: Vec<usize>,
        certificate: Option<Certificate>,
    ) -> Self {
        Self { lower_bound: bound.min(self.value()), witness, certificate, ..self }
    }

    pub fn with_stop(self, stop: Option<Stop>) -> Self {
        Self { stop, ..self }
    }

    /// The same question and bound, with another answer.
    pub fn with_clustering<D: Measured>(self, clustering: Clustering<D>) -> Solution<D> {
        Solution::new(self.objective, self.k, self.outliers, clustering)
            .with_bound(self.lower_bound, self.witness, self.certificate)
            .with_stop(self.stop)
            .with_switches(self.switches)
    }

    pub fn with_switches(self, switches: usize) -> Self {
        Self { switches, ..self }
    }

    pub fn with_splits(self, splits: Option<Vec<Split>>) -> Self {
        Self { splits, ..self }
    }
}

/// One step of a good sequence: a group of trajectories is cut at a point of a hole.
///
/// A group goes by the least number of the final clusters in it, so all rows start in group 0.
/// The members of [`Split::cluster`] that pass left of the point become group [`Split::left`], and
/// the others become group [`Split::right`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Split {
    left: ClusterId,
    right: ClusterId,
    point: Point,
}

impl Split {
    #[doc(hidden)]
    pub fn new(left: usize, right: usize, point: Point) -> Self {
        Self { left: ClusterId(left as u32), right: ClusterId(right as u32), point }
    }

    /// The group that is cut.
    pub fn cluster(&self) -> ClusterId {
        self.left.min(self.right)
    }

    /// The time of the cut, between 0 and 1.
    pub fn time(&self) -> f64 {
        self.point.time()
    }

    /// The position of the cut.
    pub fn position(&self) -> f64 {
        self.point.position()
    }

    /// The group formed on the left.
    pub fn left(&self) -> ClusterId {
        self.left
    }

    /// The group formed on the right.
    pub fn right(&self) -> ClusterId {
        self.right
    }
}

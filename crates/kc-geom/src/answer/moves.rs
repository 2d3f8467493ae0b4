use crate::ClusterId;

/// Lines may change cluster at the ends of this many equal parts of the window, by default.
pub const STEPS: usize = 20;

/// One series' change from one cluster to another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Move {
    series: usize,
    time: f64,
    from: ClusterId,
    to: ClusterId,
}

impl Move {
    /// The change of the row `series` at `time`, which runs from 0 to 1.
    pub fn new(series: usize, time: f64, from: ClusterId, to: ClusterId) -> Self {
        Self { series, time, from, to }
    }

    /// The row that changes.
    pub fn series(&self) -> usize {
        self.series
    }

    /// When it changes, from 0 to 1.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The cluster that it leaves.
    pub fn from(&self) -> ClusterId {
        self.from
    }

    /// The cluster that it joins.
    pub fn to(&self) -> ClusterId {
        self.to
    }

    /// The row, the cluster and the times of each stay before, between and after some moves, which
    /// are sorted by row and time.
    pub fn stays(moves: &[Self]) -> impl Iterator<Item = (usize, ClusterId, [f64; 2])> + '_ {
        moves.chunk_by(|a, b| a.series == b.series).flat_map(|own| {
            let later = own.iter().enumerate().map(|(place, next)| {
                (next.series, next.to, [next.time, own.get(place + 1).map_or(1.0, Self::time)])
            });
            [(own[0].series, own[0].from, [0.0, own[0].time])].into_iter().chain(later)
        })
    }
}

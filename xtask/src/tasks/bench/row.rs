//! What is measured on one instance of straight lines.

use super::peers::Score;
use crate::tasks::program::{Answer, Run};

pub const FAMILIES: [&str; 3] = ["uniform", "gauss", "groups"];
/// Each of our methods, as a head and as arguments.
pub const OURS: [(&str, &str); 4] = [
    ("`greedy`", "max --method greedy"),
    ("`k-center`", "max --method k-center"),
    ("`kc max`", "max"),
    ("`kc sum`", "sum"),
];
pub const PEERS: [&str; 4] = ["kmeans-1", "kmeans-10", "complete", "single"];
/// Linkage holds all pair distances: 400 MB here, and a hundred times that at the next size.
pub const MOST_FOR_LINKAGE: usize = 10_000;

/// All measurements on one instance, in the order of `OURS` and `PEERS`.
pub struct Row {
    pub family: &'static str,
    pub n: usize,
    pub k: usize,
    pub ours: Vec<(Run, Answer)>,
    pub peers: Vec<(Run, Score)>,
}

impl Row {
    /// The least value among the peers, and which reached it.
    pub fn best_peer(&self, value: fn(Score) -> f64) -> (f64, &'static str) {
        let values = self.peers.iter().map(|peer| value(peer.1)).zip(PEERS);
        values.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::NAN, "none"))
    }
}

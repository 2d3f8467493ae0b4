//! Searches over holes that the solver crates share. They are not part of the stable API.

mod chains;
mod cuts;
mod refinements;

pub use chains::Chains;
pub use cuts::{Cut, Cuts, most_uncovered};
pub use refinements::{Outlook, best_refinement};

use kc_geom::Span;
use kc_geom::Trajectory;
use kc_search::{Id, Site};

/// Measures subsets of sorted trajectories without allocating.
#[derive(Default)]
struct Ruler {
    sites: Vec<Site>,
    span: Span,
}

impl Ruler {
    fn diameter(&mut self, lines: &[Trajectory], members: impl Iterator<Item = usize>) -> f64 {
        self.sites.clear();
        self.sites.extend(members.map(|id| Site::of(lines, Id::new(id))));
        self.span.set_sorted(self.sites.iter().copied());
        self.span.diameter()
    }
}

//! The holes that a set of clusters leaves uncovered.

use fixedbitset::FixedBitSet;
use kc_geom::{Point, Span, Trajectory};
use kc_search::{Meter, Stop};

use crate::Arrangement;

/// The most bits that the left sides of all holes may take.
const MOST_BITS: usize = 1 << 32;

/// The most holes that k clusters can leave uncovered: those of one member of each.
pub fn most_uncovered(k: usize) -> usize {
    (k - 1).saturating_mul(k + 2) / 2
}

/// An uncovered hole.
#[derive(Clone, Debug)]
pub struct Cut {
    pub area: f64,
    /// The clusters on its left.
    pub left: FixedBitSet,
    face: usize,
}

#[derive(Debug)]
pub struct Cuts {
    /// The largest first.
    pub cuts: Vec<Cut>,
    arrangement: Arrangement,
}

impl Cuts {
    /// The bounded holes outside all these non-empty spans, unless there are too many to list.
    pub fn new<'a>(
        spans: impl IntoIterator<Item = &'a Span>,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stop> {
        let mut owned: Vec<(Trajectory, usize)> = Vec::new();
        let mut sizes = Vec::new();
        for span in spans {
            let vertices = span.vertices();
            owned.extend(vertices.iter().map(|site| (site.line, sizes.len())));
            sizes.push(vertices.len());
        }
        owned.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut lines: Vec<Trajectory> = owned.iter().map(|entry| entry.0).collect();
        lines.dedup();
        let most = (MOST_BITS / sizes.len().max(2048)).checked_sub(lines.len());
        let Some(arrangement) = most.and_then(|most| Arrangement::of_sorted(lines, most)) else {
            return Ok(None);
        };
        meter.spend(1000 + arrangement.faces.len() * (40 + 25 * owned.len().ilog2() as usize))?;
        let owners: Vec<&[(Trajectory, usize)]> = owned.chunk_by(|a, b| a.0 == b.0).collect();
        let mut cuts = uncovered(&arrangement, &owners, &sizes);
        cuts.sort_by(|a, b| b.area.total_cmp(&a.area));
        meter.spend(cuts.len() * (150 + sizes.len() / 16))?;
        Ok(Some(Self { cuts, arrangement }))
    }

    /// A point inside a hole: the mean of its corners.
    pub fn centre(&self, cut: &Cut) -> Point {
        let corners = self.arrangement.face(cut.face).polygon();
        let (count, origin) = (corners.len() as f64, corners[0].position());
        let time = corners.iter().map(|corner| corner.time()).sum::<f64>() / count;
        let offset = corners.iter().map(|corner| corner.position() - origin).sum::<f64>() / count;
        Point::new(time, origin + offset)
    }
}

/// Walks the tree in which each face adds one trajectory to its neighbour's left side.
fn uncovered(
    arrangement: &Arrangement,
    owners: &[&[(Trajectory, usize)]],
    sizes: &[usize],
) -> Vec<Cut> {
    let faces = &arrangement.faces;
    let (mut first_child, mut sibling) = (vec![0u32; faces.len()], vec![0u32; faces.len()]);
    for (index, face) in faces.iter().enumerate().skip(1) {
        sibling[index] = std::mem::replace(&mut first_child[face.neighbour as usize], index as u32);
    }
    let mut on_left = vec![0; sizes.len()];
    let mut left = FixedBitSet::with_capacity(sizes.len());
    let mut straddling = 0;
    let mut cuts = Vec::new();
    let mut stack = vec![(first_child[0] as usize, true)];
    while let Some((face, entering)) = stack.pop() {
        for &(_, cluster) in owners[faces[face].first[0] as usize] {
            let straddles = |count: usize| usize::from(0 < count && count < sizes[cluster]);
            straddling -= straddles(on_left[cluster]);
            on_left[cluster] = if entering { on_left[cluster] + 1 } else { on_left[cluster] - 1 };
            straddling += straddles(on_left[cluster]);
            left.set(cluster, on_left[cluster] > 0);
        }
        let next = if entering { first_child[face] } else { sibling[face] };
        if entering {
            let hole = arrangement.face(face);
            if straddling == 0 && hole.is_bounded() {
                cuts.push(Cut { area: hole.area(), left: left.clone(), face });
            }
            stack.push((face, false));
        }
        if next != 0 {
            stack.push((next as usize, true));
        }
    }
    cuts
}

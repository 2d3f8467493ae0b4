//! A topological sweep. It passes a vertex when that is next on every trajectory through it, so
//! it never compares the times of crossings on different trajectories.

use kc_geom::Trajectory;
use kc_geom::predicates::{crossing_order, orientation};
use rayon::prelude::*;

/// Stands for a missing trajectory or turn.
pub(crate) const NONE: u32 = u32::MAX;

/// A hole. Pairs hold its left boundary and then its right.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Face {
    /// The trajectories that bound it at its start.
    pub first: [u32; 2],
    /// The latest turn of each boundary.
    pub last_turn: [u32; 2],
    /// The earlier face across `first[0]`, whose left side lacks only that trajectory.
    pub neighbour: u32,
    /// The size of its left side.
    pub rank: u32,
}

/// A boundary passes to another trajectory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn {
    pub line: u32,
    pub previous: u32,
}

pub(crate) fn sweep(lines: &[Trajectory], most_crossings: usize) -> Option<(Vec<Face>, Vec<Turn>)> {
    let mut front = Front::new(lines, crossings(lines, most_crossings)?);
    let mut pending: Vec<usize> = (1..lines.len()).collect();
    while let Some(rank) = pending.pop() {
        if let Some((low, high)) = front.ready_vertex(rank) {
            front.pass(low, high);
            pending.extend([low, high + 1]);
        }
    }
    debug_assert!(front.ahead.iter().all(Vec::is_empty));
    Some((front.faces, front.turns))
}

/// For each trajectory, those that cross it, the last first.
fn crossings(lines: &[Trajectory], most: usize) -> Option<Vec<Vec<u32>>> {
    let mut counts = vec![0; lines.len()];
    for_each_crossing(lines, most, |a, b| {
        counts[a as usize] += 1;
        counts[b as usize] += 1;
    })?;
    let mut lists: Vec<Vec<u32>> = counts.into_iter().map(Vec::with_capacity).collect();
    for_each_crossing(lines, most, |a, b| {
        lists[a as usize].push(b);
        lists[b as usize].push(a);
    })?;
    let sort = |(list, &line): (&mut Vec<u32>, &Trajectory)| {
        list.sort_unstable_by(|&b, &c| crossing_order(line, lines[c as usize], lines[b as usize]));
    };
    if lines.len() < 256 {
        lists.iter_mut().zip(lines).for_each(sort);
    } else {
        lists.par_iter_mut().zip(lines).for_each(sort);
    }
    Some(lists)
}

/// The crossings are the swaps that an insertion sort by `x1` makes.
fn for_each_crossing(
    lines: &[Trajectory],
    most: usize,
    mut visit: impl FnMut(u32, u32),
) -> Option<()> {
    let mut order: Vec<u32> = (0..lines.len() as u32).collect();
    let mut allowed = most;
    for start in 1..order.len() {
        let mut i = start;
        while i > 0 && lines[order[i - 1] as usize].x1() > lines[start].x1() {
            allowed = allowed.checked_sub(1)?;
            visit(order[i - 1], order[i]);
            order.swap(i - 1, i);
            i -= 1;
        }
    }
    Some(())
}

/// A curve across the strip that has passed some of the vertices.
struct Front<'a> {
    lines: &'a [Trajectory],
    /// The crossings still ahead on each trajectory, the next last.
    ahead: Vec<Vec<u32>>,
    /// The trajectories from left to right.
    order: Vec<u32>,
    /// The face of each rank, which lies between `order[rank - 1]` and `order[rank]`.
    open: Vec<u32>,
    faces: Vec<Face>,
    turns: Vec<Turn>,
}

impl<'a> Front<'a> {
    fn new(lines: &'a [Trajectory], ahead: Vec<Vec<u32>>) -> Self {
        let n = lines.len() as u32;
        let pairs = ahead.iter().map(Vec::len).sum::<usize>() / 2;
        let mut faces = Vec::with_capacity(lines.len() + 1 + pairs);
        faces.extend((0..=n).map(|rank| {
            let before = rank.checked_sub(1).unwrap_or(NONE);
            let first = [before, if rank < n { rank } else { NONE }];
            Face { first, last_turn: [NONE; 2], neighbour: before, rank }
        }));
        let turns = Vec::with_capacity(2 * pairs);
        Self { lines, ahead, order: (0..n).collect(), open: (0..=n).collect(), faces, turns }
    }

    /// Whether `b` passes through the next vertex of `a`, given that the two cross.
    fn is_next(&self, a: u32, b: u32) -> bool {
        let line = |index: u32| self.lines[index as usize];
        let through = |&next: &u32| next == b || orientation(line(a), line(next), line(b)).is_eq();
        self.ahead[a as usize].last().is_some_and(through)
    }

    /// Whether the two boundaries of the face of this rank meet at the next vertex of both.
    fn closes(&self, rank: usize) -> bool {
        (1..self.order.len()).contains(&rank) && {
            let (a, b) = (self.order[rank - 1], self.order[rank]);
            self.lines[a as usize].x1() > self.lines[b as usize].x1()
                && self.is_next(a, b)
                && self.is_next(b, a)
        }
    }

    /// The places in `order` of all trajectories through a vertex that can be passed.
    fn ready_vertex(&self, rank: usize) -> Option<(usize, usize)> {
        if !self.closes(rank) {
            return None;
        }
        let (mut low, mut high) = (rank - 1, rank);
        while self.closes(low) {
            low -= 1;
        }
        while self.closes(high + 1) {
            high += 1;
        }
        let line = self.order[low];
        let after = self.ahead[line as usize].iter().rev().nth(high - low);
        let still_coming = after.is_some_and(|&other| self.is_next(line, other));
        (!still_coming).then_some((low, high))
    }

    fn pass(&mut self, low: usize, high: usize) {
        self.order[low..=high].reverse();
        for &line in &self.order[low..=high] {
            let ahead = &mut self.ahead[line as usize];
            ahead.truncate(ahead.len() - (high - low));
        }
        for (rank, boundary, line) in [(low, 1, self.order[low]), (high + 1, 0, self.order[high])] {
            let last = &mut self.faces[self.open[rank] as usize].last_turn[boundary];
            let previous = std::mem::replace(last, self.turns.len() as u32);
            self.turns.push(Turn { line, previous });
        }
        for rank in low + 1..=high {
            self.open[rank] = self.faces.len() as u32;
            self.faces.push(Face {
                first: [self.order[rank - 1], self.order[rank]],
                last_turn: [NONE; 2],
                neighbour: self.open[rank - 1],
                rank: rank as u32,
            });
        }
    }
}

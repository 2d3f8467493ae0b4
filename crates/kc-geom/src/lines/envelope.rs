//! The right envelope of a set of trajectories. A left envelope is that of the mirror images.
//!
//! In the dual plane this is the convex chain from the greatest `x0` to the greatest `x1`.

use super::Site;
use crate::Trajectory;
use crate::predicates::orientation;

/// A trajectory and the time at which it becomes the rightmost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub site: Site,
    pub from: f64,
}

/// Pieces in time order: `x0` strictly falls, `x1` strictly rises, and every turn is strict.
#[derive(Clone, Debug, Default)]
pub(crate) struct Envelope {
    pub pieces: Vec<Piece>,
}

impl Envelope {
    /// Adds a site that sorts before all those added so far. Call `measure` after the last.
    #[inline]
    pub fn push(&mut self, site: Site) {
        if self.pieces.last().is_some_and(|last| site.line.x1() <= last.site.line.x1()) {
            return;
        }
        while let [.., a, b] = self.pieces[..]
            && !orientation(a.site.line, b.site.line, site.line).is_gt()
        {
            self.pieces.pop();
        }
        self.pieces.push(Piece { site, from: 0.0 });
    }

    /// Sets the pieces' times, and returns the area by which the envelope sags below its chord.
    #[inline]
    pub fn measure(&mut self) -> f64 {
        let mut sag = 0.0;
        for i in 1..self.pieces.len() {
            let (before, after) = (self.line(i - 1), self.line(i));
            let from = before.meets(after);
            self.pieces[i].from = from;
            sag += from * (after.x1() - before.x1());
        }
        0.5 * sag
    }

    #[inline]
    pub fn line(&self, index: usize) -> Trajectory {
        self.pieces[index].site.line
    }

    /// The time at which piece `index` starts; 1 for the index after the last.
    #[inline]
    pub fn time(&self, index: usize) -> f64 {
        self.pieces.get(index).map_or(1.0, |piece| piece.from)
    }

    /// If `line` is ever strictly right of the envelope, a piece at whose start it is.
    #[inline]
    pub fn escape(&self, line: Trajectory) -> Option<usize> {
        let index = self.pieces.partition_point(|piece| piece.site.line.x0() >= line.x0());
        let escapes = index == 0
            || line.x1() > self.line(index - 1).x1()
                && (index == self.pieces.len()
                    || orientation(self.line(index - 1), self.line(index), line).is_lt());
        escapes.then_some(index)
    }

    /// The area between the envelope and the part of `line` to its right; 0 only if there is none.
    #[inline]
    pub fn excess(&self, line: Trajectory) -> f64 {
        let Some(peak) = self.escape(line) else { return 0.0 };
        // The lead over a convex envelope is concave, so it is positive on one interval.
        let mut area = 0.0;
        let mut add = |index: usize, near: f64, far: f64| {
            let other = self.line(index);
            let (high, low) = (line.lead(other, near).max(0.0), line.lead(other, far));
            let height = if low >= 0.0 { high + low } else { high * high / (high - low) };
            area += height * (far - near).abs();
            low > 0.0
        };
        let _ = (peak..self.pieces.len()).all(|i| add(i, self.time(i), self.time(i + 1)));
        let _ = (0..peak).rev().all(|i| add(i, self.time(i + 1), self.time(i)));
        (0.5 * area).max(f64::MIN_POSITIVE)
    }

    /// Adds any site, and says whether the envelope changed. Call `measure` if it did.
    pub fn insert(&mut self, site: Site) -> bool {
        let new = site.line;
        let Some(index) = self.escape(new) else { return false };
        let (mut start, mut end) = (index, index);
        while start > 0 && self.line(start - 1).x0() == new.x0()
            || start > 1 && !orientation(self.line(start - 2), self.line(start - 1), new).is_gt()
        {
            start -= 1;
        }
        let count = self.pieces.len();
        while end < count && self.line(end).x1() <= new.x1()
            || end + 1 < count && !orientation(new, self.line(end), self.line(end + 1)).is_gt()
        {
            end += 1;
        }
        let piece = Piece { site, from: 0.0 };
        if start == end {
            self.pieces.insert(start, piece);
        } else {
            self.pieces[start] = piece;
            self.pieces.drain(start + 1..end);
        }
        true
    }

    /// The rightmost trajectory at `time`. The envelope must not be empty.
    pub fn line_at(&self, time: f64) -> Trajectory {
        self.line(self.pieces.partition_point(|piece| piece.from <= time).max(1) - 1)
    }
}

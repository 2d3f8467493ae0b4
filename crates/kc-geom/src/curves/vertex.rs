//! Polylines as lists of corners, which is how outlines and centres are shown and saved.

use super::Outline;
use super::segment::Segment;
use crate::Point;

/// A corner of a polyline, with one position for each variable.
///
/// A variable runs straight between two consecutive vertices if both give its position, and is
/// absent otherwise. Two vertices at one time are a jump.
#[derive(Clone, Debug, PartialEq)]
pub struct Vertex {
    time: f64,
    positions: Positions,
}

/// Long curves have millions of vertices, so one position is held in place and the rest kept thin.
#[derive(Clone, Debug, PartialEq)]
enum Positions {
    One([Option<f64>; 1]),
    #[expect(clippy::box_collection, reason = "a thin pointer fits beside the tag")]
    Other(Box<Vec<Option<f64>>>),
}

impl Vertex {
    /// The vertex with these positions at `time`, which runs from 0 to 1.
    pub fn new(time: f64, positions: impl IntoIterator<Item = Option<f64>>) -> Self {
        let mut rest = positions.into_iter().fuse();
        let positions = match [rest.next(), rest.next()] {
            [Some(only), None] => Positions::One([only]),
            first => Positions::Other(Box::new(first.into_iter().flatten().chain(rest).collect())),
        };
        Self { time, positions }
    }

    /// The time, from 0 to 1.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Each variable's position, where it is present.
    pub fn positions(&self) -> &[Option<f64>] {
        match &self.positions {
            Positions::One(only) => only,
            Positions::Other(all) => all,
        }
    }

    /// One variable's point, if it is present.
    pub fn point(&self, variable: usize) -> Option<Point> {
        Some(Point::new(self.time, (*self.positions().get(variable)?)?))
    }
}

/// One outline for each variable as a single list, with positions multiplied by `sign`.
pub(crate) fn vertices(outlines: &[&Outline], length: f64, sign: f64) -> Vec<Vertex> {
    let mut times: Vec<f64> = Vec::new();
    for piece in outlines.iter().flat_map(|outline| &outline.pieces) {
        times.extend((times.last() != Some(&piece.from)).then_some(piece.from));
        times.push(piece.until);
    }
    times.sort_by(f64::total_cmp);
    times.dedup();
    let (mut list, mut limits) = (Vec::<Vertex>::with_capacity(times.len()), Vec::new());
    let mut places = vec![0; outlines.len()];
    for (index, &time) in times.iter().enumerate() {
        limits.clear();
        for (outline, place) in outlines.iter().zip(&mut places) {
            *place +=
                outline.pieces[*place..].iter().take_while(|piece| piece.until <= time).count();
            limits.push(outline.limits_at(*place, time));
        }
        let side = |side: usize| {
            Vertex::new(time / length, limits.iter().map(|both| Some(sign * both[side]? + 0.0)))
        };
        for vertex in [(index > 0).then(|| side(0)), (index + 1 < times.len()).then(|| side(1))]
            .into_iter()
            .flatten()
        {
            list.extend((list.last() != Some(&vertex)).then_some(vertex));
        }
    }
    list
}

/// Undoes [`vertices`], for a window of the given length.
pub(crate) fn polylines(list: &[Vertex], variables: usize, length: f64, sign: f64) -> Vec<Outline> {
    let outline = |variable: usize| {
        Outline::of_segments(list.windows(2).filter_map(|pair| {
            let (first, last) = (pair[0].point(variable)?, pair[1].point(variable)?);
            let (from, until) = (first.time() * length, last.time() * length);
            let (start, end) = (sign * first.position(), sign * last.position());
            (from < until).then_some(Segment { from, until, start, end })
        }))
    };
    (0..variables).map(outline).collect()
}

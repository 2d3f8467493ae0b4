//! A span whose members can leave. It is always exact.

use super::Lines;
use crate::{Member, Shape, Site};
use kc_geom::Span;

#[derive(Clone, Default)]
pub struct LooseSpan {
    span: Span,
    scratch: Span,
}

impl<'a> Shape<Lines<'a>> for LooseSpan {
    #[inline]
    fn diameter(&self) -> f64 {
        self.span.diameter()
    }

    #[inline]
    fn growth(&self, site: &Site) -> f64 {
        self.span.growth(site.line)
    }

    #[inline]
    fn growth_cost(&self) -> usize {
        20
    }

    #[inline]
    fn separation(&self, other: &Self) -> f64 {
        match self.span.is_empty() || other.span.is_empty() {
            true => 0.0,
            false => self.span.bounds().separation(&other.span.bounds()),
        }
    }

    #[inline]
    fn outline(&mut self, members: &[Member<Lines<'a>>], places: &mut Vec<usize>) -> usize {
        let place = |site: Site| members.partition_point(|member| member.probe.id < site.id);
        places.extend(self.span.sides().map(place));
        0
    }

    #[inline]
    fn without(&mut self, members: &[Member<Lines<'a>>], place: usize) -> (f64, usize) {
        let rest = members[..place].iter().chain(&members[place + 1..]);
        self.scratch.set_sorted(rest.map(|member| member.probe));
        (self.scratch.diameter(), 40 + 5 * members.len())
    }

    #[inline]
    fn add(&mut self, site: &Site) {
        self.span.insert(*site);
    }

    #[inline]
    fn rebuild(&mut self, members: &[Member<Lines<'a>>], span: Option<&Span>) -> usize {
        match span {
            Some(span) => self.span.copy(span),
            None => self.span.set_sorted(members.iter().map(|member| member.probe)),
        }
        5 * members.len()
    }

    fn settle(&mut self, _: &[Member<Lines<'a>>]) -> usize {
        0
    }

    fn hull(&self) -> &Span {
        &self.span
    }
}

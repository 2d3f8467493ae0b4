//! Holes, separation and the dag against brute force.

use std::collections::BTreeSet;

use kc_arrangement::{
    Arrangement, Clustering, Error, Hole, Instance, Side, SideDag, Span, is_well_separated,
};
use proptest::prelude::*;
use xtask::oracle::{self, close};
use xtask::{cases, samples};

fn left_mask(instance: &Instance, hole: Hole) -> usize {
    let lines = instance.distinct().iter().enumerate();
    lines.filter(|&(_, &line)| hole.side_of(line) == Side::Left).map(|(i, _)| 1 << i).sum()
}

#[test]
fn the_known_cases_have_their_holes() {
    for case in cases::all() {
        let arrangement = Arrangement::new(&case.instance()).unwrap();
        assert_eq!(arrangement.holes().len(), case.holes, "{}", case.name);
        assert!(close(arrangement.holes().map(Hole::area).sum(), case.diameter), "{}", case.name);
    }
}

#[test]
fn the_dag_is_that_of_figure_4() {
    let case = cases::all().into_iter().find(|case| case.name == "paper-dag").unwrap();
    let dag = SideDag::new(&Arrangement::new(&case.instance()).unwrap()).unwrap();
    // The figure draws 42 edges. It leaves out {5, 6} ⊂ {1, 3, 5, 6} and {2, 4} ⊂ {1, 2, 3, 4}.
    assert_eq!((dag.sides().len(), dag.edges().len()), (26, 44));
}

#[test]
fn unbounded_holes_have_everyone_on_one_side() {
    let arrangement = Arrangement::new(&samples::uniform(9)).unwrap();
    for (hole, side) in arrangement.unbounded_holes().into_iter().zip([Side::Right, Side::Left]) {
        assert_eq!(
            (hole.side(side).count(), hole.side_len(side), hole.area()),
            (9, 9, f64::INFINITY)
        );
        assert!(!arrangement.hole(hole.id()).unwrap().is_bounded() && hole.polygon().len() >= 2);
    }
}

#[test]
fn a_million_holes_are_ordinary_and_far_more_are_refused() {
    let instance = samples::uniform(2000);
    let area: f64 = Arrangement::new(&instance).unwrap().holes().map(Hole::area).sum();
    assert!(close(area, Span::new(instance.distinct()).diameter()));
    assert!(matches!(Arrangement::new(&samples::uniform(20_000)), Err(Error::TooLarge(_))));
}

proptest! {
    #![proptest_config(samples::config(400))]

    #[test]
    fn holes_fill_the_span(lines in samples::lines(1..=30)) {
        let instance = Instance::new(lines.clone()).unwrap();
        let arrangement = Arrangement::new(&instance).unwrap();
        prop_assert!(close(arrangement.holes().map(Hole::area).sum(), oracle::diameter(&lines)));
        let sides: BTreeSet<usize> = arrangement.holes().map(|hole| left_mask(&instance, hole)).collect();
        prop_assert_eq!(sides.len(), arrangement.holes().len());
        for (index, hole) in arrangement.holes().enumerate() {
            prop_assert_eq!((hole.id().index(), arrangement.hole(hole.id()).unwrap().area()), (index, hole.area()));
            prop_assert_eq!(hole.side(Side::Left).count(), hole.side_len(Side::Left));
        }
    }

    #[test]
    fn sides_and_polygons_are_right(lines in samples::whole_lines(1..=12)) {
        let instance = Instance::new(lines).unwrap();
        let arrangement = Arrangement::new(&instance).unwrap();
        let sides: BTreeSet<usize> = arrangement.holes().map(|hole| left_mask(&instance, hole)).collect();
        prop_assert_eq!(sides, oracle::left_sides(instance.distinct()));
        for hole in arrangement.holes() {
            let corners = hole.polygon();
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            let area: f64 = edges.map(|(a, b)| (a.time() - b.time()) * (a.position() + b.position()) / 2.0).sum();
            prop_assert!((area - hole.area()).abs() < 1e-11);
        }
    }

    #[test]
    fn covering_and_separation_are_right(lines in samples::whole_lines(2..=7), labels in prop::collection::vec(0..4usize, 7)) {
        let instance = Instance::new(Instance::new(lines).unwrap().distinct().iter().copied()).unwrap();
        let (lines, labels) = (instance.distinct(), &labels[..instance.row_count()]);
        let part = |label: usize| (0..lines.len()).filter(|&i| labels[i] == label).map(|i| 1 << i).sum::<usize>();
        let parts: Vec<usize> = (0..4).map(part).filter(|&part| part != 0).collect();
        let clustering = Clustering::from_labels(&instance, labels).unwrap();
        prop_assert_eq!(is_well_separated(&clustering).unwrap(), oracle::is_well_separated(&oracle::left_sides(lines), &parts));
        for hole in Arrangement::new(&instance).unwrap().holes() {
            let left = left_mask(&instance, hole);
            prop_assert_eq!(hole.is_covered_by(&clustering), parts.iter().any(|&part| part & left != 0 && part & !left != 0));
        }
    }
}

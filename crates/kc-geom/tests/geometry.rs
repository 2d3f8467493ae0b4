//! Spans, instances and clusterings against brute force.

use kc_geom::{Clustering, Error, Instance, Objective, Span, Trajectory};
use kc_search::{Meter, Tree, sites, spans_of};
use proptest::prelude::*;
use xtask::oracle::{self, close};
use xtask::{cases, samples};

#[test]
fn both_routes_give_the_known_diameters() {
    for case in cases::all() {
        let span = Span::new(case.instance().distinct());
        assert!(close(span.diameter(), case.diameter), "{}", case.name);
        assert!(close(span.area(), case.diameter), "{}", case.name);
    }
}

#[test]
fn invalid_rows_are_named() {
    assert_eq!(Instance::new(Vec::<Trajectory>::new()).unwrap_err(), Error::Empty);
    for bad in [f64::NAN, f64::INFINITY, 1e121, -1e-121] {
        let error = Instance::new([(0.0, 1e100), (1e-100, bad)]).unwrap_err();
        assert!(matches!(error, Error::InvalidPosition { row: 1, .. }), "{error}");
    }
}

#[test]
fn equal_rows_merge_but_can_be_labelled_apart() {
    let instance = Instance::new([(5.0, 2.0), (0.0, 1.0), (-0.0, 1.0)]).unwrap();
    assert_eq!(instance.distinct_indices().collect::<Vec<_>>(), [1, 0, 0]);
    let clustering = Clustering::from_labels(&instance, &["b", "a", "b"]).unwrap();
    assert_eq!(
        clustering.labels().iter().map(|label| label.index()).collect::<Vec<_>>(),
        [1, 0, 1]
    );
    assert_eq!(clustering.value(Objective::Sum), 3.0);
    assert!(matches!(Clustering::from_labels(&instance, &[0]), Err(Error::LabelCount { .. })));
}

#[test]
fn many_rows_with_repeats_are_sorted_merged_and_mapped_back() {
    let row = |i: u32| (f64::from(i * 7919 % 211) - 100.0, f64::from(i % 97));
    let rows: Vec<(f64, f64)> = (0..50_000).map(row).collect();
    let instance = Instance::new(rows.clone()).unwrap();
    assert_eq!(instance.distinct().len(), 211 * 97);
    assert!(instance.distinct().is_sorted_by(|a, b| a.total_cmp(b).is_lt()));
    assert!(instance.rows().map(<(f64, f64)>::from).eq(rows));
}

#[test]
fn an_empty_span_has_no_extent() {
    let span = Span::new(&[]);
    assert_eq!((span.diameter(), span.area(), span.extent_at(0.5)), (0.0, 0.0, None));
    assert!(span.polygon().is_empty() && !span.contains(Trajectory::from_ends(0.0, 0.0)));
}

#[test]
fn chunked_spans_equal_whole_ones() {
    let instance = samples::uniform(150_000);
    let labels: Vec<u32> = (0..150_000).map(|id| id % 3).collect();
    for (label, span) in spans_of(instance.distinct(), &labels).iter().enumerate() {
        let whole = Span::of_sites(sites(instance.distinct()).skip(label).step_by(3));
        assert_eq!(span.vertices(), whole.vertices());
    }
}

proptest! {
    #![proptest_config(samples::config(600))]

    #[test]
    fn diameter_and_area_equal_the_integral(lines in samples::lines(1..=20)) {
        let (span, expected) = (Span::new(&lines), oracle::diameter(&lines));
        prop_assert!(close(span.diameter(), expected) && close(span.area(), expected));
        let pair = [lines[0], lines[lines.len() / 2]];
        prop_assert!(close(pair[0].distance(pair[1]), oracle::diameter(&pair)));
    }

    #[test]
    fn the_polygon_has_that_area(lines in samples::whole_lines(1..=12)) {
        let corners = Span::new(&lines).polygon();
        let edges = corners.iter().zip(corners.iter().cycle().skip(1));
        let area: f64 = edges.map(|(a, b)| (a.time() - b.time()) * (a.position() + b.position()) / 2.0).sum();
        prop_assert!((area - oracle::diameter(&lines)).abs() < 1e-11);
    }

    #[test]
    fn insertion_equals_rebuilding(lines in samples::lines(1..=20)) {
        let mut span = Span::default();
        for (count, site) in sites(&lines).enumerate() {
            let (before, growth, was_inside) = (span.diameter(), span.growth(site.line), span.contains(site.line));
            span.insert(site);
            let rebuilt = Span::new(&lines[..=count]);
            prop_assert!(span.left_envelope().eq(rebuilt.left_envelope()) && span.right_envelope().eq(rebuilt.right_envelope()));
            prop_assert!((before + growth - rebuilt.diameter()).abs() <= 1e-14 * rebuilt.diameter());
            prop_assert!(count == 0 || was_inside == (growth == 0.0));
            prop_assert!(lines[..=count].iter().all(|&line| span.contains(line)));
        }
    }

    #[test]
    fn the_tree_finds_exactly_those_outside(lines in samples::lines(9..=300)) {
        let instance = Instance::new(lines.clone()).unwrap();
        let spans: Vec<Span> = lines.chunks(3).take(3).map(Span::new).collect();
        let mut found = Vec::new();
        Tree::new(instance.distinct()).outside(&spans, 0.0, 0.0, &mut Meter::unlimited(), |site, _| found.push(site)).unwrap();
        found.sort_by_key(|site| site.id);
        let outside = sites(instance.distinct()).filter(|site| spans.iter().all(|span| !span.contains(site.line)));
        prop_assert_eq!(found, outside.collect::<Vec<_>>());
    }
}

//! Bands, scales, profiles and new series, against their definitions.

use kc_geom::{Band, Classifier, Curve, CurveInstance, Error, Measurements, Profile, Scale};
use kc_search::{Batch, Curves, Geometry, Id, OUTSIDE};
use proptest::prelude::*;
use xtask::curves::{self, close};
use xtask::samples;

fn curves(rows: &[&[(f64, f64)]]) -> CurveInstance {
    CurveInstance::new(rows.iter().map(|row| row.to_vec())).unwrap()
}

#[test]
fn a_curve_in_a_gap_of_the_band_is_free_but_not_inside() {
    let instance =
        curves(&[&[(0.0, 0.0), (1.0, 0.0)], &[(1.0, 5.0), (2.0, 5.0)], &[(0.0, 0.0), (2.0, 0.0)]]);
    let (band, late) = (Band::new(instance.row(0)), instance.row(1).unwrap());
    assert!(band.growth(late) == 0.0 && !band.contains(late));
    assert_eq!(Band::new(instance.rows()).diameter(), 2.5);
}

#[test]
fn a_curve_can_leave_the_band_only_between_two_times() {
    let instance =
        curves(&[&[(0.0, 0.0), (1.0, 4.0)], &[(0.0, 4.0), (1.0, 0.0)], &[(0.0, 3.0), (1.0, 3.0)]]);
    let (band, level) = (Band::new(instance.rows().take(2)), instance.row(2).unwrap());
    assert!(band.growth(level) == 0.25 && !band.contains(level));
}

#[test]
fn steep_curves_with_different_times_keep_their_distance() {
    let instance = curves(&[
        &[(0.0, 0.0), (3.0, 3e15)],
        &[(0.0, 1.0), (1.0, 1e15 + 1.0), (3.0, 3e15 + 1.0)],
        &[(0.0, 0.0), (2.0, 2e15), (3.0, 3e15)],
    ]);
    let distance = |row: usize| instance.row(0).unwrap().distance(instance.row(row).unwrap());
    assert!(close(distance(1), 1.0) && distance(2) == 0.0);
}

#[test]
fn bad_series_are_typed_errors() {
    let new = |points: &[(f64, f64)]| {
        CurveInstance::new([vec![(0.0, 0.0), (1.0, 1.0)], points.to_vec()]).unwrap_err()
    };
    for bad in [f64::NAN, f64::INFINITY, 1e200] {
        assert!(matches!(new(&[(0.0, 0.0), (1.0, bad)]), Error::InvalidMeasurement { row: 1, .. }));
    }
    assert!(matches!(
        new(&[(0.0, 0.0), (f64::NAN, 1.0)]),
        Error::InvalidMeasurement { row: 1, .. }
    ));
    assert!(matches!(new(&[(0.5, 0.0), (0.5, 1.0)]), Error::TooFewTimes { row: 1, .. }));
    assert!(matches!(
        Measurements::from_grid(&[0.0, 1.0], 2, vec![0.0; 6]),
        Err(Error::InvalidShape)
    ));
    assert!(matches!(
        Measurements::from_grid(&[1.0, 1.0], 1, vec![0.0; 2]),
        Err(Error::InvalidWindow { .. })
    ));
    assert!(matches!(
        Measurements::from_table(1, vec![1], vec![0.0], 1, vec![0.0]),
        Err(Error::InvalidShape)
    ));
    let zero = Measurements::from_grid(&[0.0, 1.0], 1, vec![1.0, 2.0, 3.0, 0.0]).unwrap();
    assert!(matches!(zero.scaled(Scale::Log), Err(Error::NotPositive { row: 1, .. })));
}

#[test]
fn scales_follow_their_definitions() {
    let all = Measurements::from_grid(&[0.0, 1.0, 2.0], 1, vec![1.0, f64::NAN, 5.0, 0.1, 0.1, 0.1])
        .unwrap();
    for (scale, expected) in [
        (Scale::Log, [0.0, 5f64.ln(), 0.1f64.ln()]),
        (Scale::Start, [0.0, 4.0, 0.0]),
        (Scale::Centre, [-2.0, 2.0, 0.0]),
        (Scale::Z, [-1.0, 1.0, 0.0]),
    ] {
        let scaled = all.clone().scaled(scale).unwrap();
        let values =
            (0..2).flat_map(|row| scaled.series(row).unwrap().raw_points(0)).map(|point| point.1);
        assert!(values.take(3).eq(expected), "{scale}");
    }
}

#[test]
fn the_passes_over_many_curves_agree_with_single_insertions() {
    for has_own_times in [false, true] {
        let instance = curves::groups(4000, has_own_times);
        let clustering = instance.clustering((0..4000).map(|row| Some(row % 3))).unwrap();
        let profiles = Profile::of_curves(&instance, &clustering).unwrap();
        for (group, cluster) in clustering.clusters().iter().enumerate() {
            assert!(close(
                cluster.diameter(),
                Band::new(instance.rows().skip(group).step_by(3)).diameter()
            ));
            assert!(profiles[group].upper().len() <= 1100 && profiles[group].centre().len() <= 300);
        }
        let found = Classifier::new(&profiles, instance.measurements()).unwrap().assign();
        assert!(
            found
                .iter()
                .zip(clustering.labels())
                .all(|(found, label)| found.excess() == 0.0 && found.cluster() == *label)
        );

        let geometry = Curves::new(&instance);
        let sites = || (0..4000).map(|id| geometry.site(Id::new(id)));
        let band = Curves::hull(sites().take(300));
        let labels = geometry
            .label(std::slice::from_ref(&band), None, &kc_search::Meter::unlimited())
            .unwrap();
        assert!(
            sites()
                .zip(&labels)
                .all(|(site, &label)| Curves::contains(&band, site) == (label != OUTSIDE))
        );
    }
}

#[test]
fn a_long_outline_is_saved_shorter_and_still_holds_its_members() {
    let spike = |row: usize| {
        [(row as f64, 0.0), (row as f64 + 0.5, 1.0 + (row % 7) as f64), (row as f64 + 9.0, 0.0)]
    };
    let instance = CurveInstance::new((0..3000).map(spike)).unwrap();
    let clustering = instance.clustering([Some(0); 3000]).unwrap();
    let profiles = Profile::of_curves(&instance, &clustering).unwrap();
    assert!(
        clustering.clusters()[0].band().upper().len() > 2000 && profiles[0].upper().len() <= 1100
    );
    assert!(
        Classifier::new(&profiles, instance.measurements())
            .unwrap()
            .assign()
            .iter()
            .all(|found| found.excess() == 0.0)
    );
}

proptest! {
    #![proptest_config(samples::config(600))]

    #[test]
    fn bands_equal_the_integral(instance in curves::instances(2..=9)) {
        let rows: Vec<Curve> = instance.rows().collect();
        let (last, others) = rows.split_last().unwrap();
        let (band, whole) = (Band::new(others.iter().copied()), curves::diameter(&instance, &rows));
        prop_assert!(close(band.diameter(), curves::diameter(&instance, others)));
        prop_assert!(close(band.diameter() + band.growth(*last), whole));
        prop_assert!(others.iter().all(|&curve| band.contains(curve)));
        prop_assert!(!band.contains(*last) || close(band.diameter(), whole));
    }

    #[test]
    fn the_vector_pass_bounds_each_growth_from_below(instance in curves::instances(3..=9)) {
        let geometry = Curves::new(&instance);
        let probes: Vec<_> = (0..geometry.count()).map(|id| geometry.probe(geometry.site(Id::new(id)))).collect();
        let band = Curves::hull(probes.iter().step_by(2).map(Curves::site_of));
        let mut growths: Vec<(u32, f64)> = (0..probes.len() as u32).map(|item| (item, -1.0)).collect();
        <Curves as Geometry>::Batch::default().growths(&geometry, &band, 1.0, &mut growths, &probes, |probe| probe);
        for (probe, (_, bound)) in probes.iter().zip(growths) {
            prop_assert!((0.0..=Curves::growth(&band, Curves::site_of(probe))).contains(&bound));
        }
    }

    #[test]
    fn centres_and_members_stay_within_their_bands(instance in prop_oneof![curves::instances(2..=9), curves::ragged(2..=300)]) {
        let clustering = instance.clustering((0..instance.row_count()).map(|row| Some(row % 2))).unwrap();
        let profiles = Profile::of_curves(&instance, &clustering).unwrap();
        for profile in &profiles {
            let mut times: Vec<f64> = [profile.lower(), profile.centre(), profile.upper()].concat().iter().map(|vertex| vertex.time()).collect();
            times.sort_by(f64::total_cmp);
            let middles: Vec<f64> = times.windows(2).filter(|pair| pair[1] - pair[0] > 1e-12).map(|pair| pair[0].midpoint(pair[1])).collect();
            let [lower, centre, upper] = profile.sample(&middles);
            for ((low, middle), high) in lower.iter().zip(centre).zip(upper).filter(|entry| !entry.0.1.is_nan()) {
                let slack = 1e-7 + 1e-15 * middle.abs();
                prop_assert!(low - slack <= middle && middle <= high + slack, "{low} {middle} {high}");
            }
        }
        let assigned = Classifier::new(&profiles, instance.measurements()).unwrap().assign();
        prop_assert!(assigned.iter().all(|found| found.excess() == 0.0));
    }

    #[test]
    fn saved_profiles_give_the_least_growth(instance in curves::instances(4..=9)) {
        let (rows, known): (Vec<Curve>, _) = (instance.rows().collect(), instance.row_count() - 2);
        let clustering = instance.clustering((0..rows.len()).map(|row| (row < known).then_some(row % 2))).unwrap();
        let saved = |p: Profile| Profile::new(p.lower().to_vec(), p.upper().to_vec(), p.centre().to_vec()).unwrap();
        let profiles: Vec<Profile> = Profile::of_curves(&instance, &clustering).unwrap().into_iter().map(saved).collect();
        let classifier = Classifier::new(&profiles, instance.measurements()).unwrap();
        let magnitude = rows[0].raw_points(0).map(|point| point.1).fold(100.0, f64::max);
        for (row, found) in classifier.assign().into_iter().enumerate() {
            let growth = |cluster: usize| clustering.clusters()[cluster].band().growth(rows[row]);
            let least = growth(0).min(growth(1));
            prop_assert!(row >= known || found.excess() == 0.0);
            prop_assert!((found.excess() - least).abs().max(growth(found.cluster().index()) - least) <= 1e-13 * magnitude);
        }
    }
}

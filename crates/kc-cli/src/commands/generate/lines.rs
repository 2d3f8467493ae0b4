//! The families of straight trajectories.

use std::f64::consts::{PI, TAU};

use super::random::Random;
use crate::args::Family;

/// The seconds for which the vehicles of `road` drive.
pub(super) const ROAD_SECONDS: f64 = 60.0;

pub(super) fn sampler(family: Family, mut random: Random) -> impl FnMut() -> (f64, f64) {
    let groups: Vec<[f64; 3]> = match family {
        Family::Groups => (0..8)
            .map(|_| {
                [(0.0, 100.0), (0.0, 100.0), (1.0, 4.0)]
                    .map(|(low, high)| random.uniform(low, high))
            })
            .collect(),
        // Where each platoon starts in metres, its speed in metres a second, and its length.
        Family::Road => {
            vec![[60.0, 29.0, 45.0], [420.0, 14.0, 55.0], [760.0, 24.0, 40.0], [1250.0, 5.0, 50.0]]
        }
        _ => Vec::new(),
    };
    move || match family {
        Family::Uniform => (random.uniform(0.0, 100.0), random.uniform(0.0, 100.0)),
        Family::Gauss => {
            let start = random.gauss(0.0, 20.0);
            (start, start + random.gauss(0.0, 10.0))
        }
        Family::Groups => {
            let [x0, x1, spread] = random.choice(&groups);
            (random.gauss(x0, spread), random.gauss(x1, spread))
        }
        Family::Ring => {
            let (angle, radius) = (random.uniform(0.0, TAU), random.gauss(50.0, 2.0));
            (radius * libm::cos(angle), radius * libm::sin(angle))
        }
        Family::Cauchy => [(); 2].map(|()| libm::tan(random.uniform(-PI / 2.0, PI / 2.0))).into(),
        Family::Strip => {
            let start = random.uniform(0.0, 100.0);
            (start, random.gauss(start, 0.3))
        }
        _ => {
            let [start, speed, length] = random.choice(&groups);
            let start = random.gauss(start, length);
            [start, start + ROAD_SECONDS * random.gauss(speed, 0.8)]
                .map(|metres| (10.0 * metres).round() / 10.0)
                .into()
        }
    }
}

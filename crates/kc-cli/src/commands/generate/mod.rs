//! `kc generate`.
//!
//! The random numbers are those of Python's `random.Random("FAMILY-SEED")`, so that a script can
//! make the same instance. `libm` keeps them the same on every platform.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use clap::ValueEnum;
use kc_geom::Trajectory;
use rand_mt::Mt;
use sha2::{Digest, Sha512};

use super::Job;
use crate::args::{Family, Generate};
use crate::input::About;
use crate::input::time::Window;
use crate::output::instance;

/// The seconds for which the vehicles of `road` drive.
const ROAD_SECONDS: f64 = 60.0;

pub(super) fn run(args: &Generate, job: &Job) -> Result<()> {
    let name = args
        .family
        .to_possible_value()
        .map(|value| value.get_name().to_owned())
        .unwrap_or_default();
    let mut about = About {
        summary: format!("kc generate {name} -n {} --seed {}", args.n, args.seed),
        ..About::default()
    };
    if args.family == Family::Road {
        about.ids = Some((1..=args.n).map(|number| format!("car-{number}")).collect());
        about.window = Window::lasting(ROAD_SECONDS);
    }
    let mut next = sampler(args.family, Random::new(&format!("{name}-{}", args.seed)));
    job.output.write(|out| {
        instance::write((0..args.n).map(|_| Trajectory::from(next())), &about, job.format, out)
    })
}

fn sampler(family: Family, mut random: Random) -> impl FnMut() -> (f64, f64) {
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
        Family::Road => {
            let [start, speed, length] = random.choice(&groups);
            let start = random.gauss(start, length);
            [start, start + ROAD_SECONDS * random.gauss(speed, 0.8)]
                .map(|metres| (10.0 * metres).round() / 10.0)
                .into()
        }
    }
}

struct Random {
    twister: Mt,
    /// The second of the pair of normal numbers that each draw gives.
    spare: Option<f64>,
}

impl Random {
    fn new(seed: &str) -> Self {
        // The key is the seed and its hash, read as one big-endian number.
        let bytes = [seed.as_bytes(), &Sha512::digest(seed)].concat();
        let words = bytes
            .rchunks(4)
            .map(|word| word.iter().fold(0, |sum, &byte| sum << 8 | u32::from(byte)));
        Self { twister: Mt::new_with_key(words.collect::<Vec<_>>()), spare: None }
    }

    fn uniform(&mut self, low: f64, high: f64) -> f64 {
        let bits =
            u64::from(self.twister.next_u32() >> 5) << 26 | u64::from(self.twister.next_u32() >> 6);
        low + (high - low) * (bits as f64 / (1u64 << 53) as f64)
    }

    fn gauss(&mut self, mean: f64, deviation: f64) -> f64 {
        let normal = self.spare.take().unwrap_or_else(|| {
            let (angle, radius) =
                (self.uniform(0.0, TAU), (-2.0 * libm::log(1.0 - self.uniform(0.0, 1.0))).sqrt());
            self.spare = Some(libm::sin(angle) * radius);
            libm::cos(angle) * radius
        });
        mean + normal * deviation
    }

    fn choice<T: Copy>(&mut self, items: &[T]) -> T {
        loop {
            if let Some(&item) = items
                .get((self.twister.next_u32() >> (items.len() as u32).leading_zeros()) as usize)
            {
                return item;
            }
        }
    }
}

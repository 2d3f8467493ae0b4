//! The random numbers of Python's `random.Random("FAMILY-SEED")`, so that a script can make the same
//! instance. `libm` keeps them the same on every platform.

use std::f64::consts::TAU;

use rand_mt::Mt;
use sha2::{Digest, Sha512};

pub(super) struct Random {
    twister: Mt,
    /// The second of the pair of normal numbers that each draw gives.
    spare: Option<f64>,
}

impl Random {
    pub fn new(seed: &str) -> Self {
        // The key is the seed and its hash, read as one big-endian number.
        let bytes = [seed.as_bytes(), &Sha512::digest(seed)].concat();
        let words = bytes
            .rchunks(4)
            .map(|word| word.iter().fold(0, |sum, &byte| sum << 8 | u32::from(byte)));
        Self { twister: Mt::new_with_key(words.collect::<Vec<_>>()), spare: None }
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        let bits =
            u64::from(self.twister.next_u32() >> 5) << 26 | u64::from(self.twister.next_u32() >> 6);
        low + (high - low) * (bits as f64 / (1u64 << 53) as f64)
    }

    pub fn gauss(&mut self, mean: f64, deviation: f64) -> f64 {
        let normal = self.spare.take().unwrap_or_else(|| {
            let (angle, radius) =
                (self.uniform(0.0, TAU), (-2.0 * libm::log(1.0 - self.uniform(0.0, 1.0))).sqrt());
            self.spare = Some(libm::sin(angle) * radius);
            libm::cos(angle) * radius
        });
        mean + normal * deviation
    }

    pub fn choice<T: Copy>(&mut self, items: &[T]) -> T {
        loop {
            if let Some(&item) = items
                .get((self.twister.next_u32() >> (items.len() as u32).leading_zeros()) as usize)
            {
                return item;
            }
        }
    }
}

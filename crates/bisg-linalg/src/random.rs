use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::maths::{cos, ln};

/// The one source of random choices: the same numbers on every platform for a seed and a stream.
///
/// Sessions depend on these numbers, so a test holds them against release 1 whenever `rand` is updated.
#[derive(Debug, Serialize, Deserialize)]
pub struct Random(ChaCha8Rng);

impl Random {
    /// Streams of one seed are independent, so one user of randomness never disturbs another.
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream);
        Self(generator)
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    /// A standard normal number, by the Box–Muller transform.
    pub fn normal(&mut self) -> f64 {
        let radius = (-2.0 * ln(1.0 - self.uniform(0.0, 1.0))).sqrt();
        radius * cos(self.uniform(0.0, std::f64::consts::TAU))
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound)
    }

    /// `count` different numbers below `bound`, in increasing order.
    pub fn distinct(&mut self, count: usize, bound: usize) -> Vec<usize> {
        let mut chosen = rand::seq::index::sample(&mut self.0, bound, count).into_vec();
        chosen.sort_unstable();
        chosen
    }
}

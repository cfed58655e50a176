//! A problem in two variables, so that `cargo test` can try a method without bisg.

use super::{Link, Method, Need, Oracles, Setup};
use crate::abi::method::*;
use crate::{Result, param};

const ROW: [f64; 2] = [1.0, 2.0];
const TARGET: f64 = 5.0;
const CENTRE: [f64; 2] = [3.0, -1.0];

/// φ = (x₁ + 2x₂ − 5)²/2 and ω = ‖x − (3, −1)‖²/2, from 0. Minimising φ alone ends at (1, 2).
///
/// For a method that needs a bounded set, φ also has the box [−5, 5]².
pub struct Toy {
    bound: f64,
    random: u64,
    has_converged: bool,
}

impl Toy {
    /// x′
    pub const ANSWER: [f64; 2] = [3.8, 0.6];

    /// The method's point after `steps`, with `arguments` in place of its defaults.
    pub fn solve<M: Method>(arguments: &[(&str, f64)], steps: u64) -> Result<Vec<f64>> {
        let is_bounded = M::NEEDS.iter().any(|need| matches!(need, Need::BoundedSet | Need::LinearMinimizer));
        let mut toy = Self { bound: if is_bounded { 5.0 } else { f64::INFINITY }, random: 0, has_converged: false };
        let mut values: Vec<f64> = M::PARAMS.iter().map(|param| param.0.default_value).collect();
        for &(name, value) in arguments {
            values[param::position(M::PARAMS, name)?] = value;
        }
        let mut method = M::new(&mut Setup { oracles: Oracles(&mut toy), params: M::PARAMS, arguments: &values })?;
        for k in 0..steps {
            method.step(k, &mut Oracles(&mut toy))?;
            if toy.has_converged {
                break;
            }
        }
        Ok(method.point().to_vec())
    }

    fn uniform(&mut self) -> f64 {
        // Knuth's linear congruential generator, whose high bits are good enough for a test.
        self.random = self.random.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.random >> 11) as f64 / (1u64 << 53) as f64
    }
}

impl Link for Toy {
    fn start(&self) -> &[f64] {
        &[0.0; 2]
    }

    fn ask(&mut self, question: u32, x: &[f64], [first, second]: [f64; 2], out: &mut [f64]) -> Result<()> {
        let residual = ROW[0] * x[0] + ROW[1] * x[1] - TARGET;
        let is_outside = x.iter().any(|entry| entry.abs() > self.bound);
        let project = |entry: f64| entry.clamp(-self.bound, self.bound);
        for (i, out) in out.iter_mut().enumerate() {
            let descended = x[i] - first * residual * ROW[i];
            let shrunk = |entry: f64, step: f64| (entry + step * CENTRE[i]) / (1.0 + step);
            *out = match question {
                ASK_PHI if is_outside => f64::INFINITY,
                ASK_F | ASK_PHI | ASK_JOINT_VALUE => residual * residual / 2.0,
                ASK_OMEGA => super::vector::distance(x, &CENTRE).powi(2) / 2.0,
                ASK_GRAD_F | ASK_PHI_SLOPE | ASK_PART_SLOPE | ASK_JOINT_GRADIENT | ASK_BATCH_PHI_SLOPE => {
                    residual * ROW[i]
                }
                ASK_GRAD_SIGMA | ASK_OMEGA_SLOPE | ASK_BATCH_OMEGA_SLOPE => x[i] - CENTRE[i],
                ASK_PROX_G | ASK_PROJECT => project(x[i]),
                ASK_PROX_PSI => x[i],
                ASK_PROX_OMEGA => shrunk(x[i], first),
                ASK_LINEAR_MINIMIZER => -self.bound.copysign(x[i]),
                ASK_PROX_GRADIENT => project(descended),
                ASK_JOINT_PROX => project(shrunk(x[i], first * second)),
                ASK_JOINT_STEP => project(shrunk(descended, first * second)),
                _ => return Err("the toy problem cannot answer that".into()),
            };
        }
        Ok(())
    }

    fn constant(&self, id: u32) -> f64 {
        match id {
            CONSTANT_LIPSCHITZ => ROW[0] * ROW[0] + ROW[1] * ROW[1],
            CONSTANT_SIGMA_LIPSCHITZ | CONSTANT_STRONG_CONVEXITY | CONSTANT_PHI_ROWS => 1.0,
            CONSTANT_JOINT_SIGMA_LIPSCHITZ | CONSTANT_OMEGA_LOWER_BOUND => 0.0,
            CONSTANT_DIAMETER => 8f64.sqrt() * self.bound,
            _ => f64::INFINITY,
        }
    }

    fn check(&self, need: Need) -> Result<()> {
        match (need, self.bound.is_finite()) {
            (Need::BoundedSet | Need::LinearMinimizer, false) => Err("the toy problem has no bounded set".into()),
            (Need::NoConstraints, true) => Err("the toy problem has a box".into()),
            _ => Ok(()),
        }
    }

    fn random(&mut self, kind: u32, bound: f64) -> f64 {
        match kind {
            RANDOM_NORMAL => {
                let radius = (-2.0 * (1.0 - self.uniform()).ln()).sqrt();
                radius * (std::f64::consts::TAU * self.uniform()).cos()
            }
            RANDOM_BELOW => (bound * self.uniform()).floor(),
            _ => self.uniform(),
        }
    }

    fn split_rows(&mut self, _wanted: usize) -> usize {
        1
    }

    fn say(&mut self, kind: u32, _text: &str) {
        self.has_converged |= kind == SAY_CONVERGED;
    }
}

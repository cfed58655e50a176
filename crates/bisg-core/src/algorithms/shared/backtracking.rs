use crate::algorithms::prelude::*;

/// How far two values near `value` can differ by rounding alone. Without it, a search near the optimum never ends.
pub fn rounding_allowance(value: f64) -> f64 {
    10.0 * f64::EPSILON * (1.0 + value.abs())
}

/// Proximal-gradient steps on φ with a constant L that grows until the descent inequality holds.
#[derive(Serialize, Deserialize)]
pub struct Backtracking {
    lipschitz: f64,
    growth: f64,
    gradient: Vec<f64>,
    moved: Vec<f64>,
}

impl Backtracking {
    pub fn new(setup: &Setup, lipschitz: f64, growth: f64) -> Self {
        Self { lipschitz, growth, gradient: setup.zeros(), moved: setup.zeros() }
    }

    pub fn step(&mut self, oracles: &mut Evaluator, x: &[f64], y: &mut [f64]) -> Result<(), Halt> {
        // From the declared constant on, the inequality is a theorem, and only rounding could fail it.
        let safe = oracles.problem.f.gradient_lipschitz();
        oracles.grad_f(x, &mut self.gradient)?;
        let f_x = if self.lipschitz < safe { oracles.f(x)? } else { 0.0 };
        while self.lipschitz.is_finite() {
            combine(&mut self.moved, 1.0, x, -1.0 / self.lipschitz, &self.gradient);
            oracles.prox_g(&self.moved, 1.0 / self.lipschitz, y)?;
            let model = f_x + dot_difference(&self.gradient, y, x) + 0.5 * self.lipschitz * squared_distance(y, x);
            if self.lipschitz >= safe || oracles.f(y)? <= model + rounding_allowance(f_x) {
                return Ok(());
            }
            self.lipschitz *= self.growth;
        }
        Err(Halt::Failed("no step passes the descent test; is the gradient right?".into()))
    }
}

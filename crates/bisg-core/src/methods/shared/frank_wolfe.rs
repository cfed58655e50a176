use super::Mean;
use crate::methods::prelude::*;

/// The iterate of Frank–Wolfe on f + λω with λ = lambda0 (k + 1)^−p, and the mean that its rates are proven for.
#[derive(Serialize, Deserialize)]
pub(crate) struct RegularizedFrankWolfe {
    p: f64,
    lambda0: f64,
    pub x: Vec<f64>,
    earlier: Mean,
    pub reported: Vec<f64>,
    pub gradient: Vec<f64>,
    vertex: Vec<f64>,
}

impl RegularizedFrankWolfe {
    pub fn new(setup: &mut Setup) -> Result<Self, String> {
        let (p, lambda0, x) = (setup.number("p"), setup.number("lambda0"), setup.feasible_start()?);
        let (earlier, reported) = (Mean::new(x.clone(), 0.0), x.clone());
        Ok(Self { p, lambda0, x, earlier, reported, gradient: setup.zeros(), vertex: setup.zeros() })
    }

    pub fn lambda(&self, k: u64) -> f64 {
        self.lambda0 * decay(k, 1.0, self.p)
    }

    /// Moves towards the vertex that `gradient` points away from.
    pub fn advance(&mut self, k: u64, oracles: &mut Evaluator) -> Result<(), Halt> {
        let (lambda, next_lambda) = (self.lambda(k), self.lambda(k + 1));
        oracles.linear_minimizer(&self.gradient, &mut self.vertex)?;
        let share = 2.0 / (k as f64 + 2.0);
        blend(&mut self.x, 1.0 - share, share, &self.vertex);

        let weight = (k as f64 + 1.0) * (k as f64 + 2.0);
        self.earlier.add(&self.x, weight * (lambda - next_lambda));
        self.earlier.preview(&self.x, weight * next_lambda, &mut self.reported);
        Ok(())
    }
}

use crate::algorithms::prelude::*;
use crate::incremental::{Batch, Level, batch_slope};

/// The iterate of Frank–Wolfe on f + λω with λ = lambda0 (k + 1)^−p, and the mean that its rates are proven for.
#[derive(Serialize, Deserialize)]
pub(crate) struct RegularizedFrankWolfe {
    p: f64,
    lambda0: f64,
    /// How many steps it begins with at one size and one λ.
    #[serde(default)]
    pub warm_up: u64,
    pub x: Vec<f64>,
    earlier: Mean,
    pub reported: Vec<f64>,
    pub gradient: Vec<f64>,
    vertex: Vec<f64>,
}

impl RegularizedFrankWolfe {
    pub fn new(setup: &mut Setup) -> Result<Self, Halt> {
        let (p, lambda0, x) = (setup.number("p"), setup.number("lambda0"), setup.feasible_start()?);
        let (earlier, reported) = (Mean::new(x.clone(), 0.0), x.clone());
        Ok(Self { p, lambda0, warm_up: 0, x, earlier, reported, gradient: setup.zeros(), vertex: setup.zeros() })
    }

    pub fn lambda(&self, k: u64) -> f64 {
        self.lambda0 * decay(k.max(self.warm_up), 1.0, self.p)
    }

    pub fn advance_by_estimates(&mut self, k: u64, oracles: &mut Evaluator, known: &Estimates) -> Result<(), Halt> {
        let lambda = self.lambda(k);
        combine(&mut self.gradient, 1.0, &known.gradients[0], lambda, &known.gradients[1]);
        self.advance(k, oracles)
    }

    /// Moves towards the vertex that `gradient` points away from.
    pub fn advance(&mut self, k: u64, oracles: &mut Evaluator) -> Result<(), Halt> {
        let (lambda, next_lambda) = (self.lambda(k), self.lambda(k + 1));
        oracles.linear_minimizer(&self.gradient, &mut self.vertex)?;
        let q = self.warm_up as f64;
        let share = if k < self.warm_up { q.ln() / q } else { 2.0 / (k as f64 + 2.0) };
        blend(&mut self.x, 1.0 - share, share, &self.vertex);

        let weight = (k as f64 + 1.0) * (k as f64 + 2.0);
        self.earlier.add(&self.x, weight * (lambda - next_lambda));
        self.earlier.preview(&self.x, weight * next_lambda, &mut self.reported);
        Ok(())
    }
}

/// Recursive estimates of the gradients of φ and of ω.
#[derive(Serialize, Deserialize)]
pub(crate) struct Estimates {
    gradients: [Vec<f64>; 2],
    /// Where they were last taken.
    previous: Vec<f64>,
    slope: Vec<f64>,
}

impl Estimates {
    pub fn new(setup: &Setup) -> Self {
        Self { gradients: setup.vectors(), previous: setup.zeros(), slope: setup.zeros() }
    }

    /// d = ∇h(x; batch) + memory · (d − ∇h(previous; batch)), for each level h.
    pub fn update(&mut self, oracles: &mut Evaluator, batch: Batch, memory: f64, x: &[f64]) -> Result<(), Halt> {
        for (estimate, level) in self.gradients.iter_mut().zip([Level::Inner, Level::Outer]) {
            if memory > 0.0 {
                batch_slope(oracles, level, batch, &self.previous, &mut self.slope)?;
                blend(estimate, memory, -memory, &self.slope);
            } else {
                estimate.fill(0.0);
            }
            batch_slope(oracles, level, batch, x, &mut self.slope)?;
            add_scaled(estimate, 1.0, &self.slope);
        }
        self.previous.copy_from_slice(x);
        Ok(())
    }
}

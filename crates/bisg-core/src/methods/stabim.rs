//! Proximal-gradient steps on φ + λω, with λ falling as 1/k and the step growing to match.

use super::prelude::*;

pub static SPEC: Spec = Spec {
    name: "stabim",
    title: "staBiM",
    summary: "Proximal-gradient steps of 0.99/(L + λLσ) on φ + λω, with λ about lambda0/k.",
    citation: "Latafat, Themelis, Villa and Patrinos, arXiv 2305.03559, 2023",
    source: Source::AuthorsCode,
    needs: JOINT,
    params: &[LAMBDA0],
    reports: "the last iterate",
    rates: "none confirmed; it converges",
    build: &build,
};

#[derive(Serialize, Deserialize)]
struct Stabim {
    lambda0: f64,
    weight: f64,
    iterates: Inertial,
}

impl Method for Stabim {
    fn step(&mut self, k: u64, oracles: &mut Evaluator) -> Result<(), Halt> {
        self.weight = slowly_falling(self.weight, k);
        let lambda = self.lambda0 * self.weight;
        let step = 0.99 / (oracles.problem.lipschitz + lambda * oracles.joint_sigma_lipschitz());
        self.iterates.advance(0.0, |x, next| oracles.joint_step(x, step, lambda, next))
    }

    fn point(&self) -> &[f64] {
        &self.iterates.x
    }
}

fn build(setup: &mut Setup) -> Made {
    Ok(Box::new(Stabim { lambda0: setup.number("lambda0"), weight: 1.0, iterates: Inertial::new(setup.start()) }))
}

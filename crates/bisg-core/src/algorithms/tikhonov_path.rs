//! Restarted FISTA on φ + λω, in warm-started stages of falling λ.

use super::prelude::*;

pub static SPEC: Spec = Spec {
    name: "tikhonov_path",
    title: "Tikhonov path",
    summary: "Minimises φ + λω in warm-started stages, with λ falling geometrically.",
    citation: "Tikhonov and Arsenin, Solutions of Ill-Posed Problems, 1977",
    source: Source::Textbook,
    needs: JOINT,
    params: &[
        LAMBDA0,
        Param::number("factor", 0.5, FRACTION, "What λ is multiplied by after each stage."),
        Param::integer(
            "steps",
            100.0,
            Interval::at_least(1.0),
            "The length of the first stage. Lengths grow as 1/√λ, as the condition number asks.",
        ),
    ],
    reports: "the last iterate",
    rates: "none",
    grid: "lambda0=[0.001, 0.03, 1, 30], steps=[10, 30, 100, 1000]",
    build: &build,
};

#[derive(Serialize, Deserialize)]
struct Path {
    lambda: f64,
    factor: f64,
    step: f64,
    stage_length: f64,
    stage_end: f64,
    fista: Fista,
}

impl Method for Path {
    fn step(&mut self, k: u64, oracles: &mut Evaluator) -> Result<(), Stop> {
        if k as f64 >= self.stage_end {
            self.lambda *= self.factor;
            self.stage_length /= self.factor.sqrt();
            self.stage_end += self.stage_length;
        }
        self.fista.advance(|y, next| oracles.joint_step(y, self.step, self.lambda, next))?;
        self.fista.restart_if_overshot();
        Ok(())
    }

    fn point(&self) -> &[f64] {
        self.fista.x()
    }
}

fn build(setup: &mut Setup) -> Made {
    let [lambda, factor, steps] = setup.numbers(["lambda0", "factor", "steps"]);
    let (step, fista) = (setup.joint_step_size(lambda), Fista::new(setup.start()));
    Ok(Box::new(Path { lambda, factor, step, stage_length: steps, stage_end: steps, fista }))
}

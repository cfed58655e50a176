//! Frank–Wolfe on f + λω with a falling λ, averaged.

use super::prelude::*;

pub static SPEC: Spec = Spec {
    name: "ir_cg",
    title: "IR-CG",
    summary: "Frank–Wolfe on f + λω with λ = lambda0 (k + 1)^−p, averaged.",
    citation: "Giang-Tran, Ho-Nguyen and Lee, 2023",
    source: Source::AuthorsCode,
    needs: &[Need::SmoothInner, Need::LinearMinimizer, Need::SmoothOuter],
    params: &[Param::number("p", 0.5, Interval::POSITIVE.below(1.0), "λ falls as k^−p."), LAMBDA0],
    reports: "a weighted mean of the iterates",
    rates: "inner k^−p and outer k^−(1−p)",
    build: &build,
};

#[derive(Serialize, Deserialize)]
struct IrCg {
    p: f64,
    lambda0: f64,
    x: Vec<f64>,
    earlier: Mean,
    reported: Vec<f64>,
    gradient: Vec<f64>,
    vertex: Vec<f64>,
}

impl Method for IrCg {
    fn step(&mut self, k: u64, oracles: &mut Evaluator) -> Result<(), Halt> {
        let [lambda, next_lambda] = [1.0, 2.0].map(|shift| self.lambda0 * decay(k, shift, self.p));
        oracles.joint_gradient(&self.x, lambda, &mut self.gradient)?;
        oracles.linear_minimizer(&self.gradient, &mut self.vertex)?;
        let share = 2.0 / (k as f64 + 2.0);
        blend(&mut self.x, 1.0 - share, share, &self.vertex);

        let weight = (k as f64 + 1.0) * (k as f64 + 2.0);
        self.earlier.add(&self.x, weight * (lambda - next_lambda));
        self.earlier.preview(&self.x, weight * next_lambda, &mut self.reported);
        Ok(())
    }

    fn point(&self) -> &[f64] {
        &self.reported
    }
}

fn build(setup: &mut Setup) -> Made {
    let (p, lambda0, x) = (setup.number("p"), setup.number("lambda0"), setup.feasible_start()?);
    setup.rates(p.min(1.0 - p), 1.0 - p);
    setup.oracles.split = crate::Split::Gradient;
    let (earlier, reported) = (Mean::new(x.clone(), 0.0), x.clone());
    Ok(Box::new(IrCg { p, lambda0, x, earlier, reported, gradient: setup.zeros(), vertex: setup.zeros() }))
}

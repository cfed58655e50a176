//! IR-CG on mini-batches, whose noise a recursive estimate of each gradient damps.

use super::prelude::*;
use crate::Batch;

pub static SPEC: Spec = Spec {
    name: "ir_scg",
    title: "IR-SCG",
    summary: "IR-CG with each level's gradient replaced by d = ∇h(x; ξ) + (1 − 2/(k + 2)) (d − ∇h(x before; ξ)), for a \
              fresh batch ξ.",
    citation: "arXiv 2505.18037, 2025",
    source: Source::Reconstruction("the defaults of p and batch were"),
    needs: &[Need::SmoothInner, Need::LinearMinimizer, Need::SmoothOuter],
    params: &[
        Param::number("p", 0.25, Interval::POSITIVE.below(0.5), "λ falls as k^−p."),
        LAMBDA0,
        Param::integer("batch", 1.0, Interval::at_least(1.0), "How many rows of each loss a step draws."),
    ],
    reports: "a weighted mean of the iterates",
    rates: "none shown",
    build: &build,
};

#[derive(Serialize, Deserialize)]
struct IrScg {
    iterates: RegularizedFrankWolfe,
    batch: usize,
    previous: Vec<f64>,
    /// Of the gradients of φ and of ω.
    estimates: [Vec<f64>; 2],
    slope: Vec<f64>,
}

impl Method for IrScg {
    fn step(&mut self, k: u64, oracles: &mut Evaluator) -> Result<(), Halt> {
        let (batch, kept) = (Batch { size: self.batch, number: k }, 1.0 - 2.0 / (k as f64 + 2.0));
        let levels = [Evaluator::batch_phi_slope, Evaluator::batch_omega_slope];
        for (estimate, batch_slope) in self.estimates.iter_mut().zip(levels) {
            if k > 0 {
                batch_slope(oracles, batch, &self.previous, &mut self.slope)?;
                blend(estimate, kept, -kept, &self.slope);
            }
            batch_slope(oracles, batch, &self.iterates.x, &mut self.slope)?;
            add_scaled(estimate, 1.0, &self.slope);
        }
        let lambda = self.iterates.lambda(k);
        combine(&mut self.iterates.gradient, 1.0, &self.estimates[0], lambda, &self.estimates[1]);
        self.previous.copy_from_slice(&self.iterates.x);
        self.iterates.advance(k, oracles)
    }

    fn point(&self) -> &[f64] {
        &self.iterates.reported
    }
}

fn build(setup: &mut Setup) -> Made {
    Ok(Box::new(IrScg {
        iterates: RegularizedFrankWolfe::new(setup)?,
        batch: setup.arguments.count("batch"),
        previous: setup.zeros(),
        estimates: [setup.zeros(), setup.zeros()],
        slope: setup.zeros(),
    }))
}

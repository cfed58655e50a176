//! Greedy FISTA on ω + Pφ, with the penalty P raised in stages.

use super::prelude::*;

pub static SPEC: Spec = Spec {
    name: "pb_apg",
    title: "PB-APG",
    summary: "Greedy FISTA on ω + Pφ. With several stages (aPB-APG), P grows and the tolerance falls tenfold in each.",
    citation: "Chen, Shi, Jiang and Wang, NeurIPS 2024",
    source: Source::AuthorsCode,
    needs: JOINT,
    params: &[
        Param::number("penalty", 1e5, Interval::POSITIVE, "The last P."),
        Param::integer("stages", 5.0, Interval::at_least(1.0).at_most(12.0), "1 gives plain PB-APG."),
        Param::number("growth", 20.0, Interval::above(1.0), "What P is multiplied by between stages."),
        Param::number(
            "tolerance",
            1e-10,
            Interval::at_least(0.0),
            "The last stage ends on a move this short; 0 never ends it.",
        ),
    ],
    reports: "the last iterate",
    rates: "O(ε^−max(r, β)/2) steps to an outer gap ε and an inner gap ε^β, given an error bound of order r and a matching P",
    build: &build,
};

#[derive(Serialize, Deserialize)]
struct PbApg {
    penalty: f64,
    growth: f64,
    tolerance: f64,
    stages_left: i32,
    solver: Greedy,
}

impl Method for PbApg {
    fn step(&mut self, _: u64, oracles: &mut Evaluator) -> Result<(), Halt> {
        let lambda = self.growth.powi(self.stages_left) / self.penalty;
        let step = 1.0 / (oracles.problem.lipschitz + lambda * oracles.joint_sigma_lipschitz());
        let moved = self.solver.advance(|y, stretch, next| oracles.joint_step(y, stretch * step, lambda, next))?;
        if self.stages_left == 0 && moved < self.tolerance {
            return Err(Halt::Converged("a move was shorter than `tolerance`"));
        }
        if self.stages_left > 0 && moved < self.tolerance.max(1e-12) * 10f64.powi(self.stages_left) {
            self.stages_left -= 1;
            self.solver.restart();
        }
        Ok(())
    }

    fn point(&self) -> &[f64] {
        &self.solver.iterates.x
    }
}

fn build(setup: &mut Setup) -> Made {
    let [penalty, growth, tolerance, stages] =
        ["penalty", "growth", "tolerance", "stages"].map(|name| setup.number(name));
    Ok(Box::new(PbApg {
        penalty,
        growth,
        tolerance,
        stages_left: stages as i32 - 1,
        solver: Greedy::new(setup.start()),
    }))
}

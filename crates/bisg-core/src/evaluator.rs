//! A run's access to its problem, in the notation of the papers, with every call counted.

use std::sync::Arc;

use bisg_linalg::kernels::{add_scaled, blend};
use serde::{Deserialize, Serialize};

use crate::objective::Prox;
use crate::{Halt, Objective, Problem, Term, scratch};

/// How often a run asked for each kind of thing. A sum counts as one call, and the zero function as none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Calls {
    pub values: u64,
    /// Gradients and subgradients.
    pub gradients: u64,
    /// Proxes, projections and linear minimisations.
    pub proxes: u64,
}

impl Calls {
    pub fn total(&self) -> u64 {
        self.values.saturating_add(self.gradients).saturating_add(self.proxes)
    }
}

/// Where the smooth terms σ of ω go in a joint step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Split {
    Prox,
    Gradient,
}

pub struct Evaluator {
    pub problem: Arc<Problem>,
    pub calls: Calls,
    pub(crate) split: Split,
    /// The parts of φ that an incremental method steps through.
    components: Vec<Objective>,
}

type Outcome = Result<(), Halt>;

fn exact(prox: &Result<Prox, String>) -> Result<&Prox, Halt> {
    prox.as_ref().map_err(|reason| Halt::Failed(reason.clone()))
}

impl Calls {
    fn value(&mut self, objective: &Objective, x: &[f64]) -> Result<f64, Halt> {
        self.values += u64::from(!objective.is_empty());
        objective.value(x)
    }

    fn slope(&mut self, objective: &Objective, x: &[f64], out: &mut [f64]) -> Outcome {
        self.gradients += u64::from(!objective.is_empty());
        objective.slope(x, out)
    }

    fn prox(&mut self, prox: &Result<Prox, String>, x: &[f64], steps: [f64; 2], out: &mut [f64]) -> Outcome {
        let prox = exact(prox)?;
        self.proxes += u64::from(!prox.is_identity());
        prox.apply_pair(x, steps, out)
    }
}

impl Evaluator {
    pub fn new(problem: Arc<Problem>) -> Self {
        let split = if problem.proxes.g_and_omega.is_ok() { Split::Prox } else { Split::Gradient };
        Self { problem, calls: Calls::default(), split, components: Vec::new() }
    }

    pub fn f(&mut self, x: &[f64]) -> Result<f64, Halt> {
        self.calls.value(&self.problem.f, x)
    }

    pub fn phi(&mut self, x: &[f64]) -> Result<f64, Halt> {
        self.calls.value(&self.problem.inner, x)
    }

    pub fn omega(&mut self, x: &[f64]) -> Result<f64, Halt> {
        self.calls.value(&self.problem.outer, x)
    }

    pub fn grad_f(&mut self, x: &[f64], out: &mut [f64]) -> Outcome {
        self.calls.slope(&self.problem.f, x, out)
    }

    pub fn grad_sigma(&mut self, x: &[f64], out: &mut [f64]) -> Outcome {
        self.calls.slope(&self.problem.sigma, x, out)
    }

    /// A subgradient of φ without its constraints.
    pub fn phi_slope(&mut self, x: &[f64], out: &mut [f64]) -> Outcome {
        self.calls.slope(&self.problem.finite_inner, x, out)
    }

    /// A subgradient of ω, or its gradient if it is smooth.
    pub fn omega_slope(&mut self, x: &[f64], out: &mut [f64]) -> Outcome {
        self.calls.slope(&self.problem.outer, x, out)
    }

    pub fn prox_g(&mut self, x: &[f64], step: f64, out: &mut [f64]) -> Outcome {
        self.calls.prox(&self.problem.proxes.g, x, [step, 0.0], out)
    }

    pub fn prox_psi(&mut self, x: &[f64], step: f64, out: &mut [f64]) -> Outcome {
        self.calls.prox(&self.problem.proxes.psi, x, [step, 0.0], out)
    }

    pub fn prox_omega(&mut self, x: &[f64], step: f64, out: &mut [f64]) -> Outcome {
        self.calls.prox(&self.problem.proxes.omega, x, [step, 0.0], out)
    }

    /// The projection on the constraints of φ.
    pub fn project(&mut self, x: &[f64], out: &mut [f64]) -> Outcome {
        self.calls.prox(&self.problem.proxes.constraints, x, [1.0, 0.0], out)
    }

    /// The point of the constraint set with the least inner product with `direction`.
    pub fn linear_minimizer(&mut self, direction: &[f64], out: &mut [f64]) -> Outcome {
        self.calls.proxes += 1;
        self.problem.constraints.terms[0].oracle.linear_minimizer(direction, out)
    }

    /// T(x) = prox_{step g}(x − step ∇f(x)).
    pub fn prox_gradient(&mut self, x: &[f64], step: f64, out: &mut [f64]) -> Outcome {
        if self.problem.g.is_empty() {
            return self.grad_f(x, out).map(|()| blend(out, -step, 1.0, x));
        }
        scratch::with(x.len(), |moved| {
            self.grad_f(x, moved)?;
            blend(moved, -step, 1.0, x);
            self.prox_g(moved, step, out)
        })
    }

    /// The Lipschitz constant of the part of ω that joins the gradient in a joint step.
    pub fn joint_sigma_lipschitz(&self) -> f64 {
        if self.split == Split::Gradient { self.problem.sigma.gradient_lipschitz() } else { 0.0 }
    }

    /// The smooth part of φ + λω: f, and λσ unless σ is in the prox.
    pub fn joint_value(&mut self, x: &[f64], lambda: f64) -> Result<f64, Halt> {
        let sigma = if self.has_joint_sigma(lambda) { self.calls.value(&self.problem.sigma, x)? } else { 0.0 };
        Ok(self.f(x)? + lambda * sigma)
    }

    /// The gradient of [`Evaluator::joint_value`].
    pub fn joint_gradient(&mut self, x: &[f64], lambda: f64, out: &mut [f64]) -> Outcome {
        self.grad_f(x, out)?;
        if !self.has_joint_sigma(lambda) {
            return Ok(());
        }
        scratch::with(x.len(), |slope| self.grad_sigma(x, slope).map(|()| add_scaled(out, lambda, slope)))
    }

    /// The prox of the rest of φ + λω.
    pub fn joint_prox(&mut self, x: &[f64], step: f64, lambda: f64, out: &mut [f64]) -> Outcome {
        let proxes = &self.problem.proxes;
        let prox = match self.split {
            _ if lambda == 0.0 => &proxes.g,
            Split::Prox => &proxes.g_and_omega,
            Split::Gradient => &proxes.g_and_psi,
        };
        self.calls.prox(prox, x, [step, step * lambda], out)
    }

    /// J(x): one proximal-gradient step on φ + λω.
    pub fn joint_step(&mut self, x: &[f64], step: f64, lambda: f64, out: &mut [f64]) -> Outcome {
        scratch::with(x.len(), |moved| {
            self.joint_gradient(x, lambda, moved)?;
            blend(moved, -step, 1.0, x);
            self.joint_prox(moved, step, lambda, out)
        })
    }

    fn has_joint_sigma(&self, lambda: f64) -> bool {
        self.split == Split::Gradient && lambda > 0.0 && !self.problem.sigma.is_empty()
    }

    /// Splits φ, without its constraints, into at most `wanted` parts by rows, and returns how many there are.
    /// A term that has no rows is shared out evenly.
    #[doc(hidden)]
    pub fn split_rows(&mut self, wanted: usize) -> Result<usize, Halt> {
        let whole = &self.problem.finite_inner;
        let rows_of =
            |term: &Term| term.data.as_ref().filter(|_| term.properties().splits_by_rows).map(|data| data.target.len());
        let count = whole.terms.iter().filter_map(rows_of).min().map_or(1, |rows| wanted.min(rows));
        let part = |term: &Term, index: usize| match rows_of(term) {
            Some(rows) if count > 1 => {
                Ok(Term { oracle: term.oracle.rows(index * rows / count..(index + 1) * rows / count)?, ..term.clone() })
            }
            _ => Ok(Term { weight: term.weight / count as f64, ..term.clone() }),
        };
        let component =
            |index| Ok(Objective::new(whole.terms.iter().map(|term| part(term, index)).collect::<Result<_, Halt>>()?));
        self.components = (0..count).map(component).collect::<Result<_, Halt>>()?;
        Ok(count)
    }

    #[doc(hidden)]
    pub fn component_slope(&mut self, index: usize, x: &[f64], out: &mut [f64]) -> Outcome {
        self.calls.slope(&self.components[index], x, out)
    }
}

//! A run's access to its problem, in the notation of the papers, with every call counted.

use std::sync::Arc;

use bisg_linalg::Random;
use bisg_linalg::kernels::{add_scaled, blend};
use serde::{Deserialize, Serialize};

use crate::{Halt, Objective, Problem, Term, scratch};

/// The streams of the seed that batches are drawn from. A batch's number goes in their lower bits.
const INNER_BATCHES: u64 = 0xb1 << 56;
const OUTER_BATCHES: u64 = 0xb2 << 56;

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

/// Which rows a mini-batch has: with the run's seed, its number decides.
#[derive(Debug, Clone, Copy)]
pub struct Batch {
    pub size: usize,
    pub number: u64,
}

pub struct Evaluator {
    pub problem: Arc<Problem>,
    pub calls: Calls,
    pub(crate) split: Split,
    pub(crate) seed: u64,
    pub(crate) memory: Memory,
    /// The parts of φ that an incremental method steps through.
    components: Vec<Objective>,
}

/// What a checkpoint keeps of an evaluator, besides its calls.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Memory {
    /// Of the data, by values and slopes.
    pub rows_read: u64,
    /// Where the last of each [`ProxOf`] ended, if it is iterated.
    warm_starts: [Vec<f64>; 6],
}

#[derive(Clone, Copy)]
enum ProxOf {
    G,
    Psi,
    Omega,
    Constraints,
    GAndPsi,
    GAndOmega,
}

type Outcome = Result<(), Halt>;
type Part = fn(&Problem) -> &Objective;

impl Evaluator {
    pub fn new(problem: Arc<Problem>) -> Self {
        let split = if problem.proxes.g_and_omega.is_ok() { Split::Prox } else { Split::Gradient };
        Self { problem, calls: Calls::default(), split, seed: 0, memory: Memory::default(), components: Vec::new() }
    }

    #[inline]
    fn value(&mut self, part: Part, x: &[f64]) -> Result<f64, Halt> {
        let objective = part(&self.problem);
        self.calls.values += u64::from(!objective.is_empty());
        self.memory.rows_read += objective.rows_read() as u64;
        objective.value(x)
    }

    #[inline]
    fn slope(&mut self, part: Part, x: &[f64], out: &mut [f64]) -> Outcome {
        let objective = part(&self.problem);
        self.calls.gradients += u64::from(!objective.is_empty());
        self.memory.rows_read += objective.rows_read() as u64;
        objective.slope(x, out)
    }

    #[inline]
    fn prox(&mut self, which: ProxOf, x: &[f64], steps: [f64; 2], out: &mut [f64]) -> Outcome {
        let proxes = &self.problem.proxes;
        let prox = match which {
            ProxOf::G => &proxes.g,
            ProxOf::Psi => &proxes.psi,
            ProxOf::Omega => &proxes.omega,
            ProxOf::Constraints => &proxes.constraints,
            ProxOf::GAndPsi => &proxes.g_and_psi,
            ProxOf::GAndOmega => &proxes.g_and_omega,
        };
        let prox = prox.as_ref().map_err(|reason| Halt::Failed(reason.clone()))?;
        self.calls.proxes += u64::from(!prox.is_identity());
        let warm = &mut self.memory.warm_starts[which as usize];
        warm.resize(prox.warm_length(), 0.0);
        prox.apply_from(x, steps, warm, out)
    }

    /// Counts a step that a method took on the terms' own matrices as one gradient of φ and ω.
    pub(crate) fn count_own_gradient(&mut self) {
        self.calls.gradients += 1;
        self.memory.rows_read += self.problem.rows_in_all() as u64;
    }

    pub fn f(&mut self, x: &[f64]) -> Result<f64, Halt> {
        self.value(|problem| &problem.f, x)
    }

    pub fn phi(&mut self, x: &[f64]) -> Result<f64, Halt> {
        self.value(|problem| &problem.inner, x)
    }

    pub fn omega(&mut self, x: &[f64]) -> Result<f64, Halt> {
        self.value(|problem| &problem.outer, x)
    }

    pub fn grad_f(&mut self, x: &[f64], out: &mut [f64]) -> Outcome {
        self.slope(|problem| &problem.f, x, out)
    }

    pub fn grad_sigma(&mut self, x: &[f64], out: &mut [f64]) -> Outcome {
        self.slope(|problem| &problem.sigma, x, out)
    }

    /// A subgradient of φ without its constraints.
    pub fn phi_slope(&mut self, x: &[f64], out: &mut [f64]) -> Outcome {
        self.slope(|problem| &problem.finite_inner, x, out)
    }

    /// A subgradient of ω, or its gradient if it is smooth.
    pub fn omega_slope(&mut self, x: &[f64], out: &mut [f64]) -> Outcome {
        self.slope(|problem| &problem.outer, x, out)
    }

    /// An unbiased estimate of [`Evaluator::phi_slope`].
    #[doc(hidden)]
    pub fn batch_phi_slope(&mut self, batch: Batch, x: &[f64], out: &mut [f64]) -> Outcome {
        self.batch_slope(
            |problem| &problem.finite_inner,
            Random::new(self.seed, INNER_BATCHES ^ batch.number),
            batch.size,
            x,
            out,
        )
    }

    /// An unbiased estimate of [`Evaluator::omega_slope`], from other draws than φ's.
    #[doc(hidden)]
    pub fn batch_omega_slope(&mut self, batch: Batch, x: &[f64], out: &mut [f64]) -> Outcome {
        self.batch_slope(
            |problem| &problem.outer,
            Random::new(self.seed, OUTER_BATCHES ^ batch.number),
            batch.size,
            x,
            out,
        )
    }

    /// Each loss draws its rows without replacement. Any other term gives its exact slope.
    fn batch_slope(&mut self, part: Part, mut random: Random, size: usize, x: &[f64], out: &mut [f64]) -> Outcome {
        let objective = part(&self.problem);
        self.calls.gradients += u64::from(!objective.is_empty());
        out.fill(0.0);
        scratch::with(x.len(), |slope| {
            for term in &objective.terms {
                if let Some(rows) = term.rows_to_split().filter(|&rows| size < rows) {
                    term.oracle.batch_slope(&random.distinct(size, rows), x, slope)?;
                    add_scaled(out, term.weight * rows as f64 / size as f64, slope);
                    self.memory.rows_read += size as u64;
                } else {
                    term.oracle.slope(x, slope)?;
                    add_scaled(out, term.weight, slope);
                    self.memory.rows_read += term.oracle.rows_read() as u64;
                }
            }
            Ok(())
        })
    }

    pub fn prox_g(&mut self, x: &[f64], step: f64, out: &mut [f64]) -> Outcome {
        self.prox(ProxOf::G, x, [step, 0.0], out)
    }

    pub fn prox_psi(&mut self, x: &[f64], step: f64, out: &mut [f64]) -> Outcome {
        self.prox(ProxOf::Psi, x, [step, 0.0], out)
    }

    pub fn prox_omega(&mut self, x: &[f64], step: f64, out: &mut [f64]) -> Outcome {
        self.prox(ProxOf::Omega, x, [step, 0.0], out)
    }

    /// The projection on the constraints of φ.
    pub fn project(&mut self, x: &[f64], out: &mut [f64]) -> Outcome {
        self.prox(ProxOf::Constraints, x, [1.0, 0.0], out)
    }

    /// The point of the constraint set with the least inner product with `direction`.
    pub fn linear_minimizer(&mut self, direction: &[f64], out: &mut [f64]) -> Outcome {
        self.calls.proxes += 1;
        self.problem.linear_minimizer(direction, out)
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
        let sigma = if self.has_joint_sigma(lambda) { self.value(|problem| &problem.sigma, x)? } else { 0.0 };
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
        let which = match self.split {
            _ if lambda == 0.0 => ProxOf::G,
            Split::Prox => ProxOf::GAndOmega,
            Split::Gradient => ProxOf::GAndPsi,
        };
        self.prox(which, x, [step, step * lambda], out)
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
        let count = whole.terms.iter().filter_map(Term::rows_to_split).min().map_or(1, |rows| wanted.min(rows));
        let part = |term: &Term, index: usize| match term.rows_to_split() {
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
        let component = &self.components[index];
        self.calls.gradients += u64::from(!component.is_empty());
        self.memory.rows_read += component.rows_read() as u64;
        component.slope(x, out)
    }
}

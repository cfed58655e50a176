//! Measures a point against the reference.

use bisg_linalg::kernels::{combine, distance, dot, max_abs, norm};
use bisg_linalg::{Echelon, Matrix, View};

use super::Reference;
use crate::{Objective, Problem, Structure, Term, scratch};

pub struct Gauge {
    pub phi: f64,
    pub omega: Option<f64>,
    x: Option<Vec<f64>>,
    expansion: Option<Expansion>,
}

/// Least squares with l1 terms and boxes, written about a minimiser x̂ as a sum of terms that are never negative:
/// Δφ = weight ‖A(x − x̂)‖² + Σ (l1ᵢ |xᵢ| − l1ᵢ |x̂ᵢ| − pullᵢ (xᵢ − x̂ᵢ)), where pull = −∇f(x̂).
/// No large numbers are subtracted, so the gap keeps its digits far below the rounding of φ itself.
struct Expansion {
    constraints: Objective,
    minimizer: Vec<f64>,
    factor: Matrix,
    weight: f64,
    l1: Vec<f64>,
    pull: Vec<f64>,
}

impl Gauge {
    pub(super) fn new(problem: &Problem, reference: &Reference, minimizers: Option<(Vec<f64>, Echelon)>) -> Self {
        let expansion = minimizers.and_then(|(x, echelon)| Expansion::new(problem, x, echelon, reference));
        Self { phi: reference.phi, omega: reference.omega, x: reference.x.clone(), expansion }
    }

    /// φ(x) − φ* without cancellation, where the problem allows that and x meets its constraints.
    pub fn inner_gap(&self, x: &[f64]) -> Option<f64> {
        let expansion = self.expansion.as_ref()?;
        expansion.constraints.value(x).is_ok_and(f64::is_finite).then(|| expansion.gap(x))
    }

    /// ‖x − x′‖ / ‖x′‖, or ‖x‖ if x′ = 0.
    pub fn distance(&self, x: &[f64]) -> Option<f64> {
        self.x.as_ref().map(|answer| relative_distance(x, answer))
    }
}

#[doc(hidden)]
pub fn relative_distance(x: &[f64], answer: &[f64]) -> f64 {
    let size = norm(answer);
    distance(x, answer) / if size > 0.0 { size } else { 1.0 }
}

/// The smooth part of φ, if it is least squares alone. Only then are gaps exact.
pub(super) fn lone_least_squares(problem: &Problem) -> Option<&Term> {
    let [loss] = problem.f.terms.as_slice() else { return None };
    (loss.properties().structure == Structure::LeastSquares).then_some(loss)
}

impl Expansion {
    fn new(problem: &Problem, x: Vec<f64>, echelon: Echelon, reference: &Reference) -> Option<Self> {
        let loss = lone_least_squares(problem)?;
        let rows = loss.data.as_ref()?.target.len();
        // About x′ the differences are smallest where the runs end, but only a certified x′ is a minimiser.
        let certified =
            reference.x.clone().filter(|_| reference.status == super::Status::Certified && !problem.g.is_empty());
        let minimizer = certified.unwrap_or(x);
        let (mut l1, mut is_at_bound) = (vec![0.0; minimizer.len()], vec![false; minimizer.len()]);
        let closeness = 1e-12 * max_abs(&minimizer);
        for term in &problem.g.terms {
            match &term.properties().structure {
                Structure::L1 { weights } => {
                    l1.iter_mut().zip(weights).for_each(|(sum, own)| *sum += term.weight * own)
                }
                Structure::Box { lower, upper } => (0..minimizer.len()).for_each(|j| {
                    is_at_bound[j] |= (minimizer[j] - lower[j]).min(upper[j] - minimizer[j]) <= closeness
                }),
                _ => return None,
            }
        }
        let mut pull = vec![0.0; minimizer.len()];
        problem.f.slope(&minimizer, &mut pull).ok()?;
        let noise = 1e-12 * problem.f.gradient_lipschitz() * max_abs(&minimizer);
        for (j, pull) in pull.iter_mut().enumerate() {
            // Where optimality fixes the pull, its exact value replaces the rounded one.
            let balanced = l1[j].copysign(if minimizer[j] == 0.0 { -*pull } else { minimizer[j] });
            let is_fixed = !is_at_bound[j] && (minimizer[j] != 0.0 || l1[j] == 0.0);
            *pull = if is_fixed || (balanced + *pull).abs() <= noise { balanced } else { -*pull };
        }
        let (factor, weight) = (Matrix::Dense(echelon.factor), 0.5 * loss.weight / rows as f64);
        Some(Self { constraints: problem.constraints.clone(), minimizer, factor, weight, l1, pull })
    }

    fn gap(&self, x: &[f64]) -> f64 {
        let factor: View = self.factor.view();
        let quadratic = scratch::with(x.len(), |change| {
            combine(change, 1.0, x, -1.0, &self.minimizer);
            scratch::with(factor.rows(), |image| {
                factor.multiply(change, image);
                dot(image, image)
            })
        });
        let kink =
            |j: usize| self.l1[j] * (x[j].abs() - self.minimizer[j].abs()) - self.pull[j] * (x[j] - self.minimizer[j]);
        self.weight * quadratic + (0..x.len()).map(kink).sum::<f64>()
    }
}

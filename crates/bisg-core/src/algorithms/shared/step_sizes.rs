//! Default step sizes, which must keep a method in bounds however φ and ω are weighed.

use crate::Objective;
use crate::algorithms::prelude::*;

/// A subgradient step that moves an entry by this many times the problem's own length only throws x about.
const WILDEST_MOVE: f64 = 1e3;

impl Setup {
    /// The parameter `t0` of a subgradient method: 1/L, or 1/ℓ² for an ℓ-Lipschitz φ with no smooth term. It is
    /// shortened where it would be unstable along ω, which has this weight.
    pub(crate) fn first_step_size(&mut self, outer_weight: f64) -> Result<f64, BadParameter> {
        let problem = self.problem();
        let slope = problem.finite_inner.value_lipschitz();
        let scale = if problem.f.is_empty() && slope > 0.0 { slope * slope } else { problem.lipschitz };
        let usual = 1.0 / scale.max(outer_weight * explicit_curvature(&problem.outer));
        let steepness = kink_steepness(&problem.finite_inner).max(outer_weight * kink_steepness(&problem.outer));
        let step = self.arguments.number_or("t0", self.tamed(usual, steepness));
        let why = "φ has no Lipschitz constant to size the steps by";
        if step > 0.0 { Ok(step) } else { Err(BadParameter::Missing { name: "t0", why }) }
    }

    /// The longest step along a subgradient of ω, up to 1, that is stable.
    pub(crate) fn longest_outer_subgradient_step(&self) -> f64 {
        let outer = &self.problem().outer;
        self.tamed(explicit_curvature(outer).recip().min(1.0), kink_steepness(outer))
    }

    /// The parameter `first_step` of a method that searches for its steps: by default a bold 10/L.
    pub(crate) fn first_trial_step(&mut self) -> f64 {
        let usual = if self.lipschitz().is_finite() { 10.0 / self.lipschitz() } else { 1.0 };
        self.arguments.number_or("first_step", usual)
    }

    /// A bound on the subgradients of φ and of ω over the bounded set that `x` lies in.
    pub(crate) fn steepness_on_set(&self, x: &[f64]) -> Result<f64, SetupError> {
        let (problem, mut slope) = (self.problem(), self.zeros());
        let mut of_term = |term: &Term| {
            let known = term.properties();
            term.oracle.slope(x, &mut slope)?;
            let by_curvature = norm(&slope) + known.gradient_lipschitz * problem.diameter();
            let by_growth = known.quasi_lipschitz.map(|bound| bound.d1.max(bound.d2 * (norm(x) + problem.diameter())));
            let bounds = [Some(known.value_lipschitz), known.is_smooth.then_some(by_curvature), by_growth];
            match bounds.into_iter().flatten().fold(f64::INFINITY, f64::min) {
                f64::INFINITY => Err(SetupError::from(Inapplicable::UnboundedSlope(term.label.clone()))),
                bound => Ok(term.weight * bound),
            }
        };
        let inner: f64 = problem.finite_inner.terms.iter().map(&mut of_term).sum::<Result<_, _>>()?;
        Ok(inner.max(problem.outer.terms.iter().map(of_term).sum::<Result<_, _>>()?))
    }

    /// `step`, unless it is wild along subgradients of this length; then one that moves x by the problem's own length.
    fn tamed(&self, step: f64, steepness: f64) -> f64 {
        let (problem, mut gradient) = (self.problem(), self.zeros());
        let of_entry = steepness / (problem.columns() as f64).sqrt();
        let inner_move = problem.f.slope(&problem.start, &mut gradient).map_or(0.0, |()| norm(&gradient));
        let length = max_abs(&problem.start).max(inner_move / problem.lipschitz).max(1.0);
        if step * of_entry > WILDEST_MOVE * length { length / steepness } else { step }
    }
}

/// The known part of the Lipschitz constant of the subgradients, which limits an explicit step along them.
fn explicit_curvature(objective: &Objective) -> f64 {
    let smooth = objective.partition(|term| term.is_smooth && term.gradient_lipschitz.is_finite()).0;
    let kinked = objective.partition(|term| !term.is_smooth).0;
    smooth.gradient_lipschitz() + kinked.strong_convexity()
}

/// The length that subgradients keep beside a kink.
fn kink_steepness(objective: &Objective) -> f64 {
    let of_term = |term: &Term| match term.properties() {
        known if known.is_smooth => 0.0,
        known if known.value_lipschitz.is_finite() => term.weight * known.value_lipschitz,
        known => known.quasi_lipschitz.map_or(0.0, |bound| term.weight * bound.d1),
    };
    objective.terms.iter().map(of_term).sum()
}

use crate::objective::Prox;
use crate::{Objective, Structure};

/// Minimise ω = σ + ψ over the minimisers of φ = f + g, where f and σ are the smooth terms.
pub struct Problem {
    pub inner: Objective,
    pub outer: Objective,
    pub start: Vec<f64>,
    /// The constant L of ∇f that steps use: infinite if none is known, and 1 where any would do.
    pub lipschitz: f64,
    pub f: Objective,
    pub g: Objective,
    pub sigma: Objective,
    pub psi: Objective,
    /// The sets among the terms of φ.
    pub constraints: Objective,
    /// The other terms of φ.
    pub finite_inner: Objective,
    pub(crate) proxes: Proxes,
}

/// Each prox that a method may ask for, or the reason why it is not exact.
pub(crate) struct Proxes {
    pub g: Result<Prox, String>,
    pub psi: Result<Prox, String>,
    pub omega: Result<Prox, String>,
    pub constraints: Result<Prox, String>,
    pub g_and_psi: Result<Prox, String>,
    pub g_and_omega: Result<Prox, String>,
}

impl Problem {
    /// `lipschitz` replaces the constant that the oracles declare.
    pub fn new(inner: Objective, outer: Objective, start: Vec<f64>, lipschitz: Option<f64>) -> Self {
        let (f, g) = inner.partition(|term| term.is_smooth);
        let (sigma, psi) = outer.partition(|term| term.is_smooth);
        let (constraints, finite_inner) = inner.partition(|term| term.is_set);
        let proxes = Proxes {
            g: Prox::of(&g),
            psi: Prox::of(&psi),
            omega: Prox::of(&outer),
            constraints: Prox::of(&constraints),
            g_and_psi: Prox::of_pair(&g, &psi),
            g_and_omega: Prox::of_pair(&g, &outer),
        };
        let lipschitz = lipschitz.unwrap_or(if f.gradient_lipschitz() > 0.0 { f.gradient_lipschitz() } else { 1.0 });
        Self { inner, outer, start, lipschitz, f, g, sigma, psi, constraints, finite_inner, proxes }
    }

    pub fn columns(&self) -> usize {
        self.start.len()
    }

    /// Why the problem has no solution, where the formulas alone show it.
    pub fn contradiction(&self) -> Option<String> {
        let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); self.columns()];
        for term in &self.constraints.terms {
            if let Structure::Box { lower, upper } = &term.properties().structure {
                let narrow = |((bound, lower), upper): ((&mut (f64, f64), &f64), &f64)| {
                    *bound = (bound.0.max(*lower), bound.1.min(*upper));
                };
                bounds.iter_mut().zip(lower).zip(upper).for_each(narrow);
            }
        }
        let is_empty = bounds.iter().any(|(lower, upper)| lower > upper);
        is_empty.then(|| format!("no point lies in all of `{}`; widen the bounds", self.constraints))
    }

    /// The standing assumptions of the theory that this problem breaks, in plain words.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if !self.outer.is_coercive() && !self.inner.is_coercive() {
            warnings.push(format!(
                "ω = {} is not known to be coercive (to grow in every direction), so the iterates may drift and the \
                 proven rates do not apply. Adding a small multiple of squared_l2 mends that.",
                self.outer
            ));
        }
        if let Some(set) = self.outer.lacking(|term| !term.is_set) {
            warnings.push(format!(
                "ω contains the set `{}`, so it is infinite at some points, which the theory excludes. \
                 A constraint usually belongs in φ.",
                set.label
            ));
        }
        if self.lipschitz < self.f.gradient_lipschitz() / 1.01 && self.f.gradient_lipschitz().is_finite() {
            warnings.push(format!(
                "lipschitz = {} is below the computed constant, {:.6e}, so steps may be too long to converge.",
                self.lipschitz,
                self.f.gradient_lipschitz()
            ));
        }
        warnings
    }
}

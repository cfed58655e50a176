use crate::algorithms::prelude::*;
use crate::scratch;

/// The three ways to step on ω.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum OuterStep {
    Prox,
    ProxGradient,
    Subgradient,
}

impl OuterStep {
    pub const ALL: [Self; 3] = [Self::Prox, Self::ProxGradient, Self::Subgradient];

    pub fn need(self) -> Need {
        match self {
            Self::Prox => Need::OuterProx,
            Self::ProxGradient => Need::CompositeOuter,
            Self::Subgradient => Need::OuterSubgradient,
        }
    }

    /// The first of `forms` that ω allows, or the reason against the last.
    pub fn first_allowed(setup: &mut Setup, forms: &[Self]) -> Result<Self, Inapplicable> {
        let form = forms.iter().find(|form| setup.has(form.need())).or(forms.last()).copied().unwrap_or(Self::Prox);
        setup.require(form.need()).map(|()| form)
    }

    /// The longest step, up to 1, that is stable.
    pub fn longest(self, setup: &Setup) -> f64 {
        match self {
            Self::Prox => 1.0,
            Self::ProxGradient => (1.0 / setup.problem().sigma.gradient_lipschitz()).min(1.0),
            Self::Subgradient => setup.longest_outer_subgradient_step(),
        }
    }

    /// The parameter `c`, which scales the steps on ω: by default the longest.
    pub fn scale(self, setup: &mut Setup) -> f64 {
        let limit = self.longest(setup);
        let c = setup.arguments.number_or("c", limit);
        if self == Self::ProxGradient && limit < 1.0 && c > limit {
            setup.warn(format!("c = {c} is above its limit 1/Lσ = {limit:.6}, so the proven rates do not apply."));
        }
        c
    }

    pub fn take(self, oracles: &mut Evaluator, y: &[f64], step: f64, out: &mut [f64]) -> Result<(), Halt> {
        match self {
            Self::Prox => oracles.prox_omega(y, step, out),
            Self::Subgradient => oracles.omega_slope(y, out).map(|()| blend(out, -step, 1.0, y)),
            Self::ProxGradient => scratch::with(y.len(), |moved| {
                oracles.grad_sigma(y, moved)?;
                blend(moved, -step, 1.0, y);
                oracles.prox_psi(moved, step, out)
            }),
        }
    }
}

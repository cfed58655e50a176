//! What an operator claims: to be linear, to have that adjoint, and to have at most that norm.

use std::sync::Arc;

use bisg_core::internal::Operator;
use bisg_core::objective::{OracleInfo, Scope};
use bisg_linalg::kernels::{distance, dot, norm};
use bisg_linalg::{Random, Shape};

use super::cases::{formula_for, variants};
use super::probe::{between, exceeds, rounded, shown, written};
use crate::Registry;

const SHAPES: [[usize; 2]; 5] = [[2, 3], [1, 1], [4, 4], [9, 5], [33, 70]];
const TRIALS: usize = 5;

pub(super) struct Case {
    operator: Arc<dyn Operator>,
    description: String,
}

type Test = fn(&Case, &mut Random) -> Result<(), String>;

pub(super) const CLAIMS: [(&str, Test); 4] =
    [("determinism", determinism), ("linearity", linearity), ("adjoint", adjoint), ("norm", bound)];

/// An operator may refuse a shape or some parameters, but it must accept one case.
pub(super) fn create(registry: &Registry, info: &OracleInfo, formula: Option<&str>) -> Result<Vec<Case>, String> {
    let (mut random, mut cases, mut first_refusal) = (Random::new(0, 0), Vec::new(), None);
    for variant in variants(info, formula) {
        for shape in SHAPES.map(Shape::from) {
            let formula = formula.map_or_else(|| formula_for(info, variant, &mut random), str::to_owned);
            match (Scope { shape: Some(shape), ..Scope::new(registry, shape.size()) }).operator(&formula) {
                Ok(operator) => cases.push(Case { operator, description: format!("{formula} on {shape}") }),
                Err(reason) => drop(first_refusal.get_or_insert(reason)),
            }
        }
    }
    if cases.is_empty() { Err(first_refusal.unwrap_or_default()) } else { Ok(cases) }
}

pub(super) fn counterexample(cases: &[Case], test: Test) -> Option<String> {
    cases.iter().find_map(|case| {
        let mut random = Random::new(1, 0);
        let failure = (0..TRIALS).find_map(|_| test(case, &mut random).err())?;
        Some(format!("{failure} (for {})", case.description))
    })
}

impl Case {
    fn apply(&self, x: &[f64]) -> Result<Vec<f64>, String> {
        written(x, self.operator.rows(), |out| self.operator.apply(x, out))
    }

    fn adjoint(&self, y: &[f64]) -> Result<Vec<f64>, String> {
        written(y, self.operator.columns(), |out| self.operator.adjoint(y, out))
    }
}

fn determinism(case: &Case, random: &mut Random) -> Result<(), String> {
    let x = random.normals(case.operator.columns());
    let there_and_back = || case.adjoint(&case.apply(&x)?);
    if there_and_back()? != there_and_back()? {
        return Err(format!("two calls at x = {} gave different answers", shown(&x)));
    }
    Ok(())
}

fn linearity(case: &Case, random: &mut Random) -> Result<(), String> {
    let [x, z] = [(); 2].map(|()| random.normals(case.operator.columns()));
    let (of_mix, mix) = (case.apply(&between(&x, &z, 3.0))?, between(&case.apply(&x)?, &case.apply(&z)?, 3.0));
    let at_zero = case.apply(&vec![0.0; x.len()])?;
    if exceeds(distance(&of_mix, &mix) + norm(&at_zero), 0.0, norm(&mix)) {
        return Err(format!("it is not linear along the line from {} to {}, or is not 0 at 0", shown(&x), shown(&z)));
    }
    Ok(())
}

fn adjoint(case: &Case, random: &mut Random) -> Result<(), String> {
    let (x, y) = (random.normals(case.operator.columns()), random.normals(case.operator.rows()));
    let image = case.apply(&x)?;
    let (forward, backward) = (dot(&image, &y), dot(&x, &case.adjoint(&y)?));
    if exceeds((forward - backward).abs(), 0.0, 1e-2 * norm(&image) * norm(&y)) {
        let (forward, backward) = (rounded(forward), rounded(backward));
        return Err(format!(
            "at x = {} and y = {}, ⟨Ax, y⟩ is {forward}, but ⟨x, Aᵀy⟩ is {backward}",
            shown(&x),
            shown(&y)
        ));
    }
    let (mut at_once, in_turn) = (vec![f64::NAN; x.len()], case.adjoint(&image)?);
    if let Some(outcome) = case.operator.normal(&x, &mut at_once) {
        outcome.map_err(|halt| halt.to_string())?;
        if exceeds(distance(&at_once, &in_turn), 0.0, 1e-2 * norm(&in_turn)) {
            return Err(format!(
                "at x = {}, `normal` gives {}, but AᵀAx is {}",
                shown(&x),
                shown(&at_once),
                shown(&in_turn)
            ));
        }
    }
    Ok(())
}

/// The power method finds the direction that it stretches most.
fn bound(case: &Case, random: &mut Random) -> Result<(), String> {
    let (mut x, declared) = (random.normals(case.operator.columns()), case.operator.declared_norm());
    for _ in 0..10 {
        let image = case.apply(&x)?;
        if exceeds(norm(&image), declared * norm(&x), 0.0) {
            return Err(format!(
                "it stretches {} by {}, above {declared}",
                shown(&x),
                rounded(norm(&image) / norm(&x))
            ));
        }
        x = case.adjoint(&image)?;
        let length = norm(&x).max(f64::MIN_POSITIVE);
        x.iter_mut().for_each(|entry| *entry /= length);
    }
    Ok(())
}

//! h(Wx − c) for a W with orthonormal rows, which keeps every constant of h, and its prox.

use std::sync::Arc;

use bisg_formula::Value;
use bisg_linalg::kernels::norm;

use super::refusal::Refusal;
use crate::coding::Coding;
use crate::function::{Composition, Details};
use crate::prox::Prox;
use crate::{Halt, Objective, Oracle, Properties, Term, scratch};

pub(super) fn shift(to: &[Value], columns: usize) -> Result<Coding, Refusal> {
    match Vec::from_iter(to.iter().filter_map(Value::as_number)) {
        one if one.len() == 1 => Ok(Coding::Shift(one.repeat(columns))),
        all if all.len() == columns => Ok(Coding::Shift(all)),
        other => Err(Refusal::CentreLength { given: other.len(), columns }),
    }
}

pub(super) fn without(ignored: &[Value], columns: usize, names: &[String]) -> Result<Coding, Refusal> {
    let unknown = |name: &str| Refusal::UnknownColumn(name.into(), names.iter().take(10_000).cloned().collect());
    let mut is_kept = vec![true; columns];
    for value in ignored {
        let place = match value {
            Value::Text(_) if names.is_empty() => return Err(Refusal::NoNames),
            Value::Text(name) => names.iter().position(|known| known == name).ok_or_else(|| unknown(name))?,
            Value::Number(place) if place.fract() == 0.0 && (0.0..columns as f64).contains(place) => *place as usize,
            other => return Err(Refusal::NoPosition { given: other.clone(), last: columns - 1 }),
        };
        is_kept[place] = false;
    }
    let kept = Vec::from_iter((0..columns).filter(|&place| is_kept[place]));
    if kept.is_empty() { Err(Refusal::NothingLeft) } else { Ok(Coding::Subset { kept, of: columns }) }
}

/// Returns one term if the sum has an exact prox, which separate terms would lose, and otherwise one for each term.
pub(super) fn recoded(objective: Objective, coding: Coding, label: impl Fn(&str) -> String) -> Vec<Term> {
    let coding = Arc::new(coding);
    let term = |part: Objective| Term::new(label(&part.to_string()), Arc::new(Recoded::new(part, coding.clone())));
    let sets = objective.terms.iter().filter(|term| term.properties().is_set).count();
    if !objective.is_empty() && Prox::new(&objective).is_ok() && (sets == 0 || sets == objective.terms.len()) {
        return vec![term(objective)];
    }
    objective.terms.into_iter().map(|part| term(Objective::new(vec![part]))).collect()
}

struct Recoded {
    objective: Objective,
    prox: Option<Prox>,
    coding: Arc<Coding>,
    properties: Properties,
}

impl Recoded {
    fn new(objective: Objective, coding: Arc<Coding>) -> Self {
        let prox = Prox::new(&objective).ok();
        let all = |has: fn(&Properties) -> bool| objective.lacking(has).is_none();
        let sees_all_of_x = !matches!(*coding, Coding::Subset { .. });
        let offset_norm = if let Coding::Shift(to) = &*coding { norm(to) } else { 0.0 };
        let constants = objective.quasi_lipschitz(coding.length()).ok();
        let properties = Properties {
            is_smooth: objective.is_smooth(),
            has_slope: objective.has_slope(),
            has_prox: prox.is_some(),
            has_linear_minimizer: sees_all_of_x && objective.terms.len() == 1 && all(|term| term.has_linear_minimizer),
            is_set: all(|term| term.is_set),
            is_coercive: sees_all_of_x && objective.is_coercive(),
            is_separable: !matches!(*coding, Coding::Transform(..)) && all(|term| term.is_separable),
            is_sign_invariant: !sees_all_of_x && all(|term| term.is_sign_invariant),
            gradient_lipschitz: objective.gradient_lipschitz(),
            value_lipschitz: objective.value_lipschitz(),
            strong_convexity: if sees_all_of_x { objective.strong_convexity() } else { 0.0 },
            quasi_lipschitz: constants.map(|constants| constants.after_affine_map(1.0, offset_norm)),
            lower_bound: objective.lower_bound(),
            diameter: if sees_all_of_x { objective.diameter() } else { f64::INFINITY },
            ..Properties::default()
        };
        Self { objective, prox, coding, properties }
    }

    /// Lends the coded x, and room for a result of its length.
    fn with_coded<T>(&self, x: &[f64], body: impl FnOnce(&mut [f64], &mut [f64]) -> T) -> T {
        scratch::with(2 * self.coding.length(), |room| {
            let (coded, result) = room.split_at_mut(room.len() / 2);
            self.coding.encode(x, coded);
            body(coded, result)
        })
    }
}

impl Oracle for Recoded {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn details(&self) -> Details<'_> {
        let composition = Some(Composition::Recoded(&self.objective, &self.coding));
        let iteration = self.prox.as_ref().and_then(Prox::iteration);
        Details { composition, iteration, rows_read: self.objective.rows_read, ..Details::default() }
    }

    fn value(&self, x: &[f64]) -> Result<f64, Halt> {
        self.with_coded(x, |coded, _| self.objective.value(coded))
    }

    fn slope(&self, x: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.with_coded(x, |coded, slope| {
            if let Coding::Shift(_) = *self.coding {
                return self.objective.slope(coded, out);
            }
            self.objective.slope(coded, slope)?;
            out.fill(0.0);
            self.coding.decode(slope, out);
            Ok(())
        })
    }

    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<(), Halt> {
        self.prox_from(x, step, &mut self.prox.as_ref().map(Prox::cold_start).unwrap_or_default(), out)
    }

    fn prox_from(&self, x: &[f64], step: f64, warm: &mut [f64], out: &mut [f64]) -> Result<(), Halt> {
        let prox = self.prox.as_ref().ok_or_else(|| Halt::Failed(format!("`{}` has no prox", self.objective)))?;
        self.with_coded(x, |coded, nearest| {
            prox.apply_from(coded, [step, 0.0], warm, nearest)?;
            out.copy_from_slice(x);
            self.coding.decode(nearest, out);
            Ok(())
        })
    }

    fn linear_minimizer(&self, direction: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.with_coded(direction, |coded, vertex| {
            let heading = if let Coding::Shift(_) = *self.coding { direction } else { coded };
            self.objective.terms[0].oracle.linear_minimizer(heading, vertex)?;
            self.coding.decode(vertex, out);
            Ok(())
        })
    }
}

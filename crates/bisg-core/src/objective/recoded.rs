//! h(Wx − c) for a W with orthonormal rows, which keeps every constant of h, and its prox.

use std::sync::Arc;

use bisg_formula::{Value, unknown_name};
use bisg_linalg::kernels::{combine, norm};
use bisg_linalg::{Csr, Matrix, Observations, Shape, Transform};

use super::Prox;
use crate::oracle::{Composition, Iteration};
use crate::{Halt, Objective, Oracle, Properties, Term, scratch};

/// A transform's matrix is dense, and beyond this size no solver could use it.
const MOST_ENTRIES_TO_SPELL_OUT: usize = 1024;

pub enum Coding {
    Shift(Vec<f64>),
    /// Some of `of` entries.
    Subset {
        kept: Vec<usize>,
        of: usize,
    },
    Transform(Transform, Shape),
}

impl Coding {
    pub(super) fn shift(to: &[Value], columns: usize) -> Result<Self, String> {
        match Vec::from_iter(to.iter().filter_map(Value::as_number)) {
            one if one.len() == 1 => Ok(Self::Shift(one.repeat(columns))),
            all if all.len() == columns => Ok(Self::Shift(all)),
            other => {
                Err(format!("`to` has {} numbers; give one, or one for each of the {columns} entries", other.len()))
            }
        }
    }

    pub(super) fn without(ignored: &[Value], columns: usize, names: &[String]) -> Result<Self, String> {
        let mut is_kept = vec![true; columns];
        for value in ignored {
            let place = match value {
                Value::Text(_) if names.is_empty() => {
                    return Err("the entries have no names here; give positions".into());
                }
                Value::Text(name) => names
                    .iter()
                    .position(|known| known == name)
                    .ok_or_else(|| unknown_name("column", name, names.iter().take(10_000).map(String::as_str)))?,
                Value::Number(place) if place.fract() == 0.0 && (0.0..columns as f64).contains(place) => {
                    *place as usize
                }
                other => return Err(format!("there is no position {other}; they run from 0 to {}", columns - 1)),
            };
            is_kept[place] = false;
        }
        let kept = Vec::from_iter((0..columns).filter(|&place| is_kept[place]));
        if kept.is_empty() {
            return Err("that leaves no entry; name fewer".into());
        }
        Ok(Self::Subset { kept, of: columns })
    }

    pub(super) fn transform(is_haar: bool, shape: Shape) -> Self {
        Self::Transform(if is_haar { Transform::haar(shape) } else { Transform::cosine(shape) }, shape)
    }

    /// Of Wx.
    pub(super) fn length(&self) -> usize {
        match self {
            Self::Shift(to) => to.len(),
            Self::Subset { kept, .. } => kept.len(),
            Self::Transform(_, shape) => shape.size(),
        }
    }

    /// W and c, unless W would be too large.
    pub(crate) fn spelt_out(&self) -> Option<Observations> {
        let (length, mut target) = (self.length(), vec![0.0; self.length()]);
        let matrix = match self {
            Self::Shift(to) => {
                target.copy_from_slice(to);
                Csr::identity(length)
            }
            Self::Subset { kept, of } => {
                Csr::from_entries(length, *of, || (0..length).map(|row| (row, kept[row], 1.0)))
            }
            Self::Transform(..) if length > MOST_ENTRIES_TO_SPELL_OUT => return None,
            Self::Transform(transform, _) => {
                let without_dust = |x: &[f64], out: &mut [f64]| {
                    transform.forward(x, out);
                    out.iter_mut().filter(|entry| entry.abs() < 1e-15).for_each(|entry| *entry = 0.0);
                    Ok::<(), Halt>(())
                };
                Csr::of_map(length, length, without_dust).ok()?
            }
        };
        Some(Observations { features: Matrix::Sparse(matrix), target })
    }

    /// out = Wx − c
    fn encode(&self, x: &[f64], out: &mut [f64]) {
        match self {
            Self::Shift(to) => combine(out, 1.0, x, -1.0, to),
            Self::Subset { kept, .. } => out.iter_mut().zip(kept).for_each(|(out, &place)| *out = x[place]),
            Self::Transform(transform, _) => transform.forward(x, out),
        }
    }

    /// Moves `point` as little as it can, so that it encodes as `coded`.
    fn decode(&self, coded: &[f64], point: &mut [f64]) {
        match self {
            Self::Shift(to) => combine(point, 1.0, coded, 1.0, to),
            Self::Subset { kept, .. } => coded.iter().zip(kept).for_each(|(&entry, &place)| point[place] = entry),
            Self::Transform(transform, _) => transform.inverse(coded, point),
        }
    }
}

/// One term where the sum has an exact prox, which its terms would lose apart, and else one for each.
pub(super) fn recoded(objective: Objective, coding: Coding, label: impl Fn(&str) -> String) -> Vec<Term> {
    let coding = Arc::new(coding);
    let term = |part: Objective| Term::new(label(&part.to_string()), Arc::new(Recoded::new(part, coding.clone())));
    let sets = objective.terms.iter().filter(|term| term.properties().is_set).count();
    if !objective.is_empty() && Prox::of(&objective).is_ok() && (sets == 0 || sets == objective.terms.len()) {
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
        let prox = Prox::of(&objective).ok();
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

    fn composition(&self) -> Option<Composition<'_>> {
        Some(Composition::Recoded(&self.objective, &self.coding))
    }

    fn rows_read(&self) -> usize {
        self.objective.rows_read()
    }

    fn iteration(&self) -> Option<Iteration> {
        self.prox.as_ref()?.iteration()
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

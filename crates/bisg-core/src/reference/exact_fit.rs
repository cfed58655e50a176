//! Least squares within sets, where it can be 0. A solver only creeps towards such a fit, but meets Ax = b to rounding.

use std::sync::Arc;

use bisg_linalg::Observations;
use bisg_linalg::kernels::{distance, norm};

use super::search::{Outcome, Search};
use super::{Reference, Residual, TOLERANCE};
use crate::function::Details;
use crate::known::Known;
use crate::{Halt, Objective, Oracle, Problem, Properties, Term};

struct Equations {
    data: Arc<Observations>,
    properties: Properties,
}

/// ‖Ax − b‖ / ‖b‖
fn misfit(data: &Observations, x: &[f64]) -> f64 {
    distance(&data.features.view().times(x), &data.target) / norm(&data.target)
}

impl Oracle for Equations {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn details(&self) -> Details<'_> {
        Details { known: Some(&Known::Equality), ..Details::default() }
    }

    fn value(&self, x: &[f64]) -> Result<f64, Halt> {
        Ok(if misfit(&self.data, x) <= TOLERANCE { 0.0 } else { f64::INFINITY })
    }
}

/// `None` if φ is of another kind, or no exact fit is certified.
pub(super) fn certify(search: &Search) -> Option<Reference> {
    let Problem { finite_inner, constraints, outer, start, .. } = search.problem;
    let [loss] = &finite_inner.terms[..] else { return None };
    let data = loss.data.clone().filter(|_| loss.known() == Known::LeastSquares)?;
    let properties = Properties { is_set: true, lower_bound: 0.0, ..Properties::default() };
    let equations = Term { oracle: Arc::new(Equations { data: data.clone(), properties }), ..loss.clone() };
    let inner = Objective::new(constraints.terms.iter().cloned().chain([equations]).collect());
    let problem = Problem::new(inner, outer.clone(), start.clone(), None);
    let (outcome, _) = Search { problem: &problem, watch: search.watch.clone(), ..*search }.certify(&mut |_| {});
    let Outcome::Solved(mut reference) = outcome else { return None };
    reference.residuals.push(Residual::new("misfit of Ax = b", misfit(&data, reference.x.as_ref()?)));
    Residual::check(&reference.residuals).ok()?;
    reference.notes.push(format!("φ can be 0, so the equations Ax = b stood in for {}.", loss.label));
    Some(reference)
}

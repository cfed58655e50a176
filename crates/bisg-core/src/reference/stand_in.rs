//! Losses with no conic form. Where they can be 0, a simpler loss that is 0 at the same points has the same minimisers.

use std::sync::Arc;

use bisg_linalg::Observations;

use super::Reference;
use super::search::{Outcome, Search};
use crate::function::Details;
use crate::known::Known;
use crate::{Halt, Objective, Oracle, Problem, Properties, Term};

struct StandIn {
    data: Arc<Observations>,
    known: Known,
    properties: Properties,
}

impl StandIn {
    fn of(term: &Term) -> Option<Term> {
        let known = match term.known() {
            Known::PositivePower(_) => Known::Kinked { of_margin: false, down: -1.0, up: 0.0, smoothing: 0.0 },
            Known::Cosh => Known::LeastSquares,
            _ => return None,
        };
        let properties = Properties { lower_bound: 0.0, ..Properties::default() };
        Some(Term { oracle: Arc::new(Self { data: term.data.clone()?, known, properties }), ..term.clone() })
    }
}

impl Oracle for StandIn {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn details(&self) -> Details<'_> {
        Details { known: Some(&self.known), ..Details::default() }
    }

    fn value(&self, x: &[f64]) -> Result<f64, Halt> {
        let loss = |(prediction, target): (f64, &f64)| match self.known {
            Known::LeastSquares => 0.5 * (prediction - target).powi(2),
            _ => (target - prediction).max(0.0),
        };
        let total: f64 = self.data.features.view().times(x).into_iter().zip(&self.data.target).map(loss).sum();
        Ok(total / self.data.target.len() as f64)
    }
}

/// `None` if φ has no such loss.
pub(super) fn certify(search: &Search) -> Option<Outcome> {
    let Problem { inner, outer, start, .. } = search.problem;
    let replaced = inner.terms.iter().find(|term| StandIn::of(term).is_some())?;
    let terms = inner.terms.iter().map(|term| StandIn::of(term).unwrap_or_else(|| term.clone()));
    let problem = Problem::new(Objective::new(terms.collect()), outer.clone(), start.clone(), None);
    let vanishes = |reference: &Reference| reference.phi_is_exact && reference.phi == 0.0 && inner.lower_bound() >= 0.0;
    let note = format!("φ can be 0, so a simpler loss that is 0 at the same points stood in for {}.", replaced.label);
    Some(match (Search { problem: &problem, watch: search.watch.clone(), ..*search }).certify(&mut |_| {}).0 {
        Outcome::Solved(mut reference) if vanishes(&reference) => {
            reference.notes.push(note);
            Outcome::Solved(reference)
        }
        Outcome::Undecided(Some(reference), obstacle) if vanishes(&reference) => {
            Outcome::Undecided(Some(reference), obstacle)
        }
        Outcome::Undecided(None, obstacle) => Outcome::Undecided(None, obstacle),
        _ => Outcome::Undecided(None, format!("`{}` has no conic form, and no point makes φ 0", replaced.label)),
    })
}

//! Doubling the variables, for when g and ψ each have a prox but their sum does not.
//!
//! Over pairs (x, z), the inner objective f(x) + g(x) + ‖x − z‖²/2 has the minimisers (x, x) for x in the old
//! solution set, and the outer objective is σ(x) + ψ(z). The two proxes now act on separate halves.

use std::sync::Arc;

use bisg_linalg::kernels::{combine, squared_distance};

use crate::function::Details;
use crate::known::Known;
use crate::prox::Prox;
use crate::{Halt, Objective, Oracle, Problem, Properties, Term};

pub(crate) fn lifted(problem: &Problem) -> Problem {
    let half = |objective: &Objective, second| {
        (!objective.is_empty()).then(|| Half::term(objective, second, problem.columns()))
    };
    let coupling = Term::new("‖x − z‖²/2", Arc::new(Coupling(smooth(2.0))));
    let inner = [half(&problem.f, false), Some(coupling), half(&problem.g, false)];
    let outer = [half(&problem.sigma, false), half(&problem.psi, true)];
    let inner = Objective::new(inner.into_iter().flatten().collect());
    let outer = Objective::new(outer.into_iter().flatten().collect());
    Problem::new(inner, outer, problem.start.repeat(2), Some(problem.lipschitz + 2.0))
}

fn smooth(gradient_lipschitz: f64) -> Properties {
    Properties { is_smooth: true, has_slope: true, gradient_lipschitz, lower_bound: 0.0, ..Properties::default() }
}

fn halves(x: &[f64]) -> (&[f64], &[f64]) {
    x.split_at(x.len() / 2)
}

struct Coupling(Properties);

impl Oracle for Coupling {
    fn properties(&self) -> &Properties {
        &self.0
    }

    fn value(&self, pair: &[f64]) -> Result<f64, Halt> {
        let (x, z) = halves(pair);
        Ok(0.5 * squared_distance(x, z))
    }

    fn slope(&self, pair: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        let (x, z) = halves(pair);
        let (out_x, out_z) = out.split_at_mut(x.len());
        combine(out_x, 1.0, x, -1.0, z);
        combine(out_z, 1.0, z, -1.0, x);
        Ok(())
    }
}

struct Half {
    objective: Objective,
    prox: Option<Prox>,
    known: Known,
    properties: Properties,
}

impl Half {
    fn term(objective: &Objective, second: bool, columns: usize) -> Term {
        let prox = Prox::with_intersections(objective, &Objective::default(), columns);
        let prox = prox.ok().filter(|_| !objective.is_smooth());
        let properties = Properties {
            is_smooth: objective.is_smooth(),
            has_slope: objective.has_slope(),
            has_prox: prox.is_some(),
            lower_bound: objective.lower_bound(),
            ..smooth(objective.gradient_lipschitz())
        };
        let half = Self { objective: objective.clone(), prox, known: Known::Half { second }, properties };
        Term::new(objective.to_string(), Arc::new(half))
    }

    fn range(&self, pair: &[f64]) -> std::ops::Range<usize> {
        if matches!(self.known, Known::Half { second: true }) { pair.len() / 2..pair.len() } else { 0..pair.len() / 2 }
    }
}

impl Oracle for Half {
    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn details(&self) -> Details<'_> {
        let (known, iteration) = (Some(&self.known), self.prox.as_ref().and_then(Prox::iteration));
        Details { known, iteration, rows_read: self.objective.rows_read, ..Details::default() }
    }

    fn value(&self, pair: &[f64]) -> Result<f64, Halt> {
        self.objective.value(&pair[self.range(pair)])
    }

    fn slope(&self, pair: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        out.fill(0.0);
        self.objective.slope(&pair[self.range(pair)], &mut out[self.range(pair)])
    }

    fn prox(&self, pair: &[f64], step: f64, out: &mut [f64]) -> Result<(), Halt> {
        self.prox_from(pair, step, &mut self.prox.as_ref().map(Prox::cold_start).unwrap_or_default(), out)
    }

    fn prox_from(&self, pair: &[f64], step: f64, warm: &mut [f64], out: &mut [f64]) -> Result<(), Halt> {
        out.copy_from_slice(pair);
        let Some(prox) = &self.prox else { return Ok(()) };
        prox.apply_from(&pair[self.range(pair)], [step, 0.0], warm, &mut out[self.range(pair)])
    }
}

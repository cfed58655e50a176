//! The fallback: a long run of `auto`, with no proof of where it ends.

use std::sync::Arc;
use std::time::Duration;

use super::error::NoEstimate;
use super::{Cancel, Reference, Status};
use crate::algorithms::SPECS;
use crate::method::parse_methods;
use crate::run::{Limits, Occasion, Run, Stop, StopReason};
use crate::{Objective, Problem};

/// Factorising has had its chance, and would only repeat a doubtful rank.
const AUTO: &str = "auto(factorize=false)";

/// Without ω holding it back, a further run gets closer to φ*.
fn inner_alone(problem: &Problem, after: &Run) -> Arc<Problem> {
    Arc::new(Problem::new(problem.inner.clone(), Objective::default(), after.point().to_vec(), Some(problem.lipschitz)))
}

/// `known` is what has been certified of the inner problem, if anything.
pub(super) fn estimate(
    problem: &Arc<Problem>,
    has_operator: bool,
    known: Option<Reference>,
    budget: Limits,
    cancel: &Cancel,
    interim: &mut dyn FnMut(&Reference),
) -> Result<Reference, NoEstimate> {
    let mut reference = known.unwrap_or_else(|| Reference::new(Status::Estimated, f64::INFINITY));
    reference.status = Status::Estimated;
    let mut follow = |problem: &Arc<Problem>, formula: &str, share: f64| -> Result<(Run, Stop), NoEstimate> {
        let call = parse_methods(SPECS, formula).expect("the formula is a constant").remove(0);
        let limits = Limits { seconds: budget.seconds.map(|seconds| share * seconds), ..budget };
        let mut run = Run::set_up(problem, &call, 0, limits).map_err(NoEstimate::NoMethod)?;
        loop {
            let stop = run.advance_for(Duration::from_millis(200), &mut |_| {});
            let stop = stop.or(cancel.is_cancelled().then(|| Stop::new(StopReason::Cancelled)));
            if let Ok(sample) = run.sample(Occasion::Timed)
                && !reference.phi_is_exact
                && sample.phi < reference.phi
            {
                reference.phi = sample.phi;
                interim(&reference);
            }
            if let Some(stop) = stop {
                return Ok((run, stop));
            }
        }
    };

    let share = if has_operator { 0.5 } else { 1.0 };
    let (run, stop) = follow(problem, AUTO, 0.7 * share)?;
    if let (StopReason::Failed | StopReason::Diverged, Some(message)) = (stop.reason, &stop.message) {
        return Err(NoEstimate::Stopped { message: message.clone() });
    }
    let mut x = run.point().to_vec();
    let polished = follow(&inner_alone(problem, &run), AUTO, 0.3 * share);
    let mut origin = format!("The estimate comes from {} steps of the method `auto`", run.iteration());
    if has_operator && stop.reason != StopReason::Converged {
        // On an image, `auto` is still at a large λ, where ω is far below ω*. Only a polished point is near φ's minimisers.
        let second = follow(problem, "fbi_pg", 0.7 * share)
            .and_then(|(run, _)| follow(&inner_alone(problem, &run), AUTO, 0.3 * share));
        let with_omega = |(run, _): (Run, Stop)| {
            Some((problem.outer.value(run.point()).ok().filter(|omega| omega.is_finite())?, run))
        };
        let candidates = [polished, second].into_iter().flatten().filter_map(with_omega);
        if let Some((_, best)) = candidates.min_by(|one, other| one.0.total_cmp(&other.0)) {
            x = best.point().to_vec();
            origin = "The estimate comes from steps on φ alone, after the better run of `auto` and `fbi_pg`".into();
        }
    }
    if !reference.phi.is_finite() {
        return Err(NoEstimate::NoFinitePoint);
    }
    // A run stays in ω's sets even if no minimiser of φ lies in them, and its ω is then of no answer at all.
    if let Some(set) = problem.outer.lacking(|term| !term.is_set) {
        let (phi, at_start) = (problem.inner.value(&x)?, problem.finite_inner.value(&problem.start)?);
        if phi - reference.phi > 1e-6 * reference.phi.abs().max(1e-3 * at_start.abs()) {
            return Err(NoEstimate::OutsideOuterSet { label: set.label.clone() });
        }
    }
    if stop.reason == StopReason::Converged {
        reference.notes.push(format!("{origin}, which met its stopping rule."));
    } else {
        reference.warnings.push(format!(
            "{origin}, which was still moving, so it may be far off. `seconds` under [reference] gives it longer."
        ));
    }
    (reference.omega, reference.x) = (Some(problem.outer.value(&x)?), Some(x));
    Ok(reference)
}

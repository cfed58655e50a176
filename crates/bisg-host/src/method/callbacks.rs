//! The [`Host`] table: what a plugin's method can ask during one call.
//!
//! Each `unsafe` block here relies on the plugin keeping the promises in [`abi::method`].

use std::cell::Cell;
use std::ffi::c_void;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;
use std::sync::Arc;

use bisg_core::methods::{Lifeline, Need, Setup};
use bisg_core::{Batch, Evaluator, Halt};
use bisg_formula::{Param, ParamKind, Value};
use bisg_linalg::{Random, scratch};
use bisg_plugin::abi::method::*;
use bisg_plugin::abi::{self, Reporter, Status, Text};

use super::needs_of;
use crate::table::text;

/// Of notes and of warnings, each.
const MOST_REMARKS: usize = 20;

/// What the host holds for one run.
pub(super) struct Holdings {
    pub random: Random,
    /// The plugin writes to these through pointers of its own.
    pub blocks: Vec<Vec<Cell<f64>>>,
    pub parts: usize,
    /// Those that it has declared or asked about.
    pub needs: u32,
    pub lifeline: Arc<Lifeline>,
}

pub(super) enum Phase<'a> {
    Creating(&'a mut Setup, &'a [Param]),
    Stepping(&'a mut Evaluator),
}

pub(super) struct Call<'a> {
    phase: Phase<'a>,
    holdings: &'a mut Holdings,
    /// The first failure of an oracle, or of the method's use of the host.
    pub failure: Option<Halt>,
    pub convergence: Option<String>,
}

impl<'a> Call<'a> {
    pub fn new(phase: Phase<'a>, holdings: &'a mut Holdings) -> Self {
        Self { phase, holdings, failure: None, convergence: None }
    }

    pub fn with_table<T>(&mut self, call: impl FnOnce(&Host) -> T) -> T {
        let start = &self.oracles().problem.start;
        call(&Host {
            size: size_of::<Host>() as u32,
            columns: start.len(),
            start: start.as_ptr(),
            context: ptr::from_mut(self).cast(),
            ask,
            constant,
            check,
            random,
            say,
            rates,
            derive,
            split_rows,
            keep,
            extension,
        })
    }

    fn oracles(&mut self) -> &mut Evaluator {
        match &mut self.phase {
            Phase::Creating(setup, _) => &mut setup.oracles,
            Phase::Stepping(oracles) => oracles,
        }
    }

    fn setup(&mut self, what: &str) -> Result<(&mut Setup, &[Param]), Halt> {
        match &mut self.phase {
            Phase::Creating(setup, params) => Ok((setup, params)),
            Phase::Stepping(_) => Err(Halt::Failed(format!("it called `{what}` in a step, but that is for `create`"))),
        }
    }

    fn answer(&mut self, question: u32, x: &[f64], [first, second]: [f64; 2], out: &mut [f64]) -> Result<(), Halt> {
        if self.holdings.lifeline.is_cut() {
            return Err(Halt::Failed("it was given up".into()));
        }
        let (parts, oracles) = (self.holdings.parts, self.oracles());
        // The prox of an oracle is only defined for a step above 0.
        let step = || amount("step", first).map(|step| step.max(f64::MIN_POSITIVE));
        match question {
            ASK_F => out[0] = oracles.f(x)?,
            ASK_PHI => out[0] = oracles.phi(x)?,
            ASK_OMEGA => out[0] = oracles.omega(x)?,
            ASK_JOINT_VALUE => out[0] = oracles.joint_value(x, amount("λ", first)?)?,
            ASK_GRAD_F => oracles.grad_f(x, out)?,
            ASK_GRAD_SIGMA => oracles.grad_sigma(x, out)?,
            ASK_PHI_SLOPE => oracles.phi_slope(x, out)?,
            ASK_OMEGA_SLOPE => oracles.omega_slope(x, out)?,
            ASK_PART_SLOPE if (0.0..parts as f64).contains(&first) => {
                oracles.component_slope(first as usize, x, out)?
            }
            ASK_PART_SLOPE => {
                return Err(Halt::Failed(format!("there is no part {first}, as split_rows made {parts}")));
            }
            ASK_JOINT_GRADIENT => oracles.joint_gradient(x, amount("λ", first)?, out)?,
            ASK_BATCH_PHI_SLOPE => oracles.batch_phi_slope(batch(first, second)?, x, out)?,
            ASK_BATCH_OMEGA_SLOPE => oracles.batch_omega_slope(batch(first, second)?, x, out)?,
            ASK_PROX_G => oracles.prox_g(x, step()?, out)?,
            ASK_PROX_PSI => oracles.prox_psi(x, step()?, out)?,
            ASK_PROX_OMEGA => oracles.prox_omega(x, step()?, out)?,
            ASK_PROJECT => oracles.project(x, out)?,
            ASK_LINEAR_MINIMIZER => {
                Need::LinearMinimizer.check(&oracles.problem).map_err(Halt::Failed)?;
                oracles.linear_minimizer(x, out)?;
            }
            ASK_PROX_GRADIENT => oracles.prox_gradient(x, step()?, out)?,
            ASK_JOINT_PROX => oracles.joint_prox(x, step()?, amount("λ", second)?, out)?,
            ASK_JOINT_STEP => oracles.joint_step(x, step()?, amount("λ", second)?, out)?,
            _ => return Err(Halt::Failed("this bisg does not know that question; update bisg".into())),
        }
        Ok(())
    }
}

fn amount(what: &str, number: f64) -> Result<f64, Halt> {
    if number.is_finite() && number >= 0.0 {
        return Ok(number);
    }
    Err(Halt::Failed(format!("the {what} is {number}, but must be finite and not negative")))
}

fn batch(size: f64, number: f64) -> Result<Batch, Halt> {
    if size >= 1.0 {
        return Ok(Batch { size: size as usize, number: amount("number of the batch", number)? as u64 });
    }
    Err(Halt::Failed(format!("a batch needs at least one row, not {size}")))
}

/// An oracle takes any x that is not finite for a sign of divergence, but a NaN is the method's own doing.
fn blamed(halt: Halt, question: u32, x: &[f64]) -> Halt {
    const NAMES: [&str; 20] = [
        "f",
        "phi",
        "omega",
        "joint_value",
        "grad_f",
        "grad_sigma",
        "phi_slope",
        "omega_slope",
        "part_slope",
        "joint_gradient",
        "prox_g",
        "prox_psi",
        "prox_omega",
        "project",
        "linear_minimizer",
        "prox_gradient",
        "joint_prox",
        "joint_step",
        "batch_phi_slope",
        "batch_omega_slope",
    ];
    let name = NAMES.get(question as usize).unwrap_or(&"an oracle");
    match (x.iter().position(|entry| entry.is_nan()), halt) {
        (Some(place), _) => Halt::Failed(format!("it gave {name} a point whose entry {place} is NaN")),
        (None, Halt::Failed(reason)) => Halt::Failed(format!("in {name}, {reason}")),
        (None, other) => other,
    }
}

/// Does the work of a callback, which must not unwind into the plugin. After a failure it does nothing more.
///
/// # Safety
/// `context` must be that of a table from [`Call::with_table`], during that call and on its thread.
unsafe fn serve<T>(context: *mut c_void, work: impl FnOnce(&mut Call) -> Result<T, Halt>) -> Option<T> {
    // SAFETY: the caller's promise.
    let call = unsafe { &mut *context.cast::<Call>() };
    if call.failure.is_some() {
        return None;
    }
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| work(call)));
    let outcome = outcome.unwrap_or_else(|_| Err(Halt::Failed("an oracle panicked, which is a fault in bisg".into())));
    outcome.map_err(|halt| call.failure = Some(halt)).ok()
}

unsafe extern "C" fn ask(
    context: *mut c_void,
    question: u32,
    x: *const f64,
    first: f64,
    second: f64,
    out: *mut f64,
) -> Status {
    let work = |call: &mut Call| {
        if x.is_null() || out.is_null() {
            return Err(Halt::Failed("it gave an oracle a null pointer".into()));
        }
        let columns = call.oracles().problem.columns();
        let length = if question <= ASK_JOINT_VALUE { 1 } else { columns };
        let mut answer = |x: &[f64]| {
            // SAFETY: `out` has that many entries, and `x` is a copy if the two overlap.
            let out = unsafe { std::slice::from_raw_parts_mut(out, length) };
            call.answer(question, x, [first, second], out).map_err(|halt| blamed(halt, question, x))
        };
        if x >= out.wrapping_add(length) || out.cast_const() >= x.wrapping_add(columns) {
            // SAFETY: `x` has `columns` entries.
            return answer(unsafe { abi::slice(x, columns) });
        }
        scratch::with(columns, |copy| {
            // SAFETY: as above.
            copy.copy_from_slice(unsafe { abi::slice(x, columns) });
            answer(copy)
        })
    };
    // SAFETY: the plugin passes the context back during the call.
    unsafe { serve(context, work) }.map_or(abi::FAILED, |()| abi::OK)
}

unsafe extern "C" fn constant(context: *mut c_void, id: u32) -> f64 {
    let work = |call: &mut Call| {
        let oracles = call.oracles();
        let problem = &oracles.problem;
        Ok(match id {
            CONSTANT_LIPSCHITZ => problem.lipschitz,
            CONSTANT_SIGMA_LIPSCHITZ => problem.sigma.gradient_lipschitz(),
            CONSTANT_JOINT_SIGMA_LIPSCHITZ => oracles.joint_sigma_lipschitz(),
            CONSTANT_STRONG_CONVEXITY => problem.outer.strong_convexity(),
            CONSTANT_DIAMETER => problem.diameter(),
            CONSTANT_PHI_VALUE_LIPSCHITZ => problem.finite_inner.value_lipschitz(),
            CONSTANT_OMEGA_LOWER_BOUND => problem.outer.lower_bound(),
            CONSTANT_PHI_ROWS => problem.inner.rows_read() as f64,
            _ => f64::NAN,
        })
    };
    // SAFETY: the plugin passes the context back during the call.
    unsafe { serve(context, work) }.unwrap_or(f64::NAN)
}

unsafe extern "C" fn check(context: *mut c_void, needs: u32, reporter: *const Reporter) -> Status {
    let work = |call: &mut Call| {
        call.holdings.needs |= needs;
        let problem = &call.oracles().problem;
        Ok(needs_of(needs).and_then(|needs| needs.iter().try_for_each(|need| need.check_as_it_stands(problem))))
    };
    // SAFETY: the plugin passes the context back during the call, with a reporter that is null or valid.
    unsafe {
        match (serve(context, work), reporter.as_ref()) {
            (Some(Ok(())), _) => return abi::OK,
            (Some(Err(reason)), Some(reporter)) => (reporter.report)(reporter.context, Text::new(&reason)),
            _ => {}
        }
    }
    abi::FAILED
}

unsafe extern "C" fn random(context: *mut c_void, kind: u32, bound: f64) -> f64 {
    let work = |call: &mut Call| match kind {
        RANDOM_UNIFORM => Ok(call.holdings.random.uniform(0.0, 1.0)),
        RANDOM_NORMAL => Ok(call.holdings.random.normal()),
        RANDOM_BELOW if bound >= 1.0 => Ok(call.holdings.random.below(bound as usize) as f64),
        RANDOM_BELOW => Err(Halt::Failed(format!("it asked for a random number from 0 to below {bound}"))),
        _ => Err(Halt::Failed("this bisg does not know that kind of random number; update bisg".into())),
    };
    // SAFETY: the plugin passes the context back during the call.
    unsafe { serve(context, work) }.unwrap_or(0.0)
}

unsafe extern "C" fn say(context: *mut c_void, kind: u32, words: Text) {
    // SAFETY: the text is valid during the call.
    let words = unsafe { text(words) };
    let work = |call: &mut Call| {
        match (kind, &mut call.phase) {
            (SAY_NOTE, Phase::Creating(setup, _)) if setup.description.notes.len() < MOST_REMARKS => setup.note(words),
            (SAY_WARNING, Phase::Creating(setup, _)) if setup.description.warnings.len() < MOST_REMARKS => {
                setup.warn(words)
            }
            (SAY_CONVERGED, Phase::Stepping(_)) => call.convergence = Some(words),
            _ => {}
        }
        Ok(())
    };
    // SAFETY: the plugin passes the context back during the call.
    unsafe { serve(context, work) };
}

unsafe extern "C" fn rates(context: *mut c_void, inner: f64, outer: f64) {
    let [inner, outer] = [inner, outer].map(|exponent| Some(exponent).filter(|exponent| exponent.is_finite()));
    // SAFETY: the plugin passes the context back during the call.
    unsafe { serve(context, |call| call.setup("rates").map(|(setup, _)| setup.rates(inner, outer))) };
}

unsafe extern "C" fn derive(context: *mut c_void, position: usize, value: f64) {
    let work = |call: &mut Call| {
        let (setup, params) = call.setup("derive")?;
        let Some(Param { name, kind, .. }) = params.get(position) else {
            return Err(Halt::Failed(format!("it derived parameter {position}, but has only {}", params.len())));
        };
        let value = match kind {
            ParamKind::Number(range) if range.contains(value) => Value::Number(value),
            ParamKind::Integer(range) if range.contains(value) && value.fract() == 0.0 => Value::Integer(value as i64),
            _ => return Err(Halt::Failed(format!("`{name}` would be {value} here, but must be {kind}; give it"))),
        };
        setup.arguments.record(name, value);
        Ok(())
    };
    // SAFETY: the plugin passes the context back during the call.
    unsafe { serve(context, work) };
}

unsafe extern "C" fn split_rows(context: *mut c_void, wanted: usize) -> usize {
    let work = |call: &mut Call| {
        call.holdings.parts = call.setup("split_rows")?.0.oracles.split_rows(wanted.max(1))?;
        Ok(call.holdings.parts)
    };
    // SAFETY: the plugin passes the context back during the call.
    unsafe { serve(context, work) }.unwrap_or(0)
}

unsafe extern "C" fn keep(context: *mut c_void, count: usize) -> *mut f64 {
    let work = |call: &mut Call| {
        call.setup("keep")?;
        let mut block = Vec::new();
        block.try_reserve_exact(count).map_err(|_| Halt::Failed(format!("there is no room for {count} numbers")))?;
        block.resize(count, Cell::new(0.0));
        let start = block.as_mut_ptr().cast();
        call.holdings.blocks.push(block);
        Ok(start)
    };
    // SAFETY: the plugin passes the context back during the call.
    unsafe { serve(context, work) }.unwrap_or(ptr::null_mut())
}

unsafe extern "C" fn extension(_context: *mut c_void, _id: Text) -> *const c_void {
    ptr::null()
}

//! One run of a script's method, behind the core's [`Method`] trait.
//!
//! A script keeps its handle on the problem from step to step, where a native method is given one for each. So the
//! run's evaluator is swapped into that handle for the length of a call.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError, Weak};
use std::thread::{self, ThreadId};

use bisg_core::methods::{Lifeline, Maker, Method, OwnNumber, Saved, Setup, Visit};
use bisg_core::{Evaluator, Halt};
use bisg_formula::{Param, printable};

use super::call::{Call, Holdings, Phase};
use super::outcome::{self, Shown, Unmade, step_outcome};

pub trait ScriptMethod: Send + Sync {
    /// `arguments` has a number for each parameter, as the ABI passes them.
    fn start(&self, access: Access, arguments: &[f64]) -> Result<Box<dyn Steps>, Unmade>;
}

pub trait Steps: Send {
    fn interpreter(&self) -> Visit;

    /// Takes a step, and puts what it reports in `shown`. If there was none left, it returns why.
    fn step(&mut self, shown: &mut Shown) -> Result<Option<String>, String>;

    /// What ends a step that is under way, from another thread and without blocking.
    fn interrupter(&self) -> Box<dyn Fn() + Send + Sync>;
}

/// A script's handle on its run's problem. The ids are those of [`bisg_plugin::abi::method`].
#[derive(Clone)]
pub struct Access(Arc<Mutex<Loan>>);

struct Loan {
    /// The run's own during a call, and otherwise a stand-in.
    setup: Setup,
    params: Arc<[Param]>,
    holdings: Holdings,
    borrower: Option<ThreadId>,
    is_creating: bool,
    failure: Option<Halt>,
    convergence: Option<String>,
}

impl Access {
    pub fn start(&self) -> Result<Vec<f64>, String> {
        self.serve(|call| Ok(call.oracles().problem.start.clone()))
    }

    /// `x` must be as long as the start, and `out` as long as the answer.
    pub fn ask(&self, question: u32, x: &[f64], scalars: [f64; 2], out: &mut [f64]) -> Result<(), String> {
        self.serve(|call| call.ask(question, x, scalars, out))
    }

    pub fn constant(&self, id: u32) -> Result<f64, String> {
        self.serve(|call| Ok(call.constant(id)))
    }

    /// What the problem lacks for these needs, if anything.
    pub fn obstacle(&self, needs: u32) -> Result<Option<String>, String> {
        self.serve(|call| Ok(call.check(needs).err()))
    }

    pub fn random(&self, kind: u32, bound: f64) -> Result<f64, String> {
        self.serve(|call| call.random(kind, bound))
    }

    pub fn say(&self, kind: u32, words: &str) -> Result<(), String> {
        self.serve(|call| {
            call.say(kind, printable(words));
            Ok(())
        })
    }

    pub fn rates(&self, inner: f64, outer: f64) -> Result<(), String> {
        self.serve(|call| call.rates(inner, outer))
    }

    pub fn derive(&self, position: usize, value: f64) -> Result<(), String> {
        self.serve(|call| call.derive(position, value))
    }

    /// A resume repeats every step, so here a step may split the rows too.
    pub fn split_rows(&self, wanted: usize) -> Result<usize, String> {
        self.serve(|call| call.split_rows(wanted))
    }

    pub fn is_setting_up(&self) -> Result<bool, String> {
        self.serve(|call| Ok(call.setup("").is_ok()))
    }

    fn serve<T>(&self, work: impl FnOnce(&mut Call) -> Result<T, Halt>) -> Result<T, String> {
        const OUT_OF_TURN: &str = "a run's oracles can be used only in that run's own steps, and on their thread";
        // To wait here, with the interpreter's lock in hand, could keep the borrower from ever going on.
        let mut loan = match self.0.try_lock() {
            Ok(loan) if loan.borrower == Some(thread::current().id()) => loan,
            Ok(_) | Err(TryLockError::WouldBlock | TryLockError::Poisoned(_)) => return Err(OUT_OF_TURN.into()),
        };
        let Loan { setup, params, holdings, is_creating, failure, convergence, .. } = &mut *loan;
        let phase = if *is_creating { Phase::Creating(setup, params) } else { Phase::Stepping(&mut setup.oracles) };
        let mut call = Call::new(phase, holdings);
        call.failure = failure.take();
        let answer = call.serve(work);
        *failure = call.failure;
        *convergence = call.convergence.or(convergence.take());
        answer.ok_or_else(|| failure.as_ref().map(Halt::to_string).unwrap_or_default())
    }

    fn loan(&self) -> MutexGuard<'_, Loan> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `swap` exchanges what is lent with its stand-in. Also returns the first failure of an oracle.
    fn lend<T>(&self, mut swap: impl FnMut(&mut Setup), work: impl FnOnce() -> T) -> (T, Option<Halt>) {
        let mut loan = self.loan();
        swap(&mut loan.setup);
        loan.borrower = Some(thread::current().id());
        drop(loan);
        let outcome = work();
        let mut loan = self.loan();
        swap(&mut loan.setup);
        loan.borrower = None;
        loan.is_creating = false;
        (outcome, loan.failure.take())
    }
}

/// A [`Spec`](bisg_core::methods::Spec) is never freed, so it must not keep alive all that a script can reach.
pub(crate) struct ScriptClass {
    pub method: AssertUnwindSafe<Weak<dyn ScriptMethod>>,
    pub params: Arc<[Param]>,
    pub needs: u32,
}

impl Maker for ScriptClass {
    fn make(&self, setup: &mut Setup) -> Result<Box<dyn Method>, String> {
        outcome::made(Scripted::create(self, setup), setup)
    }
}

struct Scripted {
    steps: Box<dyn Steps>,
    access: Access,
    lifeline: Arc<Lifeline>,
    columns: usize,
    shown: Shown,
    is_spoilt: bool,
    has_run_out: bool,
}

impl Scripted {
    fn create(class: &ScriptClass, setup: &mut Setup) -> Result<Self, Unmade> {
        let method = class.method.upgrade().ok_or_else(|| Unmade::Broken("its code is no longer loaded".into()))?;
        let arguments = Vec::from_iter(class.params.iter().map(|param| super::number(param, &setup.arguments)));
        let holdings = Holdings::new(setup.seed, class.needs);
        let lifeline = holdings.lifeline.clone();
        let stand_in = Setup {
            oracles: Evaluator::new(setup.oracles.problem.clone()),
            arguments: setup.arguments.clone(),
            seed: setup.seed,
            description: Default::default(),
            window: None,
        };
        let access = Access(Arc::new(Mutex::new(Loan {
            setup: stand_in,
            params: class.params.clone(),
            holdings,
            borrower: None,
            is_creating: true,
            failure: None,
            convergence: None,
        })));
        let steps = match access.lend(|lent| std::mem::swap(lent, setup), || method.start(access.clone(), &arguments)) {
            (Ok(_), Some(halt)) => return Err(Unmade::Broken(halt.to_string())),
            (outcome, _) => outcome?,
        };
        access.loan().holdings.warn_of_slips(setup);
        lifeline.on_cut(steps.interrupter());
        let shown = Shown { point: setup.start(), ..Shown::default() };
        Ok(Self { steps, access, lifeline, columns: shown.point.len(), shown, is_spoilt: false, has_run_out: false })
    }
}

impl Method for Scripted {
    fn step(&mut self, k: u64, oracles: &mut Evaluator) -> Result<(), Halt> {
        self.lifeline.enter_step(k);
        let swap = |lent: &mut Setup| std::mem::swap(&mut lent.oracles, oracles);
        let (outcome, failure) = self.access.lend(swap, || self.steps.step(&mut self.shown));
        let (failure, ending) = match (outcome, failure) {
            // The script's words for an oracle's failure also say where it asked.
            (Err(fault), None | Some(Halt::Failed(_))) => (Some(Halt::Failed(fault)), None),
            (_, Some(halt)) => (Some(halt), None),
            (Ok(ending), None) => (self.shown.check(self.columns).err().map(Halt::Failed), ending),
        };
        self.is_spoilt = failure.is_some();
        self.has_run_out = ending.is_some();
        self.shown.point.resize(self.columns, f64::NAN);
        let convergence = self.access.loan().convergence.take();
        step_outcome(k, failure, convergence.or(ending.as_deref().map(printable)))
    }

    fn point(&self) -> &[f64] {
        &self.shown.point
    }

    fn is_spoilt(&self) -> bool {
        self.is_spoilt
    }

    fn numbers(&self) -> &[OwnNumber] {
        &self.shown.numbers
    }

    fn lifeline(&self) -> Option<Arc<Lifeline>> {
        Some(self.lifeline.clone())
    }

    fn interpreter(&self) -> Option<Visit> {
        Some(self.steps.interpreter())
    }

    fn has_run_out(&self) -> bool {
        self.has_run_out
    }
}

impl Saved for Scripted {
    fn save(&self, _: &mut Vec<u8>) {}

    fn restore(&mut self, _: &[u8]) -> Result<(), String> {
        Err("a generator cannot be saved, so its steps are repeated".into())
    }
}

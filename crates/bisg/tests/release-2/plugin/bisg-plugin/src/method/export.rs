//! What [`export!`](crate::export!) expands to for a method: the C functions that wrap a safe [`Method`].
//!
//! Each `unsafe` block here relies on the host keeping the promises in [`abi::method`].

use std::ffi::c_void;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;

use super::{Link, Method, Need, Oracles, Setup};
use crate::Result;
use crate::abi::method::{BROKEN, Host, METHODS_EXTENSION, MethodClass, MethodsExtension, Sink};
use crate::abi::{self, Numbers, Reporter, Status, Text};
use crate::export::guarded;

pub const fn methods(classes: &'static [&'static MethodClass]) -> MethodsExtension {
    MethodsExtension { methods: classes.as_ptr().cast(), method_count: classes.len() }
}

/// # Safety
/// `id` must be valid during the call.
pub unsafe fn extension(id: Text, methods: &'static MethodsExtension) -> *const c_void {
    // SAFETY: the caller's promise.
    if unsafe { id.read() } == METHODS_EXTENSION { ptr::from_ref(methods).cast() } else { ptr::null() }
}

pub const fn class<M: Method>() -> MethodClass {
    let (mut needs, mut place) = (0, 0);
    while place < M::NEEDS.len() {
        needs |= M::NEEDS[place] as u32;
        place += 1;
    }
    MethodClass {
        size: size_of::<MethodClass>() as u32,
        needs,
        name: Text::new(M::NAME),
        summary: Text::new(M::SUMMARY),
        citation: Text::new(M::CITATION),
        params: M::PARAMS.as_ptr().cast(),
        param_count: M::PARAMS.len(),
        create: Some(create::<M>),
        destroy: Some(destroy::<M>),
        step: Some(step::<M>),
        show: Some(show::<M>),
        save: Some(save::<M>),
        restore: Some(restore::<M>),
        grid: Text::new(M::GRID),
    }
}

/// Only made for the length of a call that the host passed its table to.
struct Hosted<'a>(&'a Host);

impl Link for Hosted<'_> {
    fn start(&self) -> &[f64] {
        // SAFETY: the start has `columns` entries.
        unsafe { abi::slice(self.0.start, self.0.columns) }
    }

    fn ask(&mut self, question: u32, x: &[f64], [first, second]: [f64; 2], out: &mut [f64]) -> Result<()> {
        // SAFETY: `Oracles` has checked the lengths.
        match unsafe { (self.0.ask)(self.0.context, question, x.as_ptr(), first, second, out.as_mut_ptr()) } {
            abi::OK => Ok(()),
            _ => Err("an oracle failed, and bisg has the reason".into()),
        }
    }

    fn constant(&self, id: u32) -> f64 {
        // SAFETY: the context is the host's own.
        unsafe { (self.0.constant)(self.0.context, id) }
    }

    fn check(&self, need: Need) -> Result<()> {
        unsafe extern "C" fn report(context: *mut c_void, message: Text) {
            // SAFETY: `context` is the string below, and the message is valid during this call.
            unsafe { *context.cast::<String>() = message.read().into_owned() }
        }
        let mut reason = String::new();
        let reporter = Reporter { context: (&raw mut reason).cast(), report };
        // SAFETY: the reporter outlives the call.
        match unsafe { (self.0.check)(self.0.context, need as u32, &reporter) } {
            abi::OK => Ok(()),
            _ => Err(reason.into()),
        }
    }

    fn random(&mut self, kind: u32, bound: f64) -> f64 {
        // SAFETY: the context is the host's own.
        unsafe { (self.0.random)(self.0.context, kind, bound) }
    }

    fn split_rows(&mut self, wanted: usize) -> usize {
        // SAFETY: the context is the host's own.
        unsafe { (self.0.split_rows)(self.0.context, wanted) }
    }

    fn say(&mut self, kind: u32, text: &str) {
        // SAFETY: the host copies the text at once.
        unsafe { (self.0.say)(self.0.context, kind, Text::new(text)) }
    }

    fn rates(&mut self, inner: f64, outer: f64) {
        // SAFETY: the context is the host's own.
        unsafe { (self.0.rates)(self.0.context, inner, outer) }
    }

    fn derive(&mut self, position: usize, value: f64) {
        // SAFETY: the context is the host's own.
        unsafe { (self.0.derive)(self.0.context, position, value) }
    }
}

unsafe extern "C" fn create<M: Method>(
    host: *const Host,
    arguments: *const f64,
    argument_count: usize,
    instance: *mut *mut c_void,
    reporter: *const Reporter,
) -> Status {
    let mut has_returned = false;
    // SAFETY: all pointers are valid during the call.
    let status = unsafe {
        guarded(reporter, || {
            let (mut host, arguments) = (Hosted(&*host), abi::slice(arguments, argument_count));
            let mut setup = Setup { oracles: Oracles(&mut host), params: M::PARAMS, arguments };
            if cfg!(debug_assertions) {
                setup.warn("It is a debug build, so its times do not compare; use `cargo build --release`.");
            }
            let outcome = M::new(&mut setup);
            has_returned = true;
            *instance = Box::into_raw(Box::new(outcome?)).cast();
            Ok(())
        })
    };
    if has_returned { status } else { BROKEN }
}

unsafe extern "C" fn destroy<M: Method>(instance: *mut c_void) {
    // SAFETY: the host destroys each instance once, after its last use.
    let instance = unsafe { Box::from_raw(instance.cast::<M>()) };
    let _ = panic::catch_unwind(AssertUnwindSafe(|| drop(instance)));
}

unsafe extern "C" fn step<M: Method>(
    instance: *mut c_void,
    host: *const Host,
    k: u64,
    reporter: *const Reporter,
) -> Status {
    // SAFETY: the instance is live and has no other call under way, and the host is valid during this one.
    unsafe { guarded(reporter, || (*instance.cast::<M>()).step(k, &mut Oracles(&mut Hosted(&*host)))) }
}

unsafe extern "C" fn show<M: Method>(instance: *const c_void, sink: *const Sink, reporter: *const Reporter) -> Status {
    // SAFETY: the instance is live, and the sink copies what it is given at once.
    unsafe {
        guarded(reporter, || {
            let (method, sink) = (&*instance.cast::<M>(), &*sink);
            (sink.point)(sink.context, Numbers::new(method.point()));
            for (name, value) in method.numbers() {
                (sink.number)(sink.context, Text::new(name), value);
            }
            Ok(())
        })
    }
}

unsafe extern "C" fn save<M: Method>(instance: *const c_void, sink: *const Sink, reporter: *const Reporter) -> Status {
    // SAFETY: as for `show`.
    unsafe {
        guarded(reporter, || {
            let mut bytes = Vec::new();
            (*instance.cast::<M>()).save(&mut bytes);
            ((*sink).bytes)((*sink).context, bytes.as_ptr(), bytes.len());
            Ok(())
        })
    }
}

unsafe extern "C" fn restore<M: Method>(
    instance: *mut c_void,
    bytes: *const u8,
    length: usize,
    reporter: *const Reporter,
) -> Status {
    // SAFETY: the instance is live and has no other call under way, and the bytes are valid during this one.
    unsafe {
        guarded(reporter, || {
            let mut bytes = abi::slice(bytes, length);
            *instance.cast::<M>() = M::load(&mut bytes)?;
            if bytes.is_empty() { Ok(()) } else { Err("the saved state is longer than the method's".into()) }
        })
    }
}

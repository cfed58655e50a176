//! Methods and oracles in Python. The host holds no interpreter: the Python package brings one when it is imported.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use bisg_formula::printable;
use bisg_plugin::{Data, Oracle, abi, export};

use crate::declaration::Declaration;
use crate::error::LoadError;
use crate::library::read_hashed;
use crate::method::scripted::ScriptMethod;
use crate::method::{self, Code};
use crate::plugin_info::PluginInfo;
use crate::table::{Class, Tables};

pub trait Interpreter: Send + Sync {
    /// Runs a file, which holds `source`, and returns what it defines.
    fn load(&self, path: &Path, source: &[u8], hash: &str) -> Result<Script, LoadError>;

    /// Does native work that often calls scripts, with whatever makes each of those calls cheap.
    fn accompany(&self, work: &mut (dyn FnMut() + Send));

    /// The words that start bisg's command line in this interpreter.
    fn command(&self) -> Vec<OsString>;
}

static INTERPRETER: OnceLock<Box<dyn Interpreter>> = OnceLock::new();
/// The key is the hash, so that a run goes on with its own code when the file is saved again.
static LOADED: Mutex<BTreeMap<String, Tables>> = Mutex::new(BTreeMap::new());

pub fn install(interpreter: impl Interpreter + 'static) {
    INTERPRETER.get_or_init(|| Box::new(interpreter));
}

/// Does the work once, as [`Interpreter::accompany`] says if it calls scripts.
pub fn accompanied(calls_scripts: bool, work: impl FnOnce() + Send) {
    let mut work = Some(work);
    let mut once = || work.take().into_iter().for_each(|work| work());
    if let Some(interpreter) = INTERPRETER.get().filter(|_| calls_scripts) {
        interpreter.accompany(&mut once);
    }
    once();
}

/// The words that start this very command line again.
pub fn own_command() -> io::Result<Vec<OsString>> {
    if let Some(interpreter) = INTERPRETER.get() {
        return Ok(interpreter.command());
    }
    let lost = |error| io::Error::other(format!("cannot find this program's own path: {error}"));
    Ok(vec![std::env::current_exe().map_err(lost)?.into()])
}

/// The name of what a Python program defines itself, and not in a file that it names.
pub const PROGRAM: &str = "python";

pub fn is_program(plugin: &PluginInfo) -> bool {
    plugin.hash.is_none() && plugin.name == PROGRAM
}

pub fn is_script(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "py")
}

fn all_loaded() -> MutexGuard<'static, BTreeMap<String, Tables>> {
    LOADED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn loaded(hash: &str) -> Option<Tables> {
    all_loaded().get(hash).cloned()
}

pub(crate) fn open(path: &Path) -> Result<Tables, LoadError> {
    let interpreter = INTERPRETER.get().ok_or(LoadError::NoPython)?;
    let (source, hash) = read_hashed(path)?;
    if let Some(tables) = loaded(&hash) {
        return Ok(tables);
    }
    let tables = Tables { hash: Some(hash.clone()), ..interpreter.load(path, &source, &hash)?.0 };
    all_loaded().insert(hash, tables.clone());
    Ok(tables)
}

/// What one file, or the program itself, defines.
pub struct Script(pub(crate) Tables);

impl Script {
    pub fn new(name: &str, version: &str) -> Self {
        Self(Tables { name: printable(name), version: printable(version), is_script: true, ..Tables::default() })
    }

    /// `needs` are the ABI's.
    pub fn add_method(&mut self, declared: &Declaration, needs: u32, grid: &str, method: Arc<dyn ScriptMethod>) {
        let code = Code::Script(AssertUnwindSafe(Arc::downgrade(&method)));
        self.0.methods.push(method::spec(declared, needs, grid, code));
        self.0.scripted.push(Arc::new(AssertUnwindSafe(method)));
    }

    /// Its instances are called through the ABI, like any other's. `make` gets the numbers of each parameter, the
    /// length of x, and the data.
    pub fn add_oracle<T: Oracle>(
        &mut self,
        declared: &Declaration,
        kind: u32,
        make: impl Fn(&[Vec<f64>], usize, Option<&Data>) -> Result<T, String> + Send + Sync + 'static,
    ) {
        let raw = abi::OracleClass { kind, ..const { export::class::<T>() } };
        let class = Class::new(raw, declared, true).map(|mut class| {
            class.maker = Some(Arc::new(AssertUnwindSafe(Box::new(move |arguments, columns, data| {
                Ok(export::instance_of(make(arguments, columns, data)?, columns))
            }))));
            class
        });
        self.0.classes.push(class);
    }
}

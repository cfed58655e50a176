//! Reads and validates a plugin's descriptor tables.

use std::borrow::Cow;
use std::ffi::c_void;
use std::mem::{MaybeUninit, offset_of};
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bisg_core::methods::Spec;
use bisg_core::objective::{OracleInfo, OracleKind};
use bisg_formula::{Fallback, Interval, Param, ParamKind, printable};
use bisg_plugin::{Data, abi};

use crate::script::ScriptMethod;

/// Where the tables of ABI version 1 end. A field that is added later is null or 0 for a plugin that lacks it.
const LEAST_PLUGIN_SIZE: usize = offset_of!(abi::Plugin, on_load) + size_of::<usize>();
const LEAST_CLASS_SIZE: usize = offset_of!(abi::OracleClass, extension) + size_of::<usize>();

/// A plugin's tables, with everything copied out that can be.
#[derive(Clone, Default)]
pub(crate) struct Tables {
    pub name: String,
    pub version: String,
    /// Each oracle, or why it cannot be used.
    pub classes: Vec<Result<Class, String>>,
    /// Likewise each method.
    pub methods: Vec<Result<&'static Spec, String>>,
    pub on_load: Option<unsafe extern "C" fn()>,
    pub is_script: bool,
    /// Keeps a script's methods alive.
    pub scripted: Vec<Arc<AssertUnwindSafe<Arc<dyn ScriptMethod>>>>,
}

/// Makes an instance from the numbers of each parameter, the length of x and the data.
type Make = dyn Fn(&[Vec<f64>], usize, Option<&Data>) -> Result<(*mut c_void, abi::Properties), String> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Class {
    pub info: OracleInfo,
    pub raw: abi::OracleClass,
    pub param_kinds: Vec<u32>,
    /// Takes the place of `create` for a script, all of whose classes share one table.
    pub maker: Option<Arc<AssertUnwindSafe<Box<Make>>>>,
    /// Shared by a library's oracles. The linked plugins are known to need none.
    lifecycle_lock: Option<Arc<Mutex<()>>>,
}

// SAFETY: the pointers in `raw` lead to immutable tables that last for the life of the process.
unsafe impl Send for Class {}
// SAFETY: as for `Send`.
unsafe impl Sync for Class {}

impl Tables {
    pub fn of_linked(plugin: &'static abi::Plugin) -> Self {
        // SAFETY: the SDK built these tables in this very program.
        unsafe { Self::read(plugin, None) }.expect("the linked plugins have this host's ABI")
    }

    /// # Safety
    /// `plugin` must point to at least a `u32`, and to tables that keep the ABI's promises if that is its version.
    pub unsafe fn read(plugin: *const abi::Plugin, lifecycle_lock: Option<Arc<Mutex<()>>>) -> Result<Self, String> {
        // SAFETY: the caller's promise; each read is covered by the check before it.
        unsafe {
            let version = plugin.cast::<u32>().read();
            if version != abi::VERSION {
                let advice = if version > abi::VERSION { "update bisg, or rebuild it" } else { "rebuild it" };
                return Err(format!(
                    "it has ABI version {version} and this bisg has {}; {advice} with the SDK that `bisg plugin new` writes",
                    abi::VERSION
                ));
            }
            let size = (&raw const (*plugin).size).read() as usize;
            if size < LEAST_PLUGIN_SIZE {
                return Err("its table is too short; set `size` to sizeof(BisgPlugin)".into());
            }
            let plugin = read_table(plugin, size);
            let oracles = abi::slice(plugin.oracles, plugin.oracle_count);
            let classes = oracles.iter().map(|&class| Class::read(class, lifecycle_lock.clone())).collect();
            let (name, version) = (text(plugin.name), text(plugin.version));
            Ok(Self { name, version, classes, on_load: plugin.on_load, ..Self::default() })
        }
    }
}

/// Copies a table that its plugin built with `size` bytes, which may be fewer or more than the host knows of.
///
/// # Safety
/// `size` bytes must be readable at `table`, and zeros must be valid for every field of `T` beyond them.
pub(crate) unsafe fn read_table<T>(table: *const T, size: usize) -> T {
    let mut copy = MaybeUninit::<T>::zeroed();
    // SAFETY: the caller's promise; no more is written than `copy` holds.
    unsafe {
        table.cast::<u8>().copy_to_nonoverlapping(copy.as_mut_ptr().cast(), size.min(size_of::<T>()));
        copy.assume_init()
    }
}

impl Class {
    pub fn of_linked(class: &'static abi::OracleClass) -> Result<Self, String> {
        // SAFETY: the SDK built this table in this very program.
        unsafe { Self::read(class, Some(Arc::default())) }
    }

    /// To be held while an instance is made or destroyed, which the ABI promises to do one at a time.
    pub fn lock_lifecycle(&self) -> Option<MutexGuard<'_, ()>> {
        self.lifecycle_lock.as_ref().map(|lock| lock.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// # Safety
    /// `class` must be null or keep the ABI's promises.
    unsafe fn read(class: *const abi::OracleClass, lifecycle_lock: Option<Arc<Mutex<()>>>) -> Result<Self, String> {
        // SAFETY: the caller's promise; the size is read before the rest.
        unsafe {
            let size = if class.is_null() { 0 } else { class.cast::<u32>().read() as usize };
            if size < LEAST_CLASS_SIZE {
                return Err("an oracle's table is missing or too short; set `size` to sizeof(BisgOracleClass)".into());
            }
            let raw = read_table(class, size);
            let name = identifier(text(raw.name))?;
            if raw.create.is_none() || raw.destroy.is_none() || raw.value.is_none() && raw.kind != abi::KIND_OPERATOR {
                return Err(format!("`{name}` lacks `create`, `destroy` or `value`"));
            }
            let kind = kind_name(raw.kind, &name)?;
            let raw_params = abi::slice(raw.params, raw.param_count);
            let params: Result<Vec<_>, _> = raw_params.iter().map(|param| read_param(param)).collect();
            let info = OracleInfo {
                params: params.map_err(|reason| format!("`{name}`: {reason}"))?.into(),
                name: name.into(),
                kind,
                formula: text(raw.formula).into(),
                help: text(raw.help).into(),
            };
            let param_kinds = raw_params.iter().map(|param| param.kind).collect();
            Ok(Self { info, raw, param_kinds, maker: None, lifecycle_lock })
        }
    }

    /// The same functions for a script's class. It has no lock, which could deadlock with the interpreter's.
    pub fn of_kind(mut self, kind: u32) -> Result<Self, String> {
        self.info.kind = kind_name(kind, &self.info.name)?;
        self.raw.kind = kind;
        Ok(Self { lifecycle_lock: None, ..self })
    }
}

fn kind_name(kind: u32, oracle: &str) -> Result<&'static str, String> {
    match kind {
        abi::KIND_LOSS => Ok(OracleKind::Loss.name()),
        abi::KIND_SET => Ok(OracleKind::Set.name()),
        abi::KIND_OPERATOR => Ok(OracleKind::Operator.name()),
        abi::KIND_PENALTY => Ok(OracleKind::Penalty.name()),
        other => Err(format!("`{oracle}` is of an unknown kind, {other}")),
    }
}

/// # Safety
/// The texts of `param` must be valid.
pub(crate) unsafe fn read_param(param: &abi::Param) -> Result<Param, String> {
    // SAFETY: the caller's promise.
    let texts = [param.name, param.help, param.choices].map(|raw| unsafe { text(raw) });
    checked_param(param.kind, param.flags, texts, [param.default_value, param.min, param.max])
}

/// From the fields of an [`abi::Param`].
pub(crate) fn checked_param(
    kind: u32,
    flags: u32,
    [name, help, choices]: [String; 3],
    [default, min, max]: [f64; 3],
) -> Result<Param, String> {
    let name = identifier(name)?;
    let range = Interval {
        min,
        max,
        includes_min: flags & abi::EXCLUDES_MIN == 0,
        includes_max: flags & abi::EXCLUDES_MAX == 0,
    };
    let is_known_to_host = matches!((name.as_str(), kind), ("shape", abi::PARAM_LIST) | ("seed", abi::PARAM_INTEGER));
    let fallback = if flags & abi::IS_FROM_HOST != 0 && is_known_to_host {
        Fallback::Derived("the experiment's")
    } else if default.is_nan() {
        Fallback::Required
    } else if kind == abi::PARAM_CHOICE {
        let word =
            choices.split('|').nth(default as usize).ok_or_else(|| format!("the default of `{name}` is no choice"))?;
        Fallback::Word(word.to_owned().into())
    } else if range.contains(default) {
        Fallback::Number(default)
    } else {
        return Err(format!("the default of `{name}`, {default}, is outside its range {range}"));
    };
    let kind = match kind {
        abi::PARAM_NUMBER => ParamKind::Number(range),
        abi::PARAM_INTEGER => ParamKind::Integer(range),
        abi::PARAM_PER_COLUMN | abi::PARAM_LIST => ParamKind::Numbers(range),
        abi::PARAM_CHOICE => ParamKind::Choice(choices.into()),
        other => return Err(format!("the parameter `{name}` is of an unknown kind, {other}")),
    };
    Ok(Param { name: Cow::Owned(name), help: Cow::Owned(help), kind, fallback })
}

/// # Safety
/// `raw` must be valid.
pub(crate) unsafe fn text(raw: abi::Text) -> String {
    // SAFETY: the caller's promise.
    printable(&unsafe { raw.read() })
}

pub(crate) fn is_identifier(name: &str) -> bool {
    let is_allowed = |character: char| character.is_ascii_lowercase() || character.is_ascii_digit() || character == '_';
    name.starts_with(|first: char| first.is_ascii_lowercase()) && name.chars().all(is_allowed) && name != "inf"
}

pub(crate) fn identifier(name: String) -> Result<String, String> {
    if is_identifier(&name) {
        return Ok(name);
    }
    Err(format!("`{name}` cannot be written in a formula; use lower-case letters, digits and `_`, from a letter on"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_whose_tables_have_grown_reads_those_of_version_1_and_nothing_beyond() {
        #[repr(C)]
        struct Grown {
            plugin: abi::Plugin,
            later: usize,
        }
        let beside_garbage = Grown { plugin: abi::Plugin { ..bisg_sets::BISG_PLUGIN }, later: usize::MAX };
        // SAFETY: the table is whole, and 0 is a valid `usize`.
        let read = unsafe { read_table(&beside_garbage, LEAST_PLUGIN_SIZE) };
        assert_eq!((read.plugin.oracle_count, read.later), (bisg_sets::BISG_PLUGIN.oracle_count, 0));
        assert_eq!([LEAST_PLUGIN_SIZE, LEAST_CLASS_SIZE], [7, 15].map(|words| 8 + words * size_of::<usize>()));
    }
}

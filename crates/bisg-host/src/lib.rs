//! Finds, loads and checks plugins, and presents what they hold as oracles and methods.
//!
//! A plugin is trusted code, native or Python. It is loaded only from a path that the caller passes in.

pub mod check;
#[allow(unsafe_code)]
mod crash;
#[allow(unsafe_code)]
mod instance;
#[allow(unsafe_code)]
mod library;
#[allow(unsafe_code)]
mod method;
mod provider;
mod registry;
mod scaffold;
#[doc(hidden)]
pub mod script;
mod search;
#[allow(unsafe_code)]
mod table;

pub use crash::on_crash;
#[doc(hidden)]
pub use crash::{Allocator, exit_when_out_of_memory, on_crash_write};
#[doc(hidden)]
pub use provider::{Patience, Provider};
pub use registry::{PluginInfo, Registry};
pub use scaffold::{Scaffold, scaffold};
#[doc(hidden)]
pub use scaffold::{Template, scaffold_from};
pub use search::{PATH_VARIABLE, chosen_paths, unbuilt_changes};

/// Compiles and runs the code in the guide.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/plugins.md")]
struct Guide;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/own-method.md")]
struct MethodGuide;

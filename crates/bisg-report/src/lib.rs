//! A session's state as charts, tables, figures and reports. The terminal and the files draw from the same models.

pub mod catalog;
#[doc(hidden)]
pub mod coefficients;
mod compat;
mod export;
#[doc(hidden)]
pub mod figure;
mod html;
pub mod json;
pub mod numbers;
pub mod paper;
#[doc(hidden)]
pub mod picture;
pub mod plot;
mod samples;
mod save;
#[doc(hidden)]
pub mod shelf;
#[doc(hidden)]
pub mod suite;
pub mod summary;
pub mod sweep;
mod table;
mod tex;
#[doc(hidden)]
pub mod verdict;
mod works;

pub use compat::{EXPORT_EXTENSIONS, Selection, export};
#[doc(hidden)]
pub use export::Figure;
#[doc(hidden)]
pub use samples::Samples;
#[doc(hidden)]
pub use save::{FILE_KINDS, save};
pub use table::Table;

//! From files to data sets: reading, preparing and writing. polars is used here and in no other crate.
//!
//! Nothing here may be called from an async task, since polars starts a runtime of its own.

mod container;
mod dataset;
#[doc(hidden)]
pub mod diagnosis;
mod encoding;
mod error;
pub mod fetch;
mod formats;
pub mod generate;
#[doc(hidden)]
pub mod held;
#[doc(hidden)]
pub mod image;
mod inspect;
mod like;
pub mod limits;
mod log;
#[doc(hidden)]
pub mod model;
mod monitor;
mod number;
mod precision;
mod settings;
mod source;
pub mod steps;
mod table;
mod target;
pub mod write;

pub use dataset::{Dataset, load, prepare, read_table};
pub use error::{Error, Result};
pub use inspect::{ColumnSummary, summarize};
pub use log::{Guess, Log};
pub use monitor::Monitor;
pub use settings::{ColumnRef, DataSpec, Decimal, Format};
pub use table::{Column, Table, Values};
#[doc(hidden)]
pub use {
    dataset::Parts, dataset::Terms, dataset::fingerprint, dataset::prepare_on, dataset::read_trace, error::listed,
    error::quoted, like::prepare_like, source::Source,
};

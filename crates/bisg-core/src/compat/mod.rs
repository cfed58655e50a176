//! Released names that the main path no longer uses, with their conversions. Only lib.rs imports this module.

pub mod reference;

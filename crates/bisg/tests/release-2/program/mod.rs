//! A program that uses everything that release 2 of the `bisg` crate exports.

pub mod library;
pub mod sdk;
mod signatures;

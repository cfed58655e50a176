//! The real binary, as a user meets it.
#![cfg(unix)]

mod commands;
mod exports;
mod faults;
mod interface;
mod plugins;
mod record;
mod release_1;
mod slurm;
mod support;
mod terminal;

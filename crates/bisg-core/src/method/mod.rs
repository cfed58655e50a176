//! What a method is, be it built in or a plugin's: what is said of it, what it needs, its set-up and its state.

pub mod call;
pub mod departures;
pub mod error;
pub mod needs;
pub mod setup;
pub mod spec;
pub mod state;

mod channel;
mod file;
mod growth;

mod race;
mod support;
mod sweep;

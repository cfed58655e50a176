mod file;
mod growth;
mod provider;
mod race;
mod support;
mod sweep;

mod advice;
mod bench;
mod habits;
mod screens;
mod sessions;

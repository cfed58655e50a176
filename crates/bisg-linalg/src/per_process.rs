use std::sync::{Mutex, PoisonError};

/// A lazy value that owns threads. A forked child has none of them, so it makes a value of its own.
pub struct PerProcess<T: 'static> {
    make: fn() -> T,
    /// With the process that made it.
    made: Mutex<Option<(u32, &'static T)>>,
}

impl<T> PerProcess<T> {
    pub const fn new(make: fn() -> T) -> Self {
        Self { make, made: Mutex::new(None) }
    }

    pub fn get(&self) -> &'static T {
        let (process, mut made) = (std::process::id(), self.made.lock().unwrap_or_else(PoisonError::into_inner));
        made.take_if(|made| made.0 != process);
        made.get_or_insert_with(|| (process, Box::leak(Box::new((self.make)())))).1
    }
}

pub fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

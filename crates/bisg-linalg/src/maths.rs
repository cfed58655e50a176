//! The elementary functions behind synthetic data and random numbers.
//!
//! Systems round these differently, which would change a data set's fingerprint from one to the next. A correctly
//! rounded result is the same everywhere.

use std::cell::Cell;

thread_local! {
    static USES_SYSTEM: Cell<bool> = const { Cell::new(false) };
}

/// Whose functions to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Maths {
    CorrectlyRounded,
    /// What revision 1 of the numerics used, and so what its sessions need to make their data again.
    OfTheSystem,
}

impl Maths {
    /// Holds on this thread while `body` runs. It reaches the linked plugins too, which no argument could.
    pub fn during<T>(self, body: impl FnOnce() -> T) -> T {
        struct Restore(bool);
        impl Drop for Restore {
            fn drop(&mut self) {
                USES_SYSTEM.set(self.0);
            }
        }
        let _restore = Restore(USES_SYSTEM.replace(self == Self::OfTheSystem));
        body()
    }
}

pub fn ln(x: f64) -> f64 {
    if USES_SYSTEM.get() { x.ln() } else { pxfm::f_log(x) }
}

pub fn exp(x: f64) -> f64 {
    if USES_SYSTEM.get() { x.exp() } else { pxfm::f_exp(x) }
}

pub fn sin(x: f64) -> f64 {
    if USES_SYSTEM.get() { x.sin() } else { pxfm::f_sin(x) }
}

pub fn cos(x: f64) -> f64 {
    if USES_SYSTEM.get() { x.cos() } else { pxfm::f_cos(x) }
}

pub fn hypot(x: f64, y: f64) -> f64 {
    if USES_SYSTEM.get() { x.hypot(y) } else { pxfm::f_hypot(x, y) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values are from 300-bit arithmetic. glibc 2.36 rounds the first four the other way.
    #[test]
    fn results_are_correctly_rounded() {
        assert_eq!(ln(0.8316171), -0.18438316043912728);
        assert_eq!(cos(2.0210779), -0.435219058641727);
        assert_eq!(sin(2.5185531), 0.5835062998559303);
        assert_eq!(exp(-0.9336048), 0.3931339836093659);
        assert_eq!(hypot(0.305, 0.715), 0.7773351915358007);
    }
}

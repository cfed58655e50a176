use std::ops::{Deref, DerefMut};

use super::{Need, Oracles};
use crate::abi::method::{SAY_NOTE, SAY_WARNING};
use crate::{Param, Result};

/// What a method is created from, and where it writes down its choices. It also has all that [`Oracles`] has.
pub struct Setup<'a> {
    pub(super) oracles: Oracles<'a>,
    pub(super) params: &'static [Param],
    pub(super) arguments: &'a [f64],
}

impl Setup<'_> {
    pub fn start(&self) -> Vec<f64> {
        self.oracles.0.start().to_vec()
    }

    /// The start, projected on the constraints.
    pub fn feasible_start(&mut self) -> Result<Vec<f64>> {
        let (start, mut projected) = (self.start(), self.zeros());
        self.oracles.project(&start, &mut projected)?;
        Ok(projected)
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.oracles.0.start().len()]
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        let number = self.arguments[self.position(name)?];
        if number.is_nan() {
            return Err(format!("`{name}` has no value; if it is derived, read it with number_or").into());
        }
        Ok(number)
    }

    /// The number that was given for a [derived](Param::derived) parameter, or else `derived`, which is recorded.
    pub fn number_or(&mut self, name: &str, derived: f64) -> Result<f64> {
        let position = self.position(name)?;
        if !self.arguments[position].is_nan() {
            return Ok(self.arguments[position]);
        }
        self.oracles.0.derive(position, derived);
        Ok(derived)
    }

    /// The position of a choice among its words.
    pub fn choice(&self, name: &str) -> Result<usize> {
        Ok(self.number(name)? as usize)
    }

    /// For a method with several forms.
    pub fn has(&self, need: Need) -> bool {
        self.require(need).is_ok()
    }

    /// Fails with what is missing and what would work. Only a need in `NEEDS` is ever met by lifting.
    pub fn require(&self, need: Need) -> Result<()> {
        self.oracles.0.check(need)
    }

    /// Splits φ into at most `wanted` parts by rows, for [`Oracles::part_slope`], and returns how many there are.
    pub fn split_rows(&mut self, wanted: usize) -> Result<usize> {
        match self.oracles.0.split_rows(wanted) {
            0 => Err("φ could not be split by rows".into()),
            count => Ok(count),
        }
    }

    /// Declares the exponents p of the proven bounds O(k⁻ᵖ) on φ − φ* and ω − ω*. Charts draw them, and
    /// `bisg plugin check` tests them.
    pub fn rates(&mut self, inner: impl Into<Option<f64>>, outer: impl Into<Option<f64>>) {
        self.oracles.0.rates(inner.into().unwrap_or(f64::NAN), outer.into().unwrap_or(f64::NAN));
    }

    /// Says what the method chose.
    pub fn note(&mut self, note: &str) {
        self.oracles.0.say(SAY_NOTE, note);
    }

    /// Says which assumption of its theory fails.
    pub fn warn(&mut self, warning: &str) {
        self.oracles.0.say(SAY_WARNING, warning);
    }

    fn position(&self, name: &str) -> Result<usize> {
        crate::param::position(self.params, name)
    }
}

impl<'a> Deref for Setup<'a> {
    type Target = Oracles<'a>;

    fn deref(&self) -> &Self::Target {
        &self.oracles
    }
}

impl DerefMut for Setup<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.oracles
    }
}

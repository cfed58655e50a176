//! The released entry points for methods, which know only the built-in ones and give their errors as text.

use std::sync::Arc;

use crate::Problem;
use crate::algorithms::SPECS;
use crate::method::{self, Description, Inapplicable, MethodCall, Need};

/// Reads a method's formula: one call for each point of its grid, or for `all`, one for each method.
pub fn parse_methods(formula: &str) -> Result<Vec<MethodCall>, bisg_formula::Error> {
    method::parse_methods(SPECS, formula)
}

impl MethodCall {
    /// How the method would be set up for this problem, or why it does not apply.
    pub fn describe(&self, problem: &Arc<Problem>) -> Result<Description, String> {
        let built = self.build(problem, 0, |setup| self.spec.build.make(setup));
        built.map(|(_, setup)| setup.description).map_err(|error| error.to_string())
    }
}

impl Need {
    /// Fails with what is missing and what would work.
    pub fn check(self, problem: &Problem) -> Result<(), String> {
        self.obstacle(problem).map_or(Ok(()), |obstacle| Err(Inapplicable::Unmet(self, obstacle).to_string()))
    }
}

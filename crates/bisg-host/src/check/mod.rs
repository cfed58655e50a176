//! Tests what an oracle or a method claims, on seeded inputs, and gives a counterexample where a claim fails.

mod cases;
mod claims;
mod method;
mod operator;
mod probe;
mod supervise;

use bisg_core::objective::{OracleInfo, OracleKind};
#[doc(hidden)]
pub use method::check_method;
use serde::{Deserialize, Serialize};
#[doc(hidden)]
pub use supervise::METHOD_PREFIX;
pub use supervise::{check_in_children, serve};

use crate::Registry;

/// The verdict on one claim of one oracle, or of a method, whose `oracle` is "method NAME".
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub oracle: String,
    pub claim: String,
    /// A counterexample, or `None` if the claim held.
    pub failure: Option<String>,
}

/// What a check says as it goes, so that a crash can be pinned on a claim.
#[derive(Debug, Serialize, Deserialize)]
pub enum Progress {
    Oracles(Vec<String>),
    Starting(String),
    Found(Finding),
}

/// Checks an oracle in this process. `formula` fixes its parameters; otherwise the defaults and a few others are tried.
pub fn check_oracle(registry: &Registry, oracle: &OracleInfo, formula: Option<&str>, report: &mut dyn FnMut(Progress)) {
    let finding = |claim: &str, failure| {
        Progress::Found(Finding { oracle: oracle.name.to_string(), claim: claim.into(), failure })
    };
    report(Progress::Starting("creation".into()));
    if oracle.is(OracleKind::Operator) {
        let cases = match operator::create(registry, oracle, formula) {
            Ok(cases) => cases,
            Err(reason) => return report(finding("creation", Some(reason))),
        };
        for (claim, test) in operator::CLAIMS {
            report(Progress::Starting(claim.into()));
            report(finding(claim, operator::counterexample(&cases, test)));
        }
        return;
    }
    let cases = match cases::create(registry, oracle, formula) {
        Ok(cases) => cases,
        Err(reason) => return report(finding("creation", Some(reason))),
    };
    for claim in claims::CLAIMS {
        let mut claimants = cases.iter().filter(|case| (claim.is_made)(&*case.term.oracle)).peekable();
        if claimants.peek().is_some() {
            report(Progress::Starting(claim.name.into()));
            let failure = claimants.find_map(|case| {
                let mut probe = probe::Probe::new(case);
                let counterexample = (0..claim.trials).find_map(|_| (claim.test)(&mut probe).err())?;
                Some(format!("{counterexample} (for {})", case.description))
            });
            report(finding(claim.name, failure));
        }
    }
}

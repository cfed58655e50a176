//! Tests what an oracle or a method claims, on seeded inputs, and gives a counterexample where a claim fails.

mod cases;
mod claims;
pub(crate) mod method;
mod operator;
mod probe;
mod supervise;

use bisg_core::internal::OracleKind;
use bisg_core::objective::OracleInfo;
use probe::{Probe, Verdict, on};
use serde::{Deserialize, Serialize};
pub use supervise::{check_in_children, serve};

use crate::registry::Registry;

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

impl Progress {
    fn found(oracle: &str, claim: &str, verdict: Verdict) -> Self {
        Self::Found(Finding { oracle: oracle.into(), claim: claim.into(), failure: verdict.err() })
    }
}

/// Checks an oracle in this process. `formula` fixes its parameters; otherwise the defaults and a few others are tried.
pub fn check_oracle(registry: &Registry, oracle: &OracleInfo, formula: Option<&str>, report: &mut dyn FnMut(Progress)) {
    let finding = |claim: &str, verdict| Progress::found(&oracle.name, claim, verdict);
    report(Progress::Starting("creation".into()));
    if OracleKind::Operator.includes(oracle) {
        let cases = match operator::create(registry, oracle, formula) {
            Ok(cases) => cases,
            Err(error) => return report(finding("creation", Err(error.to_string()))),
        };
        for (claim, test) in operator::CLAIMS {
            report(Progress::Starting(claim.into()));
            report(finding(claim, operator::verdict(&cases, test)));
        }
        return;
    }
    let cases = match cases::create(registry, oracle, formula) {
        Ok(cases) => cases,
        Err(error) => return report(finding("creation", Err(error.message))),
    };
    for claim in claims::CLAIMS {
        let makes_it = |case: &&cases::Case| (claim.is_made)(case.term.properties(), &case.term.oracle.details());
        let mut claimants = cases.iter().filter(makes_it).peekable();
        if claimants.peek().is_some() {
            report(Progress::Starting(claim.name.into()));
            let verdict = claimants.try_for_each(|case| {
                let mut probe = Probe::new(case);
                (0..claim.trials).try_for_each(|_| (claim.test)(&mut probe)).map_err(on(&case.description))
            });
            report(finding(claim.name, verdict));
        }
    }
}

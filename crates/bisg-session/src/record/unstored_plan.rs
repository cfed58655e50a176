//! Release 1 stored no plan, so its runs follow from the experiment and from the catalogue as it then was.

use bisg_core::internal::parse_methods;
use bisg_core::methods::{MethodCall, SPECS};
use bisg_formula::parse_call;

use crate::error::{Classify, Error, Result};
use crate::experiment::Experiment;
use crate::record::PlannedCall;

/// What `all` stood for, in order, with the defaults.
const METHODS: [&str; 32] = [
    "auto(factorize=true, primal_dual=false)",
    "bi_sg(alpha=0.85, step=constant, gamma=1, growth=2)",
    "big_sam(delta=1)",
    "ir_ig(epsilon=0.1, r=0.5, lambda0=1, components=10)",
    "arb_irg(b=0.25, r=0.5, lambda0=1, blocks=1)",
    "fiba(zeta0=1000000)",
    "iiba(lambda0=1, p=0.6666666666666666, components=1)",
    "mng",
    "solodov_descent(lambda0=1, theta=0.5, shrink=0.5)",
    "solodov_bundle(lambda0=1, size=8, m=0.1)",
    "tikhonov(lambda=0.0001, restart=true)",
    "tikhonov_path(lambda0=1, factor=0.5, steps=100)",
    "proximal_gradient",
    "fista(restart=false)",
    "fbi_pg(gamma=1.3, a=3, lambda0=1)",
    "ire_pg(b=0.5, lambda0=1)",
    "ire_apg(b=1, lambda0=1)",
    "bi_pg(d=1.9, c=10, k1=10)",
    "bi_fista(d=1.5, c=10, k1=10, alpha=4, k2=20, step=0.95)",
    "r_apm(horizon=100000)",
    "ir_ista",
    "r_vfista(horizon=100000, p=3, cap=1)",
    "pb_apg(penalty=100000, stages=5, growth=20, tolerance=1e-10, bisg_variant=true)",
    "stabim(lambda0=1, bisg_variant=true)",
    "adabim(lambda0=1, max_step=1000000, nu=0.98, bisg_variant=true)",
    "bisec_bio(inner_tolerance=1e-06, outer_tolerance=1e-05, move_tolerance=1e-08, bisg_variant=true)",
    "fc_bio(epsilon=0.0001, steps=10000, bisg_variant=true)",
    "agm_bio(horizon=100000)",
    "cg_bio(inner_tolerance=0.0001, outer_tolerance=0.0001, delay=12, bisg_variant=true)",
    "ir_cg(p=0.5, lambda0=1)",
    "ipva(alpha=0.95, bound=10000, shift=2, bisg_variant=true)",
    "dbgd",
];

/// What an experiment with no methods raced.
const USUAL_METHODS: [&str; 5] = ["bi_sg(alpha=[0.85, 0.95])", "big_sam(delta=[0.01, 1])", "ir_ig", "arb_irg", "fiba"];

/// Returns one call for each run of one seed, in order.
pub(crate) fn release_1_calls(experiment: &Experiment) -> Result<Vec<PlannedCall>> {
    let parse = |formula: &str| parse_methods(SPECS, formula).classify(Error::Session);
    let mut catalogue: Vec<MethodCall> = Vec::new();
    for method in METHODS {
        catalogue.extend(parse(method)?);
    }
    let is_usual = experiment.methods.is_empty();
    let formulas = if is_usual { USUAL_METHODS.map(String::from).into() } else { experiment.methods.clone() };
    let mut calls = Vec::new();
    for formula in formulas {
        if parse_call(&formula).is_ok_and(|call| call.name == "all") {
            let by_name =
                |call: &MethodCall| PlannedCall { label: call.spec.name.into(), is_optional: true, ..call.into() };
            calls.extend(catalogue.iter().map(by_name));
            continue;
        }
        for call in parse(&formula)? {
            let label = call.label();
            let defaults = catalogue.iter().find(|old| old.spec.name == call.spec.name).unwrap_or(&call);
            // Restoring lets what the label gives stand over the defaults.
            let restored = PlannedCall { label, is_optional: is_usual, ..defaults.into() }.restore(defaults.spec)?;
            calls.push(PlannedCall::from(&restored));
        }
    }
    Ok(calls)
}

//! Weighing φ or ω changes neither x′ nor whether a method at its defaults stays in bounds.

use std::time::Duration;

use bisg_core::methods::SPECS;
use bisg_core::run::StopReason;
use bisg_linalg::kernels::norm;

use crate::support::{dense, gaussian, new_run, problem};

#[test]
fn no_method_diverges_because_phi_or_omega_is_scaled() {
    let (numbers, labels) = (gaussian(3, 5), dense(&[&[1.0, 2.0], &[1.0, 2.0], &[2.0, 4.0]], &[1.0, 0.0, 1.0]));
    let mut failures = Vec::new();
    for (inner, outer, data) in [
        ("S*least_squares", "S*squared_l2", &numbers),
        ("S*least_squares", "S*l1 + S*squared_l2", &numbers),
        ("S*least_squares", "S*l1", &numbers),
        ("S*least_squares", "S*l1 + S*of_differences(l_infinity)", &numbers),
        ("S*least_squares", "S*elastic_net", &numbers),
        ("S*least_squares + S*l1", "S*smooth(l1, 0.1) + S*smoothness + S*squared_l2", &numbers),
        ("S*least_squares + nonnegative", "S*of_differences(l1) + S*smooth(l1, 0.1)", &numbers),
        ("S*least_squares + box(-3, 3)", "S*squared_distance(1)", &numbers),
        ("S*absolute", "S*squared_distance(1)", &numbers),
        ("S*absolute", "S*l1", &numbers),
        ("S*logistic", "S*squared_distance(1)", &labels),
    ] {
        for (of_phi, of_omega) in
            [("1e-6", "1"), ("1e6", "1"), ("1", "1e-6"), ("1", "1e6"), ("1e-6", "1e6"), ("1e6", "1e-6")]
        {
            let (inner, outer) = (inner.replace('S', of_phi), outer.replace('S', of_omega));
            let problem = problem(&inner, &outer, data);
            for method in SPECS.iter().map(|spec| spec.name).chain(["bi_sg(version=1)"]) {
                let Ok(mut run) = new_run(&problem, method, 300) else { continue };
                let mut farthest: f64 = 0.0;
                let stop = run.advance_for(Duration::MAX, &mut |seen| farthest = farthest.max(norm(seen.x))).unwrap();
                // Every x′ here is shorter than 5.
                if matches!(stop.reason, StopReason::Diverged | StopReason::Failed) || farthest > 1e3 {
                    failures.push(format!(
                        "{method} on {inner}, {outer}: {}, {farthest:.1e} {:?}",
                        stop.reason, stop.message
                    ));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

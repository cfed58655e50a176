//! Bi-SG keeps the rates of its paper, and the same tests fail for a broken schedule.

use std::sync::Arc;
use std::time::Duration;

use bisg_core::run::{Limits, Occasion, Run, Sample};
use bisg_core::{Problem, QuasiLipschitz};
use bisg_formula::Value;
use bisg_linalg::Random;
use bisg_linalg::kernels::norm;

use crate::support::{dense, gaussian, new_run, objective, point_after, problem};

/// φ = (x₁ − 1)²/2 leaves x₂ free, and it starts at 6. So x′ = (1, 0) and φ* = 0, and only ω brings x₂ home.
fn free_coordinate(outer: &str) -> Arc<Problem> {
    let data = dense(&[&[1.0, 0.0]], &[1.0]);
    Arc::new(Problem::new(objective("least_squares", &data), objective(outer, &data), vec![0.0, 6.0], Some(2.0)))
}

/// The best point of each window, with its k. `alpha` is set past the check on its range.
fn guaranteed(problem: &Arc<Problem>, method: &str, alpha: f64, steps: u64) -> Vec<(f64, Sample)> {
    let mut call = crate::support::call(method);
    call.arguments.record("alpha", Value::Number(alpha));
    let (mut run, mut points) = (Run::set_up(problem, &call, 0, Limits::iterations(steps)).unwrap(), Vec::new());
    run.advance_for(Duration::MAX, &mut |measured| {
        if let Occasion::Guaranteed(k) = measured.sample.occasion {
            points.push((k as f64, measured.sample));
        }
    });
    points
}

#[test]
fn the_inner_rate_holds_and_a_step_that_barely_shrinks_breaks_it() {
    for method in ["bi_sg", "bi_sg(version=1)", "bi_sg(step=\"backtracking\", gamma=2)"] {
        let keeps_rate = |alpha| {
            guaranteed(&free_coordinate("l1"), method, alpha, 40_000)
                .iter()
                .all(|(k, best)| best.phi <= 2.0 * k.powf(-0.75))
        };
        assert!(keeps_rate(0.75) && !keeps_rate(0.1), "{method}");
    }
}

#[test]
fn the_outer_rate_holds_and_summable_steps_break_it() {
    for method in ["bi_sg", "bi_sg(version=1)"] {
        // Theorem 3 bounds the gap by 2D²/(c k^(1 − α)); the far smaller constant here is still kept.
        let keeps_rate = |alpha| {
            guaranteed(&free_coordinate("l1"), method, alpha, 40_000)
                .iter()
                .all(|(k, best)| best.omega - 1.0 <= 8.0 * k.powf(-0.25))
        };
        assert!(keeps_rate(0.75) && !keeps_rate(1.5), "{method}");
    }
}

#[test]
fn the_strongly_convex_rate_holds_and_summable_steps_break_it() {
    let (problem, c_mu) = (free_coordinate("0.25*squared_l2"), 0.5);
    let keeps_rate = |alpha| {
        let bound = |k: f64| 9.0 * (-c_mu * k.powf(0.4) / 4.0).exp();
        guaranteed(&problem, "bi_sg(split=\"gradient\")", alpha, 40_000)
            .iter()
            .all(|(k, best)| best.omega - 0.25 <= bound(*k))
    };
    assert!(keeps_rate(0.6) && !keeps_rate(1.5));
}

#[test]
fn the_guaranteed_point_is_the_least_omega_between_k_and_2k() {
    let problem = problem("least_squares", "l1", &gaussian(4, 7));
    let points = guaranteed(&problem, "bi_sg(version=1)", 0.6, 130);
    assert_eq!(points.len(), 7);
    for (k, best) in points {
        // yʲ is what the method reports after j + 1 steps.
        let omega = |j: u64| problem.outer.value(&point_after(&problem, "bi_sg(version=1, alpha=0.6)", j + 1)).unwrap();
        assert_eq!(best.omega, (k as u64..=2 * k as u64).map(omega).fold(f64::INFINITY, f64::min), "k = {k}");
    }
}

#[test]
fn quasi_lipschitz_constants_are_carried_through_formulas() {
    let (data, mut random) = (gaussian(6, 4), Random::new(1, 0));
    assert_eq!(objective("3*l1", &data).quasi_lipschitz(4), Ok(QuasiLipschitz { d1: 6.0, d2: 0.0 }));
    assert_eq!(objective("l1 + 0.05*squared_l2", &data).quasi_lipschitz(4), Ok(QuasiLipschitz { d1: 4.0, d2: 0.4 }));
    for formula in [
        "squared(l1 + distance(2))",
        "of_residuals(squared_l1) + l2",
        "of_differences(squared_l1)",
        "least_squares + absolute",
    ] {
        let outer = objective(formula, &data);
        let QuasiLipschitz { d1, d2 } = outer.quasi_lipschitz(4).unwrap();
        for size in [0.0, 0.01, 1.0, 100.0] {
            let (x, mut slope) = (random.normals(4).iter().map(|value| size * value).collect::<Vec<_>>(), [0.0; 4]);
            outer.slope(&x, &mut slope).unwrap();
            assert!(norm(&slope) <= d1.max(d2 * norm(&x)), "{formula}");
        }
    }
}

#[test]
fn a_failing_assumption_is_named() {
    let data = gaussian(4, 7);
    let warnings = |outer, method| {
        new_run(&problem("least_squares", outer, &data), method, 1).unwrap().description().warnings.concat()
    };
    assert!(warnings("squared(squared_l1)", "bi_sg(version=1)").contains("quasi-Lipschitz"));
    assert!(warnings("5*squared_l2", "bi_sg(split=\"gradient\", c=0.5)").contains("above its limit"));
    assert_eq!(warnings("squared_l1", "bi_sg(version=1)"), "");
    assert!(problem("least_squares", "total_variation", &data).warnings()[0].contains("coercive"));
}

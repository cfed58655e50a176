use std::sync::Arc;

use bisg_core::Problem;
use bisg_core::internal::{SetupError, grid_calls, parse_methods};
use bisg_core::methods::SPECS;
use bisg_core::run::{Limits, StopReason};
use bisg_linalg::Observations;
use bisg_linalg::kernels::distance;

use crate::support::{dense, gaussian, new_run, point_after, problem};

/// x₁ + x₂ = 2 and x₃ − x₄ = 1, scaled so that ∇f is about 4-Lipschitz.
fn two_equations() -> Arc<Observations> {
    dense(&[&[2.0, 2.0, 0.0, 0.0], &[0.0, 0.0, 2.0, -2.0]], &[4.0, 2.0])
}

const NEAR: &str = "0.5*squared_distance([2, -1, 1, 1])";
/// The projection of that point on the solutions. From 0, the inner problem alone leads to (1, 1, 0.5, −0.5).
const ANSWER: [f64; 4] = [2.5, -0.5, 1.5, 0.5];

/// A smooth problem on which the method applies: bounded, unless it needs no constraints.
fn smooth_problem(method: &str) -> Arc<Problem> {
    let bounded = problem("least_squares + box(-3, 3)", NEAR, &two_equations());
    if new_run(&bounded, method, 0).is_ok() { bounded } else { problem("least_squares", NEAR, &two_equations()) }
}

#[test]
fn every_method_finds_a_solution_that_the_inner_solver_misses() {
    let mut failures = Vec::new();
    for name in SPECS.iter().map(|spec| spec.name).chain([
        "arb_irg(blocks=2)",
        "iiba(components=2)",
        "bi_sg(version=1)",
        "auto(factorize=false)",
    ]) {
        let (method, steps) = match name {
            "fc_bio" => ("fc_bio(steps=500)", 20_000),
            "cg_bio" => (name, 200_000),
            "dbgd" => ("dbgd(step=0.02)", 20_000),
            "mng" => (name, 100_000),
            "ir_scg" => ("ir_scg(p=0.45)", 20_000),
            "bi_cs" => ("bi_cs(steepness=0.001)", 20_000),
            _ => (name, 20_000),
        };
        let off_after = |steps| distance(&point_after(&smooth_problem(method), method, steps), &ANSWER);
        let off = off_after(steps);
        // These close in as a power of k of only 1/4 to 1/2, so they must show that pace over one more decade.
        let is_slow = [
            "ir_ig",
            "arb_irg",
            "iiba",
            "solodov_bundle",
            "ire_pg",
            "stabim",
            "agm_bio",
            "ir_cg",
            "ir_scg",
            "ir_fscg",
            "bi_cs",
        ]
        .iter()
        .any(|slow| name.starts_with(slow));
        let is_right = match name {
            "proximal_gradient" | "fista" => off > 2.5,
            "mng" => off < 1e-4,
            _ if is_slow => off_after(10 * steps) < (off / 1.7).min(0.11),
            _ => off < 0.03,
        };
        if !is_right {
            failures.push((name, off));
        }
    }
    assert!(failures.is_empty(), "{failures:?}");
}

#[test]
fn a_kinked_outer_objective_is_handled_with_the_exact_prox_or_by_lifting() {
    // Least |x₁| + 3|x₂| + 3|x₃| + |x₄| picks x₂ = x₃ = 0. The half-space is slack, but spoils the joint prox.
    let (outer, answer) = ("weighted_l1([1, 3, 3, 1])", [2.0, 0.0, 0.0, -1.0]);
    for (inner, is_lifted) in [("least_squares", false), ("least_squares + half_space(1, 5)", true)] {
        let problem = problem(inner, outer, &two_equations());
        for method in ["auto(factorize=false)", "fbi_pg", "bi_fista", "ire_apg", "adabim", "pb_apg", "tikhonov_path"] {
            let notes = new_run(&problem, method, 0).unwrap().description().notes.concat();
            assert_eq!(notes.contains("Lifted"), is_lifted, "{method}");
            assert!(distance(&point_after(&problem, method, 10_000), &answer) < 0.02, "{method} on {inner}");
        }
    }
    let bounded = problem("least_squares + box(-3, 3)", outer, &two_equations());
    for method in ["bi_sg", "fiba", "bisec_bio", "fc_bio(steps=4000, epsilon=0.02)"] {
        let off = distance(&point_after(&bounded, method, 50_000), &answer);
        assert!(off < if method.starts_with("fc_bio") { 0.4 } else { 0.02 }, "{method}: {off}");
    }
}

#[test]
fn auto_reaches_the_answer_of_a_kinked_phi_by_a_barrier_and_by_primal_dual_steps() {
    // Two rows ask for x₁ + 2x₂ = 1 and = 3, so every fit between them is as good in absolute error.
    let twice = dense(&[&[1.0, 2.0], &[1.0, 2.0]], &[1.0, 3.0]);
    let labelled = dense(&[&[1.0, 1.0], &[-1.0, 0.0]], &[1.0, 0.0]);
    for (inner, outer, data, answer) in [
        ("absolute", "squared_l2", &twice, [0.2, 0.4]),
        ("quantile(0.9) + box(0, 1.25)", "l1", &twice, [0.5, 1.25]),
        ("hinge", "squared_distance([0, -2])", &labelled, [1.5, -0.5]),
        ("of_residuals(l_infinity)", "of_differences(l1)", &twice, [2.0 / 3.0; 2]),
        ("absolute + simplex(1) + half_space([0, 1], 0.25)", "distance([0, 1])", &twice, [0.75, 0.25]),
    ] {
        for (method, choice) in [("auto", "barrier"), ("auto(factorize=false)", "primal-dual")] {
            let mut run = new_run(&problem(inner, outer, data), method, 100_000).unwrap();
            let (stop, off) = (run.finish().reason, distance(run.point(), &answer));
            assert!(run.description().notes[0].contains(choice), "{method} on {inner}");
            assert!(stop == StopReason::Converged && off < 1e-7, "{method} on {inner}: {stop:?}, {off}");
        }
    }
}

#[test]
fn a_first_step_that_overflows_is_shortened() {
    let counts = dense(&[&[900.0, 0.0], &[0.0, 900.0]], &[2000.0, 1.0]);
    let x = point_after(&problem("poisson", "l1", &counts), "auto(factorize=false)", 20_000);
    assert!(distance(&x, &[2000f64.ln() / 900.0, 0.0]) < 1e-8, "{x:?}");
}

#[test]
fn methods_that_coincide_do_so_step_by_step() {
    let (data, kinked) = (gaussian(5, 9), "l1 + 0.05*squared_l2");
    for (outer, first, second) in [
        (kinked, "bi_sg(alpha=0.9)", "ipva(alpha=0.9, bound=0, shift=1, bisg_variant=true)"),
        (kinked, "fbi_pg(gamma=1.5, a=3)", "bi_fista(d=1.5, c=1, k1=2, k2=2, alpha=4, step=1)"),
        ("0.1*squared_l2", "bi_sg(version=1)", "bi_sg(split=\"gradient\")"),
        ("smooth(l1, 1) + 0*l1", "bi_sg(version=1, c=0.5)", "bi_sg(split=\"gradient\", c=0.5)"),
        (kinked, "tikhonov(lambda=0.01)", "tikhonov_path(lambda0=0.01, steps=1000)"),
        ("of_differences(squared_l2)", "r_apm(lambda=0.01)", "tikhonov(lambda=0.01, restart=false)"),
        (kinked, "fista", "tikhonov(lambda=1e-300, restart=false)"),
    ] {
        let problem = problem("least_squares", outer, &data);
        for steps in [1, 2, 3, 10, 200] {
            assert!(
                distance(&point_after(&problem, first, steps), &point_after(&problem, second, steps)) < 1e-11,
                "{first} and {second} at {steps}"
            );
        }
    }
}

#[test]
fn a_checkpoint_resumes_every_method_bit_for_bit() {
    let least_squares = problem("least_squares", "l1 + 0.05*squared_l2", &gaussian(12, 30));
    let kinked = problem("absolute + nonnegative", "of_differences(l1)", &gaussian(5, 9));
    let of_auto = [
        (least_squares, "auto"),
        (smooth_problem("auto"), "auto(factorize=false)"),
        (kinked.clone(), "auto"),
        (kinked, "auto(factorize=false)"),
    ];
    let usual = SPECS.iter().map(|spec| spec.name).chain(["arb_irg(blocks=3)", "bi_sg(step=\"backtracking\")"]);
    for (problem, method) in usual.map(|method| (smooth_problem(method), method)).chain(of_auto) {
        let mut first = new_run(&problem, method, 23).unwrap();
        if first.finish().reason == StopReason::Converged {
            first = new_run(&problem, method, first.iteration() - 1).unwrap();
            assert_eq!(first.finish().reason, StopReason::Iterations, "{method}");
        }
        let mut second = new_run(&problem, method, 500).unwrap();
        second.resume(&first.checkpoint()).unwrap();
        second.finish();
        assert_eq!(second.point(), point_after(&problem, method, 500), "{method}");
    }
}

#[test]
fn backtracking_does_not_stall_near_the_optimum() {
    let problem = problem("least_squares", "1e-20*squared_l2", &gaussian(20, 5));
    let (x, mut gradient) = (point_after(&problem, "bi_sg(step=\"backtracking\", gamma=0.01)", 1000), [0.0; 5]);
    problem.inner.slope(&x, &mut gradient).unwrap();
    assert!(distance(&gradient, &[0.0; 5]) < 1e-13, "{gradient:?}");
}

#[test]
fn too_small_a_constant_ends_as_diverged() {
    let sound = problem("least_squares", "l1", &gaussian(5, 9));
    let reckless = Arc::new(Problem::new(sound.inner.clone(), sound.outer.clone(), sound.start.clone(), Some(1e-3)));
    let mut run = new_run(&reckless, "fbi_pg", 0).unwrap();
    run.limits = Limits::iterations(1_000_000);
    assert_eq!(run.finish().reason, StopReason::Diverged);
    assert!(reckless.warnings()[0].contains("below the computed constant"));
}

#[test]
fn a_method_that_does_not_apply_says_why_and_what_would() {
    let data = gaussian(5, 9);
    for (inner, outer, method, words) in [
        ("least_squares", "l1", "big_sam", "add a multiple of squared_l2"),
        ("least_squares", "l1 + squared_l2", "mng", "`l1` is not smooth"),
        ("least_squares", "squared_l2", "cg_bio", "l1_ball"),
        ("absolute", "l1", "bi_sg", "`absolute` has no prox"),
        ("least_squares + l2_ball", "l1", "arb_irg(blocks=2)", "blocks=1"),
    ] {
        let reason = new_run(&problem(inner, outer, &data), method, 1).err().unwrap();
        assert!(reason.to_string().contains(words), "{reason}");
    }
}

#[test]
fn a_method_leaves_its_theory_or_its_published_rule_only_when_asked_and_then_warns() {
    let flat = problem("least_squares", "smoothness", &gaussian(5, 9));
    for (method, words) in [
        ("big_sam(outside_theory=true)", "assumes a strongly convex ω"),
        ("mng(outside_theory=true)", "assumes a strongly convex ω"),
        ("bi_sg(alpha=0.3, c=10, outside_theory=true)", "alpha in (0.5, 1] and c in (0, 1]"),
        ("pb_apg(bisg_variant=true)", "not the published rule"),
    ] {
        let mut run = new_run(&flat, method, 50).unwrap();
        assert!(run.description().warnings.concat().contains(words), "{method}");
        assert_eq!((run.description().rates.inner, run.finish().reason), (None, StopReason::Iterations), "{method}");
    }
    assert!(new_run(&flat, "bi_sg(outside_theory=true)", 1).unwrap().description().warnings.is_empty());
    assert!(new_run(&flat, "big_sam", 1).err().unwrap().to_string().contains("outside_theory=true"));
    assert!(parse_methods(SPECS, "bi_sg(c=10)").err().unwrap().message.contains("outside_theory=true"));
    assert!(parse_methods(SPECS, "bi_sg(growth=1, outside_theory=true)").is_err());
}

#[test]
fn a_method_that_converges_states_the_tolerance_that_it_met() {
    for (method, words) in [
        ("pb_apg(tolerance=3e-7)", "tolerance = 3e-7"),
        ("bisec_bio(outer_tolerance=0.002)", "outer_tolerance = 2e-3"),
        ("fc_bio(epsilon=0.5, steps=50)", "epsilon = 5e-1"),
        ("cg_bio(inner_tolerance=0.1, outer_tolerance=0.2)", "inner_tolerance = 1e-1 and outer_tolerance = 2e-1"),
    ] {
        let stop = new_run(&smooth_problem(method), method, 100_000).unwrap().finish();
        assert!(stop.reason == StopReason::Converged && stop.message.unwrap().contains(words), "{method}");
    }
}

#[test]
fn every_grid_gives_sixteen_trials_unless_there_is_next_to_nothing_to_tune() {
    let few = Vec::from_iter(SPECS.iter().filter(|spec| grid_calls(spec).unwrap().len() != 16).map(|spec| spec.name));
    assert_eq!(few, ["auto", "mng", "proximal_gradient", "fista", "ir_ista", "polyak_cuts"]);
}

#[test]
fn a_bad_parameter_is_told_apart_from_a_method_that_does_not_apply() {
    let problem = problem("least_squares", "l1", &gaussian(3, 5));
    assert!(matches!(new_run(&problem, "ir_cg", 1), Err(SetupError::Inapplicable(_))));
    assert!(matches!(new_run(&problem, "bi_sg(version=1, split=\"prox\")", 1), Err(SetupError::BadParameter(_))));
}

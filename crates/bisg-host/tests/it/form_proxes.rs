//! The proxes of matrices and of intersections, each beside a naive twin, and runs that iterate them.

use std::sync::Arc;

use bisg_core::internal::diameter;
use bisg_core::run::Limits;
use bisg_core::{Evaluator, Problem};
use bisg_linalg::Random;
use bisg_linalg::kernels::{distance, dot};

use crate::support::{dense, gaussian, marginals, new_run, problem_on};

const TRANSPORT: &str = "on(\"sums\", equality) + nonnegative";

fn prox_of(problem: &Arc<Problem>, x: &[f64], step: f64) -> Vec<f64> {
    let mut out = x.to_vec();
    Evaluator::new(problem.clone()).prox_g(x, step, &mut out).unwrap();
    out
}

/// Dykstra's method on the half-spaces ⟨normal, u⟩ ≤ level, one at a time.
fn by_half_spaces(x: &[f64], half_spaces: &[(Vec<f64>, f64)]) -> Vec<f64> {
    let (mut u, mut pushes) = (x.to_vec(), vec![0.0; half_spaces.len()]);
    for _ in 0..3000 {
        for ((normal, level), push) in half_spaces.iter().zip(&mut pushes) {
            let change = ((dot(normal, &u) - level) / dot(normal, normal)).max(-*push);
            u.iter_mut().zip(normal).for_each(|(u, entry)| *u -= change * entry);
            *push += change;
        }
    }
    u
}

#[test]
fn total_variation_matches_one_pixel_at_a_time_within_its_tolerance() {
    let (x, step) = (Random::new(3, 0).normals(12), 0.4);
    let (mut u, mut duals) = (x.clone(), [[0.0; 2]; 12]);
    for place in (0..12).cycle().take(240_000) {
        let neighbours = [Some(place + 4).filter(|&next| next < 12), Some(place + 1).filter(|next| next % 4 > 0)];
        let pushed =
            [0, 1].map(|axis| neighbours[axis].map_or(0.0, |next| duals[place][axis] + (u[next] - u[place]) / 4.0));
        let factor = step / pushed[0].hypot(pushed[1]).max(step);
        for (axis, next) in neighbours.into_iter().enumerate().filter_map(|(axis, next)| Some((axis, next?))) {
            let change = factor * pushed[axis] - duals[place][axis];
            duals[place][axis] += change;
            u[next] -= change;
            u[place] += change;
        }
    }
    for tolerance in [1e-2, 1e-4, 1e-12] {
        let problem = problem_on(&format!("total_variation_2d({tolerance})"), "l1", [3, 4], &[]);
        let bound = (2.0 * step * tolerance * problem.inner.value(&x).unwrap()).sqrt();
        assert!(distance(&prox_of(&problem, &x, step), &u) <= bound, "{tolerance}");
    }
    let by_hand = problem_on("total_variation_2d", "l1", [2, 2], &[]).inner.value(&[0.0, 3.0, 4.0, 10.0]);
    assert_eq!(by_hand, Ok(5.0 + 7.0 + 6.0));
}

#[test]
fn the_nuclear_norm_and_its_ball_act_on_known_singular_values() {
    let (left, right) = ([[0.6, 0.8], [-0.8, 0.6]], [[1.0, 2.0, 2.0], [2.0, 1.0, -2.0]]);
    let with_values = |values: [f64; 2]| {
        let entry = |place: usize| (0..2).map(|k| values[k] * left[k][place / 3] * right[k][place % 3] / 3.0).sum();
        Vec::from_iter((0..6).map(entry))
    };
    let x = with_values([5.0, 2.0]);
    for (formula, step, values) in [
        ("nuclear", 1.5, [3.5, 0.5]),
        ("nuclear", 3.0, [2.0, 0.0]),
        ("nuclear_ball(4)", 1.0, [3.5, 0.5]),
        ("nuclear_ball(7.5)", 1.0, [5.0, 2.0]),
    ] {
        let found = prox_of(&problem_on(formula, "l1", [2, 3], &[]), &x, step);
        assert!(distance(&found, &with_values(values)) < 1e-13, "{formula}");
    }
    let mut vertex = [0.0; 6];
    Evaluator::new(problem_on("nuclear_ball(4)", "l1", [2, 3], &[])).linear_minimizer(&x, &mut vertex).unwrap();
    assert!(distance(&vertex, &with_values([-4.0, 0.0])) < 1e-13);
}

#[test]
fn polyhedra_and_their_intersections_match_one_half_space_at_a_time() {
    let (sums, cuts) = (marginals(&[1.0, 2.0, 3.0], &[2.0, 2.0, 2.0]), gaussian(2, 9));
    let rows_of = |data: &bisg_linalg::Observations, side: f64| {
        let row = |row: usize| data.features.view().row(row).map(|entry| side * entry.1).collect();
        Vec::from_iter((0..data.target.len()).map(|place| (row(place), side * data.target[place])))
    };
    let signs = Vec::from_iter((0..9).map(|place| ((0..9).map(|other| -f64::from(other == place)).collect(), 0.0)));
    let (equations, inequalities) = ([rows_of(&sums, 1.0), rows_of(&sums, -1.0)].concat(), rows_of(&cuts, 1.0));
    let mut random = Random::new(4, 0);
    for (formula, half_spaces) in [
        ("on(\"sums\", equality)".to_owned(), equations.clone()),
        ("on(\"cuts\", inequality)".to_owned(), inequalities.clone()),
        (TRANSPORT.to_owned(), [&equations[..], &signs].concat()),
        ("on(\"cuts\", inequality) + on(\"sums\", equality)".to_owned(), [&equations[..], &inequalities].concat()),
        (format!("{TRANSPORT} + half_space([1, 0, 0, 0, 1, 0, 0, 0, 1], 1)"), {
            let trace = vec![(vec![1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], 1.0)];
            [&equations[..], &signs, &trace].concat()
        }),
    ] {
        let problem = problem_on(&formula, "l1", [3, 3], &[("sums", &sums), ("cuts", &cuts)]);
        let (mut warm, mut found) = (Evaluator::new(problem.clone()), [0.0; 9]);
        for size in [0.1, 3.0, 20.0] {
            let x = Vec::from_iter(random.normals(9).iter().map(|entry| size * entry));
            warm.project(&x, &mut found).unwrap();
            assert!(distance(&found, &by_half_spaces(&x, &half_spaces)) < 1e-8, "{formula}");
            assert_eq!(problem.inner.value(&found), Ok(0.0), "{formula}");
        }
    }
}

#[test]
fn a_linear_function_on_doubly_stochastic_matrices_is_least_at_the_best_permutation() {
    let problem = problem_on(TRANSPORT, "l1", [3, 3], &[("sums", &marginals(&[1.0; 3], &[1.0; 3]))]);
    let (mut random, mut vertex) = (Random::new(5, 0), [0.0; 9]);
    for size in [1e-9, 1.0, 1e9] {
        let cost = Vec::from_iter(random.normals(9).iter().map(|entry| size * entry));
        let permutations = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
        let best = permutations.map(|to| cost[to[0]] + cost[3 + to[1]] + cost[6 + to[2]]).into_iter().reduce(f64::min);
        Evaluator::new(problem.clone()).linear_minimizer(&cost, &mut vertex).unwrap();
        assert!((dot(&cost, &vertex) - best.unwrap()).abs() < 1e-8 * size && problem.inner.value(&vertex) == Ok(0.0));
    }
    assert!((6f64.sqrt()..5.0).contains(&diameter(&problem)));
}

#[test]
fn a_polyhedron_is_known_to_be_bounded_open_or_empty() {
    let rows: &[&[f64]] = &[&[1.0, 1.0], &[-1.0, 1.0], &[0.0, -1.0]];
    let (triangle, wedge) = (dense(rows, &[1.0, 1.0, 0.0]), dense(&rows[..2], &[1.0, 1.0]));
    let with = |more: &str, data| problem_on(&format!("inequality{more}"), "squared_l2", [1, 2], &[("rows", data)]);
    assert!((2.0..3.0).contains(&diameter(&with("", &triangle))));
    assert!(new_run(&with("", &wedge), "cg_bio", 1).err().unwrap().to_string().contains("not known to be bounded"));
    assert_eq!(with(" + box(0, 0.4)", &triangle).contradiction(), None);
    assert!(with(" + box(0.6, 2)", &triangle).contradiction().unwrap().contains("inequality + box(0.6, 2)"));
}

#[test]
fn a_run_with_iterated_proxes_says_so_and_resumes_bit_for_bit() {
    let (sums, fit) = (marginals(&[1.0, 2.0, 3.0], &[2.0, 2.0, 2.0]), gaussian(2, 9));
    let inner = format!("least_squares + {TRANSPORT}");
    let problem =
        problem_on(&inner, "shifted(total_variation_2d, 1) + squared_l2", [3, 3], &[("fit", &fit), ("sums", &sums)]);
    // The second is lifted.
    for method in ["bi_sg", "fbi_pg"] {
        let [mut whole, mut first, mut second] = [30, 11, 30].map(|steps| new_run(&problem, method, steps).unwrap());
        assert_eq!(whole.description().notes.iter().filter(|note| note.contains("is iterated")).count(), 2, "{method}");
        whole.finish();
        first.finish();
        second.resume(&first.checkpoint()).unwrap();
        second.limits = Limits::iterations(30);
        second.finish();
        assert_eq!((second.iteration(), second.point()), (30, whole.point()), "{method}");
    }
}

#[test]
fn auto_keeps_its_steps_short_on_a_linear_cost() {
    let sums = marginals(&[0.5, 0.5], &[0.25, 0.75]);
    let problem = problem_on(&format!("linear([0, 1, 1, 2]) + {TRANSPORT}"), "squared_l2", [2, 2], &[("sums", &sums)]);
    let mut run = new_run(&problem, "auto", 2000).unwrap();
    run.finish();
    // Every plan costs the same, so the answer is the shortest.
    assert!(distance(run.point(), &[0.125, 0.375, 0.125, 0.375]) < 1e-4, "{:?}", run.point());
}

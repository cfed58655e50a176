//! The reference on the forms beyond one matrix, against answers worked by hand.

use std::sync::Arc;

use bisg_core::Problem;
use bisg_core::reference::Status;
use bisg_linalg::kernels::{distance, norm};

use crate::support::{answer, dense, marginals, problem_on};

fn assert_certified(problem: &Arc<Problem>, phi: f64, x: &[f64]) {
    let (reference, name) = (answer(problem).reference, format!("{} and {}", problem.inner, problem.outer));
    assert_eq!(reference.status, Status::Certified, "{name}: {:?}", reference.notes);
    assert!((reference.phi - phi).abs() <= 1e-9 * phi.abs(), "{name}: {}", reference.phi);
    assert!(distance(reference.x.as_ref().unwrap(), x) <= 1e-6 * norm(x), "{name}: {:?}", reference.x);
}

#[test]
fn transport_at_any_scale_and_with_costs_of_either_sign() {
    // The first source must serve the first sink, and the other two may share the rest.
    for (mass, price, offset) in [(1.0, 1.0, 0.0), (1e6, 1e-5, 1.0), (1e-6, 1e4, -3.0), (1.0, 1.0, -1e3)] {
        let cost = [0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0].map(|cost| price * (cost + offset));
        let sums = marginals(&[mass, 2.0 * mass, 2.0 * mass], &[mass, 2.0 * mass, 2.0 * mass]);
        let problem =
            problem_on(&format!("linear({cost:?}) + equality + nonnegative"), "squared_l2", [3, 3], &[("sums", &sums)]);
        assert_certified(
            &problem,
            5.0 * mass * price * offset,
            &[1, 0, 0, 0, 1, 1, 0, 1, 1].map(|one| mass * f64::from(one)),
        );
    }
}

#[test]
fn a_singular_quadratic_with_and_without_a_linear_part() {
    let square: &[&[f64]] = &[&[1.0, -1.0, 0.0], &[-1.0, 1.0, 0.0], &[0.0, 0.0, 0.0]];
    let with =
        |inner, outer, target: [f64; 3]| problem_on(inner, outer, [1, 3], &[("square", &dense(square, &target))]);
    // ½(x₁ − x₂)² − 2(x₁ − x₂) is least where the difference is 2.
    assert_certified(&with("quadratic", "shifted(squared_l2, 5)", [-2.0, 2.0, 0.0]), -2.0, &[6.0, 4.0, 5.0]);
    assert_certified(&with("quadratic + simplex", "squared_distance([1, 0, 0])", [0.0; 3]), 0.0, &[0.5, 0.5, 0.0]);
    assert_certified(&with("simplex", "quadratic + linear([0, 0, 1])", [-0.5, 0.0, 0.0]), 0.0, &[0.625, 0.375, 0.0]);
}

#[test]
fn two_data_sets_in_one_level_and_one_in_each() {
    let (first, second) =
        (dense(&[&[1.0, 1.0, 0.0]], &[2.0]), dense(&[&[1.0, 1.0, 0.0], &[0.0, 0.0, 1.0]], &[8.0, 3.0]));
    let with = |inner, outer| problem_on(inner, outer, [1, 3], &[("first", &first), ("second", &second)]);
    // (s − 2)²/2 + (s − 8)²/4 is least at 4. The linear term keeps it from the solver in 32 digits.
    assert_certified(
        &with("least_squares + on(\"second\", least_squares)", "squared_l2 + linear(1)"),
        6.0,
        &[2.0, 2.0, 3.0],
    );
    assert_certified(
        &with("least_squares", "on(\"second\", least_squares) + ignoring(squared_l2, 2)"),
        0.0,
        &[1.0, 1.0, 3.0],
    );
}

#[test]
fn a_matrix_is_completed_to_rank_one_or_to_like_rows() {
    let seen = dense(&[&[1.0, 0.0, 0.0, 0.0], &[0.0, 1.0, 0.0, 0.0], &[0.0, 0.0, 1.0, 0.0]], &[4.0, 2.0, 2.0]);
    let with = |outer| problem_on("least_squares", outer, [2, 2], &[("seen", &seen)]);
    assert_certified(&with("nuclear"), 0.0, &[4.0, 2.0, 2.0, 1.0]);
    assert_certified(&with("column_variance"), 0.0, &[4.0, 2.0, 2.0, 2.0]);
    assert_certified(&with("total_variation_2d"), 0.0, &[4.0, 2.0, 2.0, 2.0]);
    // The four coefficients are (8 + t, 4 − t, 4 − t, t)/2.
    assert_certified(&with("of_transform(l1, \"haar\") + 0.01*squared_l2"), 0.0, &[4.0, 2.0, 2.0, 0.0]);
}

#[test]
fn a_loss_with_no_conic_form_is_certified_only_where_it_can_be_zero() {
    let (floor, clash) =
        (dense(&[&[1.0, 2.0], &[1.0, 0.0]], &[5.0, -1.0]), dense(&[&[1.0, 0.0], &[-1.0, 0.0]], &[1.0, 3.0]));
    let with = |inner, data| problem_on(inner, "squared_l2", [1, 2], &[("rows", data)]);
    for power in ["positive_power(1)", "positive_power(2)", "positive_power(3.5)"] {
        assert_certified(&with(power, &floor), 0.0, &[1.0, 2.0]);
    }
    assert_certified(&with("cosh", &floor), 0.0, &[-1.0, 3.0]);
    assert_certified(&with("positive_power(2)", &clash), 4.0, &[-1.0, 0.0]);
    let estimate = answer(&with("positive_power(3)", &clash)).reference;
    assert!(estimate.status == Status::Estimated && (estimate.phi - 8.0).abs() < 1e-9);
}

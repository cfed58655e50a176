//! Every standard oracle keeps its claims, and each prox agrees with a search that knows only values.

use bisg_core::objective::{Catalog, OracleInfo};
use bisg_host::Registry;
use bisg_host::check::{Progress, check_oracle};
use bisg_linalg::Random;
use bisg_linalg::kernels::{distance, squared_distance};

use crate::support::{dense, gaussian, objective, problem_on};

#[test]
fn every_standard_oracle_passes_the_plugin_check() {
    let (registry, mut failures, mut claims) = (Registry::standard(), Vec::new(), 0);
    assert!(registry.failures().is_empty() && registry.oracles().len() >= 25);
    for oracle in registry.oracles() {
        check_oracle(&registry, oracle, None, &mut |progress| {
            if let Progress::Found(finding) = progress {
                claims += 1;
                if finding.failure.is_some() {
                    failures.push(finding);
                }
            }
        });
    }
    assert!(failures.is_empty(), "{failures:#?}");
    assert!(claims > 150);
}

/// The best point of a grid in the plane, refined around itself again and again.
fn grid_search(cost: impl Fn([f64; 2]) -> f64) -> [f64; 2] {
    (0..12).fold([0.0; 2], |centre, round| {
        let along = |axis: usize, step: i32| centre[axis] + 0.25 * 0.5f64.powi(round) * f64::from(step);
        let grid = (-20..=20).flat_map(|i| (-20..=20).map(move |j| [along(0, i), along(1, j)]));
        grid.map(|point| (cost(point), point)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
    })
}

#[test]
fn every_prox_matches_a_naive_search() {
    let (registry, mut random) = (Registry::standard(), Random::new(2, 0));
    let varied = [
        "box(-0.5, [1, 2])",
        "weighted_l1([0, 2])",
        "distance([1, -2])",
        "squared_distance([1, -2])",
        "half_space([1, 2], 1)",
        "smooth(l1, 0.7)",
        "linear([1, -2])",
        "total_variation_2d(1e-12)",
        "shifted(l1 + squared_l2, [1, -2])",
        "ignoring(l1, 0)",
        "of_transform(l1, \"dct\")",
        "of_transform(box(0, 1), \"haar\")",
        "on(\"rows\", inequality)",
        "on(\"square\", quadratic)",
    ];
    let square = dense(&[&[2.0, 1.0], &[1.0, 0.5]], &[1.0, -1.0]);
    let rows = dense(&[&[1.0, 0.0], &[1.0, 1.0], &[-1.0, 0.0]], &[0.5, 0.0, 1.0]);
    // No grid meets an equation, and the default tolerance is too coarse here, so those two have twins of their own.
    let is_searchable = |oracle: &&OracleInfo| {
        ["penalty", "set"].contains(&oracle.kind)
            && !["equality", "inequality", "total_variation_2d"].contains(&&*oracle.name)
    };
    let standard = registry.oracles().into_iter().filter(is_searchable).map(|oracle| &*oracle.name);
    for formula in standard.chain(varied) {
        let problem = problem_on(formula, "l1", [2, 1], &[("rows", &rows), ("square", &square)]);
        let oracle = &problem.inner.terms[0].oracle;
        for step in [0.3, 1.7] {
            let (x, mut prox) = (random.normals(2).iter().map(|value| 1.5 * value).collect::<Vec<_>>(), [0.0; 2]);
            oracle.prox(&x, step, &mut prox).unwrap();
            let cost = |u: [f64; 2]| oracle.value(&u).unwrap() + squared_distance(&u, &x) / (2.0 * step);
            let searched = grid_search(cost);
            assert!(
                cost(prox) <= cost(searched) + 1e-12 && distance(&prox, &searched) < 0.02,
                "{formula}: {prox:?}, {searched:?}"
            );
        }
    }
}

#[test]
fn projections_that_other_libraries_got_wrong() {
    let project = |formula: &str, x: &[f64]| {
        let (oracle, mut out) = (objective(formula, &gaussian(1, x.len())).terms.remove(0).oracle, x.to_vec());
        oracle.prox(x, 1.0, &mut out).unwrap();
        assert_eq!(oracle.value(&out), Ok(0.0), "{formula}");
        out
    };
    assert_eq!(project("l2_ball", &[0.1, 0.0]), [0.1, 0.0]);
    assert_eq!(project("l2_ball", &[0.0, 0.0]), [0.0, 0.0]);
    assert_eq!(project("l1_ball", &[0.1, 0.1]), [0.1, 0.1]);
    assert!(distance(&project("l2_ball", &[19.0, 29.0]), &[0.0; 2]) > 0.999);
    assert!(distance(&project("simplex", &[0.5, 0.0, 0.0]), &[2.0 / 3.0, 1.0 / 6.0, 1.0 / 6.0]) < 1e-15);
}

#[test]
fn tall_least_squares_agrees_with_its_definition() {
    let (data, x) = (gaussian(300, 6), Random::new(1, 0).normals(6));
    let residuals: Vec<f64> =
        data.features.view().times(&x).iter().zip(&data.target).map(|(p, b)| (p - b) / 300.0).collect();
    let (loss, mut expected, mut gradient) = (objective("least_squares", &data), [0.0; 6], [0.0; 6]);
    data.features.view().multiply_transposed(&residuals, &mut expected);
    loss.slope(&x, &mut gradient).unwrap();
    assert!(distance(&gradient, &expected) < 1e-13);
    assert!((loss.value(&x).unwrap() - 150.0 * squared_distance(&residuals, &[0.0; 300])).abs() < 1e-13);
}

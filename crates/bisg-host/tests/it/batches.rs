//! Mini-batches, the count of rows, and the measures beside a sample.

use std::sync::Arc;
use std::time::Instant;

use bisg_core::Evaluator;
use bisg_core::internal::{Batch, Level, batch_slope};
use bisg_core::run::{Occasion, Run};
use bisg_linalg::kernels::{add_scaled, distance, norm};

use crate::support::{dense, gaussian, new_run, point_after, problem};

fn measure_at_end(mut run: Run, truth: Option<&[f64]>, name: &str) -> Option<f64> {
    run.take_measures(truth.map(Arc::from));
    run.advance_until(&|_, _: Instant| false, &mut |_| {});
    run.measurement(Occasion::Timed).ok()?.measures?.named().find(|measure| measure.0 == name).map(|measure| measure.1)
}

#[test]
fn batches_repeat_by_their_number_and_average_to_the_gradient() {
    let mut oracles = Evaluator::new(problem("huber + 0.1*squared_l2", "l1", &gaussian(12, 3)));
    let (x, mut exact, mut mean) = ([0.3, -1.0, 0.5], [0.0; 3], [0.0; 3]);
    oracles.phi_slope(&x, &mut exact).unwrap();
    let mut estimate = |size, number| {
        let mut slope = [0.0; 3];
        batch_slope(&mut oracles, Level::Inner, Batch { size, number }, &x, &mut slope).unwrap();
        slope
    };
    assert!(estimate(4, 7) == estimate(4, 7) && estimate(4, 7) != estimate(4, 8));
    assert!(distance(&estimate(12, 0), &exact) < 1e-15);
    (0..10_000).for_each(|number| add_scaled(&mut mean, 1e-4, &estimate(4, number)));
    assert!(distance(&mean, &exact) < 0.02 * norm(&exact));
}

#[test]
fn ir_scg_on_whole_batches_is_ir_cg() {
    let problem = problem("least_squares + l2_ball", "squared_l2", &gaussian(6, 9));
    assert!(
        distance(&point_after(&problem, "ir_scg(batch=6)", 20), &point_after(&problem, "ir_cg(p=0.25)", 20)) < 1e-9
    );
}

#[test]
fn an_epoch_is_one_reading_of_every_row() {
    let problem = problem("least_squares + l2_ball", "squared_l2", &gaussian(20, 3));
    // IR-SCG sees each batch at two points, from its second step on.
    for (method, epochs) in [("bi_sg", 10.0), ("ir_ig(components=4)", 10.0), ("ir_scg(batch=2)", 1.9)] {
        assert_eq!(measure_at_end(new_run(&problem, method, 10).unwrap(), None, "epochs"), Some(epochs), "{method}");
    }
}

#[test]
fn the_measures_of_a_run_that_halves_its_distance() {
    // φ = ‖x‖², so a step of 1/4 halves x.
    let far = 2f64.powi(400);
    let mut halving = bisg_core::Problem::new(
        crate::support::objective("2*least_squares", &dense(&[&[1.0, 1.0], &[1.0, -1.0]], &[0.0, 0.0])),
        Default::default(),
        vec![far, 0.0],
        None,
    );
    halving.lipschitz = 4.0;
    let halving = Arc::new(halving);
    for steps in [1, 7, 333] {
        let measure = |name| {
            measure_at_end(new_run(&halving, "proximal_gradient", steps).unwrap(), Some(&[0.0; 2]), name).unwrap()
        };
        let left = far / 2f64.powi(steps as i32);
        assert_eq!([measure("move"), measure("residual")], [left, left / 2.0]);
        assert!((measure("psnr") - 10.0 * (2.0 / left / left).log10()).abs() < 1e-9);
    }
}

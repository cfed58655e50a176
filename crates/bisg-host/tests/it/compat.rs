//! The released entry points that only wrap the main path. `prox_of_sums` covers those of a prox.

use std::sync::Arc;
use std::time::Duration;

use bisg_core::Problem;
use bisg_core::methods::{Need, parse_methods};
use bisg_core::objective::Composer;
use bisg_core::run::{Limits, Occasion, Run};
use bisg_host::Registry;

use crate::support::{gaussian, point_after};

#[test]
fn a_problem_is_composed_run_and_resumed_through_the_released_names() {
    let (registry, data) = (Registry::standard(), gaussian(3, 5));
    let composer = Composer { catalog: &registry, columns: 5, data: Some(&data), held_out: Some(&data) };
    let [inner, outer] = ["held_out(least_squares)", "l1"].map(|text| composer.objective(text).unwrap());
    assert_eq!(Composer::check(&registry, "smooth(l1)").unwrap(), ["smooth", "l1"]);
    let problem = Arc::new(Problem::new(inner, outer, vec![0.0; 5], None));

    let call = parse_methods("bi_sg").unwrap().remove(0);
    let [mut run, mut resumed] = [5, 9].map(|steps| Run::new(&problem, &call, 0, Limits::iterations(steps)).unwrap());
    assert_eq!(&call.describe(&problem).unwrap(), run.description());
    let mut last = None;
    run.advance(Duration::MAX, &mut |taken| last = Some((taken.sample.iteration, taken.x.to_vec()))).unwrap();
    assert_eq!(last, Some((5, run.measure(Occasion::Timed).unwrap().x.to_vec())));
    resumed.restore(&run.checkpoint()).unwrap();
    resumed.finish();
    assert_eq!(resumed.point(), point_after(&problem, "bi_sg", 9));

    let refusal = Need::SmoothOuter.check(&problem).unwrap_err();
    assert!(refusal.starts_with("it needs a smooth ω, but `l1` is not smooth"), "{refusal}");
    assert_eq!(parse_methods("r_apm").unwrap()[0].describe(&problem).unwrap_err(), refusal);
}

#[test]
fn the_released_scaffold_writes_a_penalty_once() {
    let folder = tempfile::tempdir().unwrap();
    let made = bisg_host::scaffold(&folder.path().join("mine")).unwrap();
    assert!(made.name == "mine" && made.source.is_file());
    assert!(bisg_host::scaffold(&folder.path().join("mine")).err().unwrap().contains("not an empty folder"));
}

use std::sync::Arc;

use bisg_core::internal::{Composer, SetupError, System, parse_methods};
use bisg_core::methods::{MethodCall, SPECS};
use bisg_core::reference::{Answer, Cancel, solve};
use bisg_core::run::{Limits, Run};
use bisg_core::{Objective, Problem};
use bisg_host::Registry;
use bisg_linalg::internal::Shape;
use bisg_linalg::{Matrix, Observations, Random};

pub fn dense(rows: &[&[f64]], target: &[f64]) -> Arc<Observations> {
    Arc::new(Observations {
        features: Matrix::dense(rows.len(), rows[0].len(), rows.concat()),
        target: target.to_vec(),
    })
}

pub fn gaussian(rows: usize, columns: usize) -> Arc<Observations> {
    let mut random = Random::new(7, 0);
    Arc::new(Observations {
        features: Matrix::dense(rows, columns, random.normals(rows * columns)),
        target: random.normals(rows),
    })
}

pub fn objective_in(registry: &Registry, formula: &str, data: &Arc<Observations>) -> Objective {
    let data = System::Stored(data.clone());
    let composer = Composer { data: Some(&data), ..Composer::new(registry, data.columns()) };
    composer.objective(formula).unwrap_or_else(|error| panic!("{error}"))
}

pub fn objective(formula: &str, data: &Arc<Observations>) -> Objective {
    objective_in(&Registry::standard(), formula, data)
}

pub fn problem(inner: &str, outer: &str, data: &Arc<Observations>) -> Arc<Problem> {
    let start = vec![0.0; data.features.view().columns()];
    Arc::new(Problem::new(objective(inner, data), objective(outer, data), start, None))
}

pub fn call(method: &str) -> MethodCall {
    parse_methods(SPECS, method).unwrap().remove(0)
}

pub fn new_run(problem: &Arc<Problem>, method: &str, steps: u64) -> Result<Run, SetupError> {
    Run::set_up(problem, &call(method), 3, Limits::iterations(steps))
}

pub fn point_after(problem: &Arc<Problem>, method: &str, steps: u64) -> Vec<f64> {
    let mut run = new_run(problem, method, steps).unwrap_or_else(|reason| panic!("{method}: {reason}"));
    run.finish();
    run.point().to_vec()
}

pub fn answer(problem: &Arc<Problem>) -> Answer {
    solve(problem, Limits::iterations(20_000), &Cancel::default(), &mut |_| {}).unwrap()
}

/// A problem whose formulas name their data sets, on an x of this shape.
pub fn problem_on(inner: &str, outer: &str, shape: [usize; 2], sets: &[(&str, &Arc<Observations>)]) -> Arc<Problem> {
    let named = Vec::from_iter(sets.iter().map(|&(name, data)| (name.to_owned(), System::Stored(data.clone()))));
    let (registry, shape) = (Registry::standard(), Shape::from(shape));
    let data = named.first().map(|set| &set.1);
    let scope = Composer { shape: Some(shape), data, named: &named, ..Composer::new(&registry, shape.size()) };
    let [inner, outer] = [inner, outer].map(|text| scope.objective(text).unwrap_or_else(|error| panic!("{error}")));
    Arc::new(Problem::new(inner, outer, vec![0.0; shape.size()], None))
}

/// The sums of the rows and of the columns of a square plan.
pub fn marginals(supply: &[f64], demand: &[f64]) -> Arc<Observations> {
    let side = supply.len();
    let entry = |row: usize, place: usize| f64::from(row == place / side || row == side + place % side);
    let values = (0..2 * side).flat_map(|row| (0..side * side).map(move |place| entry(row, place))).collect();
    Arc::new(Observations { features: Matrix::dense(2 * side, side * side, values), target: [supply, demand].concat() })
}

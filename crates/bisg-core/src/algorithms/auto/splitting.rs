//! Douglas–Rachford splitting between ω and the solution set of least squares, which is affine.

use bisg_linalg::Echelon;
use bisg_linalg::internal::Flat;

use crate::algorithms::prelude::*;

/// About a second of factorising.
const MOST_WORK: f64 = 2e9;

#[derive(Serialize, Deserialize)]
struct Splitting {
    /// The first step computes it, also after a resume, so that the work is on the run's clock.
    #[serde(skip)]
    set: Option<Flat>,
    step: f64,
    z: Vec<f64>,
    x: Vec<f64>,
    reflected: Vec<f64>,
    shrunk: Vec<f64>,
}

impl Method for Splitting {
    fn step(&mut self, k: u64, oracles: &mut Evaluator) -> Result<(), Stop> {
        let set = self.set.get_or_insert_with(|| {
            let (_, data) = oracles.problem.inner.lone_least_squares().expect("it applies");
            Flat::new(&Echelon::new(data.features.view(), &data.target))
        });
        set.project(&self.z, &mut self.x);
        oracles.calls.proxes += 1;
        if k == 0 {
            // A step on ω of this size moves x by a fair share of its length.
            self.z.copy_from_slice(&self.x);
            let step = 0.25 * dot(&self.x, &self.x) / oracles.omega(&self.x)?.abs();
            self.step = if step.is_normal() { step } else { 1.0 };
        }
        combine(&mut self.reflected, 2.0, &self.x, -1.0, &self.z);
        oracles.prox_omega(&self.reflected, self.step, &mut self.shrunk)?;
        if distance(&self.shrunk, &self.x) <= 1e-14 * norm(&self.z) {
            return Err(Stop::converged("the steps on φ and on ω agree to 1e-14 of their length"));
        }
        blend(&mut self.shrunk, 1.0, -1.0, &self.x);
        add_scaled(&mut self.z, 1.5, &self.shrunk);
        Ok(())
    }

    fn point(&self) -> &[f64] {
        &self.x
    }
}

pub(super) fn applies(setup: &Setup) -> bool {
    let Some((_, data)) = setup.problem().inner.lone_least_squares() else { return false };
    let matrix = data.features.view();
    setup.has(Need::OuterProx) && Echelon::work(matrix.rows(), matrix.columns()) <= MOST_WORK
}

pub(super) fn build(setup: &mut Setup) -> Made {
    setup.note("Chose Douglas–Rachford splitting between ω and the solution set of least squares. Factorising A is on its clock.");
    let (z, x) = (setup.start(), setup.start());
    Ok(Box::new(Splitting { set: None, step: 1.0, z, x, reflected: setup.zeros(), shrunk: setup.zeros() }))
}

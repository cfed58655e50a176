//! Speeds up the steps of a primal-dual method by reflection, a pull to an anchor, and restarts (Lu and Yang,
//! "Restarted Halpern PDHG for Linear Programming", 2024).

use bisg_linalg::kernels::{add_scaled, blend, distance, dot, squared_distance};
use serde::{Deserialize, Serialize};

const STEPS_BETWEEN_LOOKS: u64 = 20;

/// A point here is the primal variables followed by the dual ones.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Halpern {
    /// The primal step is divided by this, and the dual step is multiplied by it.
    pub balance: f64,
    pub reflects: bool,
    primal_count: usize,
    anchor: Vec<f64>,
    steps: u64,
    steps_from_anchor: u64,
    /// The lengths of the first step from the anchor, and of the step at the last look.
    first_move: f64,
    last_move: f64,
}

impl Halpern {
    pub fn new(start: &[f64], primal_count: usize) -> Self {
        Self { balance: 1.0, reflects: true, primal_count, anchor: start.to_vec(), ..Self::default() }
    }

    /// Moves `point`, given where the method's plain step from it leads.
    pub fn advance(&mut self, point: &mut [f64], stepped: &[f64]) {
        self.steps += 1;
        if self.steps_from_anchor.is_multiple_of(STEPS_BETWEEN_LOOKS) {
            let length = self.length(point, stepped);
            if self.steps_from_anchor == 0 {
                self.first_move = length;
            } else if self.has_run_its_course(length) {
                self.rebalance(stepped);
                point.copy_from_slice(stepped);
                return self.restart(stepped);
            }
            self.last_move = length;
        }
        self.steps_from_anchor += 1;
        let pull = 1.0 / (self.steps_from_anchor + 1) as f64;
        let reflection = f64::from(self.reflects);
        blend(point, reflection * (pull - 1.0), (1.0 + reflection) * (1.0 - pull), stepped);
        add_scaled(point, pull, &self.anchor);
    }

    /// The length of a step beside that of the point, with both sides weighed by the balance.
    pub fn relative_move(&self, point: &[f64], stepped: &[f64]) -> f64 {
        let (x, y) = stepped.split_at(self.primal_count);
        let size = (self.balance * dot(x, x) + dot(y, y) / self.balance).sqrt();
        self.length(point, stepped) / size.max(f64::MIN_POSITIVE)
    }

    pub fn restart(&mut self, anchor: &[f64]) {
        self.anchor.copy_from_slice(anchor);
        self.steps_from_anchor = 0;
    }

    fn has_run_its_course(&self, length: f64) -> bool {
        let has_stalled = length < 0.8 * self.first_move && length > self.last_move;
        length < 0.2 * self.first_move || has_stalled || 3 * self.steps_from_anchor > self.steps
    }

    fn length(&self, from: &[f64], to: &[f64]) -> f64 {
        let ((from_x, from_y), (to_x, to_y)) = (from.split_at(self.primal_count), to.split_at(self.primal_count));
        (self.balance * squared_distance(from_x, to_x) + squared_distance(from_y, to_y) / self.balance).sqrt()
    }

    /// Goes halfway to the balance at which both sides would have come equally far from the anchor.
    fn rebalance(&mut self, point: &[f64]) {
        let ((from_x, from_y), (x, y)) = (self.anchor.split_at(self.primal_count), point.split_at(self.primal_count));
        let ratio = distance(from_y, y) / distance(from_x, x);
        if ratio.is_normal() {
            self.balance *= (ratio / self.balance).sqrt().clamp(0.05, 20.0);
        }
    }
}

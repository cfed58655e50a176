//! Mehrotra's interior-point method on a scaled task, and a polish on the support that it finds.
//!
//! Where there is a weight, x = rising − falling, and each part has a room: how far the slope of |x| is from that side
//! of its range. A part times its room falls to 0.

use bisg_linalg::internal::Saddle;
use bisg_linalg::kernels::{add_scaled, max_abs, norm};

use super::check::Pair;
use super::scaled::Scaled;
use crate::solvers::Watch;

/// Added to both diagonals. Its square must be above rounding, and refinement takes its effect off again.
const REGULARIZATION: f64 = 1e-7;
const MOST_STEPS: usize = 100;
/// It usually takes no more factorisations than this.
pub(super) const USUAL_STEPS: f64 = 25.0;
const SIDES: [f64; 2] = [1.0, -1.0];

struct Kink {
    column: usize,
    parts: [f64; 2],
    rooms: [f64; 2],
    /// Whether each part shrank less than its room in the last step, as it does on the support.
    is_kept: [bool; 2],
}

struct Step {
    pair: Pair,
    parts: Vec<[f64; 2]>,
    rooms: Vec<[f64; 2]>,
}

pub(super) struct Interior<'a> {
    task: &'a Scaled,
    saddle: Saddle<'a>,
    watch: &'a Watch,
    /// The diagonal of the last factorisation, without its regularisation.
    top: Vec<f64>,
    /// The last point, which may be far from the end.
    pub pair: Pair,
    kinks: Vec<Kink>,
    steps: usize,
    /// The relative gap at which the next polish is tried.
    next_try: f64,
}

impl<'a> Interior<'a> {
    pub fn new(task: &'a Scaled, watch: &'a Watch) -> Option<Self> {
        let weights = task.penalty.weights.iter().enumerate().filter(|entry| *entry.1 > 0.0);
        let centred = |(column, &weight): (usize, &f64)| Kink {
            column,
            parts: [1.0 + weight.recip(); 2],
            rooms: [weight; 2],
            is_kept: [true; 2],
        };
        Some(Self {
            task,
            saddle: Saddle::new(task.operator.view())?,
            watch,
            top: Vec::new(),
            pair: Pair { x: vec![0.0; task.penalty.weights.len()], y: vec![0.0; task.target.len()] },
            kinks: weights.map(centred).collect(),
            steps: 0,
            next_try: 1e-6,
        })
    }

    /// Each candidate is from further along the central path than the last.
    pub fn next_candidate(&mut self) -> Option<Pair> {
        while self.steps < MOST_STEPS && self.next_try > 1e-18 {
            let products: f64 = self.kinks.iter().map(|kink| kink.product(0) + kink.product(1)).sum();
            let gap = products / self.task.penalty.value(&self.pair.x).max(1e-9);
            if gap <= self.next_try {
                self.next_try = 0.01 * gap;
                return self.polish();
            }
            self.steps += 1;
            self.advance(products / (2 * self.kinks.len()) as f64)?;
        }
        None
    }

    fn advance(&mut self, mean_product: f64) -> Option<()> {
        let mut top = self.task.penalty.curvatures.clone();
        self.kinks.iter().for_each(|kink| top[kink.column] += kink.give().recip());
        self.factorize(top)?;

        let to_zero = Vec::from_iter(self.kinks.iter().map(|kink| [-kink.product(0), -kink.product(1)]));
        let trial = self.step(&to_zero);
        let (primal, dual) = self.longest(&trial);
        let mut reached = 0.0;
        for (kink, (parts, rooms)) in self.kinks.iter().zip(trial.parts.iter().zip(&trial.rooms)) {
            for side in 0..2 {
                reached += (kink.parts[side] + primal * parts[side]) * (kink.rooms[side] + dual * rooms[side]);
            }
        }
        let aim = mean_product * (reached / (2 * self.kinks.len()) as f64 / mean_product).powi(3).max(1e-4);
        let corrected = |place: usize| {
            [0, 1].map(|side| to_zero[place][side] + aim - trial.parts[place][side] * trial.rooms[place][side])
        };
        let step = self.step(&Vec::from_iter((0..self.kinks.len()).map(corrected)));

        let (primal, dual) = self.longest(&step);
        add_scaled(&mut self.pair.x, primal, &step.pair.x);
        add_scaled(&mut self.pair.y, dual, &step.pair.y);
        for (kink, (parts, rooms)) in self.kinks.iter_mut().zip(step.parts.iter().zip(&step.rooms)) {
            for side in 0..2 {
                kink.is_kept[side] = parts[side] / kink.parts[side] > rooms[side] / kink.rooms[side];
                kink.parts[side] += primal * parts[side];
                kink.rooms[side] += dual * rooms[side];
            }
        }
        (primal * dual * norm(&self.pair.x)).is_finite().then_some(())
    }

    /// Newton's step, for these changes in the products of the parts and their rooms.
    fn step(&self, changes: &[[f64; 2]]) -> Step {
        let drift = |kink: &Kink, change: &[f64; 2]| change[0] / kink.rooms[0] - change[1] / kink.rooms[1];
        let mut force = self.unbalanced_force(&self.pair);
        for (kink, change) in self.kinks.iter().zip(changes) {
            force[kink.column] += drift(kink, change) / kink.give() - 0.5 * (kink.rooms[1] - kink.rooms[0]);
        }
        let pair = self.solve(&force, &self.task.residual(&self.pair.x));
        let (mut parts, mut rooms) = (Vec::new(), Vec::new());
        for (kink, change) in self.kinks.iter().zip(changes) {
            let slope = (pair.x[kink.column] - drift(kink, change)) / kink.give();
            rooms.push([-slope, slope]);
            parts.push([0, 1].map(|side| (change[side] + SIDES[side] * slope * kink.parts[side]) / kink.rooms[side]));
        }
        Step { pair, parts, rooms }
    }

    /// How far x and y may each go, and keep clear of the boundary. A square ties them to one length.
    fn longest(&self, step: &Step) -> (f64, f64) {
        let (mut primal, mut dual) = (1f64, 1f64);
        let limit = |value: f64, change: f64| if change < 0.0 { -0.995 * value / change } else { 1.0 };
        for (kink, (parts, rooms)) in self.kinks.iter().zip(step.parts.iter().zip(&step.rooms)) {
            for side in 0..2 {
                primal = primal.min(limit(kink.parts[side], parts[side]));
                dual = dual.min(limit(kink.rooms[side], rooms[side]));
            }
        }
        if max_abs(&self.task.penalty.curvatures) > 0.0 { (primal.min(dual), primal.min(dual)) } else { (primal, dual) }
    }

    /// Aᵀy, less the slopes of the squares.
    fn unbalanced_force(&self, pair: &Pair) -> Vec<f64> {
        let mut force = self.task.operator.transposed_times(&pair.y);
        force.iter_mut().enumerate().for_each(|(j, force)| *force -= self.task.penalty.pull(j, pair.x[j]));
        force
    }

    fn factorize(&mut self, top: Vec<f64>) -> Option<()> {
        let regularized = Vec::from_iter(top.iter().map(|entry| entry + REGULARIZATION));
        self.top = top;
        self.watch.check().ok()?;
        self.saddle.factorize(&regularized, REGULARIZATION, &|| self.watch.is_over())
    }

    /// The changes for which top · Δx − AᵀΔy = `force` and AΔx = `residual`, as far as a few refinements get.
    fn solve(&self, force: &[f64], residual: &[f64]) -> Pair {
        let (mut x, mut negated_y) = self.saddle.solve(force, residual);
        let mut error = f64::INFINITY;
        for _ in 0..4 {
            let (mut force_left, mut residual_left) =
                (self.task.operator.transposed_times(&negated_y), self.task.operator.times(&x));
            for (j, left) in force_left.iter_mut().enumerate() {
                *left = if self.top[j].is_finite() { force[j] - self.top[j] * x[j] - *left } else { 0.0 };
            }
            residual_left.iter_mut().zip(residual).for_each(|(left, residual)| *left = residual - *left);
            let before = std::mem::replace(&mut error, norm(&force_left) + norm(&residual_left));
            if error <= 1e-7 * (norm(force) + norm(residual)) || error > 0.5 * before {
                break;
            }
            let (more_x, more_y) = self.saddle.solve(&force_left, &residual_left);
            add_scaled(&mut x, 1.0, &more_x);
            add_scaled(&mut negated_y, 1.0, &more_y);
        }
        Pair { x, y: negated_y.iter().map(|entry| -entry).collect() }
    }

    /// With the signs of x fixed, the answer solves a linear system, which gives it to rounding and with exact zeros.
    /// A few rounds mend the signs that turn out wrong.
    fn polish(&mut self) -> Option<Pair> {
        let weights = &self.task.penalty.weights;
        let mut pair = Pair { x: self.pair.x.clone(), y: self.pair.y.clone() };
        let mut signs = vec![1.0; weights.len()];
        for kink in &self.kinks {
            let side = usize::from(kink.parts[1] > kink.parts[0]);
            signs[kink.column] = if kink.is_kept[side] { SIDES[side] } else { 0.0 };
        }
        for _ in 0..4 {
            let force = self.settle(&mut pair, &signs)?;
            let (dust, before) = (1e-12 * max_abs(&pair.x), signs.clone());
            for column in self.kinks.iter().map(|kink| kink.column) {
                if signs[column] != 0.0 && signs[column] * pair.x[column] <= dust {
                    signs[column] = 0.0;
                } else if signs[column] == 0.0 && force[column].abs() > (1.0 + 1e-10) * weights[column] {
                    signs[column] = force[column].signum();
                }
            }
            if signs == before {
                break;
            }
        }
        Some(pair)
    }

    /// Moves `pair` to the answer for these signs, and returns the force that is left on the columns whose sign is 0.
    fn settle(&mut self, pair: &mut Pair, signs: &[f64]) -> Option<Vec<f64>> {
        let penalty = &self.task.penalty;
        let stiffness = |j: usize| if signs[j] == 0.0 { f64::INFINITY } else { penalty.curvatures[j] };
        self.factorize((0..signs.len()).map(stiffness).collect())?;
        pair.x.iter_mut().zip(signs).filter(|entry| *entry.1 == 0.0).for_each(|entry| *entry.0 = 0.0);
        let mut error = f64::INFINITY;
        loop {
            let mut force = self.unbalanced_force(pair);
            let left = |j: usize| if signs[j] == 0.0 { 0.0 } else { force[j] - signs[j] * penalty.weights[j] };
            let (left, residual) = (Vec::from_iter((0..signs.len()).map(left)), self.task.residual(&pair.x));
            let before = std::mem::replace(&mut error, norm(&left) + norm(&residual));
            if error >= 0.5 * before || !error.is_normal() {
                force.iter_mut().zip(signs).filter(|entry| *entry.1 != 0.0).for_each(|entry| *entry.0 = 0.0);
                return Some(force);
            }
            let change = self.solve(&left, &residual);
            add_scaled(&mut pair.x, 1.0, &change.x);
            add_scaled(&mut pair.y, 1.0, &change.y);
        }
    }
}

impl Kink {
    fn product(&self, side: usize) -> f64 {
        self.parts[side] * self.rooms[side]
    }

    /// How far x moves for each unit of its slope.
    fn give(&self) -> f64 {
        self.parts[0] / self.rooms[0] + self.parts[1] / self.rooms[1]
    }
}

//! Bounds on the minimum of a program and its losses, from any point and any duals, however they were found.
//!
//! With duals in their cones, the Lagrangian is nowhere above the objective on the feasible set. It is least at the
//! point if its slope there is 0. That slope is summed in 32 digits, and what is left of it is taken off the bound,
//! over the distance at which a minimiser could lie.

use bisg_linalg::internal::precise_transposed;
use bisg_linalg::kernels::{add_scaled, max_abs, norm};
use bisg_linalg::{Echelon, View};
use qd::Quad;

use super::loss::Loss;
use super::program::{Affine, Program, cone_slack, in_their_cones};

#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub lower: f64,
    pub upper: f64,
    /// The greatest share of its size by which a constraint is missed.
    pub violation: f64,
    /// A minimum below this cannot be told from 0, because of rounding.
    pub floor: f64,
    /// The sum of |cᵢxᵢ|, which sets the scale of the rounding error in the objective.
    pub signed_size: f64,
}

impl Bounds {
    /// `duals` has one entry for each row of [`Program::constraints`]. `echelon` is of the data's matrix.
    pub fn of(program: &Program, losses: &[Loss], point: &[f64], duals: &[f64], echelon: Option<&Echelon>) -> Self {
        let (wide, reach, mut duals) = (Quad::from_f64, program.reach(point), in_their_cones(program, duals));
        if losses.is_empty() && program.cost.iter().chain(&program.curvature).all(|&entry| entry == 0.0) {
            // Where nothing costs, no constraint has a price.
            duals.fill(0.0);
        }
        let own_slope = |j: usize| wide(program.cost[j]) + wide(program.curvature[j]) * wide(point[j]);
        let mut slope = Vec::from_iter((0..point.len()).map(own_slope));
        let own_floor = |j: usize| (1e-12 * program.cost[j].abs() + 1e-20 * program.curvature[j] * reach[j]) * reach[j];
        let mut floor: f64 = (0..point.len()).map(own_floor).sum();
        let (mut value, mut curvature) = (program.objective(point), 0.0);
        for loss in losses {
            let expansion = loss.expansion(&point[..loss.matrix.columns()]);
            let gradient = precise_transposed(loss.matrix, &expansion.slopes);
            slope.iter_mut().zip(gradient).for_each(|(slope, entry)| *slope += wide(entry));
            value += expansion.value;
            floor += loss.rounding_of_a_perfect_fit();
            curvature += expansion.curvatures.iter().sum::<f64>() / loss.rows.len().max(1) as f64;
        }
        let mut work = Quad::ZERO;
        for (row, &dual) in program.constraints().zip(&duals) {
            row.entries.iter().for_each(|&(j, coefficient)| slope[j] -= wide(dual) * wide(coefficient));
            work += wide(dual) * precisely(row, point);
        }
        let mut slope: Vec<f64> = slope.iter().map(|entry| entry.0).collect();

        let mut charge = 0.0;
        if let Some(echelon) = echelon.filter(|echelon| program.curvature[..echelon.solution.len()].contains(&0.0)) {
            // Where columns nearly cancel, a minimiser can lie far out and still give moderate predictions. So the
            // rows' duals take up what they can of the slope, at the cost of their own move.
            let (of_x, factor) = (&mut slope[..echelon.solution.len()], View::of(&echelon.factor));
            let image = factor.times(&echelon.solve_normal_equations(of_x));
            add_scaled(of_x, -1.0, &factor.transposed_times(&image));
            let reach_of_predictions =
                max_abs(&factor.column_norms().iter().zip(&reach).map(|(a, b)| a * b).collect::<Vec<_>>());
            charge =
                if losses.is_empty() { norm(&image) * reach_of_predictions } else { norm(&image).powi(2) / curvature };
        }
        let of_variable = |j: usize| (slope[j].abs() * reach[j]).min(0.5 * slope[j].powi(2) / program.curvature[j]);
        charge += (0..point.len()).map(of_variable).sum::<f64>();
        let (violation, price) = violations(program, point, &duals, &reach);
        floor += program.rounded_curvature * norm(point).powi(2);
        let (mut lower, mut signed_size) = (value - work.0 - charge, 0.0);
        if program.is_signed {
            signed_size = program.cost.iter().zip(point).map(|(cost, entry)| (cost * entry).abs()).sum();
        } else {
            lower = lower.max(0.0);
        }
        Self { lower, upper: value + price, violation, floor, signed_size }
    }

    pub fn is_zero(&self) -> bool {
        self.upper <= self.floor && self.lower >= -self.floor
    }

    pub fn gap(&self) -> f64 {
        if self.is_zero() { 0.0 } else { (self.upper - self.lower).abs() / self.upper.abs().max(self.signed_size) }
    }

    pub fn error(&self) -> f64 {
        self.gap() + self.violation
    }
}

fn precisely(row: &Affine, point: &[f64]) -> Quad {
    let product = |&(j, coefficient): &(usize, f64)| Quad::from_f64(coefficient) * Quad::from_f64(point[j]);
    row.entries.iter().map(product).fold(Quad::from_f64(row.offset), |sum, product| sum + product)
}

/// The greatest relative violation, and what all of them would cost at the prices of the duals.
fn violations(program: &Program, point: &[f64], mut duals: &[f64], reach: &[f64]) -> (f64, f64) {
    let (mut greatest, mut price) = (0f64, 0.0);
    let mut count = |rows: &[Affine], miss: f64| {
        let own = duals.split_off(..rows.len()).expect("a dual for each row");
        if miss > 0.0 {
            greatest = greatest.max(miss / rows.iter().map(|row| row.size(reach)).fold(0.0, f64::max));
            price += max_abs(own) * miss;
        }
    };
    program.equalities.chunks(1).for_each(|row| count(row, precisely(&row[0], point).0.abs()));
    program.inequalities.chunks(1).for_each(|row| count(row, -precisely(&row[0], point).0));
    program.cones.iter().for_each(|cone| count(cone, -cone_slack(cone, point)));
    (greatest, price)
}

#[cfg(test)]
mod tests {
    use bisg_linalg::Random;

    use super::*;
    use crate::reference::TOLERANCE;

    #[test]
    fn the_answer_passes_and_a_perturbed_point_or_dual_does_not() {
        // (x − 3)² + |y| with x + y ≤ 2 is least at (2.5, −0.5), where it is 0.75.
        let mut program = Program::new(vec![1.0; 2]);
        program.add_pull(0, 3.0, 2.0);
        program.add_magnitude(Affine::variable(1), 1.0);
        program.inequalities.push(-(Affine::variable(0) + Affine::variable(1) - 2.0));
        let (point, duals) = ([2.5, -0.5, 0.5], [0.0, 1.0, 1.0]);
        let bounds = |point: [f64; 3], duals: [f64; 3]| Bounds::of(&program, &[], &point, &duals, None);
        let exact = bounds(point, duals);
        let would_certify = |bounds: &Bounds| bounds.violation <= TOLERANCE && bounds.gap() <= TOLERANCE;
        assert_eq!((exact.lower, exact.upper, would_certify(&exact)), (0.75, 0.75, true));
        let mut random = Random::new(0, 0);
        for size in [1e-3, 1e-1].repeat(30) {
            let mut nudge = |value: f64| value + size * random.uniform(0.3, 1.0).copysign(random.normal());
            let (off_point, off_duals) = (point.map(&mut nudge), duals.map(&mut nudge));
            for found in [bounds(off_point, duals), bounds(point, off_duals)] {
                assert!(found.lower <= 0.75 + 1e-15 && !would_certify(&found));
            }
        }
    }
}

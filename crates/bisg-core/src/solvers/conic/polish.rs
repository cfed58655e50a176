//! Sharpens an interior point and its duals by Newton's method, with the tight constraints as equations and the others
//! dropped. That gives them to rounding, with exact zeros, where an interior-point method may have only half the digits.

use bisg_linalg::kernels::{add_scaled, norm};

use super::backend::{FINEST, Raw, SHARP, call_clarabel};
use super::program::{Affine, Program};
use crate::solvers::Watch;

/// In a scaled program, a tight cone that is this near its tip is at it.
const TIP: f64 = 1e-6;

/// The state of an inequality or a cone where the interior-point method ended. That is amid the minimisers, so what is
/// tight there is tight at all of them.
pub(crate) struct Tension {
    pub slack: f64,
    pub dual: f64,
    pub is_tight: bool,
}

/// An equation, and what its dual adds to those of the program's rows.
struct Held {
    row: Affine,
    shares: Vec<(usize, f64)>,
}

/// `tensions` are of the inequalities and then of the cones. The duals that come back may lie outside their cones.
pub(crate) fn polish(program: &Program, start: &Raw, tensions: &[Tension], watch: &Watch) -> Option<Raw> {
    let mut found = Raw { point: start.point.clone(), duals: start.duals.clone(), ..*start };
    for _ in 0..if program.cones.is_empty() { 2 } else { 3 } {
        let mut face =
            Program { equalities: Vec::new(), inequalities: Vec::new(), cones: Vec::new(), ..program.clone() };
        let (held, bends) = equations(program, &found, tensions);
        face.equalities = held.iter().map(|held| held.row.clone()).collect();
        // It is solved for the changes, so that where there are many answers, the nearest is taken.
        let mut correction = face.substituted(&found.point, &vec![1.0; found.point.len()]);
        let mut duals = Vec::from_iter(held.iter().map(|held| found.duals[held.shares[0].0]));
        for (held, dual) in held.iter().zip(&duals) {
            held.row.entries.iter().for_each(|&(j, entry)| correction.cost[j] -= dual * entry);
        }
        correction.curvature.iter_mut().for_each(|curvature| *curvature = curvature.max(1e-9));
        for (across, curvature) in bends {
            correction.add_square(Affine { offset: 0.0, ..across }, curvature);
        }
        let change = call_clarabel(&correction, FINEST, SHARP, watch).ok()?;
        add_scaled(&mut found.point, 1.0, &change.point[..program.variables()]);
        add_scaled(&mut duals, 1.0, &change.duals[..held.len()]);
        found.duals.fill(0.0);
        for (held, dual) in held.iter().zip(duals) {
            held.shares.iter().for_each(|&(place, share)| found.duals[place] += share * dual);
        }
    }
    Some(found)
}

/// The tight constraints as they are at this point, and the squares by which the cones among them bend.
fn equations(program: &Program, at: &Raw, tensions: &[Tension]) -> (Vec<Held>, Vec<(Affine, f64)>) {
    let itself = |place: usize, row: &Affine| Held { row: row.clone(), shares: vec![(place, 1.0)] };
    let mut held = Vec::from_iter(program.equalities.iter().enumerate().map(|(place, row)| itself(place, row)));
    let (mut place, mut bends) = (held.len(), Vec::new());
    let constraints = program.inequalities.chunks(1).chain(program.cones.iter().map(Vec::as_slice));
    for (rows, tension) in constraints.zip(tensions) {
        let values = Vec::from_iter(rows[1..].iter().map(|row| row.at(&at.point)));
        let length = norm(&values);
        if tension.is_tight && length <= TIP && !rows[0].entries.is_empty() {
            held.extend(rows.iter().enumerate().map(|(offset, row)| itself(place + offset, row)));
        } else if tension.is_tight && length > 0.0 {
            let mut tangent = itself(place, &rows[0]);
            for (offset, (row, value)) in rows[1..].iter().zip(&values).enumerate() {
                tangent.row = tangent.row - row.clone() * (value / length);
                tangent.shares.push((place + 1 + offset, -value / length));
                bends.push((row.clone() - rows[0].clone() * (value / length), at.duals[place].max(0.0) / length));
            }
            held.push(tangent);
        }
        place += rows.len();
    }
    (held, bends)
}

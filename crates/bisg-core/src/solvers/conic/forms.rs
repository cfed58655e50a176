//! Each further function as a piece of a conic program.

use bisg_linalg::Observations;
use bisg_linalg::singular::Eigen;

use super::model::{combination, data_of, residuals};
use super::program::{Affine, Program};
use crate::Term;
use crate::known::{Known, neighbours};

/// Its eigenvectors are dense rows of the program.
const MOST_QUADRATIC_ROWS: usize = 800;
/// Relative to the largest, an eigenvalue below the first is rounding, and one above the second is not.
const NO_EIGENVALUE: f64 = 1e-13;
const CLEAR_EIGENVALUE: f64 = 1e-10;

pub(crate) fn add_form(program: &mut Program, term: &Term, weight: f64, x: &[Affine]) -> Result<(), String> {
    match term.known() {
        Known::Linear(cost) => program.add_cost(&combination(x, &cost), weight),
        Known::Quadratic => add_quadratic(program, data_of(term)?, weight, x)?,
        Known::Equality => program.equalities.extend(residuals(data_of(term)?, x)?),
        Known::Inequality => program.inequalities.extend(residuals(data_of(term)?, x)?.into_iter().map(|row| -row)),
        Known::TotalVariation2d(shape) => {
            for (place, own) in x.iter().enumerate() {
                let mut differences =
                    Vec::from_iter(neighbours(shape, place).map(|next| x[next].clone() - own.clone()));
                match differences.len() {
                    0 => {}
                    1 => drop(program.add_magnitude(differences.remove(0), weight)),
                    _ => program.add_norm(&differences, weight),
                }
            }
        }
        Known::ColumnVariance(shape) => {
            for column in 0..shape.columns {
                // The squares are least where this is the mean.
                let centre = program.add_variable(0.0, 0.0, x[column].size(&program.units));
                for entry in x[column..].iter().step_by(shape.columns) {
                    program.add_square(entry.clone() - centre.clone(), 2.0 * weight);
                }
            }
        }
        Known::Nuclear(_) | Known::NuclearBall(..) => {
            return Err(format!("`{}` needs a semidefinite cone, which the solver lacks", term.label));
        }
        _ => return Err(format!("`{}` has no conic form", term.label)),
    }
    Ok(())
}

fn add_quadratic(program: &mut Program, data: &Observations, weight: f64, x: &[Affine]) -> Result<(), String> {
    if x.len() > MOST_QUADRATIC_ROWS {
        return Err(format!("a quadratic of {} rows is too large", x.len()));
    }
    let Eigen { values, vectors } = Eigen::of(&data.features.view().to_dense())?;
    let largest = values[x.len() - 1];
    for (&value, vector) in values.iter().zip(vectors.rows()).filter(|pair| pair.0.abs() > NO_EIGENVALUE * largest) {
        if value < CLEAR_EIGENVALUE * largest {
            return Err(format!(
                "an eigenvalue of the quadratic is {:.0e} of the largest, so rounding decides its rank",
                value / largest
            ));
        }
        program.add_square(combination(x, &vector.to_vec()), weight * value);
    }
    program.rounded_curvature += NO_EIGENVALUE * weight * largest;
    program.add_cost(&combination(x, &data.target), weight);
    Ok(())
}

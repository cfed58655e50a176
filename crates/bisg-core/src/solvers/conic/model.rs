//! Each known structure as a piece of a conic program.

use bisg_linalg::{Observations, View};

use super::forms::add_form;
use super::program::{Affine, Program};
use crate::function::Composition;
use crate::known::{Known, signs};
use crate::solvers::scaling::reciprocals;
use crate::{Problem, Term};

/// A dense row of k entries costs a factorisation about k² operations. This is a few seconds' worth in all.
const MOST_ROW_WORK: f64 = 5e8;
/// Beyond this rank, fill-in alone could make a factorisation take minutes.
const MOST_RANK: usize = 6000;

/// Whether a term is a strictly convex function of Ax, so that Ax is the same at all minimisers.
pub(crate) fn is_strictly_convex_loss(term: &Term) -> bool {
    matches!(term.known(), Known::LeastSquares | Known::Logistic | Known::Poisson)
}

pub(crate) fn data_of(term: &Term) -> Result<&Observations, String> {
    term.data.as_deref().ok_or_else(|| format!("`{}` has no data", term.label))
}

/// Fails if a conic program with a constraint for each row would take too long.
pub(crate) fn check_size(matrix: View) -> Result<(), String> {
    let (rows, columns) = (matrix.rows(), matrix.columns());
    let work: f64 =
        (0..rows).map(|row| matrix.row(row).count() as f64).map(|entries| entries * entries.min(rows as f64)).sum();
    if work > MOST_ROW_WORK || rows.min(columns) > MOST_RANK || rows.max(columns) > 500_000 {
        return Err(format!("a problem of {rows} × {columns} with this many entries is too large"));
    }
    Ok(())
}

/// How far from 0 the rows of φ's sets typically lie.
fn unit_of_sets(problem: &Problem) -> f64 {
    let mut distances = Vec::new();
    for data in problem.constraints.terms.iter().filter_map(|set| set.data.as_deref()) {
        let length =
            |row: usize| bisg_linalg::kernels::norm(data.features.view().slice_rows(row..row + 1).stored_values());
        distances.extend(data.target.iter().enumerate().map(|(row, target)| target.abs() / length(row)));
    }
    distances.retain(|distance| distance.is_normal());
    // The median, so that a bound which is far out of the way has no say.
    distances.sort_by(f64::total_cmp);
    distances.get(distances.len().saturating_sub(1) / 2).copied().unwrap_or(1.0)
}

/// For each column, the coefficient at which it alone would give predictions of the target's size.
pub(crate) fn units_of_columns(problem: &Problem) -> Vec<f64> {
    let Some((term, data)) = problem.inner.terms.iter().find_map(|term| Some((term, term.matrix_behind()?))) else {
        return vec![unit_of_sets(problem); problem.columns()];
    };
    let structure = &term.known();
    let is_of_residuals = !structure.classifies() && *structure != Known::Poisson;
    let size = Some(bisg_linalg::kernels::norm(&data.target)).filter(|size| is_of_residuals && size.is_normal());
    let size = size.unwrap_or((data.target.len() as f64).sqrt());
    reciprocals(&data.features.view().column_norms()).iter().map(|scale| size * scale).collect()
}

/// Adds a term other than a logistic or a Poisson loss. x is the first `columns` variables.
pub(crate) fn add_term(program: &mut Program, term: &Term, columns: usize) -> Result<(), String> {
    add_term_of(program, term, 1.0, &Vec::from_iter((0..columns).map(Affine::variable)))
}

/// Adds `factor` times the term, as a function of `x`.
fn add_term_of(program: &mut Program, term: &Term, factor: f64, x: &[Affine]) -> Result<(), String> {
    let (weight, structure) = (factor * term.weight, &term.known());
    let known = match (term.composition(), structure) {
        (Some(Composition::AfterMap(objective, map)), _) => {
            let image = residuals(map, x)?;
            return objective.terms.iter().try_for_each(|term| add_term_of(program, term, weight, &image));
        }
        (Some(Composition::Recoded(objective, coding)), _) => {
            let map = coding.spelt_out().ok_or_else(|| format!("the matrix of `{}` is too large", term.label))?;
            let image = Vec::from_iter(rows_of(&map, x).map(|row| Affine { data_row: None, ..row }));
            return objective.terms.iter().try_for_each(|term| add_term_of(program, term, weight, &image));
        }
        (
            None,
            Known::Linear(_)
            | Known::Quadratic
            | Known::Equality
            | Known::Inequality
            | Known::PositivePower(_)
            | Known::Cosh
            | Known::TotalVariation2d(_)
            | Known::ColumnVariance(_)
            | Known::Nuclear(_)
            | Known::NuclearBall(..),
        ) => return add_form(program, term, weight, x),
        (None, Known::LeastSquares) => {
            let rows = residuals(data_of(term)?, x)?;
            let curvature = weight / rows.len() as f64;
            rows.into_iter().for_each(|row| program.add_square(row, curvature));
            Some(())
        }
        (Some(Composition::Envelope(objective, width)), _) => match objective.terms.as_slice() {
            [inside] => add_rounded_l1(program, inside, (weight, width), x),
            _ => None,
        },
        (None, &Known::Kinked { of_margin, down, up, smoothing }) => {
            let data = data_of(term)?;
            check_size(data.features.view())?;
            let (signs, share) = (signs(&data.target), weight / data.target.len() as f64);
            for (row, &target) in data.target.iter().enumerate() {
                let prediction = prediction(data, row, x);
                let residual = if of_margin { prediction * -signs[row] - -1.0 } else { prediction - target };
                add_kink(program, residual, [share * down, share * up], smoothing / share);
            }
            Some(())
        }
        (None, _) if term.properties().is_set => add_set(program, structure, x),
        (None, _) => add_penalty(program, structure, weight, x),
    };
    known.ok_or_else(|| format!("nothing is known of `{}` but its oracle", term.label))
}

/// Ax − b, unless that is too large for a program.
pub(crate) fn residuals(data: &Observations, x: &[Affine]) -> Result<Vec<Affine>, String> {
    check_size(data.features.view())?;
    Ok(rows_of(data, x).collect())
}

fn rows_of(data: &Observations, x: &[Affine]) -> impl Iterator<Item = Affine> {
    data.target.iter().enumerate().map(|(row, &target)| prediction(data, row, x) - target)
}

fn prediction(data: &Observations, row: usize, x: &[Affine]) -> Affine {
    let start = Affine { data_row: Some(row), ..Affine::default() };
    let entries = data.features.view().row(row).filter(|entry| entry.1 != 0.0);
    entries.fold(start, |sum, (column, entry)| sum + x[column].clone() * entry)
}

/// Splits `value` into a part above 0, a part below, and, given a width, a part that is charged quadratically.
fn add_kink(program: &mut Program, mut value: Affine, [down, up]: [f64; 2], width: f64) {
    let unit = value.size(&program.units);
    for (slope, side) in [(up, 1.0), (-down, -1.0)].into_iter().filter(|part| part.0.is_finite()) {
        let part = program.add_variable(slope, 0.0, unit);
        program.inequalities.push(Affine { data_row: value.data_row, ..part.clone() });
        value = value - part * side;
    }
    if width > 0.0 {
        program.add_square(value, width.recip());
    } else {
        program.equalities.push(value);
    }
}

/// The envelope of a sum over the coordinates rounds each of its kinks.
fn add_rounded_l1(program: &mut Program, inside: &Term, (weight, width): (f64, f64), x: &[Affine]) -> Option<()> {
    let Known::L1 { weights } = inside.known() else { return None };
    for (row, own) in x.iter().zip(weights.iter()).filter(|pair| *pair.1 > 0.0) {
        let slope = weight * inside.weight * own;
        add_kink(program, row.clone(), [-slope, slope], width / weight);
    }
    Some(())
}

fn add_penalty(program: &mut Program, structure: &Known, weight: f64, x: &[Affine]) -> Option<()> {
    let differences = || x.windows(2).map(|pair| pair[1].clone() - pair[0].clone());
    let shifted = |centre: &[f64]| Vec::from_iter(x.iter().zip(centre).map(|(row, &centre)| row.clone() - centre));
    let add_squares = |program: &mut Program, rows: Vec<Affine>, curvature: f64| {
        for row in rows.into_iter().filter(|_| curvature > 0.0) {
            match row.entries[..] {
                [(index, 1.0)] if row.offset == 0.0 => program.add_pull(index, 0.0, curvature),
                // Multiplied out, a square about another centre would lose the digits of a small value.
                _ => program.add_square(row, curvature),
            }
        }
    };
    match structure {
        Known::L1 { weights } => {
            for (row, own) in x.iter().zip(weights.iter()).filter(|pair| *pair.1 > 0.0) {
                program.add_magnitude(row.clone(), weight * own);
            }
        }
        Known::SquaredL2 { centre } => add_squares(program, shifted(centre), 2.0 * weight),
        Known::ElasticNet { l1, l2 } => {
            if *l1 > 0.0 {
                sum_of_magnitudes(program, x, weight * l1);
            }
            add_squares(program, x.to_vec(), 2.0 * weight * l2);
        }
        Known::SquaredL1 => {
            let sum = sum_of_magnitudes(program, x, 0.0);
            program.add_square(sum, 2.0 * weight);
        }
        Known::LInfinity => {
            let unit = x.iter().map(|row| row.size(&program.units)).fold(0.0, f64::max);
            let bound = program.add_variable(weight, 0.0, unit);
            x.iter().for_each(|row| program.bound_magnitude(row.clone(), &bound));
        }
        Known::L2 { centre } => program.add_norm(&shifted(centre), weight),
        Known::GroupLasso { sizes } => {
            let mut rest = x;
            sizes.iter().filter_map(|&size| rest.split_off(..size)).for_each(|group| program.add_norm(group, weight));
        }
        Known::TotalVariation => differences().for_each(|row| drop(program.add_magnitude(row, weight))),
        Known::Smoothness => add_squares(program, differences().collect(), 2.0 * weight),
        _ => return None,
    }
    Some(())
}

fn add_set(program: &mut Program, structure: &Known, x: &[Affine]) -> Option<()> {
    match structure {
        Known::Box { lower, upper } => {
            for (row, (&lower, &upper)) in x.iter().zip(lower.iter().zip(upper.iter())) {
                if lower == upper {
                    program.equalities.push(row.clone() - lower);
                } else {
                    let sides = [row.clone() - lower, -(row.clone() - upper)];
                    program.inequalities.extend(sides.into_iter().filter(|side| side.offset.is_finite()));
                }
            }
        }
        &Known::L1Ball { radius } => {
            let sum = sum_of_magnitudes(program, x, 0.0);
            program.inequalities.push(-(sum - radius));
        }
        &Known::L2Ball { radius } => program.cones.push([&[Affine::constant(radius)], x].concat()),
        &Known::Simplex { total } => {
            program.inequalities.extend_from_slice(x);
            program.equalities.push(combination(x, &vec![1.0; x.len()]) - total);
        }
        Known::HalfSpace { normal, offset } => program.inequalities.push(-(combination(x, normal) - *offset)),
        _ => return None,
    }
    Some(())
}

pub(crate) fn combination(x: &[Affine], factors: &[f64]) -> Affine {
    let terms = x.iter().zip(factors).filter(|pair| *pair.1 != 0.0);
    terms.fold(Affine::default(), |sum, (row, &factor)| sum + row.clone() * factor)
}

fn sum_of_magnitudes(program: &mut Program, x: &[Affine], cost: f64) -> Affine {
    x.iter().fold(Affine::default(), |sum, row| sum + program.add_magnitude(row.clone(), cost))
}

//! Solves the inner problem, and describes the set of all its minimisers.

use bisg_linalg::kernels::{max_abs, norm};
use bisg_linalg::{Csr, Echelon, Observations};

use super::gauge::lone_least_squares;
use super::model::{add_term, data_of, is_strictly_convex_loss};
use super::newton::{self, Loss, Minimum};
use super::program::{Affine, Program};
use super::wording::{named_columns, separable_rows_warning};
use super::{Cancel, Reference, Residual, Status, separation};
use crate::{Problem, Structure};

/// About ten seconds of factorising.
const MOST_ECHELON_WORK: f64 = 2e10;
/// With a pivot below this, rounding could have decided the rank.
const LEAST_CLEAR_PIVOT: f64 = 1e-10;

pub(super) enum Inner {
    Attained(Reference, Box<Face>),
    Unattained(Reference),
}

pub(super) struct Face {
    /// One minimiser.
    pub x: Vec<f64>,
    /// Constraints that exactly the minimisers meet, or the reason why there are none.
    pub set: Result<Program, String>,
    /// Of the one strictly convex loss, if there is one.
    pub echelon: Option<Echelon>,
}

pub(super) fn solve(problem: &Problem, names: &[String], cancel: &Cancel) -> Result<Inner, String> {
    let columns = problem.columns();
    let (loss_terms, other_terms): (Vec<_>, Vec<_>) =
        problem.inner.terms.iter().partition(|term| is_strictly_convex_loss(term));
    let mut program = Program::new(columns);
    other_terms.iter().try_for_each(|term| add_term(&mut program, term, columns))?;
    let mut loss = match loss_terms[..] {
        [] => None,
        [term] => Some(Loss::of(term)?),
        _ => return Err("φ has more than one smooth loss".into()),
    };

    let mut residuals = Vec::new();
    if let Some(loss) = loss.as_mut().filter(|loss| !loss.is_quadratic() && !problem.inner.is_coercive()) {
        if let Some(term) = other_terms.iter().find(|term| !term.properties().is_set) {
            return Err(format!("with `{}` in φ, it is not known whether a minimiser exists", term.label));
        }
        let separation = separation::find(loss, &program, cancel)?;
        (loss.rows, residuals) = (separation.remaining, separation.residuals);
        if loss.rows.len() < loss.target.len() {
            return unattained(&program, loss, names, residuals, cancel).map(Inner::Unattained);
        }
    }

    let echelon = loss_terms.first().map(|term| factorize(data_of(term)?)).transpose();
    let is_quadratic = loss.as_ref().is_some_and(Loss::is_quadratic);
    let (x, mut set) = if is_quadratic && other_terms.is_empty() {
        let echelon = echelon.as_ref().map_err(String::clone)?.as_ref().expect("there is a loss");
        residuals.push(normal_equations_residual(data_of(loss_terms[0])?, &echelon.solution));
        (echelon.solution.clone(), program)
    } else {
        let minimum = newton::minimize(&program, loss.as_slice(), &vec![0.0; columns], "inner", cancel)?;
        residuals.extend(minimum.residuals.iter().cloned());
        (settle(problem, minimum.solution.point[..columns].to_vec())?, optimal_face(program, &minimum))
    };
    Residual::check(&residuals)?;
    let mut reference = Reference { residuals, ..Reference::new(Status::Certified, problem.inner.value(&x)?) };

    let mut obstacle = echelon.as_ref().err().cloned();
    let echelon = echelon.ok().flatten();
    if let Some(echelon) = &echelon {
        if echelon.smallest_pivot < LEAST_CLEAR_PIVOT {
            return Err(format!(
                "A is so nearly singular that rounding decides its rank (a pivot of {:.0e})",
                echelon.smallest_pivot
            ));
        }
        reference.rank = Some(echelon.rank());
        if is_quadratic && other_terms.is_empty() && echelon.rank() == data_of(loss_terms[0])?.target.len() {
            reference.phi = 0.0;
        }
        set.equalities.extend(same_predictions(echelon, &x));
    }
    // Pinning a tight cone to its point is right for a ball, and for a norm that a strictly convex loss sees.
    let is_loose = |structure: &Structure| match structure {
        Structure::GroupLasso { .. } => reference.rank != Some(columns),
        Structure::L2 { .. } => loss.is_none(),
        _ => false,
    };
    if let Some(term) = other_terms.iter().find(|term| is_loose(&term.properties().structure)) {
        obstacle = Some(format!("the set of minimisers of φ is not known where it has `{}`", term.label));
    }
    reference.dimension = match (&obstacle, &echelon) {
        _ if problem.inner.strong_convexity() > 0.0 => Some(0),
        (None, Some(echelon)) if other_terms.is_empty() || echelon.free.is_empty() => Some(echelon.free.len()),
        (None, _) => dimension(&set, columns),
        (Some(_), _) => None,
    };
    Ok(Inner::Attained(reference, Box::new(Face { x, set: obstacle.map_or(Ok(set), Err), echelon })))
}

/// A minimiser of φ and the factorisation of its least squares, if exact gaps can be had from `reference`.
pub(super) fn minimizers_of_least_squares(problem: &Problem, reference: &Reference) -> Option<(Vec<f64>, Echelon)> {
    let loss = lone_least_squares(problem).filter(|_| reference.phi_is_exact && reference.status != Status::Given)?;
    let (rank, echelon) = (reference.rank?, factorize(data_of(loss).ok()?).ok()?);
    let certified = reference.x.clone().filter(|_| reference.status == Status::Certified);
    let x = if problem.g.is_empty() { echelon.solution.clone() } else { certified? };
    (rank == echelon.rank()).then_some((x, echelon))
}

fn factorize(data: &Observations) -> Result<Echelon, String> {
    let (rows, columns) = (data.target.len(), data.features.view().columns());
    if Echelon::work(rows, columns) > MOST_ECHELON_WORK || rows.min(columns) * columns > 50_000_000 {
        return Err(format!("a matrix of {rows} × {columns} is too large to factorise"));
    }
    Ok(Echelon::new(data.features.view(), &data.target))
}

/// The largest cosine between a column and the residual, relative to ‖b‖.
fn normal_equations_residual(data: &Observations, x: &[f64]) -> Residual {
    let (matrix, mut gradient) = (data.features.view(), vec![0.0; x.len()]);
    matrix.weighted_row_sum(x, &data.target, &mut gradient, |product, target| product - target);
    gradient.iter_mut().zip(matrix.column_norms()).for_each(|(slope, length)| *slope /= length.max(f64::MIN_POSITIVE));
    Residual::new("normal equations residual", max_abs(&gradient) / norm(&data.target).max(f64::MIN_POSITIVE))
}

/// Removes a solver's dust: makes zeros exact and the constraints hold, unless that would show in φ.
pub(super) fn settle(problem: &Problem, x: Vec<f64>) -> Result<Vec<f64>, String> {
    let feasible = |x: Vec<f64>| -> Result<Vec<f64>, String> {
        let mut projected = x.clone();
        if let Ok(projection) = &problem.proxes.constraints {
            projection.apply(&x, 1.0, &mut projected)?;
        }
        Ok(projected)
    };
    let x = feasible(x)?;
    let value = problem.inner.value(&x)?;
    let allowed = value + 1e-14 * value.abs() + 1e-28 * problem.finite_inner.value(&vec![0.0; x.len()])?.abs();
    for dust in [1e-11, 1e-14, 1e-18].map(|share| share * max_abs(&x)) {
        let cleaned: Vec<f64> = x.iter().map(|&entry| if entry.abs() <= dust { 0.0 } else { entry }).collect();
        if problem.inner.value(&cleaned)? <= allowed {
            return Ok(cleaned);
        }
    }
    Ok(x)
}

/// The constraints of `program` with the tight ones made equalities, and every variable with curvature pinned.
fn optimal_face(program: Program, minimum: &Minimum) -> Program {
    let (solution, mut face) = (&minimum.solution, Program::new(program.variables()));
    let mut pinned = program.equalities;
    pinned.extend((0..face.variables()).filter(|&j| program.curvature[j] > 0.0).map(Affine::variable));
    for (row, &is_tight) in program.inequalities.into_iter().zip(&solution.tight_inequalities) {
        if is_tight { pinned.push(row) } else { face.inequalities.push(row) }
    }
    for (cone, &is_tight) in program.cones.into_iter().zip(&solution.tight_cones) {
        if is_tight { pinned.extend(cone) } else { face.cones.push(cone) }
    }
    // Passing through the point found keeps these consistent, however many say the same thing.
    face.equalities =
        pinned.into_iter().filter(|row| !row.entries.is_empty()).map(|row| row.through(&solution.point)).collect();
    face
}

/// Equations that hold exactly where Az = Ax.
fn same_predictions<'a>(echelon: &'a Echelon, x: &'a [f64]) -> impl Iterator<Item = Affine> + 'a {
    echelon.basic.iter().zip(echelon.coupling.rows()).map(|(&basic, coupling)| {
        (Affine::variable(basic) + Affine::linear(echelon.free.iter().copied().zip(coupling.iter().copied())))
            .through(x)
    })
}

/// The dimension of the face's shadow on x: its own, less that of the moves which leave x alone.
fn dimension(face: &Program, columns: usize) -> Option<usize> {
    let nullity = |first: usize| {
        let width = face.variables() - first;
        let mut matrix = Csr::new(width);
        for row in &face.equalities {
            let mut entries: Vec<_> =
                row.entries.iter().filter(|entry| entry.0 >= first).map(|&(j, entry)| (j - first, entry)).collect();
            entries.sort_by_key(|entry| entry.0);
            matrix.push_row(entries);
        }
        let rank = if width == 0 || face.equalities.is_empty() {
            0
        } else {
            Echelon::new(matrix.view(), &vec![0.0; face.equalities.len()]).rank()
        };
        width - rank
    };
    (Echelon::work(face.equalities.len(), face.variables()) <= 2e9).then(|| nullity(0).saturating_sub(nullity(columns)))
}

fn unattained(
    program: &Program,
    loss: &Loss,
    names: &[String],
    mut residuals: Vec<Residual>,
    cancel: &Cancel,
) -> Result<Reference, String> {
    let mut phi = 0.0;
    if !loss.rows.is_empty() {
        let start = vec![0.0; loss.matrix.columns()];
        let minimum = newton::minimize(program, std::slice::from_ref(loss), &start, "inner", cancel)?;
        phi = minimum.value;
        residuals.extend(minimum.residuals);
    }
    Residual::check(&residuals)?;
    let (rows, separable) = (loss.target.len(), loss.target.len() - loss.rows.len());
    let alone = if program.constraints().next().is_none() { separation::lone_columns(loss) } else { Vec::new() };
    let by = if alone.is_empty() {
        String::new()
    } else {
        format!(" (some by one column alone: {})", named_columns(names, &alone))
    };
    let warning = separable_rows_warning(separable, rows, &by);
    Ok(Reference {
        residuals,
        separable_rows: Some(separable),
        warnings: vec![warning],
        ..Reference::new(Status::Unattained, phi)
    })
}

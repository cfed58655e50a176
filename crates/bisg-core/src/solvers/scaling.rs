//! Puts columns of any units on one scale.

use bisg_linalg::kernels::norm;

use crate::Problem;

/// Returns the factors that scale each column to length 1. An empty column is scaled like a typical one.
pub(crate) fn reciprocals(lengths: &[f64]) -> Vec<f64> {
    let logarithms: Vec<f64> = lengths.iter().filter(|length| length.is_normal()).map(|length| length.ln()).collect();
    let typical = (logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64).exp();
    lengths.iter().map(|length| if length.is_normal() { length.recip() } else { typical.recip() }).collect()
}

/// How far from 0 the rows of φ's sets typically lie.
fn unit_of_sets(problem: &Problem) -> f64 {
    let mut distances = Vec::new();
    for data in problem.constraints.terms.iter().filter_map(|set| set.data.as_deref()) {
        let length = |row: usize| norm(data.features.view().slice_rows(row..row + 1).stored_values());
        distances.extend(data.target.iter().enumerate().map(|(row, target)| target.abs() / length(row)));
    }
    distances.retain(|distance| distance.is_normal());
    // The median is taken, so that a bound which is far out of the way has no say.
    distances.sort_by(f64::total_cmp);
    distances.get(distances.len().saturating_sub(1) / 2).copied().unwrap_or(1.0)
}

/// The unit of a column is the coefficient at which it alone would give predictions of the target's size.
pub(crate) fn units_of_columns(problem: &Problem) -> Vec<f64> {
    let Some((term, data)) = problem.inner.terms.iter().find_map(|term| Some((term, term.matrix_behind()?))) else {
        return vec![unit_of_sets(problem); problem.columns()];
    };
    let size = Some(norm(&data.target)).filter(|size| term.known().predicts_target() && size.is_normal());
    let size = size.unwrap_or((data.target.len() as f64).sqrt());
    reciprocals(&data.features.view().column_norms()).iter().map(|scale| size * scale).collect()
}

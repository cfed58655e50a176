//! Looks for a few columns that separate all the rows, by adding those that the squared hinge loss most asks for.

use bisg_linalg::kernels::{blend, dot};
use bisg_linalg::{Echelon, View};
use ndarray::{Array2, Axis};

use crate::solvers::Watch;

/// With this much [`Echelon::work`], a Newton step takes about a tenth of a second.
const MOST_WORK: f64 = 2e8;

/// Finds a direction along which every row's product has its sign. `None` proves nothing.
pub(super) fn separating_direction(matrix: View, signs: &[f64], watch: &Watch) -> Option<Vec<f64>> {
    let lengths = matrix.column_norms();
    let (mut chosen, mut coefficients, mut margins) = (Vec::new(), Vec::new(), vec![0.0; signs.len()]);
    while margins.iter().any(|&margin| margin < 0.01) {
        if watch.is_over() || Echelon::work(signs.len(), chosen.len()) > MOST_WORK || chosen.len() > 2 * signs.len() {
            return None;
        }
        let pulls = Vec::from_iter(shortfalls(&margins).iter().zip(signs).map(|(shortfall, sign)| shortfall * sign));
        let mut scores = matrix.transposed_times(&pulls);
        scores.iter_mut().zip(&lengths).for_each(|(score, length)| *score = score.abs() / length);
        chosen.iter().for_each(|&column| scores[column] = 0.0);
        let mut ranking: Vec<usize> = (0..scores.len()).filter(|&column| scores[column] > 1e-12).collect();
        ranking.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        ranking.first()?;
        chosen.extend(ranking.into_iter().take(1 + chosen.len() / 16));
        coefficients.resize(chosen.len(), 0.0);
        margins = fit(&signed_columns(matrix, signs, &chosen), &mut coefficients);
    }
    let mut direction = vec![0.0; lengths.len()];
    chosen.iter().zip(coefficients).for_each(|(&column, value)| direction[column] = value);
    Some(direction)
}

fn shortfalls(margins: &[f64]) -> Vec<f64> {
    margins.iter().map(|margin| (1.0 - margin).max(0.0)).collect()
}

fn signed_columns(matrix: View, signs: &[f64], chosen: &[usize]) -> Array2<f64> {
    let mut places = vec![None; matrix.columns()];
    chosen.iter().enumerate().for_each(|(place, &column)| places[column] = Some(place));
    let mut entries = Array2::zeros((signs.len(), chosen.len()));
    for (row, sign) in signs.iter().enumerate() {
        let kept = matrix.row(row).filter_map(|(column, entry)| Some((places[column]?, entry)));
        kept.for_each(|(place, entry)| entries[[row, place]] = sign * entry);
    }
    entries
}

/// Takes a few Newton steps, each a least-squares fit of the rows that fall short. Returns the margins.
fn fit(entries: &Array2<f64>, coefficients: &mut Vec<f64>) -> Vec<f64> {
    let margins_at = |coefficients: &[f64]| View::of(entries).times(coefficients);
    let loss_at = |coefficients: &[f64]| {
        let shortfalls = shortfalls(&margins_at(coefficients));
        dot(&shortfalls, &shortfalls)
    };
    for _ in 0..4 {
        let (margins, loss) = (margins_at(coefficients), loss_at(coefficients));
        let short = Vec::from_iter((0..margins.len()).filter(|&row| margins[row] < 1.0));
        if short.is_empty() {
            break;
        }
        let rows = entries.select(Axis(0), &short).as_standard_layout().into_owned();
        let step = Echelon::new(View::of(&rows), &Vec::from_iter(short.iter().map(|&row| 1.0 - margins[row]))).solution;
        let along = |halvings: i32| {
            let mut moved = step.clone();
            blend(&mut moved, 0.5f64.powi(halvings), 1.0, coefficients);
            moved
        };
        let Some(better) = (0..30).map(along).find(|moved| loss_at(moved) < loss) else { break };
        *coefficients = better;
    }
    margins_at(coefficients)
}

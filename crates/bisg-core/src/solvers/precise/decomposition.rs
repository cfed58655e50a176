//! The rank of φ's matrix, decided once, and the matrix of exactly that rank which then stands in for it.

use bisg_linalg::Observations;

use super::number::{Quad, ZERO, add_scaled, as_written, dot, norm, wide};
use crate::solvers::CLEAR_PIVOT;

/// A relative pivot below this is rounding.
pub(crate) const NO_PIVOT: f64 = 1e-13;

/// A = Σ direction · coordinatesᵀ, but for rounding.
pub(crate) struct Decomposition<'a> {
    pub data: &'a Observations,
    /// The directions are orthonormal, and have an entry for each row.
    directions: Vec<Vec<Quad>>,
    /// Each direction has a coordinate for each column.
    pub coordinates: Vec<Vec<Quad>>,
    pub is_as_written: bool,
    pub least_pivot: Pivot,
    /// This is the largest pivot that was taken for rounding.
    pub dropped_pivot: Pivot,
    /// A pivot below this could be either.
    pub clear_pivot: f64,
}

/// What is left of a column, relatively, once the earlier ones are taken off.
#[derive(Clone, Copy)]
pub(crate) struct Pivot {
    pub column: usize,
    pub size: f64,
}

impl<'a> Decomposition<'a> {
    /// Runs Gram–Schmidt with column pivoting.
    pub fn of(data: &'a Observations) -> Self {
        let (matrix, mut is_as_written) = (data.features.view(), true);
        let mut remainders = vec![vec![ZERO; matrix.rows()]; matrix.columns()];
        for (row, (column, entry)) in (0..matrix.rows()).flat_map(|row| matrix.row(row).map(move |entry| (row, entry)))
        {
            let written = as_written(entry);
            is_as_written &= written.is_some();
            remainders[column][row] = written.unwrap_or(wide(entry));
        }
        let usual_rounding = if is_as_written { 1e-24 } else { NO_PIVOT };
        let rounding = rounding_of_digits(matrix.stored_values()).unwrap_or(usual_rounding);
        let lengths: Vec<f64> = remainders.iter().map(|column| norm(column).0).collect();
        let (mut directions, mut coordinates) = (Vec::<Vec<Quad>>::new(), Vec::new());
        let mut least_pivot = Pivot { column: 0, size: 1.0 };
        let dropped_pivot = loop {
            let size = |column: usize| {
                remainders[column].iter().map(|entry| (entry.0 / lengths[column]).powi(2)).sum::<f64>().sqrt()
            };
            let pivots = (0..lengths.len()).filter(|&j| lengths[j] > 0.0).map(|j| Pivot { column: j, size: size(j) });
            let pivot = pivots.max_by(|a, b| a.size.total_cmp(&b.size)).unwrap_or(Pivot { column: 0, size: 0.0 });
            if pivot.size <= rounding || directions.len() == matrix.rows().min(matrix.columns()) {
                break pivot;
            }
            least_pivot = pivot;
            // A short remainder has lost digits of its right angles, which a second pass restores.
            let mut direction = remainders[pivot.column].clone();
            for earlier in &directions {
                take_off(&mut direction, earlier);
            }
            let length = norm(&direction);
            direction.iter_mut().for_each(|entry| *entry /= length);
            coordinates.push(remainders.iter_mut().map(|remainder| take_off(remainder, &direction)).collect());
            directions.push(direction);
        };
        let clear_pivot = CLEAR_PIVOT.max(100.0 * rounding);
        Self { data, directions, coordinates, is_as_written, least_pivot, dropped_pivot, clear_pivot }
    }

    pub fn rank(&self) -> usize {
        self.directions.len()
    }

    /// Whether the stand-in differs from the data by more than the rounding of a double.
    pub fn changes_the_data(&self) -> bool {
        self.dropped_pivot.size > NO_PIVOT
    }

    /// A row of the stand-in.
    pub fn row(&self, row: usize) -> Vec<Quad> {
        let mut entries = vec![ZERO; self.data.features.view().columns()];
        for (direction, coordinates) in self.directions.iter().zip(&self.coordinates) {
            add_scaled(&mut entries, direction[row], coordinates);
        }
        entries
    }

    /// The coordinates of `target` along the directions, and the length of the rest, unless that is rounding.
    pub fn split(&self, mut target: Vec<Quad>) -> (Vec<Quad>, Quad) {
        let length = norm(&target);
        let along = self.directions.iter().map(|direction| take_off(&mut target, direction)).collect();
        let rest = norm(&target);
        (along, if rest.0 <= 1e-14 * length.0 { ZERO } else { rest })
    }
}

/// Returns how much of `direction` was in `vector`.
fn take_off(vector: &mut [Quad], direction: &[Quad]) -> Quad {
    let along = dot(vector, direction);
    add_scaled(vector, -along, direction);
    along
}

/// The relative rounding of fractions that were computed and then saved with 9 to 13 digits. That most of them have
/// all those digits is the evidence; with fewer, they may well be exact.
fn rounding_of_digits(values: &[f64]) -> Option<f64> {
    let digits =
        |value: &f64| format!("{value:e}").bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count();
    let counts: Vec<usize> = values.iter().filter(|value| value.fract() != 0.0).take(10_000).map(digits).collect();
    let most = counts.iter().copied().max().filter(|most| (9..=13).contains(most))?;
    let full = counts.iter().filter(|&&count| count + 1 >= most).count();
    (4 * full > 3 * counts.len()).then(|| 10f64.powi(1 - most as i32))
}

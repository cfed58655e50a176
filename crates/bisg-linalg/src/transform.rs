//! Orthonormal transforms along each axis of a matrix.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::sync::Arc;

use rustdct::{DctPlanner, TransformType2And3};

use crate::scratch;
use crate::shape::Shape;

pub struct Transform {
    shape: Shape,
    along_rows: Line,
    along_columns: Line,
}

enum Line {
    Cosine(Arc<dyn TransformType2And3<f64>>),
    Haar,
}

impl Transform {
    /// The DCT-II.
    pub fn cosine(shape: Shape) -> Self {
        let mut planner = DctPlanner::new();
        let mut line = |length| Line::Cosine(planner.plan_dct2(length));
        Self { shape, along_rows: line(shape.columns), along_columns: line(shape.rows) }
    }

    /// Down to one mean, which comes first, with the details from coarse to fine after it. Of an odd number of
    /// entries, the last joins the means as it is.
    pub fn haar(shape: Shape) -> Self {
        Self { shape, along_rows: Line::Haar, along_columns: Line::Haar }
    }

    pub fn forward(&self, x: &[f64], out: &mut [f64]) {
        self.on_both_axes(x, out, Line::forward);
    }

    pub fn inverse(&self, coefficients: &[f64], out: &mut [f64]) {
        self.on_both_axes(coefficients, out, Line::inverse);
    }

    fn on_both_axes(&self, x: &[f64], out: &mut [f64], transform: fn(&Line, &mut [f64], &mut [f64])) {
        let Shape { rows, columns } = self.shape;
        let spare_length = self.along_rows.spare_length(columns).max(self.along_columns.spare_length(rows));
        scratch::with(spare_length, |spare| {
            scratch::with(x.len(), |turned| {
                transpose(x, columns, turned);
                turned.chunks_exact_mut(rows).for_each(|column| transform(&self.along_columns, column, spare));
                transpose(turned, rows, out);
            });
            out.chunks_exact_mut(columns).for_each(|row| transform(&self.along_rows, row, spare));
        });
    }
}

impl Line {
    fn spare_length(&self, length: usize) -> usize {
        match self {
            Self::Cosine(plan) => plan.get_scratch_len(),
            Self::Haar => length,
        }
    }

    fn forward(&self, line: &mut [f64], spare: &mut [f64]) {
        match self {
            _ if line.len() == 1 => {}
            Self::Cosine(plan) => {
                plan.process_dct2_with_scratch(line, spare);
                normalize(line, FRAC_1_SQRT_2);
            }
            Self::Haar => {
                let means = line.len().div_ceil(2);
                spare[means - 1] = line[line.len() - 1];
                for (place, pair) in line.chunks_exact(2).enumerate() {
                    spare[place] = (pair[0] + pair[1]) * FRAC_1_SQRT_2;
                    spare[means + place] = (pair[0] - pair[1]) * FRAC_1_SQRT_2;
                }
                line.copy_from_slice(&spare[..line.len()]);
                self.forward(&mut line[..means], spare);
            }
        }
    }

    fn inverse(&self, line: &mut [f64], spare: &mut [f64]) {
        match self {
            _ if line.len() == 1 => {}
            Self::Cosine(plan) => {
                // The DCT-III halves its first input.
                normalize(line, SQRT_2);
                plan.process_dct3_with_scratch(line, spare);
            }
            Self::Haar => {
                let (length, means) = (line.len(), line.len().div_ceil(2));
                self.inverse(&mut line[..means], spare);
                spare[..length].copy_from_slice(line);
                line[length - 1] = spare[means - 1];
                for (place, pair) in line.chunks_exact_mut(2).enumerate() {
                    pair[0] = (spare[place] + spare[means + place]) * FRAC_1_SQRT_2;
                    pair[1] = (spare[place] - spare[means + place]) * FRAC_1_SQRT_2;
                }
            }
        }
    }
}

fn normalize(line: &mut [f64], first_factor: f64) {
    let factor = (2.0 / line.len() as f64).sqrt();
    line.iter_mut().for_each(|entry| *entry *= factor);
    line[0] *= first_factor;
}

/// A few rows at a time, so that each cache line that is written is filled at once.
fn transpose(matrix: &[f64], columns: usize, out: &mut [f64]) {
    const BAND: usize = 8;
    let rows = matrix.len() / columns;
    for first in (0..rows).step_by(BAND) {
        for column in 0..columns {
            for row in first..rows.min(first + BAND) {
                out[column * rows + row] = matrix[row * columns + column];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::Random;
    use crate::kernels::{distance, norm};

    #[test]
    fn both_keep_lengths_and_are_undone_at_every_size() {
        let mut random = Random::new(0, 0);
        for shape in (1..12).flat_map(|rows| [1, 2, 7, 16, 37].map(|columns| Shape { rows, columns })) {
            for transform in [Transform::cosine(shape), Transform::haar(shape)] {
                let x = random.normals(shape.size());
                let (mut image, mut back) = (x.clone(), vec![0.0; x.len()]);
                transform.forward(&x, &mut image);
                transform.inverse(&image, &mut back);
                assert!((norm(&image) - norm(&x)).abs() < 1e-12 && distance(&back, &x) < 1e-12, "{shape}");
            }
        }
    }

    #[test]
    fn the_cosine_transform_is_its_defining_sum() {
        let (shape, x) = (Shape { rows: 3, columns: 5 }, Random::new(1, 0).normals(15));
        let basis = |frequency: usize, place: usize, length: f64| {
            let factor = if frequency == 0 { 1.0 } else { 2.0 };
            (factor / length).sqrt() * (PI * frequency as f64 * (place as f64 + 0.5) / length).cos()
        };
        let entry = |k: usize| (0..15).map(|j| basis(k / 5, j / 5, 3.0) * basis(k % 5, j % 5, 5.0) * x[j]).sum();
        let mut image = vec![0.0; 15];
        Transform::cosine(shape).forward(&x, &mut image);
        assert!(distance(&image, &Vec::from_iter((0..15).map(entry))) < 1e-13);
    }

    #[test]
    fn haar_of_four_numbers_by_hand() {
        let mut image = [0.0; 4];
        Transform::haar(Shape::of_vector(4)).forward(&[4.0, 2.0, 5.0, 5.0], &mut image);
        assert!(distance(&image, &[8.0, -2.0, SQRT_2, 0.0]) < 1e-14);
    }
}

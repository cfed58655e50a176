//! A piece is a shape of some affine rows. The precise solver minimises sums of pieces.

use super::number::{Quad, ZERO};
use super::shape::Shape;

/// offset + Σ coefficient · variable
#[derive(Clone)]
pub(crate) struct Row {
    pub entries: Vec<(usize, Quad)>,
    pub offset: Quad,
}

impl Row {
    pub fn constant(offset: Quad) -> Self {
        Self { entries: Vec::new(), offset }
    }

    /// Σ factor · row
    pub fn sum<'a>(terms: impl IntoIterator<Item = (Quad, &'a Row)>) -> Self {
        let (mut entries, mut offset) = (std::collections::BTreeMap::new(), ZERO);
        for (factor, row) in terms.into_iter().filter(|term| term.0.0 != 0.0) {
            offset += factor * row.offset;
            row.entries.iter().for_each(|&(place, entry)| *entries.entry(place).or_insert(ZERO) += factor * entry);
        }
        Self { entries: entries.into_iter().collect(), offset }
    }

    /// factor · self + shift
    pub fn affine(&self, factor: Quad, shift: Quad) -> Self {
        Self::sum([(factor, self), (Quad::ONE, &Self::constant(shift))])
    }

    /// The change along `direction`.
    pub fn along(&self, direction: &[Quad]) -> Quad {
        self.entries.iter().fold(ZERO, |sum, &(place, entry)| sum + entry * direction[place])
    }

    pub fn at(&self, point: &[Quad]) -> Quad {
        self.offset + self.along(point)
    }

    pub fn length(&self) -> f64 {
        self.entries.iter().map(|entry| entry.1.0 * entry.1.0).sum::<f64>().sqrt()
    }

    /// The size of the numbers that cancel in it at `point`.
    pub fn size_at(&self, point: &[Quad]) -> f64 {
        self.offset.0.abs() + self.entries.iter().map(|&(place, entry)| (entry.0 * point[place].0).abs()).sum::<f64>()
    }

    /// Bounds [`Self::size_at`] over the points within `radius` of 0.
    pub fn size_within(&self, radius: f64) -> f64 {
        self.offset.0.abs() + self.length() * radius
    }
}

#[derive(Clone)]
pub(crate) struct Piece {
    pub shape: Shape,
    pub rows: Vec<Row>,
    /// The piece was made from this row of the data.
    pub data_row: Option<usize>,
}

impl Piece {
    pub fn of(shape: Shape, row: Row) -> Self {
        Self { shape, rows: vec![row], data_row: None }
    }

    pub fn at(&self, point: &[Quad]) -> Vec<Quad> {
        self.rows.iter().map(|row| row.at(point)).collect()
    }
}

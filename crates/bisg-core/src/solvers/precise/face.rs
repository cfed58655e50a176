//! A convex set that shrinks level by level: to φ's sets, to its minimisers, to ω's sets, and to the answer.

use super::decomposition::NO_PIVOT;
use super::failure::Failure;
use super::number::{Quad, ZERO, add_scaled, dot, eliminate, norm, wide};
use super::piece::{Piece, Row};
use crate::solvers::{CLEAR_PIVOT, Margins, Obstacle};

#[derive(Clone)]
pub(crate) struct Face {
    /// A point at which every limit has room.
    pub point: Vec<Quad>,
    /// The columns of this matrix are an orthonormal basis of the face's directions. It has a row for each variable.
    basis: Vec<Vec<Quad>>,
    pub limits: Vec<Piece>,
    /// A typical size of the variables.
    pub radius: f64,
    /// Forces below this, relatively, count as rounding of the data.
    pub tie: f64,
    pub margins: Margins,
}

impl Face {
    pub fn whole(variables: usize, radius: f64, tie: f64) -> Self {
        let axis =
            |place: usize| Vec::from_iter((0..variables).map(|other| if other == place { Quad::ONE } else { ZERO }));
        let margins = Margins { least_pivot: Some(1.0), ..Margins::NONE };
        let basis = (0..variables).map(axis).collect();
        Self { point: vec![ZERO; variables], basis, limits: Vec::new(), radius, tie, margins }
    }

    /// The face's directions, as a face of their own.
    pub fn directions(&self) -> Self {
        Self { point: vec![ZERO; self.point.len()], limits: Vec::new(), radius: 1.0, ..self.clone() }
    }

    pub fn dimension(&self) -> usize {
        self.basis[0].len()
    }

    /// Returns the dimension of its projection on the first variables.
    pub fn dimension_within(&self, variables: usize) -> usize {
        eliminate(&mut self.basis[..variables].to_vec(), variables, NO_PIVOT).len()
    }

    pub fn reduce(&self, vector: &[Quad]) -> Vec<Quad> {
        self.reduce_entries(vector.iter().copied().enumerate())
    }

    pub fn reduce_row(&self, row: &Row) -> Vec<Quad> {
        self.reduce_entries(row.entries.iter().copied())
    }

    fn reduce_entries(&self, entries: impl Iterator<Item = (usize, Quad)>) -> Vec<Quad> {
        let mut sum = vec![ZERO; self.dimension()];
        entries.for_each(|(place, entry)| add_scaled(&mut sum, entry, &self.basis[place]));
        sum
    }

    pub fn lift(&self, coordinates: &[Quad]) -> Vec<Quad> {
        self.basis.iter().map(|entries| dot(entries, coordinates)).collect()
    }

    pub fn can_change(&self, row: &Row) -> bool {
        norm(&self.reduce_row(row)).0 > NO_PIVOT * row.length()
    }

    /// Keeps these rows as they are. Each comes with the size of the numbers that it was made from.
    pub fn pin(&mut self, rows: &[(Row, f64)]) -> Result<(), Failure> {
        let scaled = |(row, size): &(Row, f64)| self.reduce_row(&row.affine(wide(size.recip()), ZERO));
        let mut vectors: Vec<Vec<Quad>> = rows.iter().filter(|row| row.1 > 0.0).map(scaled).collect();
        let active = vectors.len();
        vectors.append(&mut self.basis);
        let least = eliminate(&mut vectors, active, NO_PIVOT).iter().map(|pivot| pivot.1).fold(1.0, f64::min);
        self.basis = vectors.split_off(active);
        self.margins.least_pivot = self.margins.least_pivot.map(|pivot| pivot.min(least));
        if least < CLEAR_PIVOT { Err(Obstacle::ThinEquations(least).into()) } else { Ok(()) }
    }
}

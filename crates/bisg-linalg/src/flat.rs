use ndarray::Array2;

use crate::kernels::add_scaled;
use crate::{Echelon, View, orthonormal_rows};

/// The minimisers of ‖Ax − b‖, as a set to project on.
pub struct Flat {
    /// Orthonormal rows across the set.
    normals: Array2<f64>,
    /// normals · x for every x in the set.
    levels: Vec<f64>,
}

impl Flat {
    pub fn new(echelon: &Echelon) -> Self {
        let normals = orthonormal_rows(&echelon.equations());
        Self { levels: View::of(&normals).times(&echelon.solution), normals }
    }

    pub fn project(&self, x: &[f64], out: &mut [f64]) {
        View::of(&self.normals).weighted_row_sum(x, &self.levels, out, |product, level| level - product);
        add_scaled(out, 1.0, x);
    }

    /// The part of a direction that lies along the set.
    pub fn tangent(&self, direction: &[f64], out: &mut [f64]) {
        View::of(&self.normals).weighted_row_sum(direction, &self.levels, out, |product, _| -product);
        add_scaled(out, 1.0, direction);
    }
}

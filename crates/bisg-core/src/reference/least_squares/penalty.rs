//! An ω that is a sum over the coordinates.

use std::sync::Arc;

use bisg_linalg::kernels::{add_scaled, squared_distance};

use crate::Objective;
use crate::known::Known;

/// constant + Σ weightⱼ |xⱼ| + curvatureⱼ (xⱼ − centreⱼ)² / 2, which grows in every coordinate.
pub(super) struct Penalty {
    pub weights: Vec<f64>,
    pub curvatures: Vec<f64>,
    pub centre: Vec<f64>,
    pub constant: f64,
}

impl Penalty {
    pub fn of(outer: &Objective, columns: usize) -> Option<Self> {
        let (origin, mut weights, mut squares) =
            (Arc::<[f64]>::from(vec![0.0; columns]), vec![0.0; columns], Vec::new());
        for term in &outer.terms {
            match term.known() {
                Known::L1 { weights: own } => add_scaled(&mut weights, term.weight, &own),
                Known::SquaredL2 { centre } => squares.push((2.0 * term.weight, centre)),
                Known::ElasticNet { l1, l2 } => {
                    weights.iter_mut().for_each(|weight| *weight += term.weight * l1);
                    if l2 > 0.0 {
                        squares.push((2.0 * term.weight * l2, origin.clone()));
                    }
                }
                _ => return None,
            }
        }
        let curvature = squares.iter().fold(0.0, |sum, square| sum + square.0);
        let mut centre = origin.to_vec();
        squares.iter().for_each(|(own, point)| add_scaled(&mut centre, own / curvature, point));
        let spread = |(own, point): &(f64, Arc<[f64]>)| 0.5 * own * squared_distance(point, &centre);
        let constant = squares.iter().map(spread).sum();
        let grows = curvature > 0.0 || weights.iter().all(|&weight| weight > 0.0);
        grows.then(|| Self { weights, curvatures: vec![curvature; columns], centre, constant })
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        let cost = |j: usize| self.weights[j] * x[j].abs() + 0.5 * self.curvatures[j] * (x[j] - self.centre[j]).powi(2);
        self.constant + (0..x.len()).map(cost).sum::<f64>()
    }

    /// The slope of the square alone.
    pub fn pull(&self, column: usize, x: f64) -> f64 {
        self.curvatures[column] * (x - self.centre[column])
    }

    /// The greatest slopes · x − ω(x). Where there is no square, the slopes must be within the weights.
    pub fn conjugate(&self, slopes: &[f64]) -> f64 {
        let of_column = |j: usize| {
            let (weight, curvature, centre) = (self.weights[j], self.curvatures[j], self.centre[j]);
            if curvature == 0.0 {
                return if slopes[j].abs() <= weight { 0.0 } else { f64::INFINITY };
            }
            // The kink takes this much of the slope, and the square takes the rest.
            let rest = slopes[j] - (slopes[j] + curvature * centre).clamp(-weight, weight);
            rest * (centre + 0.5 * rest / curvature)
        };
        (0..slopes.len()).map(of_column).sum::<f64>() - self.constant
    }
}

use crate::algorithms::prelude::*;

/// A weighted running mean.
#[derive(Serialize, Deserialize)]
pub struct Mean {
    pub point: Vec<f64>,
    total_weight: f64,
}

impl Mean {
    /// The first point may have a weight of 0, and is then only shown until another comes.
    pub fn new(point: Vec<f64>, weight: f64) -> Self {
        Self { point, total_weight: weight }
    }

    pub fn add(&mut self, x: &[f64], weight: f64) {
        self.total_weight += weight;
        let share = if self.total_weight > 0.0 { weight / self.total_weight } else { 1.0 };
        blend(&mut self.point, 1.0 - share, share, x);
    }

    /// Writes what the mean would be with one more point, without adding it.
    pub fn preview(&self, x: &[f64], weight: f64, out: &mut [f64]) {
        let share = weight / (self.total_weight + weight);
        combine(out, 1.0 - share, &self.point, share, x);
    }

    pub fn clear(&mut self) {
        self.total_weight = 0.0;
    }
}

//! The rate at which a gap is seen to fall.

/// The p of the k⁻ᵖ that fits pairs of ln k and ln gap best, by least squares. `None` unless there are two different k.
pub fn fitted_power(logs: &[(f64, f64)]) -> Option<f64> {
    let centre = logs.iter().map(|point| point.0).sum::<f64>() / logs.len() as f64;
    let (across, along) =
        logs.iter().fold((0.0, 0.0), |sums, (x, y)| (sums.0 + (x - centre) * y, sums.1 + (x - centre).powi(2)));
    (along > 0.0).then(|| -across / along)
}

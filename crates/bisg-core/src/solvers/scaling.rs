//! Puts columns of any units on one scale.

/// Returns the factors that scale each column to length 1. An empty column is scaled like a typical one.
pub(crate) fn reciprocals(lengths: &[f64]) -> Vec<f64> {
    let logarithms: Vec<f64> = lengths.iter().filter(|length| length.is_normal()).map(|length| length.ln()).collect();
    let typical = (logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64).exp();
    lengths.iter().map(|length| if length.is_normal() { length.recip() } else { typical.recip() }).collect()
}

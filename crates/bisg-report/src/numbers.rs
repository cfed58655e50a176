//! Writes numbers as people read them.

/// Stands for a value that is not known.
pub const UNKNOWN: &str = "-";

/// Writes `digits` significant digits, in plain form for ordinary sizes.
pub fn significant(value: f64, digits: usize) -> String {
    let magnitude = value.abs().log10().floor();
    if value == 0.0 || !value.is_finite() {
        (value + 0.0).to_string()
    } else if (-2.0..6.0_f64.max(digits as f64)).contains(&magnitude) {
        format!("{value:.*}", (digits as f64 - 1.0 - magnitude).max(0.0) as usize)
    } else {
        format!("{value:.*e}", digits - 1)
    }
}

/// Writes three digits, or [`UNKNOWN`].
pub fn brief(value: Option<f64>) -> String {
    value.map_or(UNKNOWN.into(), |value| significant(value, 3))
}

/// Writes a count as 950, 12.3k or 4.56M.
pub fn count(value: f64) -> String {
    let thousands = ((value.max(1.0) * 1.0005).log10() / 3.0).min(4.0) as usize;
    let scaled = (value / 1000f64.powi(thousands as i32)).max(1.0);
    if thousands == 0 { format!("{value:.0}") } else { significant(scaled, 3) + ["", "k", "M", "G", "T"][thousands] }
}

pub fn seconds(value: f64) -> String {
    match value {
        ..0.001 => format!("{:.0} µs", value * 1e6),
        ..1.0 => format!("{:.0} ms", value * 1e3),
        _ => format!("{} s", significant(value, 3)),
    }
}

/// Writes a rate of decay as a power of the number of steps.
pub fn rate(exponent: Option<f64>) -> String {
    exponent.map_or("none".into(), |exponent| format!("k^{:.2}", -exponent))
}

/// Returns the value below which a share of some sorted values lie.
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    let (low, high) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    if low == high { low } else { low + (high - low) * place.fract() }
}

pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_true() {
        assert_eq!(
            [0.0, -0.012345, 197672.5, 6.1e-8, 2.5e9].map(|value| significant(value, 3)),
            ["0", "-0.0123", "197672", "6.10e-8", "2.50e9"]
        );
        assert_eq!([950.0, 12_345.0, 999_999.0].map(count), ["950", "12.3k", "1.00M"]);
        assert_eq!(quantile(&[1.0, 2.0, 4.0, f64::INFINITY], 0.5), 3.0);
    }
}

use crate::Halt;

/// The least multiplier ν in [0, most] at which a decreasing `excess(ν)` is at most 0, searched from `guess`.
///
/// The last call of `excess` is at the returned ν, so whatever it wrote belongs to the answer. If the excess stays
/// positive, that is the largest ν tried.
pub fn decreasing_root(guess: f64, most: f64, mut excess: impl FnMut(f64) -> Result<f64, Halt>) -> Result<f64, Halt> {
    let mut low = (0.0, excess(0.0)?);
    if low.1 <= 0.0 {
        return Ok(0.0);
    }
    let first = if guess > 0.0 && guess.is_finite() { guess.min(most) } else { most.min(1.0) };
    let mut high = (first, excess(first)?);
    let mut factor = 2.0;
    while high.1 > 0.0 {
        if high.0 >= most || factor > 1e12 {
            return Ok(high.0);
        }
        let next = (factor * high.0).min(most);
        low = high;
        high = (next, excess(next)?);
        factor *= 4.0;
    }
    // Regula falsi, in which an end that stays put has its value halved (the Illinois rule).
    let (tolerance, mut high_is_latest) = (1e-14 * low.1, true);
    let mut high_excess = high.1;
    for _ in 0..60 {
        if -high_excess <= tolerance || high.0 - low.0 <= 1e-14 * high.0 {
            break;
        }
        let secant = low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1);
        let trial = if low.0 < secant && secant < high.0 { secant } else { 0.5 * (low.0 + high.0) };
        let value = excess(trial)?;
        if value.abs() <= tolerance {
            return Ok(trial);
        } else if value > 0.0 {
            high.1 *= if high_is_latest { 1.0 } else { 0.5 };
            low = (trial, value);
            high_is_latest = false;
        } else {
            low.1 *= if high_is_latest { 0.5 } else { 1.0 };
            high = (trial, value);
            high_excess = value;
            high_is_latest = true;
        }
    }
    if !high_is_latest {
        excess(high.0)?;
    }
    Ok(high.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_root_from_any_guess_and_ends_on_it() {
        for guess in [0.0, 1e-9, 3.0, 1e6] {
            let mut last = f64::NAN;
            let excess = |nu: f64| {
                last = nu;
                Ok(10.0 / (1.0 + nu) - 2.0)
            };
            let root = decreasing_root(guess, f64::INFINITY, excess).unwrap();
            assert!((root - 4.0).abs() < 1e-11 && last == root, "{guess}: {root}");
        }
        assert_eq!(decreasing_root(0.5, 1.0, |nu| Ok(2.0 - nu)), Ok(1.0));
        assert_eq!(decreasing_root(0.5, 1.0, |nu| Ok(-nu)), Ok(0.0));
    }
}

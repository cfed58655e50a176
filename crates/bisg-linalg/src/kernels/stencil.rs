//! One line of a symmetric convolution.

use super::dispatch::vectorized;
use super::each;

const LANES: usize = 32;

/// out = weights₀ · line(0) + Σ weightsₜ · (line(−t) + line(t)), where each line is at least as long as `out`.
///
/// It fuses no multiply with an add, so that data made with it is the same on every CPU.
#[inline]
pub fn symmetric_sum<'a>(weights: &[f64], line: impl Fn(isize) -> &'a [f64], out: &mut [f64]) {
    vectorized(
        #[inline(always)]
        move |_| {
            let whole = out.len() / LANES * LANES;
            let (blocks, rest) = out.as_chunks_mut::<LANES>();
            for (place, block) in blocks.iter_mut().enumerate() {
                *block = sum_at(weights, &line, place * LANES);
            }
            for (place, entry) in rest.iter_mut().enumerate() {
                [*entry] = sum_at(weights, &line, whole + place);
            }
        },
    );
}

#[inline(always)]
fn sum_at<'a, const N: usize>(weights: &[f64], line: &impl Fn(isize) -> &'a [f64], start: usize) -> [f64; N] {
    let piece = |offset: isize| -> &[f64; N] { line(offset)[start..].first_chunk().expect("a line as long as `out`") };
    let middle = piece(0);
    let mut sum: [f64; N] = each(|lane| weights[0] * middle[lane]);
    for (offset, weight) in (1..).zip(&weights[1..]) {
        let (before, after) = (piece(-offset), piece(offset));
        for lane in 0..N {
            sum[lane] += weight * (before[lane] + after[lane]);
        }
    }
    sum
}

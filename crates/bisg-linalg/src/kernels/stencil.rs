//! One line of a symmetric convolution.

use super::dispatch::vectorized;
use super::each;

/// How many entries [`symmetric_sum`] works out at once.
pub const STENCIL_LANES: usize = 32;

/// A weight, and the two places that it multiplies.
pub struct Tap {
    pub weight: f64,
    pub places: [usize; 2],
}

/// outᵢ = Σ weight · (source[first + i] + source[second + i]) over the taps. It reads whole blocks of
/// [`STENCIL_LANES`], so `source` must reach to the end of the last.
///
/// It fuses no multiply with an add, so that data made with it is the same on every CPU.
#[inline]
pub fn symmetric_sum(taps: &[Tap], source: &[f64], out: &mut [f64]) {
    vectorized(
        #[inline(always)]
        move |_| {
            let (blocks, rest) = out.as_chunks_mut::<STENCIL_LANES>();
            for (place, block) in blocks.iter_mut().enumerate() {
                *block = sum_of_block(taps, &source[place * STENCIL_LANES..]);
            }
            if !rest.is_empty() {
                rest.copy_from_slice(&sum_of_block(taps, &source[blocks.len() * STENCIL_LANES..])[..rest.len()]);
            }
        },
    );
}

#[inline(always)]
fn sum_of_block(taps: &[Tap], source: &[f64]) -> [f64; STENCIL_LANES] {
    let mut sum = [0.0; STENCIL_LANES];
    for &Tap { weight, places: [first, second] } in taps {
        let (first, second) = (&source[first..][..STENCIL_LANES], &source[second..][..STENCIL_LANES]);
        sum = each(|lane| sum[lane] + weight * (first[lane] + second[lane]));
    }
    sum
}

//! Chooses the vector instructions at run time.

use super::Quad;

#[cfg(test)]
thread_local! {
    /// Lets a test hold the choice below what the CPU has.
    static MOST_BITS: std::cell::Cell<u32> = const { std::cell::Cell::new(u32::MAX) };
}

/// The arithmetic of the chosen instructions. It is a constant in each compiled version.
#[derive(Clone, Copy)]
pub(super) struct Math {
    is_fused: bool,
}

impl Math {
    /// a · b + c
    #[inline(always)]
    pub fn mul_add(self, a: f64, b: f64, c: f64) -> f64 {
        if self.is_fused { a.mul_add(b, c) } else { a * b + c }
    }

    /// sum += a ∘ b
    #[inline(always)]
    pub fn add_products(self, sum: &mut Quad, a: Quad, b: Quad) {
        for lane in 0..4 {
            sum[lane] = self.mul_add(a[lane], b[lane], sum[lane]);
        }
    }
}

/// Runs `body` with the widest vectors that this CPU has. Only code that is inlined into it benefits.
/// NEON needs no choice, since it is part of the baseline of 64-bit Arm.
#[inline(always)]
pub(super) fn vectorized<T>(body: impl FnOnce(Math) -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f")]
        fn with_avx512<T>(body: impl FnOnce(Math) -> T) -> T {
            body(Math { is_fused: true })
        }
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<T>(body: impl FnOnce(Math) -> T) -> T {
            body(Math { is_fused: true })
        }
        #[cfg(test)]
        let most_bits = MOST_BITS.get();
        #[cfg(not(test))]
        let most_bits = u32::MAX;
        if most_bits >= 512 && is_x86_feature_detected!("avx512f") {
            // SAFETY: the CPU has AVX-512F, as checked just above.
            return unsafe { with_avx512(body) };
        } else if most_bits >= 256 && is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: the CPU has AVX2 and FMA, as checked just above.
            return unsafe { with_avx2(body) };
        }
    }
    body(Math { is_fused: cfg!(target_arch = "aarch64") })
}

/// The features of this CPU that decide which kernels run, here or in a factorisation.
pub fn cpu_features() -> Vec<&'static str> {
    #[cfg(target_arch = "x86_64")]
    let features = [
        ("avx2", is_x86_feature_detected!("avx2")),
        ("fma", is_x86_feature_detected!("fma")),
        ("avx512f", is_x86_feature_detected!("avx512f")),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let features = [("neon", cfg!(target_feature = "neon"))];
    features.into_iter().filter(|feature| feature.1).map(|feature| feature.0).collect()
}

#[cfg(test)]
mod tests {
    use super::MOST_BITS;
    use crate::kernels::*;
    use crate::{Matrix, Random};

    /// The outputs of every vectorised kernel.
    fn outputs(n: usize) -> Vec<f64> {
        let mut random = Random::new(n as u64, 0);
        let (a, b, mut out) = (random.normals(n), random.normals(n), vec![0.0; n]);
        let matrix = Matrix::dense(n, n, random.normals(n * n));
        let mut all = vec![dot(&a, &b), sum_abs(&a), squared_distance(&a, &b), dot_of_differences(&a, &b, &b, &a)];
        let signs: Vec<f64> = b.iter().map(|value| value.signum()).collect();
        all.push(logistic_total(&a, &signs));
        logistic_slopes(&a, &signs, 1.0, &mut out);
        all.extend(&out);
        matrix.view().weighted_row_sum(&a, &b, &mut out, |product, target| product - target);
        all.extend(&out);
        Symmetric::new(n, |row, column| a[row] * a[column] + b[row] * b[column]).multiply(&a, &b, &mut out);
        blend(&mut out, 0.3, 0.7, &a);
        all.extend(out.into_iter().chain(matrix.view().times(&b)));
        all
    }

    #[test]
    fn the_instruction_sets_of_this_cpu_agree() {
        for n in 1..70 {
            let [baseline, avx2, avx512] = [0, 256, 512].map(|bits| {
                MOST_BITS.set(bits);
                outputs(n)
            });
            assert!(avx2 == avx512 && distance(&baseline, &avx2) <= 1e-14 * norm(&avx2), "length {n}");
        }
    }
}

use bisg_linalg::kernels::{add_scaled, dot, dot_difference};

/// The z with ⟨normal, z − anchor⟩ + excess ≤ 0. A zero normal stands for the whole space.
pub struct HalfSpace<'a> {
    pub normal: &'a [f64],
    pub anchor: &'a [f64],
    pub excess: f64,
}

impl HalfSpace<'_> {
    pub fn violation(&self, z: &[f64]) -> f64 {
        dot_difference(self.normal, z, self.anchor) + self.excess
    }
}

/// Moves `z` to the nearest point of the intersection of two half-spaces.
pub fn project_on_both(z: &mut [f64], first: &HalfSpace, second: &HalfSpace) {
    let (a, b, across) =
        (dot(first.normal, first.normal), dot(second.normal, second.normal), dot(first.normal, second.normal));
    let (u, v) = (first.violation(z), second.violation(z));
    let alone = |violation: f64, square: f64| if square > 0.0 { violation.max(0.0) / square } else { 0.0 };
    let determinant = a * b - across * across;
    let (along_first, along_second) = if v - across * alone(u, a) <= 0.0 {
        (alone(u, a), 0.0)
    } else if u - across * alone(v, b) <= 0.0 {
        (0.0, alone(v, b))
    } else if determinant > 1e-14 * a * b {
        ((b * u - across * v) / determinant, (a * v - across * u) / determinant)
    } else {
        // They are parallel up to rounding, so the first, which is the newer cut, decides.
        (alone(u, a), 0.0)
    };
    add_scaled(z, -along_first, first.normal);
    add_scaled(z, -along_second, second.normal);
}

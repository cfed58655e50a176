use std::f64::consts::PI;

use bisg_linalg::internal::Shape;
use bisg_linalg::internal::maths::{cos, hypot, sin};
use bisg_linalg::kernels::{max_abs, scale};
use bisg_plugin::{Operator, Param, Result, Setup};

const MOST_POWER_STEPS: usize = 30;

pub struct Radon {
    shape: Shape,
    /// The cosine and the sine of each angle.
    normals: Vec<(f64, f64)>,
    /// At each angle, one pixel apart.
    rays: usize,
}

/// The rows of the image, or its columns.
#[derive(Clone, Copy)]
struct Lines {
    count: usize,
    stride: usize,
}

impl Radon {
    /// Calls `visit` with the ray, the pixel and the value of every entry of A, which keeps the adjoint exact.
    ///
    /// A ray is sampled where it crosses each row, or each column if it is flatter, between the two pixels there
    /// (Joseph, 1982).
    #[inline]
    fn entries(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let rows = Lines { count: self.shape.rows, stride: self.shape.columns };
        let columns = Lines { count: self.shape.columns, stride: 1 };
        let middle = |count: usize| 0.5 * (count - 1) as f64;
        for (angle, &(cosine, sine)) in self.normals.iter().enumerate() {
            // The ray at t holds the points with cosine · right − sine · down = t, from the centre.
            let (crossed, sampled, of_crossed, of_sampled) = if cosine.abs() >= sine.abs() {
                (rows, columns, -sine, cosine)
            } else {
                (columns, rows, cosine, -sine)
            };
            let (spacing, length) = (of_sampled.recip(), of_sampled.abs().recip());
            for line in 0..crossed.count {
                let offset = middle(self.rays) + of_crossed * (line as f64 - middle(crossed.count));
                // Counted from the place before the first pixel, so that a cast rounds down.
                let first = 1.0 + middle(sampled.count) - offset * spacing;
                for ray in 0..self.rays {
                    let place = first + ray as f64 * spacing;
                    if place <= 0.0 || place >= (sampled.count + 1) as f64 {
                        continue;
                    }
                    let after = place as u32 as usize;
                    let (share, ray, start) = (place - after as f64, angle * self.rays + ray, line * crossed.stride);
                    if after > 0 {
                        visit(ray, start + (after - 1) * sampled.stride, length * (1.0 - share));
                    }
                    if after < sampled.count {
                        visit(ray, start + after * sampled.stride, length * share);
                    }
                }
            }
        }
    }
}

impl Operator for Radon {
    const NAME: &'static str = "radon";
    const FORMULA: &'static str = "the integrals of x along parallel rays, one pixel apart";
    const HELP: &'static str =
        "Takes projections of the image from evenly spaced angles in [0°, 180°), for tomography.";
    const PARAMS: &'static [Param] =
        &[Param::integer("angles", "How many angles.").default(60.0).at_least(1.0).at_most(10_000.0), Param::SHAPE];

    fn new(setup: &Setup) -> Result<Self> {
        let (shape, count) = (Shape::from(setup.shape()?), setup.number("angles")?);
        let angles = (0..count as usize).map(|place| PI * place as f64 / count);
        let diagonal = hypot(shape.rows as f64, shape.columns as f64).ceil() as usize;
        // At 0°, the rays then run through the middles of the pixels.
        let rays = diagonal + (diagonal + shape.columns) % 2;
        Ok(Self { shape, normals: angles.map(|angle| (cos(angle), sin(angle))).collect(), rays })
    }

    fn rows(&self) -> usize {
        self.normals.len() * self.rays
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        self.entries(|ray, pixel, value| out[ray] += value * x[pixel]);
        Ok(())
    }

    fn adjoint(&self, y: &[f64], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        self.entries(|ray, pixel, value| out[pixel] += value * y[ray]);
        Ok(())
    }

    /// AᵀA has no negative entry, so its norm lies between the least and the greatest factor by which it multiplies an
    /// entry of any positive vector (Collatz and Wielandt). The power method brings the two together.
    fn norm(&self) -> f64 {
        let (mut x, mut bound) = (vec![1.0; self.shape.size()], f64::INFINITY);
        let (mut shadows, mut next) = (vec![0.0; self.rows()], x.clone());
        for _ in 0..MOST_POWER_STEPS {
            if self.apply(&x, &mut shadows).and_then(|()| self.adjoint(&shadows, &mut next)).is_err() {
                break;
            }
            let factors = || next.iter().zip(&x).map(|(after, before)| after / before);
            bound = factors().fold(0.0, f64::max);
            if bound <= 1.01 * factors().fold(f64::INFINITY, f64::min) {
                break;
            }
            x.copy_from_slice(&next);
            scale(&mut x, max_abs(&next).recip());
        }
        (bound * (1.0 + 1e-12)).sqrt()
    }
}

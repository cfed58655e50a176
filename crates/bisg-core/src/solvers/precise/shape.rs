//! The few convex functions that every known term is a sum of. None is ever negative.

use super::number::{Quad, ZERO, dot, norm, wide};

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    /// The greatest y·u − width·y²/2 for y from `low` to `high`, where `None` is no bound: a kink, a rounded one, a
    /// square, or a constraint.
    Ramp { low: Option<Quad>, high: Option<Quad>, width: Quad },
    /// The argument of this loss is a margin.
    Logistic { weight: Quad },
    /// The argument of this loss is the logarithm of a mean.
    Poisson { weight: Quad, count: Quad },
    /// weight · ‖u‖, where u may have several rows.
    Norm { weight: Quad },
    /// The set where ‖u‖ ≤ radius, where u may have several rows.
    Ball { radius: Quad },
}

/// The second-order behaviour of a shape that a barrier of weight μ has smoothed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Response {
    /// The curvature along u, and across it.
    pub along: f64,
    pub across: f64,
    /// How far u is past a kink or inside a set. It falls with μ unless the minimisers can differ in u.
    pub slack: f64,
}

impl Shape {
    pub const AT_LEAST_ZERO: Self = Self::Ramp { low: None, high: Some(ZERO), width: ZERO };
    pub const EQUAL_TO_ZERO: Self = Self::Ramp { low: None, high: None, width: ZERO };

    pub fn kink(low: Quad, high: Quad) -> Self {
        Self::Ramp { low: Some(low), high: Some(high), width: ZERO }
    }

    /// weight · u²
    pub fn square(weight: Quad) -> Self {
        Self::Ramp { low: None, high: None, width: wide(0.5) / weight }
    }

    pub fn is_smooth_loss(&self) -> bool {
        matches!(self, Self::Logistic { .. } | Self::Poisson { .. })
    }

    pub fn is_equation(&self) -> bool {
        matches!(self, Self::Ramp { low: None, high: None, width } if width.0 == 0.0)
    }

    /// The value is infinite outside a set.
    pub fn value(&self, u: &[Quad]) -> Quad {
        match *self {
            Self::Ramp { low, high, width } => {
                let bound = if u[0].0 > 0.0 { high } else { low };
                match bound {
                    Some(bound) if u[0].abs() >= (width * bound).abs() => bound * (u[0] - wide(0.5) * width * bound),
                    _ if u[0].0 == 0.0 => ZERO,
                    _ if width.0 == 0.0 => Quad::INFINITY,
                    _ => wide(0.5) * u[0] * u[0] / width,
                }
            }
            Self::Logistic { weight } => {
                weight * (ln_1p((-u[0].abs()).exp()) + if u[0].0 < 0.0 { -u[0] } else { ZERO })
            }
            Self::Poisson { weight, count } => weight * (u[0].exp() - count * u[0] - count + x_ln_x(count)),
            Self::Norm { weight } => weight * norm(u),
            Self::Ball { radius } if norm(u) <= radius => ZERO,
            Self::Ball { .. } => Quad::INFINITY,
        }
    }

    /// Moves `y` into the domain of the conjugate, and returns the conjugate's value there.
    pub fn conjugate(&self, y: &mut [Quad]) -> Quad {
        match *self {
            Self::Ramp { low, high, width } => {
                y[0] = clamped(y[0], low, high);
                wide(0.5) * width * y[0] * y[0]
            }
            Self::Logistic { weight } => {
                y[0] = clamped(y[0], Some(-weight), Some(ZERO));
                let share = -y[0] / weight;
                let of_rest =
                    if share.0 < 0.5 { (Quad::ONE - share) * ln_1p(-share) } else { x_ln_x(Quad::ONE - share) };
                weight * (x_ln_x(share) + of_rest)
            }
            Self::Poisson { weight, count } => {
                y[0] = clamped(y[0], Some(-weight * count), None);
                let mean = y[0] / weight + count;
                weight * (x_ln_x(mean) - mean + count - x_ln_x(count))
            }
            Self::Norm { weight } => {
                let length = norm(y);
                if length > weight {
                    y.iter_mut().for_each(|entry| *entry *= weight / length);
                }
                ZERO
            }
            Self::Ball { radius } => radius * norm(y),
        }
    }

    /// Writes the slope to `y`. `None` where the barrier is infinite.
    pub fn respond(&self, u: &[Quad], mu: Quad, y: &mut [Quad]) -> Option<Response> {
        let plain = |curvature: Quad| Response { along: curvature.0, across: 0.0, slack: 0.0 };
        match *self {
            Self::Ramp { low: None, high: None, width } => {
                y[0] = u[0] / width;
                Some(plain(width.recip()))
            }
            Self::Ramp { low, high, width } => {
                let (side, bound) = self.nearer_bound(u[0])?;
                let range = low.zip(high).map(|(low, high)| high - low);
                let (room, stiffness) = room_to_bound(wide(side) * (width * bound - u[0]), width, range, mu)?;
                y[0] = bound - wide(side) * room;
                Some(Response { along: 1.0 / stiffness, across: 0.0, slack: mu.0 / room.0 })
            }
            Self::Logistic { weight } => {
                let tail = (-u[0].abs()).exp();
                let likelier = (Quad::ONE + tail).recip();
                y[0] = -weight * likelier * if u[0].0 < 0.0 { Quad::ONE } else { tail };
                Some(plain(weight * tail * likelier * likelier))
            }
            Self::Poisson { weight, count } => {
                let mean = (u[0].0 < 300.0).then(|| u[0].exp())?;
                y[0] = weight * (mean - count);
                Some(plain(weight * mean))
            }
            Self::Norm { weight } => {
                let squares = dot(u, u);
                let root = (mu * mu + weight * weight * squares).sqrt();
                let across = weight * weight / (mu + root);
                y.iter_mut().zip(u).for_each(|(y, &u)| *y = across * u);
                Some(Response { along: across.0 * mu.0 / root.0, across: across.0, slack: squares.0.sqrt() })
            }
            Self::Ball { radius } => {
                let squares = dot(u, u);
                let room = Some(radius * radius - squares).filter(|room| room.0 > 0.0)?;
                let across = wide(2.0) * mu / room;
                y.iter_mut().zip(u).for_each(|(y, &u)| *y = across * u);
                let along = across.0 * (1.0 + 2.0 * squares.0 / room.0);
                Some(Response { along, across: across.0, slack: 0.5 * room.0 / radius.0 })
            }
        }
    }

    /// Returns 1 and `high`, or −1 and `low`, whichever bound a ramp's slope at `u` is nearer to.
    pub fn nearer_bound(&self, u: Quad) -> Option<(f64, Quad)> {
        match *self {
            Self::Ramp { low: Some(low), high: Some(high), width } if u < wide(0.5) * width * (low + high) => {
                Some((-1.0, low))
            }
            Self::Ramp { high: Some(high), .. } => Some((1.0, high)),
            Self::Ramp { low: Some(low), .. } => Some((-1.0, low)),
            _ => None,
        }
    }

    /// How far `u` is from where the shape has its kink, its edge or its least value.
    pub fn distance_to_rest(&self, u: &[Quad]) -> f64 {
        match *self {
            Self::Ramp { .. } | Self::Norm { .. } => norm(u).0,
            Self::Ball { radius } => (radius - norm(u)).0.abs(),
            Self::Poisson { count, .. } if count.0 > 0.0 => (u[0] - count.ln()).0.abs(),
            Self::Poisson { .. } | Self::Logistic { .. } => f64::INFINITY,
        }
    }
}

/// The e, up to half the range, with width·e − μ/e + μ/(range − e) = `target`, and the left side's slope there.
fn room_to_bound(target: Quad, width: Quad, range: Option<Quad>, mu: Quad) -> Option<(Quad, f64)> {
    // With the far bound's term at its greatest, the root lies to the left, where Newton's steps cannot overshoot.
    let near_target = range.map_or(target, |range| target - wide(2.0) * mu / range);
    let root = (near_target * near_target + wide(4.0) * width * mu).sqrt();
    let mut room = if near_target.0 < 0.0 {
        wide(2.0) * mu / (root - near_target)
    } else {
        (width.0 > 0.0).then(|| wide(0.5) * (near_target + root) / width)?
    };
    let mut slope = width.0 + mu.0 / room.0 / room.0;
    let Some(range) = range else { return Some((room, slope)) };
    for _ in 0..40 {
        let (near, far) = (mu / room, mu / (range - room));
        slope = width.0 + near.0 / room.0 + far.0 / (range - room).0;
        let step = (target - width * room + near - far).0 / slope;
        room += wide(step);
        if step.abs() <= 1e-17 * room.0 {
            break;
        }
    }
    Some((room, slope))
}

fn clamped(value: Quad, low: Option<Quad>, high: Option<Quad>) -> Quad {
    low.filter(|&low| value < low).or(high.filter(|&high| value > high)).unwrap_or(value)
}

fn ln_1p(x: Quad) -> Quad {
    if x.0.abs() < 1e-9 { x - wide(x.0 * x.0 * (0.5 - x.0 / 3.0)) } else { (Quad::ONE + x).ln() }
}

fn x_ln_x(x: Quad) -> Quad {
    if x.0 > 1e-290 { x * x.ln() } else { ZERO }
}

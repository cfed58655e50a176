//! Follows the minimiser of the pieces, smoothed by a barrier of weight μ, as μ falls.
//!
//! A faint pull keeps it finite where the minimisers are unbounded. It ends amid the minimisers, so the slacks that fall
//! with μ are exactly those that vanish at all of them. That test compares a slack only with itself, and so has no units.

use super::face::Face;
use super::failure::Failure;
use super::number::{Factor, Quad, ZERO, add_scaled, dot, moved, norm, wide};
use super::piece::Piece;
use super::shape::{Response, Shape};
use crate::solvers::{Obstacle, Watch};

/// By this factor μ falls from one centre to the next.
const FALL: f64 = 0.05;
const MOST_STAGES: usize = 150;
const MOST_NEWTON_STEPS: usize = 120;
/// A slack this small beside the numbers that cancel in it has only five digits left.
const LEAST_SLACK: f64 = 1e-27;
/// How near every row must come to its least value, relatively, for the minimum to count as 0.
pub(crate) const EXACT_FIT: f64 = 1e-12;

/// What a piece does over the minimisers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Its rows have one value at all of them.
    Pinned,
    /// It keeps to one side of a kink, or inside its set.
    Loose,
    Unclear,
}

pub(crate) struct Minimum {
    pub point: Vec<Quad>,
    /// There is one dual for each row of each piece.
    pub duals: Vec<Vec<Quad>>,
    /// A point near the minimisers, at which the loose pieces have room.
    pub centre: Vec<Quad>,
    pub roles: Vec<Role>,
    pub slacks: Vec<f64>,
    /// Every cost can be 0.
    pub is_exact_fit: bool,
    /// A bound on the size of the points that it looked at.
    pub radius: f64,
}

/// A centred point.
#[derive(Clone)]
pub(crate) struct Centre {
    mu: f64,
    pub point: Vec<Quad>,
    duals: Vec<Vec<Quad>>,
    responses: Vec<Response>,
}

/// weight · ‖point − anchor‖² / 2
pub(crate) struct Pull {
    pub weight: f64,
    pub anchor: Vec<Quad>,
}

/// What a path found, or else the first point on it that was good enough.
pub(crate) type Ending<T> = Result<Result<T, Vec<Quad>>, Failure>;

pub(crate) enum Newton {
    Moved(Vec<Quad>),
    Centred(Centre),
}

pub(crate) struct Path<'a> {
    face: &'a Face,
    pieces: &'a [Piece],
    /// What each piece is multiplied by, which leaves its barrier as it is.
    pub factors: Vec<f64>,
    /// Their rows, in the coordinates of the face.
    reduced: Vec<Vec<Vec<Quad>>>,
    /// The pieces with few entries first, which keeps the factor sparse for longest.
    order: Vec<usize>,
    radius: f64,
    watch: &'a Watch,
}

impl<'a> Path<'a> {
    pub fn new(face: &'a Face, pieces: &'a [Piece], watch: &'a Watch) -> Self {
        let reduced = pieces.iter().map(|piece| piece.rows.iter().map(|row| face.reduce_row(row)).collect()).collect();
        let mut order: Vec<usize> = (0..pieces.len()).collect();
        order.sort_by_key(|&place| pieces[place].rows.iter().map(|row| row.entries.len()).sum::<usize>());
        let factors = vec![1.0; pieces.len()];
        Self { face, pieces, factors, reduced, order, radius: face.radius.max(norm(&face.point).0), watch }
    }

    /// Forces below `tie`, relatively, count as rounding of the data. It ends early once `is_enough` holds.
    pub fn follow(mut self, tie: f64, is_enough: &dyn Fn(&[Quad]) -> bool) -> Ending<Minimum> {
        // Each barrier pushes outwards, and this many of them could not push past the radius.
        let barriers = self.pieces.len() as f64 + 1.0;
        let mut pull = Pull { weight: 0.0, anchor: vec![ZERO; self.face.point.len()] };
        let (mut mu, mut guess, mut previous) = (self.first_weight(), self.face.point.clone(), None::<Centre>);
        for _ in 0..MOST_STAGES {
            pull.weight = barriers * mu / self.radius / self.radius;
            let centre = self.centre(guess, mu, &pull)?;
            if is_enough(&centre.point) {
                return Ok(Err(centre.point));
            }
            let size = norm(&centre.point).0;
            if size > self.radius {
                // The next centre is then not comparable with this one.
                self.radius = 4.0 * size;
                (guess, previous) = (centre.point, None);
                continue;
            }
            if let Some(previous) = &previous {
                let roles = self.roles(previous, &centre);
                let is_exact_fit = self.is_exact_fit(&centre, &roles);
                let resolution = FALL * barriers * mu / self.work_of_forces(&centre);
                let is_exhausted = self.is_exhausted(&centre);
                if is_exact_fit || resolution < tie || is_exhausted && resolution < 1e-13 {
                    return self.finish(centre, roles, is_exact_fit, pull).map(Ok);
                }
                if is_exhausted {
                    return Err(Obstacle::OutOfDigits.into());
                }
            }
            mu *= FALL;
            guess = self.predict(previous.as_ref(), &centre, mu);
            previous = Some(centre);
        }
        Err(Obstacle::FarMinimum.into())
    }

    /// Sharpens the point. The pull now holds it where it is and no longer weakens, so that rounding cannot move it.
    fn finish(&self, last: Centre, roles: Vec<Role>, is_exact_fit: bool, mut pull: Pull) -> Result<Minimum, Failure> {
        pull.anchor = last.point.clone();
        let (mut centre, mut previous) = (last.clone(), None);
        for _ in 0..9 {
            let mu = FALL * centre.mu;
            match self.centre(self.predict(previous.as_ref(), &centre, mu), mu, &pull) {
                Ok(next) => previous = Some(std::mem::replace(&mut centre, next)),
                Err(failure) if self.watch.is_over() => return Err(failure),
                Err(_) => break,
            }
            if self.is_exhausted(&centre) {
                break;
            }
        }
        let Centre { point, duals, responses, .. } = centre;
        let slacks = responses.iter().map(|response| response.slack).collect();
        Ok(Minimum { point, duals, centre: last.point, roles, slacks, is_exact_fit, radius: self.radius })
    }

    /// The first μ is at least the costs at and near the start, so that the first centre is mostly barrier.
    pub fn first_weight(&self) -> f64 {
        let greatest_cost = |piece: &Piece| {
            let here = piece.at(&self.face.point);
            let reach =
                |side: f64| Vec::from_iter(piece.rows.iter().map(|row| wide(side * row.size_within(self.radius))));
            let near = if piece.shape.is_smooth_loss() { vec![vec![ZERO]] } else { vec![reach(1.0), reach(-1.0)] };
            let costs = near.iter().chain([&here]).map(|u| piece.shape.value(u).0);
            costs.filter(|cost| cost.is_finite()).fold(0.0, f64::max)
        };
        let weight = self.pieces.iter().map(greatest_cost).fold(0.0, f64::max);
        if weight.is_normal() { weight } else { 1.0 }
    }

    /// What the forces would do over the numbers that cancel in their rows. Rounding of the data is a share of that.
    fn work_of_forces(&self, centre: &Centre) -> f64 {
        let mut work = 0.0;
        for (piece, duals) in self.pieces.iter().zip(&centre.duals) {
            for (row, dual) in piece.rows.iter().zip(duals) {
                let size =
                    if piece.data_row.is_some() { row.size_within(self.radius) } else { row.size_at(&centre.point) };
                work += dual.0.abs() * size;
            }
        }
        work
    }

    pub fn is_exhausted(&self, centre: &Centre) -> bool {
        self.pieces.iter().zip(&centre.responses).any(|(piece, response)| {
            // Where a slope is rounded, u does not shrink with its slack.
            let reach = response.slack.max((centre.mu / response.along.max(response.across)).sqrt());
            piece.rows.iter().any(|row| reach < LEAST_SLACK * row.size_at(&centre.point))
        })
    }

    fn roles(&self, previous: &Centre, centre: &Centre) -> Vec<Role> {
        let role = |(piece, (before, now)): (&Piece, (&Response, &Response))| {
            if piece.shape.is_smooth_loss() {
                let drift = piece.rows[0].at(&centre.point) - piece.rows[0].at(&previous.point);
                return if drift.0.abs() < 1e-3 { Role::Pinned } else { Role::Unclear };
            }
            // A slack falls as μ does, or as its root where no force holds it, or not at all.
            match (now.slack / before.slack).ln() / FALL.ln() {
                _ if now.slack == 0.0 => Role::Pinned,
                0.3.. => Role::Pinned,
                -0.05..0.05 => Role::Loose,
                _ => Role::Unclear,
            }
        };
        self.pieces.iter().zip(previous.responses.iter().zip(&centre.responses)).map(role).collect()
    }

    fn is_exact_fit(&self, centre: &Centre, roles: &[Role]) -> bool {
        self.pieces.iter().zip(roles).all(|(piece, role)| {
            let u = piece.at(&centre.point);
            let size = piece.rows.iter().map(|row| row.size_within(self.radius)).fold(0.0, f64::max);
            match role {
                Role::Pinned => piece.shape.distance_to_rest(&u) <= EXACT_FIT * size,
                Role::Loose => piece.shape.value(&u).0 == 0.0,
                Role::Unclear => false,
            }
        })
    }

    /// Near its end the path is a straight line in μ.
    fn predict(&self, previous: Option<&Centre>, centre: &Centre, mu: f64) -> Vec<Quad> {
        let Some(previous) = previous else { return centre.point.clone() };
        let change = moved(&centre.point, -1.0, &previous.point);
        let guesses = [1.0, 0.9, 0.5].map(|share| moved(&centre.point, share * FALL, &change));
        guesses.into_iter().find(|guess| self.admits(guess, mu)).unwrap_or(centre.point.clone())
    }

    pub fn admits(&self, point: &[Quad], mu: f64) -> bool {
        self.respond(&self.images(point), mu).is_some()
    }

    fn images(&self, point: &[Quad]) -> Vec<Vec<Quad>> {
        self.pieces.iter().map(|piece| piece.at(point)).collect()
    }

    fn respond(&self, images: &[Vec<Quad>], mu: f64) -> Option<(Vec<Vec<Quad>>, Vec<Response>)> {
        let mut slopes = images.to_vec();
        let mut responses = Vec::with_capacity(images.len());
        for ((piece, &factor), (u, y)) in self.pieces.iter().zip(&self.factors).zip(images.iter().zip(&mut slopes)) {
            let Response { along, across, slack } = piece.shape.respond(u, wide(mu / factor), y)?;
            y.iter_mut().for_each(|y| *y *= wide(factor));
            responses.push(Response { along: factor * along, across: factor * across, slack });
        }
        Some((slopes, responses))
    }

    fn centre(&self, mut point: Vec<Quad>, mu: f64, pull: &Pull) -> Result<Centre, Failure> {
        for _ in 0..MOST_NEWTON_STEPS {
            self.watch.check()?;
            match self.newton_step(&point, mu, pull) {
                Some(Newton::Centred(centre)) => return Ok(centre),
                Some(Newton::Moved(next)) => point = next,
                None => break,
            }
        }
        Err(Obstacle::NewtonUnsettled.into())
    }

    /// Returns `None` if it finds no way down.
    pub fn newton_step(&self, point: &[Quad], mu: f64, pull: &Pull) -> Option<Newton> {
        let images = self.images(point);
        let (mut duals, responses) = self.respond(&images, mu)?;
        let mut gradient = moved(point, -1.0, &pull.anchor);
        gradient.iter_mut().for_each(|entry| *entry *= wide(pull.weight));
        add_forces(self.pieces, &duals, &mut gradient);
        let descent: Vec<Quad> = self.face.reduce(&gradient).into_iter().map(|entry| -entry).collect();
        let step = self.factor(&images, &responses, pull).solve(descent.clone());
        let (gain, direction) = (dot(&descent, &step).0, self.face.lift(&step));
        let changes: Vec<Vec<Quad>> =
            self.pieces.iter().map(|piece| piece.rows.iter().map(|row| row.along(&direction)).collect()).collect();
        if gain.abs() <= 1e-6 * mu {
            // With the step's change, the slopes balance to rounding.
            for (place, dual) in duals.iter_mut().enumerate() {
                add_curvature(dual, &responses[place], &images[place], &changes[place]);
            }
            return Some(Newton::Centred(Centre { mu, point: moved(point, 1.0, &direction), duals, responses }));
        }
        let slope_at = |length: f64| {
            let images: Vec<Vec<Quad>> = images.iter().zip(&changes).map(|(u, du)| moved(u, length, du)).collect();
            let pulled = dot(&moved(&moved(point, length, &direction), -1.0, &pull.anchor), &direction);
            let slopes = self.respond(&images, mu)?.0;
            Some(slopes.iter().zip(&changes).fold(wide(pull.weight) * pulled, |sum, (y, du)| sum + dot(y, du)).0)
        };
        // A long step ends very near a ball's edge, along which the next ones could only creep.
        let has_ball = self.pieces.iter().any(|piece| matches!(piece.shape, Shape::Ball { .. }));
        let share = if has_ball && gain > mu { 0.7 } else { 1.0 };
        Some(Newton::Moved(moved(point, share * step_length(gain, slope_at)?, &direction)))
    }

    fn factor(&self, images: &[Vec<Quad>], responses: &[Response], pull: &Pull) -> Factor {
        let mut factor = Factor::new(self.face.dimension(), wide(pull.weight));
        for &place in &self.order {
            let (rows, response) = (&self.reduced[place], responses[place]);
            if let [row] = rows.as_slice() {
                factor.add(wide(response.along), row.clone());
                continue;
            }
            let (heading, mut along) = (unit_vector(&images[place]), vec![ZERO; self.face.dimension()]);
            rows.iter().zip(&heading).for_each(|(row, &share)| add_scaled(&mut along, share, row));
            for (row, &share) in rows.iter().zip(&heading) {
                let mut across = row.clone();
                add_scaled(&mut across, -share, &along);
                factor.add(wide(response.across), across);
            }
            factor.add(wide(response.along), along);
        }
        factor
    }
}

/// Returns u / ‖u‖, or zeros if u is 0.
pub(crate) fn unit_vector(u: &[Quad]) -> Vec<Quad> {
    let length = norm(u);
    u.iter().map(|&entry| if length.0 > 0.0 { entry / length } else { ZERO }).collect()
}

/// sum += each row times its dual
pub(crate) fn add_forces(pieces: &[Piece], duals: &[Vec<Quad>], sum: &mut [Quad]) {
    for (row, &dual) in pieces.iter().zip(duals).flat_map(|(piece, duals)| piece.rows.iter().zip(duals)) {
        row.entries.iter().for_each(|&(place, entry)| sum[place] += dual * entry);
    }
}

/// slope += the curvature at `u` times `change`
fn add_curvature(slope: &mut [Quad], response: &Response, u: &[Quad], change: &[Quad]) {
    if let [change] = change {
        return slope[0] += wide(response.along) * *change;
    }
    let heading = unit_vector(u);
    add_scaled(slope, wide(response.across), change);
    add_scaled(slope, (wide(response.along) - wide(response.across)) * dot(&heading, change), &heading);
}

/// A length at which a convex function's slope, `-gain` at 0, has mostly gone. Values would have too few digits to tell.
fn step_length(gain: f64, slope_at: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    let (mut short, mut long, mut length) = (0.0, f64::INFINITY, 1.0);
    for _ in 0..if gain > 0.0 { 100 } else { 0 } {
        match slope_at(length) {
            Some(slope) if slope.abs() <= 0.3 * gain => return Some(length),
            Some(slope) if slope < 0.0 => short = length,
            _ => long = length,
        }
        length = match (short, long) {
            (_, f64::INFINITY) => 3.0 * short,
            (0.0, _) => long * long.clamp(1e-3, 0.5),
            _ if long > 4.0 * short => (short * long).sqrt(),
            _ if long - short < 1e-12 * long => break,
            _ => 0.5 * (short + long),
        };
    }
    (short > 0.0).then_some(short)
}

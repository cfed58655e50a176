//! φ + εω with a barrier, in 32 digits, for a method that follows its minimiser one Newton step at a time.

use serde::{Deserialize, Serialize};

use super::face::Face;
use super::levels::Levels;
use super::model::Model;
use super::number::{Quad, ZERO, moved, norm};
use super::path::{Newton, Path, Pull};
use super::piece::Piece;
use crate::solvers::lowering::Lowered;
use crate::solvers::{Obstacle, Watch};
use crate::{Halt, Objective, Problem};

pub(crate) struct Blend {
    face: Face,
    /// The pieces of φ come first, and those of ω follow.
    pieces: Vec<Piece>,
    inner_count: usize,
    units: Vec<f64>,
}

/// Where the path has come to.
#[derive(Serialize, Deserialize)]
pub(crate) struct Position {
    pub epsilon: f64,
    pub mu: f64,
    point: Vec<[f64; 2]>,
    /// The last centred points, the latest first.
    centres: Vec<Vec<[f64; 2]>>,
    radius: f64,
}

pub(crate) enum Progress {
    OnTheWay,
    Centred,
    /// Its slacks are at the end of their digits.
    Exhausted,
    Stuck,
}

impl Blend {
    /// Whether all terms have a known structure, and a step takes at most about `most_work` operations.
    pub fn applies(problem: &Problem, most_work: f64) -> bool {
        matches!(Levels::new(problem, most_work), Ok(Some(Levels { outer: Ok(_), .. })))
    }

    /// Fails if no point lies in all the sets.
    pub fn new(problem: &Problem) -> Result<Self, Halt> {
        let halt = |obstacle: Obstacle| Halt::Failed(obstacle.to_string());
        let mut model = Model::new(&problem.inner, problem.columns());
        // As ε falls, even the rounding of dependent columns would come to outweigh ω.
        model.tolerated_pivot = 1e-28;
        let mut level = |sum: &Objective| model.level(&Lowered::each(&sum.terms, problem.columns())).map_err(halt);
        let (inner, outer) = (level(&problem.inner)?, level(&problem.outer)?);
        let mut face = Face::whole(model.variables, model.radius, model.tie());
        let outcome = face.restrict(&[inner.sets, outer.sets].concat(), &Watch::default());
        outcome.map_err(|failure| halt(failure.explained(problem.columns(), &[])))?;
        let inner_count = face.limits.len() + inner.costs.len();
        let pieces = [face.limits.clone(), inner.costs, outer.costs].concat();
        Ok(Self { face, pieces, inner_count, units: model.units })
    }

    /// There the barrier, φ and εω all weigh about the same.
    pub fn start(&self) -> Position {
        let watch = Watch::default();
        let (inner, outer) = self.pieces.split_at(self.inner_count);
        let [mu, of_outer] = [inner, outer].map(|pieces| Path::new(&self.face, pieces, &watch).first_weight());
        let radius = self.face.radius.max(norm(&self.face.point).0);
        Position { epsilon: mu / of_outer, mu, point: stored(&self.face.point), centres: Vec::new(), radius }
    }

    pub fn step(&self, position: &mut Position) -> Progress {
        let watch = Watch::default();
        let path = self.path(position, &watch);
        let weight = self.pieces.len() as f64 * position.mu / position.radius.powi(2);
        let pull = Pull { weight, anchor: vec![ZERO; position.point.len()] };
        let (point, progress) = match path.newton_step(&restored(&position.point), position.mu, &pull) {
            None => return Progress::Stuck,
            Some(Newton::Moved(point)) => (point, Progress::OnTheWay),
            Some(Newton::Centred(centre)) if path.is_exhausted(&centre) => (centre.point, Progress::Exhausted),
            Some(Newton::Centred(centre)) if norm(&centre.point).0 > position.radius => {
                (position.radius, position.centres) = (4.0 * norm(&centre.point).0, Vec::new());
                (centre.point, Progress::OnTheWay)
            }
            Some(Newton::Centred(centre)) => (centre.point, Progress::Centred),
        };
        position.point = stored(&point);
        progress
    }

    /// Lowers ε by `fall`, and μ by that or its square. The path is then nearly a parabola in ε, which the last three
    /// centres continue.
    pub fn lower(&self, position: &mut Position, fall: f64, is_steep: bool) {
        position.epsilon *= fall;
        position.mu *= if is_steep { fall * fall } else { fall };
        position.centres.insert(0, position.point.clone());
        position.centres.truncate(3);
        let centres = Vec::from_iter(position.centres.iter().map(|centre| restored(centre)));
        let changes = Vec::from_iter(centres.windows(2).map(|pair| moved(&pair[0], -1.0, &pair[1])));
        let rules: [&[f64]; 3] = [&[fall + fall * fall, -fall.powi(3)], &[fall], &[fall * fall]];
        let guess = |rule: &[f64]| {
            rule.iter().zip(&changes).fold(centres[0].clone(), |sum, (&share, change)| moved(&sum, share, change))
        };
        let watch = Watch::default();
        let path = self.path(position, &watch);
        let mut guesses = rules.into_iter().filter(|rule| rule.len() <= changes.len()).map(guess);
        if let Some(guess) = guesses.find(|guess| path.admits(guess, position.mu)) {
            position.point = stored(&guess);
        }
    }

    /// Whether x is within a millionth of where it was a few centres ago.
    pub fn is_still(&self, position: &Position) -> bool {
        let (here, floor) = (restored(&position.point), 1e-6 * self.face.radius);
        let is_near =
            |centre: &Vec<[f64; 2]>| norm(&moved(&here, -1.0, &restored(centre))).0 <= 1e-6 * norm(&here).0.max(floor);
        position.centres.last().is_some_and(is_near)
    }

    pub fn x(&self, position: &Position) -> Vec<f64> {
        self.units.iter().zip(&position.point).map(|(unit, entry)| unit * entry[0]).collect()
    }

    fn path<'a>(&'a self, position: &Position, watch: &'a Watch) -> Path<'a> {
        let mut path = Path::new(&self.face, &self.pieces, watch);
        path.factors[self.inner_count..].fill(position.epsilon);
        path
    }
}

fn stored(point: &[Quad]) -> Vec<[f64; 2]> {
    point.iter().map(|entry| [entry.0, entry.1]).collect()
}

fn restored(point: &[[f64; 2]]) -> Vec<Quad> {
    point.iter().map(|&[high, low]| Quad(high, low)).collect()
}

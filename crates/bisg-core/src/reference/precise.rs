//! The answer in 32 digits, between bounds from both sides, for problems with few columns.
//!
//! Every level is the same three steps: minimise over a face, check the result against its duals, and shrink the face
//! to the minimisers. Nothing in them depends on the units of a column, of the target or of a weight.

use super::search::Outcome;
use super::{Reference, Residual, Status};
use crate::solvers::precise::face::{Face, Solved};
use crate::solvers::precise::model::{Level, Model};
use crate::solvers::precise::number::Quad;
use crate::solvers::precise::separation::{self, Separation};
use crate::solvers::precise::wording::Wording;
use crate::solvers::precise::{Levels, Obstacle};
use crate::solvers::watch::Watch;
use crate::solvers::wording::bounds_note;
use crate::{Objective, Problem};

pub(super) struct Precise<'a> {
    problem: &'a Problem,
    model: Model<'a>,
    inner: Level,
    outer: Result<Level, String>,
    wording: Wording<'a>,
}

impl<'a> Precise<'a> {
    pub fn new(problem: &'a Problem, names: &'a [String], Levels { model, inner, outer }: Levels<'a>) -> Self {
        Self { problem, model, inner, outer, wording: Wording { names } }
    }

    pub fn solve(&self, watch: &Watch, interim: &mut dyn FnMut(&Reference)) -> Outcome {
        let mut face = Face::whole(self.model.variables, self.model.radius, self.model.tie());
        let (mut reference, solved) = match self.solve_inner(&mut face, watch) {
            Ok((reference, Some(solved))) => (reference, solved),
            Ok((unattained, None)) => return Outcome::Solved(unattained),
            Err(Obstacle::Empty(miss)) => return Outcome::NoAnswer(self.wording.no_feasible_point(self.problem, miss)),
            Err(obstacle) => return Outcome::Undecided(None, self.wording.obstacle(obstacle, &self.model)),
        };
        interim(&reference);
        match self.solve_outer(&mut face, &solved, &mut reference, watch) {
            Ok(None) => Outcome::Solved(reference),
            Ok(Some(verdict)) => Outcome::NoAnswer(verdict),
            Err(Obstacle::Empty(miss)) => Outcome::NoAnswer(self.wording.outer_is_infinite(self.problem, miss)),
            Err(obstacle) => Outcome::Undecided(Some(reference), self.wording.obstacle(obstacle, &self.model)),
        }
    }

    /// With no minimum where φ* is not attained.
    fn solve_inner(&self, face: &mut Face, watch: &Watch) -> Result<(Reference, Option<Solved>), Obstacle> {
        let rank_note = self.check_rank(face)?;
        face.restrict(&self.inner.sets, watch)?;
        let separation = self.separation(face, &self.problem.inner, &self.inner, watch)?;
        let mut costs = self.inner.costs.clone();
        for &place in separation.iter().flat_map(|separation| separation.pieces.iter().rev()) {
            costs.remove(place);
        }
        let solved = face.minimize(&costs, watch)?;
        let mut reference = Reference::new(Status::Certified, value_of(&solved));
        reference.residuals.push(Residual::new("inner duality gap", solved.bounds.gap()));
        reference.notes.push(bounds_note("φ*", solved.bounds.lower, solved.bounds.upper));
        reference.notes.extend(rank_note);
        if let Some(separation) = separation {
            reference.status = Status::Unattained;
            reference.separable_rows = Some(separation.pieces.len());
            reference.warnings.push(self.wording.separation(&separation, &self.inner.costs));
            return Ok((reference, None));
        }
        self.ask_oracles(&self.problem.inner, &self.inner, &solved.sharp_point(), reference.phi, solved.bounds.floor)?;
        reference.rank = self.model.matrix.as_ref().map(|matrix| matrix.rank());
        Ok((reference, Some(solved)))
    }

    /// Completes `reference`, or returns why there is no answer.
    fn solve_outer(
        &self,
        face: &mut Face,
        inner: &Solved,
        reference: &mut Reference,
        watch: &Watch,
    ) -> Result<Option<String>, Obstacle> {
        face.shrink(inner)?;
        reference.dimension = Some(face.dimension_within(self.problem.columns()));
        let (point, omega) = match &self.outer {
            Ok(outer) => {
                face.restrict(&outer.sets, watch)?;
                if let Some(separation) = self.separation(face, &self.problem.outer, outer, watch)? {
                    return Ok(Some(self.wording.outer_is_unattained(&separation)));
                }
                let solved = face.minimize(&outer.costs, watch)?;
                if let Some(piece) = solved.drifting_piece() {
                    return Err(Obstacle::Unclear(Box::new(piece.clone())));
                }
                let (point, omega) = (solved.sharp_point(), value_of(&solved));
                self.ask_oracles(&self.problem.outer, outer, &point, omega, solved.bounds.floor)?;
                reference.residuals.push(Residual::new("outer duality gap", solved.bounds.gap()));
                reference.notes.push(bounds_note("ω*", solved.bounds.lower, solved.bounds.upper));
                (point, omega)
            }
            // With one minimiser, ω need only be evaluated.
            Err(_) if reference.dimension == Some(0) => {
                let point = inner.sharp_point();
                let omega =
                    self.problem.outer.value(&self.x(&point)).map_err(|halt| Obstacle::Undecided(halt.into()))?;
                if omega.is_infinite() {
                    return Ok(Some("ω is infinite at the one minimiser of φ, so the problem has no answer".into()));
                }
                (point, omega)
            }
            Err(obstacle) => return Err(Obstacle::Undecided(obstacle.clone())),
        };
        self.ask_oracles(&self.problem.inner, &self.inner, &point, reference.phi, inner.bounds.floor)?;
        reference.notes.push(self.wording.margins(&face.margins));
        (reference.omega, reference.x) = (Some(omega), Some(self.x(&point)));
        Ok(None)
    }

    fn separation(
        &self,
        face: &Face,
        objective: &Objective,
        level: &Level,
        watch: &Watch,
    ) -> Result<Option<Separation>, Obstacle> {
        if objective.is_coercive() || self.problem.inner.is_coercive() {
            return Ok(None);
        }
        separation::find(face, &level.costs, self.problem.columns(), watch)
    }

    fn x(&self, point: &[Quad]) -> Vec<f64> {
        self.model.units.iter().zip(point).map(|(unit, entry)| unit * entry.0).collect()
    }

    /// The last word goes to the oracles, which know nothing of the model or of the face.
    fn ask_oracles(
        &self,
        objective: &Objective,
        level: &Level,
        point: &[Quad],
        value: f64,
        floor: f64,
    ) -> Result<(), Obstacle> {
        let found = objective.value(&self.x(point)).map_err(|halt| Obstacle::Undecided(halt.into()))?;
        let error = 1e-13 + self.model.matrix.as_ref().map_or(0.0, |matrix| 10.0 * matrix.dropped_pivot.size);
        let rounding: f64 =
            level.costs.iter().map(|piece| piece.wobble(Some(point), |row| error * row.size_at(point))).sum();
        if (found - value).abs() <= 1e-9 * value + rounding + floor {
            return Ok(());
        }
        Err(Obstacle::Undecided(format!("the oracles give {found:e} for `{objective}` where its model has {value:e}")))
    }

    /// Fails if rounding could decide the rank, unless φ has one minimiser whatever that is. Returns a note on it.
    fn check_rank(&self, face: &mut Face) -> Result<Option<String>, Obstacle> {
        let Some(matrix) = &self.model.matrix else { return Ok(None) };
        if self.problem.inner.strong_convexity() == 0.0 {
            if matrix.least_pivot.size < matrix.clear_pivot {
                return Err(Obstacle::Undecided(self.wording.thin_rank(matrix.least_pivot)));
            }
            face.margins.least_pivot = matrix.least_pivot.size;
        }
        Ok(matrix.changes_the_data().then(|| self.wording.rounded_dependence(matrix.dropped_pivot)))
    }
}

fn value_of(solved: &Solved) -> f64 {
    if solved.minimum.is_exact_fit { 0.0 } else { solved.bounds.upper }
}

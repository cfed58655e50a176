//! Plain least squares at any size. Its minimisers are the solutions of some linear equations.
//!
//! Where ω is l1 and squares, several methods look for x′ and its dual point. None is trusted: `check` decides.

mod check;
mod first_order;
mod fit;
mod greedy;
mod interior;
mod large;
mod penalty;
mod presolve;
mod scaled;

use bisg_linalg::{Echelon, Observations, View};
use check::{Checked, Pair, Task};
use fit::{Fit, Fitter, Solver};
use interior::Interior;
use penalty::Penalty;
use scaled::Scaled;

use super::search::{Minimizers, Outcome, Search};
use super::{Reference, Residual, Status, conic, rank, splitting};
use crate::solvers::wording::{bounds_note, flatness_note};

/// About half a second of QR. Below it, that is worth its time, since it also gives the rank.
const QUICK_ECHELON_WORK: f64 = 1e9;
const EXACT_FIT: &str = "A point fits every row to rounding, which is taken as an exact fit.";

pub(super) struct LeastSquares<'a> {
    search: &'a Search<'a>,
    matrix: View<'a>,
    target: &'a [f64],
    lengths: Vec<f64>,
    /// φ is this times ‖Ax − b‖².
    weight: f64,
    penalty: Option<Penalty>,
}

impl<'a> LeastSquares<'a> {
    pub fn new(search: &'a Search<'a>, data: &'a Observations, weight: f64) -> Self {
        let (matrix, target) = (data.features.view(), &data.target);
        let penalty = Penalty::of(&search.problem.outer, matrix.columns());
        let weight = 0.5 * weight / target.len() as f64;
        Self { search, matrix, target, lengths: matrix.column_norms(), weight, penalty }
    }

    pub fn solve(&self, interim: &mut dyn FnMut(&Reference)) -> (Outcome, Option<Minimizers>) {
        let (rows, columns) = (self.matrix.rows(), self.matrix.columns());
        let can_factorize = || rank::check_size(self.matrix, &self.search.watch).is_ok();
        let has_faster_way = (rows < columns || self.matrix.is_sparse()) && self.penalty.is_some();
        let undecided = |obstacle| Outcome::Undecided(None, obstacle);
        if has_faster_way && Echelon::work(rows, columns) > QUICK_ECHELON_WORK || !can_factorize() {
            let outcome = match self.by_recovery() {
                Some(reference) => Outcome::Solved(reference),
                None => self.without_echelon(interim).unwrap_or_else(undecided),
            };
            if !matches!(outcome, Outcome::Undecided(None, _)) || !can_factorize() {
                return (outcome, None);
            }
        }
        let echelon = Echelon::new(self.matrix, self.target);
        let outcome = self.by_echelon(&echelon, interim).unwrap_or_else(undecided);
        (outcome, Some((echelon.solution.clone(), echelon)))
    }

    /// For a φ that also has sets. `None` unless they leave φ* as it is.
    pub fn solve_within_idle_sets(&self, interim: &mut dyn FnMut(&Reference)) -> Option<(Outcome, Option<Minimizers>)> {
        rank::check_size(self.matrix, &self.search.watch).ok()?;
        let echelon = Echelon::new(self.matrix, self.target);
        let (_, fit, inner) = self.fit_by(&echelon).ok()?;
        let (outcome, x) = conic::solve_among_fits(self.search, &fit.x, &echelon, inner, interim)?;
        Some((outcome, Some((x, echelon))))
    }

    fn task<'b>(&'b self, target: &'b [f64], target_error: f64) -> Option<Task<'b>> {
        Some(Task {
            matrix: self.matrix,
            lengths: &self.lengths,
            target,
            target_error,
            penalty: self.penalty.as_ref()?,
        })
    }

    fn by_recovery(&self) -> Option<Reference> {
        let is_wide = self.matrix.rows() < self.matrix.columns();
        let task = self.task(self.target, 0.0).filter(|_| is_wide && !self.matrix.is_sparse())?;
        let checked = Some(task.check(greedy::recover(&task, &self.search.watch)?)).filter(Checked::certifies)?;
        let inner = Reference { notes: vec![EXACT_FIT.into()], ..Reference::new(Status::Certified, 0.0) };
        self.complete(inner, checked).ok()
    }

    fn fit_by<'b>(&'b self, echelon: &'b Echelon) -> Result<(Fitter<'b>, Fit, Reference), String> {
        rank::check_margin(echelon, self.search.names)?;
        let fitter = Fitter { matrix: self.matrix, lengths: &self.lengths, solver: Solver::Echelon(echelon) };
        let fit = fitter.fit(self.target, echelon.solution.clone(), &self.search.watch)?;
        let mut inner = self.inner_answer(&fit)?;
        (inner.rank, inner.dimension) = (Some(echelon.rank()), Some(echelon.free.len()));
        inner.notes.push(format!("Relative margins: the least pivot of a rank is {:.0e}.", echelon.smallest_pivot));
        Ok((fitter, fit, inner))
    }

    fn by_echelon(&self, echelon: &Echelon, interim: &mut dyn FnMut(&Reference)) -> Result<Outcome, String> {
        let (fitter, fit, inner) = self.fit_by(echelon)?;
        interim(&inner);
        let has_choice = echelon.rank() > 0 && !echelon.free.is_empty();
        if let Some(task) = self.task(&fit.predictions, fit.error).filter(|_| has_choice) {
            // The same equations, as few as the rank and as far from dependent as they can be.
            let equations = echelon.equations();
            let levels = Vec::from_iter(echelon.basic.iter().map(|&basic| fit.x[basic]));
            let reduced = Task { matrix: View::of(&equations), target: &levels, ..task };
            let lift = |Pair { x, y }: Pair| {
                let y = fitter.dual_point(&reduced.matrix.transposed_times(&y), &self.search.watch).ok()?;
                Some(task.check(Pair { x, y }))
            };
            if let Some(checked) = self.by_interior_points(&Scaled::new(&reduced), &lift).0.filter(Checked::certifies) {
                return self.complete(inner, checked).map(Outcome::Solved);
            }
        }
        let found = conic::solve_among_fits(self.search, &fit.x, echelon, inner, interim);
        let outcome = found.ok_or("the solver failed")?.0;
        let (Outcome::Undecided(Some(inner), _), Some(prox)) =
            (&outcome, splitting::prox_for(&self.search.problem.outer))
        else {
            return Ok(outcome);
        };
        let solved = splitting::solve(self.search, &prox, echelon, inner.clone());
        Ok(solved.map_or_else(|obstacle| Outcome::Undecided(Some(inner.clone()), obstacle), Outcome::Solved))
    }

    /// The best candidate as `check` judged it, and the last point of the path.
    fn by_interior_points(
        &self,
        scaled: &Scaled,
        check: &dyn Fn(Pair) -> Option<Checked>,
    ) -> (Option<Checked>, Option<Pair>) {
        let Some(mut interior) = Interior::new(scaled, &self.search.watch) else { return (None, None) };
        let mut best: Option<Checked> = None;
        while let Some(checked) = interior.next_candidate().and_then(|pair| check(scaled.unscale(&pair))) {
            if best.as_ref().is_none_or(|best| checked.is_better_than(best)) {
                best = Some(checked);
            }
            if best.as_ref().is_some_and(Checked::is_sharp) {
                break;
            }
        }
        (best, Some(scaled.unscale(&interior.into_pair())))
    }

    fn inner_answer(&self, fit: &Fit) -> Result<Reference, String> {
        if fit.is_exact {
            return Ok(Reference { notes: vec![EXACT_FIT.into()], ..Reference::new(Status::Certified, 0.0) });
        }
        let residuals = vec![Residual::new("inner duality gap", 1.0 - fit.lower / fit.upper)];
        Residual::check(&residuals)?;
        let notes = vec![bounds_note("φ*", self.weight * fit.lower, self.weight * fit.upper)];
        Ok(Reference { residuals, notes, ..Reference::new(Status::Certified, self.weight * fit.upper) })
    }

    /// The last word goes to the oracle of ω, which knows nothing of its model.
    fn complete(&self, mut reference: Reference, checked: Checked) -> Result<Reference, String> {
        let omega = self.search.problem.outer.value(&checked.x)?;
        let modelled = self.penalty.as_ref().map_or(f64::NAN, |penalty| penalty.value(&checked.x));
        if (omega - modelled).abs() > 1e-9 * modelled {
            return Err(format!("the oracles give {omega:e} for ω where its model has {modelled:e}"));
        }
        reference.residuals.extend(checked.residuals());
        reference.notes.push(bounds_note("ω*", checked.lower, checked.upper));
        reference.notes.extend(flatness_note(&self.search.problem.outer, &checked.x, checked.upper - checked.lower));
        Ok(Reference { omega: Some(omega), x: Some(checked.x), ..reference })
    }
}

//! Decides whether a problem suits the precise solver.

use super::model::{Level, Model, is_condensed};
use crate::solvers::Result;
use crate::solvers::lowering::{Atom, Lowered};
use crate::{Problem, Term};

/// φ and ω as pieces over the same variables.
pub(crate) struct Levels<'a> {
    pub model: Model<'a>,
    pub inner: Level,
    pub outer: Result<Level>,
}

impl<'a> Levels<'a> {
    /// Returns `None` if an atom needs doubles, or a Newton step would take more than about `most_work` operations.
    /// Fails if φ is not known.
    pub fn new(problem: &'a Problem, most_work: f64) -> Result<Option<Self>> {
        let columns = problem.columns();
        let rows_of = |term: &Term| term.matrix_behind().map_or(0, |data| data.target.len());
        let inner_rows: usize = problem.inner.terms.iter().map(rows_of).sum();
        let full_inner = problem.inner.terms.iter().filter(|term| !is_condensed(term));
        let step_rows: usize = full_inner.chain(&problem.outer.terms).map(rows_of).sum();
        // Deciding the rank costs one step on all the rows, and a solve has a few hundred.
        let is_slow = work(step_rows + columns, columns) > most_work || work(inner_rows, columns) > 100.0 * most_work;
        if columns == 0 || is_slow {
            return Ok(None);
        }
        let [inner, outer] = [&problem.inner, &problem.outer].map(|level| Lowered::each(&level.terms, columns));
        if inner.iter().chain(&outer).any(|term| term.has(needs_doubles)) {
            return Ok(None);
        }
        let mut model = Model::new(&problem.inner, columns);
        let (inner, outer) = (model.level(&inner)?, model.level(&outer));
        let pieces = outer.iter().chain([&inner]).flat_map(|level| level.costs.iter().chain(&level.sets));
        let rows = pieces.map(|piece| piece.rows.len()).sum();
        Ok((work(rows, model.variables) <= most_work).then_some(Self { model, inner, outer }))
    }
}

/// Each row costs an update of the factor, and about as much as six more variables would for its slopes.
fn work(rows: usize, variables: usize) -> f64 {
    rows as f64 * (variables as f64 + 6.0).powi(2)
}

/// These atoms can be negative, or need a factorisation or a stand-in, so they are left to the solvers in doubles.
fn needs_doubles(atom: &Atom) -> bool {
    matches!(atom, Atom::Linear(_) | Atom::Variance(_) | Atom::Quadratic | Atom::Semidefinite | Atom::NotConic)
}

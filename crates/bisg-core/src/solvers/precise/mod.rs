//! Minimising over a face in 32 digits, for problems with few columns.

mod blend;
mod check;
pub mod face;
pub mod model;
pub mod number;
mod path;
mod rank;
pub mod separation;
mod shape;
pub mod wording;

pub(crate) use blend::{Blend, Position, Progress};
use model::{Level, Model, Piece, has_shapes, is_condensed};

use super::watch::Watch;
use crate::{Problem, Term};

/// Why a level has no checked minimum.
pub(crate) enum Obstacle {
    /// No point lies in its sets, which it misses by at least this much, relatively.
    Empty(f64),
    /// Rounding could decide what this piece does over the minimisers.
    Unclear(Box<Piece>),
    Undecided(String),
}

/// φ and ω as pieces over the same variables.
pub(crate) struct Levels<'a> {
    pub model: Model<'a>,
    pub inner: Level,
    pub outer: Result<Level, String>,
}

impl<'a> Levels<'a> {
    /// `None` if a Newton step would take more than about `most_work` operations. It fails if φ is not known.
    pub fn new(problem: &'a Problem, most_work: f64) -> Option<Result<Self, String>> {
        let columns = problem.columns();
        let rows_of = |term: &Term| term.matrix_behind().map_or(0, |data| data.target.len());
        let inner_rows: usize = problem.inner.terms.iter().map(rows_of).sum();
        let full_inner = problem.inner.terms.iter().filter(|term| !is_condensed(term));
        let step_rows: usize = full_inner.chain(&problem.outer.terms).map(rows_of).sum();
        if [&problem.inner, &problem.outer].iter().any(|level| level.has_known(|form| !has_shapes(form))) {
            return None;
        }
        // Deciding the rank costs one step on all the rows, and a solve has a few hundred.
        if columns == 0
            || work(step_rows + columns, columns) > most_work
            || work(inner_rows, columns) > 100.0 * most_work
        {
            return None;
        }
        let mut model = Model::new(&problem.inner, columns);
        let inner = match model.level(&problem.inner) {
            Ok(inner) => inner,
            Err(obstacle) => return Some(Err(obstacle)),
        };
        let outer = model.level(&problem.outer);
        let pieces = outer.iter().chain([&inner]).flat_map(|level| level.costs.iter().chain(&level.sets));
        let rows = pieces.map(|piece| piece.rows.len()).sum();
        (work(rows, model.variables) <= most_work).then_some(Ok(Self { model, inner, outer }))
    }
}

/// Each row costs an update of the factor, and about as much as six more variables would for its slopes.
fn work(rows: usize, variables: usize) -> f64 {
    rows as f64 * (variables as f64 + 6.0).powi(2)
}

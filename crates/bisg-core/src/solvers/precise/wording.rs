//! What the precise solver has to say, with the columns by name.

use super::Obstacle;
use super::face::Margins;
use super::model::{Model, Piece};
use super::rank::Pivot;
use super::separation::Separation;
use crate::Problem;
use crate::solvers::wording::{margins_note, named_columns, outer_is_unattained, separable_rows_warning, thin_rank};

pub(crate) struct Wording<'a> {
    /// It may be empty.
    pub names: &'a [String],
}

impl Wording<'_> {
    fn columns(&self, columns: &[usize]) -> String {
        named_columns(self.names, columns)
    }

    pub fn margins(&self, margins: &Margins) -> String {
        let mut parts = vec![format!("the least pivot of a rank is {:.0e}", margins.least_pivot)];
        if margins.least_loose.is_finite() {
            parts.push(format!("a loose kink or constraint has a slack of at least {:.0e}", margins.least_loose));
        }
        if margins.greatest_tight > 0.0 {
            parts.push(format!("a tight one has at most {:.0e}", margins.greatest_tight));
        }
        margins_note(parts).unwrap_or_default()
    }

    pub fn rounded_dependence(&self, Pivot { column, size }: Pivot) -> String {
        format!(
            "{} is within {size:.0e} of a combination of other columns. The data's digits are rounded by more, so it is \
             taken to be exactly that.",
            self.columns(&[column])
        )
    }

    pub fn thin_rank(&self, Pivot { column, size }: Pivot) -> String {
        thin_rank(&self.columns(&[column]), size)
    }

    pub fn obstacle(&self, obstacle: Obstacle, model: &Model) -> String {
        match obstacle {
            Obstacle::Undecided(reason) => reason,
            Obstacle::Empty(_) => "no point meets all the constraints".into(),
            Obstacle::Unclear(piece) if piece.shape.is_smooth_loss() => format!(
                "the loss of row {} is too faint beside the others to fix its prediction; `standardize`, or add a \
                 little squared_l2",
                piece.data_row.unwrap_or_default() + 1
            ),
            Obstacle::Unclear(piece) => format!(
                "rounding could decide whether the kink or constraint {} is tight; `standardize`, or move a weight or a \
                 bound a little",
                self.place_of(&piece, model)
            ),
        }
    }

    fn place_of(&self, piece: &Piece, model: &Model) -> String {
        if let Some(row) = piece.data_row {
            return format!("of row {}", row + 1);
        }
        let variables = piece.rows.iter().flat_map(|row| &row.entries).map(|entry| entry.0);
        let columns: Vec<usize> = variables.filter(|&variable| variable < model.units.len()).collect();
        if columns.is_empty() { "on a norm".into() } else { format!("on {}", self.columns(&columns)) }
    }

    pub fn no_feasible_point(&self, problem: &Problem, miss: f64) -> String {
        format!(
            "no point meets all the constraints of `{}`, by a relative margin of {miss:.0e}; widen one of them",
            problem.constraints
        )
    }

    pub fn outer_is_infinite(&self, problem: &Problem, miss: f64) -> String {
        format!(
            "ω is infinite at every minimiser of φ, since none lies in `{}` (by a relative margin of {miss:.0e}), so the \
             problem has no answer; widen that set, or move it into φ",
            problem.outer.partition(|term| term.is_set).0
        )
    }

    pub fn outer_is_unattained(&self, separation: &Separation) -> String {
        outer_is_unattained(separation.pieces.len(), &self.by(separation))
    }

    pub fn separation(&self, separation: &Separation, costs: &[Piece]) -> String {
        let rows = costs.iter().filter(|piece| piece.shape.is_smooth_loss()).count();
        separable_rows_warning(separation.pieces.len(), rows, &self.by(separation))
    }

    fn by(&self, separation: &Separation) -> String {
        let margin = format!("with a relative margin of {:.0e}", separation.margin);
        match separation.columns.is_empty() {
            true => format!(" ({margin})"),
            false => format!(" by {} ({margin})", self.columns(&separation.columns)),
        }
    }
}

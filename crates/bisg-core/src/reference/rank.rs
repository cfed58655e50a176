//! The rank of a matrix in doubles, on columns of length 1: whether QR can find it, and whether to believe it.

use bisg_linalg::{Echelon, View};

use crate::solvers::watch::Watch;
use crate::solvers::wording::{named_columns, thin_rank};

/// About ten seconds of factorising.
const MOST_WORK: f64 = 2e10;
/// A pivoted operation takes as long as this many others.
const PIVOTING_COST: f64 = 10.0;
/// QR and the equations that are made from it hold about this many matrices of the size of R.
const COPIES: f64 = 10.0;
/// With a pivot below this, rounding could have decided the rank.
const LEAST_CLEAR_PIVOT: f64 = 1e-10;

pub(super) fn check_size(matrix: View, watch: &Watch) -> Result<(), String> {
    let (rows, columns) = (matrix.rows(), matrix.columns());
    let work = Echelon::work(rows, columns);
    if work > MOST_WORK || rows.min(columns) * columns > 50_000_000 {
        return Err(format!("a matrix of {rows} × {columns} is too large to factorise"));
    }
    if !watch.has_time_for(PIVOTING_COST * work) {
        return Err(format!("there is no time to factorise a matrix of {rows} × {columns}"));
    }
    watch.check_room(COPIES * (rows.min(columns) * columns) as f64)
}

pub(super) fn check_margin(echelon: &Echelon, names: &[String]) -> Result<(), String> {
    match echelon.basic.last() {
        Some(&last) if echelon.smallest_pivot < LEAST_CLEAR_PIVOT => {
            Err(thin_rank(&named_columns(names, &[last]), echelon.smallest_pivot))
        }
        _ => Ok(()),
    }
}

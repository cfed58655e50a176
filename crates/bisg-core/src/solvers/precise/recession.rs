//! Finds the separable rows from the recession cone of a face.

use super::face::Face;
use super::failure::Failure;
use super::number::{Quad, ZERO, norm, wide};
use super::piece::{Piece, Row};
use super::shape::Shape;
use crate::solvers::{Columns, Separation, Watch};

/// The directions in which no piece ever rises form a cone. A row is separable unless it is constant over that.
/// The rows are given by their places among the costs.
pub(crate) fn separation(
    face: &Face,
    costs: &[Piece],
    columns: usize,
    names: &[String],
    watch: &Watch,
) -> Result<Option<Separation>, Failure> {
    if costs.iter().all(|piece| escape(piece).is_none()) {
        return Ok(None);
    }
    let (mut fixed, mut one_sided) = (Vec::new(), Vec::new());
    for piece in costs.iter().chain(&face.limits) {
        match falling_side(piece) {
            Some(row) => one_sided.push(Piece { data_row: piece.data_row, ..Piece::of(Shape::AT_LEAST_ZERO, row) }),
            None => fixed.extend(piece.rows.iter().map(|row| (row.clone(), row.length()))),
        }
    }
    let mut cone = face.directions();
    cone.pin(&fixed)?;
    one_sided.retain(|side| cone.can_change(&side.rows[0]));
    cone.restrict(&one_sided, watch)?;
    let escapes = costs.iter().enumerate().filter_map(|(place, piece)| Some((place, escape(piece)?)));
    let (pieces, rows): (Vec<usize>, Vec<Row>) = escapes.filter(|(_, row)| cone.can_change(row)).unzip();
    if pieces.is_empty() {
        return Ok(None);
    }
    let size = norm(&cone.point).0;
    let margin = rows.iter().map(|row| row.at(&cone.point).0 / row.size_within(size)).fold(1.0, f64::min);
    // The verdict stands without the names.
    let columns = fewest_columns(cone, &rows, columns, watch).unwrap_or_default();
    Ok(Some(Separation { rows: pieces, columns: Columns::new(names, &columns), are_lone: false, margin }))
}

/// Returns the columns of the direction of least l1 norm that moves all these rows, the largest first.
fn fewest_columns(mut cone: Face, rows: &[Row], columns: usize, watch: &Watch) -> Result<Vec<usize>, Failure> {
    let least =
        rows.iter().map(|row| row.at(&cone.point)).fold(Quad::INFINITY, |least, u| if u < least { u } else { least });
    let half = -least * wide(0.5);
    cone.limits.extend(rows.iter().map(|row| Piece::of(Shape::AT_LEAST_ZERO, row.affine(Quad::ONE, half))));
    let magnitude = |column| {
        Piece::of(Shape::kink(-Quad::ONE, Quad::ONE), Row { entries: vec![(column, Quad::ONE)], offset: ZERO })
    };
    let direction = cone.minimize(&Vec::from_iter((0..columns).map(magnitude)), watch)?.sharp_point();
    let mut used: Vec<usize> = (0..columns).filter(|&column| direction[column].0 != 0.0).collect();
    used.sort_by(|&a, &b| direction[b].0.abs().total_cmp(&direction[a].0.abs()));
    Ok(used)
}

/// The change in a loss's row along which it falls for ever.
fn escape(piece: &Piece) -> Option<Row> {
    falling_side(piece).filter(|_| piece.shape.is_smooth_loss())
}

/// The change that must not be negative for the piece never to rise. `None` if it rises on both sides.
fn falling_side(piece: &Piece) -> Option<Row> {
    let side = match piece.shape {
        Shape::Logistic { .. } => Quad::ONE,
        Shape::Poisson { count, .. } if count.0 == 0.0 => -Quad::ONE,
        Shape::Ramp { high: Some(high), .. } if high.0 == 0.0 => Quad::ONE,
        Shape::Ramp { low: Some(low), .. } if low.0 == 0.0 => -Quad::ONE,
        _ => return None,
    };
    Some(Row { offset: ZERO, ..piece.rows[0].affine(side, ZERO) })
}

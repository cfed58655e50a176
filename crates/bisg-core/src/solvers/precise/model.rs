//! Turns the atoms of φ and ω into pieces, over variables in which every column of the data has about unit length.

use bisg_linalg::Observations;

use super::decomposition::{Decomposition, NO_PIVOT};
use super::number::{Quad, ZERO, as_written, wide};
use super::piece::{Piece, Row};
use super::shape::Shape;
use crate::known::signs;
use crate::solvers::lowering::{Atom, Form, Lowered, RowLoss};
use crate::solvers::{Obstacle, Result};
use crate::{Objective, Term};

/// φ or ω.
#[derive(Default)]
pub(crate) struct Level {
    pub costs: Vec<Piece>,
    pub sets: Vec<Piece>,
}

/// The first variables are x, each divided by its unit. The rest are bounds on magnitudes.
pub(crate) struct Model<'a> {
    /// This decomposes the first matrix in φ.
    pub matrix: Option<Decomposition<'a>>,
    pub units: Vec<f64>,
    pub variables: usize,
    /// A typical size of the variables.
    pub radius: f64,
    /// Every number so far was a short decimal, so none carries rounding.
    pub is_as_written: bool,
    /// The matrix is used as it is, unless a dependent column is further than this from the others.
    pub tolerated_pivot: f64,
}

impl<'a> Model<'a> {
    pub fn new(inner: &'a Objective, columns: usize) -> Self {
        let data = inner.terms.iter().find_map(Term::matrix_behind);
        let lengths = data.map_or(vec![1.0; columns], |data| data.features.view().column_norms());
        let exponents: Vec<f64> =
            lengths.iter().filter(|length| length.is_normal()).map(|length| length.log2()).collect();
        let usual = exponents.iter().sum::<f64>() / exponents.len().max(1) as f64;
        // Powers of two scale without rounding.
        let unit = |length: &f64| 2f64.powi(-if length.is_normal() { length.log2() } else { usual }.round() as i32);
        let is_in_target_units = inner.terms.iter().all(|term| term.known().predicts_target());
        let size = data.filter(|_| is_in_target_units).map(|data| bisg_linalg::kernels::norm(&data.target));
        let rows = data.map_or(1, |data| data.target.len());
        let radius = size.filter(|size| size.is_normal()).unwrap_or((rows as f64).sqrt());
        let matrix = data.map(Decomposition::of);
        let is_as_written = matrix.as_ref().is_none_or(|matrix| matrix.is_as_written);
        let units = lengths.iter().map(unit).collect();
        Self { matrix, units, variables: columns, radius, is_as_written, tolerated_pivot: NO_PIVOT }
    }

    /// The relative force that may be rounding of the data. Short decimals are exact here, so it is far less for them.
    pub fn tie(&self) -> f64 {
        if self.is_as_written { 1e-18 } else { 3e-15 }
    }

    /// Fails for a term that has an atom with no shape.
    pub fn level(&mut self, terms: &[Lowered]) -> Result<Level> {
        let coordinate = |(place, &unit): (usize, &f64)| Row { entries: vec![(place, wide(unit))], offset: ZERO };
        let (x, mut level): (Vec<Row>, _) = (self.units.iter().enumerate().map(coordinate).collect(), Level::default());
        for lowered in terms {
            self.add(&mut level, lowered, Quad::ONE, &x).ok_or_else(|| Obstacle::Opaque(lowered.term.label.clone()))?;
        }
        Ok(level)
    }

    fn number(&mut self, number: f64) -> Quad {
        as_written(number).unwrap_or_else(|| {
            self.is_as_written = false;
            wide(number)
        })
    }

    /// Adds `factor` times the term, as a function of the rows `x`.
    fn add(&mut self, level: &mut Level, Lowered { term, atoms }: &Lowered, factor: Quad, x: &[Row]) -> Option<()> {
        let weight = factor * self.number(term.weight);
        atoms.iter().try_for_each(|atom| self.add_atom(level, atom, term, weight, x))
    }

    fn add_atom(&mut self, level: &mut Level, atom: &Atom, term: &Term, weight: Quad, x: &[Row]) -> Option<()> {
        match *atom {
            Atom::Magnitude(ref form, factor) => {
                let slope = weight * self.number(factor);
                level.costs.push(Piece::of(Shape::kink(-slope, slope), self.row(form, x)));
            }
            Atom::Huber { ref form, factors, width } => {
                let slope = weight * self.number(factors[0]) * self.number(factors[1]);
                let shape = Shape::Ramp { low: Some(-slope), high: Some(slope), width: self.number(width) / weight };
                level.costs.push(Piece::of(shape, self.row(form, x)));
            }
            Atom::Square(ref form, factor) => {
                level.costs.push(Piece::of(Shape::square(weight * self.number(factor)), self.row(form, x)));
            }
            Atom::Norm(ref forms) => {
                level.costs.push(Piece { shape: Shape::Norm { weight }, rows: self.rows(forms, x), data_row: None });
            }
            Atom::MaxNorm(ref forms) => {
                let bound = self.bound_on(level, forms, x);
                level.costs.push(Piece::of(Shape::kink(ZERO, weight), bound));
            }
            Atom::SquaredL1(ref forms) => {
                let total = self.bound_on_l1(level, forms, x);
                level.costs.push(Piece::of(Shape::square(weight), total));
            }
            Atom::Between { ref form, lower, upper } => {
                for (side, bound) in [(1.0, lower), (-1.0, upper)].into_iter().filter(|side| side.1.is_finite()) {
                    let room = self.row(form, x).affine(wide(side), self.number(-side * bound));
                    level.sets.push(Piece::of(Shape::AT_LEAST_ZERO, room));
                }
            }
            Atom::Zero(ref form) => level.sets.push(Piece::of(Shape::EQUAL_TO_ZERO, self.row(form, x))),
            Atom::L1Ball(ref forms, radius) => {
                let room = self.bound_on_l1(level, forms, x).affine(-Quad::ONE, self.number(radius));
                level.sets.push(Piece::of(Shape::AT_LEAST_ZERO, room));
            }
            Atom::L2Ball(ref forms, radius) => {
                let shape = Shape::Ball { radius: self.number(radius) };
                level.sets.push(Piece { shape, rows: self.rows(forms, x), data_row: None });
            }
            Atom::Loss(loss) => self.add_loss(level, term, loss, weight, x)?,
            Atom::Constraints { are_equations } => {
                let shape = if are_equations { Shape::EQUAL_TO_ZERO } else { Shape::AT_LEAST_ZERO };
                let data = term.data.as_deref()?;
                for row in 0..data.target.len() {
                    level.sets.push(Piece::of(shape, self.residual(data, row, x).affine(-Quad::ONE, ZERO)));
                }
            }
            Atom::AfterMap(map, ref terms) => self.add_after(level, terms, map, weight, x)?,
            Atom::Recoded(coding, ref terms) => self.add_after(level, terms, &coding.spelt_out()?, weight, x)?,
            Atom::Linear(_) | Atom::Variance(_) | Atom::Quadratic | Atom::Semidefinite | Atom::NotConic => return None,
            Atom::Envelope(_) | Atom::Opaque => return None,
        }
        Some(())
    }

    fn add_after(&mut self, level: &mut Level, sum: &[Lowered], map: &Observations, by: Quad, x: &[Row]) -> Option<()> {
        let image: Vec<Row> = (0..map.target.len()).map(|row| self.residual(map, row, x)).collect();
        sum.iter().try_for_each(|term| self.add(level, term, by, &image))
    }

    fn row(&mut self, form: &Form, x: &[Row]) -> Row {
        let linear = Row::sum(form.entries.iter().map(|&(place, factor)| (self.number(factor), &x[place])));
        linear.affine(Quad::ONE, self.number(form.offset))
    }

    fn rows(&mut self, forms: &[Form], x: &[Row]) -> Vec<Row> {
        forms.iter().map(|form| self.row(form, x)).collect()
    }

    fn decomposition_of(&self, data: &Observations) -> Option<&Decomposition<'a>> {
        self.matrix.as_ref().filter(|matrix| std::ptr::eq(matrix.data, data))
    }

    fn prediction(&mut self, data: &Observations, row: usize, x: &[Row]) -> Row {
        let stand_in = self.decomposition_of(data).filter(|matrix| matrix.dropped_pivot.size > self.tolerated_pivot);
        if let Some(matrix) = stand_in {
            return Row::sum(matrix.row(row).into_iter().zip(x));
        }
        Row::sum(data.features.view().row(row).map(|(column, entry)| (self.number(entry), &x[column])))
    }

    fn residual(&mut self, data: &Observations, row: usize, x: &[Row]) -> Row {
        self.prediction(data, row, x).affine(Quad::ONE, -self.number(data.target[row]))
    }

    fn add_loss(&mut self, level: &mut Level, term: &Term, loss: RowLoss, weight: Quad, x: &[Row]) -> Option<()> {
        let data = term.data.as_deref()?;
        let (weight, signs) = (weight / wide(data.target.len() as f64), signs(&data.target));
        if is_condensed(term) && self.decomposition_of(data).is_some() {
            return self.add_condensed_squares(level, data, weight, x);
        }
        for (place, &sign) in signs.iter().enumerate() {
            let (shape, row) = match loss {
                RowLoss::Logistic => {
                    (Shape::Logistic { weight }, self.prediction(data, place, x).affine(wide(sign), ZERO))
                }
                RowLoss::Poisson => {
                    (Shape::Poisson { weight, count: self.number(data.target[place]) }, self.prediction(data, place, x))
                }
                RowLoss::Kinked { of_margin, down, up, smoothing } => {
                    let [low, high] = [down, up].map(|slope| slope.is_finite().then(|| weight * self.number(slope)));
                    let row = match of_margin {
                        true => self.prediction(data, place, x).affine(wide(-sign), Quad::ONE),
                        false => self.residual(data, place, x),
                    };
                    (Shape::Ramp { low, high, width: self.number(smoothing) / weight }, row)
                }
                RowLoss::Squares => (Shape::square(wide(0.5) * weight), self.residual(data, place, x)),
            };
            level.costs.push(Piece { data_row: Some(place), ..Piece::of(shape, row) });
        }
        Some(())
    }

    /// Least squares needs only as many rows as its rank, and a constant.
    fn add_condensed_squares(&mut self, level: &mut Level, data: &Observations, weight: Quad, x: &[Row]) -> Option<()> {
        let target = data.target.iter().map(|&entry| self.number(entry)).collect();
        let matrix = self.decomposition_of(data)?;
        let (along, rest) = matrix.split(target);
        let residual =
            |(entries, target): (&Vec<Quad>, Quad)| Row::sum(entries.iter().copied().zip(x)).affine(Quad::ONE, -target);
        let rows = matrix.coordinates.iter().zip(along).map(residual).chain([Row::constant(rest)]);
        let shape = Shape::square(wide(0.5) * weight);
        let piece = |(place, row)| Piece { data_row: Some(place), ..Piece::of(shape, row) };
        level.costs.extend(rows.enumerate().map(piece));
        Some(())
    }

    /// Adds a variable that is at least the magnitude of each form.
    fn bound_on(&mut self, level: &mut Level, forms: &[Form], x: &[Row]) -> Row {
        let rows = self.rows(forms, x);
        let unit = rows.iter().map(Row::length).fold(0.0, f64::max);
        let bound = Row { entries: vec![(self.variables, wide(if unit > 0.0 { unit } else { 1.0 }))], offset: ZERO };
        self.variables += 1;
        for row in &rows {
            let sides = [1.0, -1.0].map(|side| Row::sum([(Quad::ONE, &bound), (wide(side), row)]));
            level.sets.extend(sides.map(|side| Piece::of(Shape::AT_LEAST_ZERO, side)));
        }
        bound
    }

    fn bound_on_l1(&mut self, level: &mut Level, forms: &[Form], x: &[Row]) -> Row {
        let bounds: Vec<Row> = forms.chunks(1).map(|form| self.bound_on(level, form, x)).collect();
        Row::sum(bounds.iter().map(|bound| (Quad::ONE, bound)))
    }
}

/// Whether the term is least squares with more rows than it needs.
pub(crate) fn is_condensed(term: &Term) -> bool {
    let is_tall = |data: &Observations| data.target.len() > data.features.view().columns() + 1;
    RowLoss::of(term) == Some(RowLoss::Squares) && term.data.as_deref().is_some_and(is_tall)
}

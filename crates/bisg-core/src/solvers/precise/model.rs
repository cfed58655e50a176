//! Each known term as shapes of affine rows, over variables in which every column of the data has about unit length.

use bisg_linalg::Observations;

use super::face::NO_PIVOT;
use super::number::{Quad, ZERO, as_written, wide};
use super::rank::Decomposition;
use super::shape::Shape;
use crate::function::Composition;
use crate::known::{Known, neighbours, signs};
use crate::{Objective, Term};

/// offset + Σ coefficient · variable
#[derive(Clone)]
pub(crate) struct Row {
    pub entries: Vec<(usize, Quad)>,
    pub offset: Quad,
}

impl Row {
    pub fn constant(offset: Quad) -> Self {
        Self { entries: Vec::new(), offset }
    }

    /// Σ factor · row
    pub fn sum<'a>(terms: impl IntoIterator<Item = (Quad, &'a Row)>) -> Self {
        let (mut entries, mut offset) = (std::collections::BTreeMap::new(), ZERO);
        for (factor, row) in terms.into_iter().filter(|term| term.0.0 != 0.0) {
            offset += factor * row.offset;
            row.entries.iter().for_each(|&(place, entry)| *entries.entry(place).or_insert(ZERO) += factor * entry);
        }
        Self { entries: entries.into_iter().collect(), offset }
    }

    /// factor · self + shift
    pub fn affine(&self, factor: Quad, shift: Quad) -> Self {
        Self::sum([(factor, self), (Quad::ONE, &Self::constant(shift))])
    }

    fn minus(&self, other: &Self) -> Self {
        Self::sum([(Quad::ONE, self), (-Quad::ONE, other)])
    }

    /// The change along `direction`.
    pub fn along(&self, direction: &[Quad]) -> Quad {
        self.entries.iter().fold(ZERO, |sum, &(place, entry)| sum + entry * direction[place])
    }

    pub fn at(&self, point: &[Quad]) -> Quad {
        self.offset + self.along(point)
    }

    pub fn length(&self) -> f64 {
        self.entries.iter().map(|entry| entry.1.0 * entry.1.0).sum::<f64>().sqrt()
    }

    /// The size of the numbers that cancel in it at `point`.
    pub fn size_at(&self, point: &[Quad]) -> f64 {
        self.offset.0.abs() + self.entries.iter().map(|&(place, entry)| (entry.0 * point[place].0).abs()).sum::<f64>()
    }

    /// The same for the worst point within `radius`.
    pub fn size_within(&self, radius: f64) -> f64 {
        self.offset.0.abs() + self.length() * radius
    }
}

#[derive(Clone)]
pub(crate) struct Piece {
    pub shape: Shape,
    pub rows: Vec<Row>,
    /// The row of the data that it is of.
    pub data_row: Option<usize>,
}

impl Piece {
    pub fn of(shape: Shape, row: Row) -> Self {
        Self { shape, rows: vec![row], data_row: None }
    }

    pub fn at(&self, point: &[Quad]) -> Vec<Quad> {
        self.rows.iter().map(|row| row.at(point)).collect()
    }
}

/// φ or ω.
#[derive(Default)]
pub(crate) struct Level {
    pub costs: Vec<Piece>,
    pub sets: Vec<Piece>,
}

/// The first variables are x, each divided by its unit. The rest are bounds on magnitudes.
pub(crate) struct Model<'a> {
    /// Of the first matrix in φ.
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
        let is_of_residuals = |term: &Term| !term.known().classifies() && term.known() != Known::Poisson;
        let radius = match data {
            Some(data) if inner.terms.iter().all(is_of_residuals) => bisg_linalg::kernels::norm(&data.target),
            _ => 0.0,
        };
        let radius = if radius.is_normal() { radius } else { (data.map_or(1, |data| data.target.len()) as f64).sqrt() };
        let matrix = data.map(Decomposition::of);
        let is_as_written = matrix.as_ref().is_none_or(|matrix| matrix.is_as_written);
        Self {
            matrix,
            units: lengths.iter().map(unit).collect(),
            variables: columns,
            radius,
            is_as_written,
            tolerated_pivot: NO_PIVOT,
        }
    }

    /// The relative force that may be rounding of the data. Short decimals are exact here, so it is far less for them.
    pub fn tie(&self) -> f64 {
        if self.is_as_written { 1e-18 } else { 3e-15 }
    }

    /// Fails for a term of which only the oracle is known.
    pub fn level(&mut self, objective: &Objective) -> Result<Level, String> {
        let coordinate = |(place, &unit): (usize, &f64)| Row { entries: vec![(place, wide(unit))], offset: ZERO };
        let (x, mut level): (Vec<Row>, _) = (self.units.iter().enumerate().map(coordinate).collect(), Level::default());
        for term in &objective.terms {
            self.add(&mut level, term, Quad::ONE, &x)
                .ok_or_else(|| format!("nothing is known of `{}` but its oracle", term.label))?;
        }
        Ok(level)
    }

    pub fn number(&mut self, number: f64) -> Quad {
        as_written(number).unwrap_or_else(|| {
            self.is_as_written = false;
            wide(number)
        })
    }

    /// Adds `factor` times the term, as a function of the rows `x`.
    fn add(&mut self, level: &mut Level, term: &Term, factor: Quad, x: &[Row]) -> Option<()> {
        let weight = factor * self.number(term.weight);
        match (term.composition(), &term.known()) {
            (Some(Composition::AfterMap(objective, map)), _) => self.add_after(level, objective, map, weight, x),
            (Some(Composition::Recoded(objective, coding)), _) => {
                self.add_after(level, objective, &coding.spelt_out()?, weight, x)
            }
            (Some(Composition::Envelope(objective, width)), _) => {
                // The envelope of a sum over the coordinates rounds each of its kinks.
                let [inside] = objective.terms.as_slice() else { return None };
                let Known::L1 { weights } = inside.known() else { return None };
                let (slope, width) = (weight * self.number(inside.weight), self.number(width) / weight);
                self.add_kinks(level, x, &weights, slope, width);
                Some(())
            }
            (None, Known::LeastSquares | Known::Logistic | Known::Poisson | Known::Kinked { .. }) => {
                self.add_loss(level, term, weight, x)
            }
            (None, Known::Equality | Known::Inequality | Known::TotalVariation2d(_)) => {
                self.add_form(level, term, weight, x)
            }
            (None, structure) if term.properties().is_set => self.add_set(level, structure, x),
            (None, structure) => self.add_penalty(level, structure, weight, x),
        }
    }

    fn add_after(
        &mut self,
        level: &mut Level,
        objective: &Objective,
        map: &Observations,
        weight: Quad,
        x: &[Row],
    ) -> Option<()> {
        let image: Vec<Row> = (0..map.target.len()).map(|row| self.residual(map, row, x)).collect();
        objective.terms.iter().try_for_each(|term| self.add(level, term, weight, &image))
    }

    fn add_form(&mut self, level: &mut Level, term: &Term, weight: Quad, x: &[Row]) -> Option<()> {
        match &term.known() {
            form if form.is_set_of_rows() => {
                let shape = if *form == Known::Equality { Shape::EQUAL_TO_ZERO } else { Shape::AT_LEAST_ZERO };
                let data = term.data.as_deref()?;
                for row in 0..data.target.len() {
                    level.sets.push(Piece::of(shape, self.residual(data, row, x).affine(-Quad::ONE, ZERO)));
                }
            }
            &Known::TotalVariation2d(image) => {
                for (place, own) in x.iter().enumerate() {
                    let rows = Vec::from_iter(neighbours(image, place).map(|next| x[next].minus(own)));
                    let shape = match rows.len() {
                        0 => continue,
                        1 => Shape::kink(-weight, weight),
                        _ => Shape::Norm { weight },
                    };
                    level.costs.push(Piece { shape, rows, data_row: None });
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn decomposition_of(&self, data: &Observations) -> Option<&Decomposition<'a>> {
        self.matrix.as_ref().filter(|matrix| std::ptr::eq(matrix.data, data))
    }

    fn prediction(&mut self, data: &Observations, row: usize, x: &[Row]) -> Row {
        if let Some(matrix) =
            self.decomposition_of(data).filter(|matrix| matrix.dropped_pivot.size > self.tolerated_pivot)
        {
            return Row::sum(matrix.row(row).into_iter().zip(x));
        }
        Row::sum(data.features.view().row(row).map(|(column, entry)| (self.number(entry), &x[column])))
    }

    fn residual(&mut self, data: &Observations, row: usize, x: &[Row]) -> Row {
        self.prediction(data, row, x).affine(Quad::ONE, -self.number(data.target[row]))
    }

    fn add_loss(&mut self, level: &mut Level, term: &Term, weight: Quad, x: &[Row]) -> Option<()> {
        let data = term.data.as_deref()?;
        let (weight, signs) = (weight / wide(data.target.len() as f64), signs(&data.target));
        if is_condensed(term) && self.decomposition_of(data).is_some() {
            return self.add_condensed_squares(level, data, weight, x);
        }
        for (place, &sign) in signs.iter().enumerate() {
            let (shape, row) = match term.known() {
                Known::Logistic => {
                    (Shape::Logistic { weight }, self.prediction(data, place, x).affine(wide(sign), ZERO))
                }
                Known::Poisson => {
                    (Shape::Poisson { weight, count: self.number(data.target[place]) }, self.prediction(data, place, x))
                }
                Known::Kinked { of_margin, down, up, smoothing } => {
                    let [low, high] = [down, up].map(|slope| slope.is_finite().then(|| weight * self.number(slope)));
                    let row = match of_margin {
                        true => self.prediction(data, place, x).affine(wide(-sign), Quad::ONE),
                        false => self.residual(data, place, x),
                    };
                    (Shape::Ramp { low, high, width: self.number(smoothing) / weight }, row)
                }
                _ => (Shape::square(wide(0.5) * weight), self.residual(data, place, x)),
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
        level
            .costs
            .extend(rows.enumerate().map(|(place, row)| Piece { data_row: Some(place), ..Piece::of(shape, row) }));
        Some(())
    }

    fn add_penalty(&mut self, level: &mut Level, structure: &Known, weight: Quad, x: &[Row]) -> Option<()> {
        let differences = || Vec::from_iter(x.windows(2).map(|pair| pair[1].minus(&pair[0])));
        let each = |shape: Shape, rows: Vec<Row>| rows.into_iter().map(move |row| Piece::of(shape, row));
        let norm = |rows: Vec<Row>| Piece { shape: Shape::Norm { weight }, rows, data_row: None };
        match structure {
            Known::L1 { weights } => self.add_kinks(level, x, weights, weight, ZERO),
            Known::SquaredL2 { centre } => level.costs.extend(each(Shape::square(weight), self.shifted(x, centre))),
            &Known::ElasticNet { l1, l2 } => {
                self.add_kinks(level, x, &vec![l1; x.len()], weight, ZERO);
                if l2 > 0.0 {
                    level.costs.extend(each(Shape::square(weight * self.number(l2)), x.to_vec()));
                }
            }
            Known::TotalVariation => level.costs.extend(each(Shape::kink(-weight, weight), differences())),
            Known::Smoothness => level.costs.extend(each(Shape::square(weight), differences())),
            Known::L2 { centre } => level.costs.push(norm(self.shifted(x, centre))),
            Known::GroupLasso { sizes } => {
                let mut members = x.iter().cloned();
                level.costs.extend(sizes.iter().map(|&size| norm(members.by_ref().take(size).collect())));
            }
            Known::LInfinity => {
                let bound = self.bound_on(level, x);
                level.costs.push(Piece::of(Shape::kink(ZERO, weight), bound));
            }
            Known::SquaredL1 => {
                let total = self.bound_on_l1(level, x);
                level.costs.push(Piece::of(Shape::square(weight), total));
            }
            _ => return None,
        }
        Some(())
    }

    fn add_set(&mut self, level: &mut Level, structure: &Known, x: &[Row]) -> Option<()> {
        let at_least_zero = |row: Row| Piece::of(Shape::AT_LEAST_ZERO, row);
        match structure {
            Known::Box { lower, upper } => {
                for ((row, &lower), &upper) in x.iter().zip(lower.iter()).zip(upper.iter()) {
                    for (side, bound) in [(1.0, lower), (-1.0, upper)].into_iter().filter(|side| side.1.is_finite()) {
                        level.sets.push(at_least_zero(row.affine(wide(side), self.number(-side * bound))));
                    }
                }
            }
            &Known::L1Ball { radius } => {
                let total = self.bound_on_l1(level, x);
                level.sets.push(at_least_zero(total.affine(-Quad::ONE, self.number(radius))));
            }
            &Known::L2Ball { radius } => {
                level.sets.push(Piece {
                    shape: Shape::Ball { radius: self.number(radius) },
                    rows: x.to_vec(),
                    data_row: None,
                });
            }
            &Known::Simplex { total } => {
                level.sets.extend(x.iter().cloned().map(at_least_zero));
                let sum = Row::sum(x.iter().map(|row| (Quad::ONE, row)));
                level.sets.push(Piece::of(Shape::EQUAL_TO_ZERO, sum.affine(Quad::ONE, -self.number(total))));
            }
            Known::HalfSpace { normal, offset } => {
                let product = Row::sum(normal.iter().map(|&entry| self.number(entry)).zip(x));
                level.sets.push(at_least_zero(product.affine(-Quad::ONE, self.number(*offset))));
            }
            _ => return None,
        }
        Some(())
    }

    fn add_kinks(&mut self, level: &mut Level, x: &[Row], weights: &[f64], factor: Quad, width: Quad) {
        for (row, &weight) in x.iter().zip(weights).filter(|pair| *pair.1 > 0.0) {
            let slope = factor * self.number(weight);
            level.costs.push(Piece::of(Shape::Ramp { low: Some(-slope), high: Some(slope), width }, row.clone()));
        }
    }

    fn shifted(&mut self, x: &[Row], centre: &[f64]) -> Vec<Row> {
        x.iter().zip(centre).map(|(row, &centre)| row.affine(Quad::ONE, -self.number(centre))).collect()
    }

    /// A new variable that is at least the magnitude of each row.
    fn bound_on(&mut self, level: &mut Level, rows: &[Row]) -> Row {
        let unit = rows.iter().map(Row::length).fold(0.0, f64::max);
        let bound = Row { entries: vec![(self.variables, wide(if unit > 0.0 { unit } else { 1.0 }))], offset: ZERO };
        self.variables += 1;
        for row in rows {
            let sides = [1.0, -1.0].map(|side| Row::sum([(Quad::ONE, &bound), (wide(side), row)]));
            level.sets.extend(sides.map(|side| Piece::of(Shape::AT_LEAST_ZERO, side)));
        }
        bound
    }

    fn bound_on_l1(&mut self, level: &mut Level, rows: &[Row]) -> Row {
        let bounds: Vec<Row> = rows.chunks(1).map(|row| self.bound_on(level, row)).collect();
        Row::sum(bounds.iter().map(|bound| (Quad::ONE, bound)))
    }
}

/// The others can be negative or need a factorisation, and are left to the solvers in doubles.
pub(crate) fn has_shapes(known: &Known) -> bool {
    use Known::*;
    !matches!(known, Linear(_) | Quadratic | PositivePower(_) | Cosh | ColumnVariance(_) | Nuclear(_) | NuclearBall(..))
}

/// Whether the term is least squares with more rows than it needs.
pub(crate) fn is_condensed(term: &Term) -> bool {
    let is_tall = |data: &Observations| data.target.len() > data.features.view().columns() + 1;
    term.known() == Known::LeastSquares && term.data.as_deref().is_some_and(is_tall)
}

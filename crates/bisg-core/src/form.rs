use bisg_linalg::Shape;

/// A function that is known by name. It stands beside [`Structure`](crate::Structure), which is closed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Form {
    Linear(Vec<f64>),
    Quadratic,
    Equality,
    Inequality,
    PositivePower(f64),
    Cosh,
    TotalVariation2d(Shape),
    ColumnVariance(Shape),
    Nuclear(Shape),
    NuclearBall(Shape, f64),
}

impl Form {
    /// Reads a plugin's declaration.
    pub fn parse(name: &str, values: &[f64], columns: usize) -> Option<Self> {
        let shape = || Shape::try_from(values.get(..2)?).ok().filter(|shape| shape.size() == columns);
        Some(match (name, values) {
            ("linear", _) if values.len() == columns => Self::Linear(values.to_vec()),
            ("quadratic", []) => Self::Quadratic,
            ("equality", []) => Self::Equality,
            ("inequality", []) => Self::Inequality,
            // The powers 1 and 2 are a structure.
            ("positive_power", &[power]) if power > 1.0 && power != 2.0 => Self::PositivePower(power),
            ("cosh", []) => Self::Cosh,
            ("total_variation_2d", [_, _]) => Self::TotalVariation2d(shape()?),
            ("column_variance", [_, _]) => Self::ColumnVariance(shape()?),
            ("nuclear", [_, _]) => Self::Nuclear(shape()?),
            ("nuclear_ball", &[_, _, radius]) => Self::NuclearBall(shape()?, radius),
            _ => return None,
        })
    }

    pub(crate) fn is_set_of_rows(&self) -> bool {
        matches!(self, Self::Equality | Self::Inequality)
    }
}

/// The entries below and to the right of one, as far as there are any.
pub(crate) fn neighbours(shape: Shape, place: usize) -> impl Iterator<Item = usize> {
    let below = Some(place + shape.columns).filter(|&below| below < shape.size());
    let right = Some(place + 1).filter(|right| !right.is_multiple_of(shape.columns));
    below.into_iter().chain(right)
}

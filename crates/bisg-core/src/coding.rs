//! Changes of coordinates x ↦ Wx − c, for a W with orthonormal rows.

use bisg_linalg::internal::{Shape, Transform};
use bisg_linalg::kernels::combine;
use bisg_linalg::{Csr, Matrix, Observations};

use crate::stop::Halt;

/// A transform's matrix is dense, and beyond this size no solver could use it.
const MOST_ENTRIES_TO_SPELL_OUT: usize = 1024;

pub enum Coding {
    /// Takes this centre off x.
    Shift(Vec<f64>),
    /// Keeps some entries of an x that has `of` entries.
    Subset { kept: Vec<usize>, of: usize },
    /// Transforms an x of this shape along each of its axes.
    Transform(Transform, Shape),
}

impl Coding {
    /// The length of Wx.
    pub(crate) fn length(&self) -> usize {
        match self {
            Self::Shift(to) => to.len(),
            Self::Subset { kept, .. } => kept.len(),
            Self::Transform(_, shape) => shape.size(),
        }
    }

    /// W and c, unless W would be too large.
    pub(crate) fn spelt_out(&self) -> Option<Observations> {
        let (length, mut target) = (self.length(), vec![0.0; self.length()]);
        let matrix = match self {
            Self::Shift(to) => {
                target.copy_from_slice(to);
                Csr::identity(length)
            }
            Self::Subset { kept, of } => {
                Csr::from_entries(length, *of, || (0..length).map(|row| (row, kept[row], 1.0)))
            }
            Self::Transform(..) if length > MOST_ENTRIES_TO_SPELL_OUT => return None,
            Self::Transform(transform, _) => {
                let without_dust = |x: &[f64], out: &mut [f64]| {
                    transform.forward(x, out);
                    out.iter_mut().filter(|entry| entry.abs() < 1e-15).for_each(|entry| *entry = 0.0);
                    Ok::<(), Halt>(())
                };
                Csr::of_map(length, length, without_dust).ok()?
            }
        };
        Some(Observations { features: Matrix::Sparse(matrix), target })
    }

    /// out = Wx − c
    pub(crate) fn encode(&self, x: &[f64], out: &mut [f64]) {
        match self {
            Self::Shift(to) => combine(out, 1.0, x, -1.0, to),
            Self::Subset { kept, .. } => out.iter_mut().zip(kept).for_each(|(out, &place)| *out = x[place]),
            Self::Transform(transform, _) => transform.forward(x, out),
        }
    }

    /// Moves `point` as little as it can, so that it encodes as `coded`.
    pub(crate) fn decode(&self, coded: &[f64], point: &mut [f64]) {
        match self {
            Self::Shift(to) => combine(point, 1.0, coded, 1.0, to),
            Self::Subset { kept, .. } => coded.iter().zip(kept).for_each(|(&entry, &place)| point[place] = entry),
            Self::Transform(transform, _) => transform.inverse(coded, point),
        }
    }
}

use crate::{Oracle, Param, Properties, Result, Setup, abi};

/// A linear map that takes the place of a stored A, as in `operator = "blur(sigma=2)"`. Export it as
/// [`AsOperator<T>`].
///
/// One instance serves many runs at once. Each `out` must be written in full.
pub trait Operator: Sized + Send + Sync + 'static {
    /// The name in formulas: lower-case letters, digits and `_`.
    const NAME: &'static str;
    /// What Ax is.
    const FORMULA: &'static str;
    const HELP: &'static str;
    /// [`Param::SHAPE`] and [`Param::SEED`] may be among them.
    const PARAMS: &'static [Param] = &[];
    /// Whether it implements [`Operator::normal`].
    const HAS_NORMAL: bool = false;

    fn new(setup: &Setup) -> Result<Self>;

    /// The length of Ax.
    fn rows(&self) -> usize;

    /// out = Ax
    fn apply(&self, x: &[f64], out: &mut [f64]) -> Result<()>;

    /// out = Aᵀy
    fn adjoint(&self, y: &[f64], out: &mut [f64]) -> Result<()>;

    /// out = AᵀAx, if that is faster than one product after the other. The gradient of least squares then uses it.
    fn normal(&self, _x: &[f64], _out: &mut [f64]) -> Result<()> {
        Err("`HAS_NORMAL` is set, but `normal` is not implemented".into())
    }

    /// A bound on ‖A‖. Without one, the host finds it by some 200 products each way.
    fn norm(&self) -> f64 {
        f64::INFINITY
    }
}

/// Which product [`Oracle::operate`] is to take.
pub(crate) const APPLY: u8 = 0;
pub(crate) const ADJOINT: u8 = 1;
pub(crate) const NORMAL: u8 = 2;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Declared {
    pub rows: usize,
    pub has_normal: bool,
}

/// Lets an [`Operator`] stand among the oracles of [`export!`](crate::export!).
pub struct AsOperator<T>(#[doc(hidden)] pub T);

impl<T: Operator> Oracle for AsOperator<T> {
    const NAME: &'static str = T::NAME;
    const FORMULA: &'static str = T::FORMULA;
    const HELP: &'static str = T::HELP;
    const PARAMS: &'static [Param] = T::PARAMS;
    const ABI_KIND: u32 = abi::KIND_OPERATOR;

    fn new(setup: &Setup) -> Result<Self> {
        T::new(setup).map(Self)
    }

    fn properties(&self) -> Properties {
        Properties {
            operator: Some(Declared { rows: self.0.rows(), has_normal: T::HAS_NORMAL }),
            ..Properties::new().lipschitz(self.0.norm())
        }
    }

    fn value(&self, _: &[f64]) -> Result<f64> {
        Err("an operator has no value".into())
    }

    fn operate(&self, product: u8, x: &[f64], out: &mut [f64]) -> Result<()> {
        match product {
            APPLY => self.0.apply(x, out),
            ADJOINT => self.0.adjoint(x, out),
            _ => self.0.normal(x, out),
        }
    }
}

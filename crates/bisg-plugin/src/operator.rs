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

    fn new(setup: &Setup) -> Result<Self>;

    /// The length of Ax.
    fn rows(&self) -> usize;

    /// out = Ax
    fn apply(&self, x: &[f64], out: &mut [f64]) -> Result<()>;

    /// out = Aᵀy
    fn adjoint(&self, y: &[f64], out: &mut [f64]) -> Result<()>;

    /// A bound on ‖A‖. Without one, the host finds it by some 200 products each way.
    fn norm(&self) -> f64 {
        f64::INFINITY
    }
}

/// Lets an [`Operator`] stand among the oracles of [`export!`](crate::export!).
pub struct AsOperator<T>(T);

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
        Properties { operator_rows: Some(self.0.rows()), ..Properties::new().lipschitz(self.0.norm()) }
    }

    fn value(&self, _: &[f64]) -> Result<f64> {
        Err("an operator has no value".into())
    }

    fn operate(&self, is_adjoint: bool, x: &[f64], out: &mut [f64]) -> Result<()> {
        if is_adjoint { self.0.adjoint(x, out) } else { self.0.apply(x, out) }
    }
}

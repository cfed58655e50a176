use std::ops::Range;

use bisg_linalg::kernels::{map_pairs, sum_pairs};
use bisg_plugin::{Kind, Oracle, Param, Properties, Result, Setup};

use crate::rows::Rows;

/// A convex function ℓ(t, b) of one prediction t = aᵢᵀx.
pub trait RowLoss: Copy + Send + Sync + 'static {
    const NAME: &'static str;
    const FORMULA: &'static str;
    const HELP: &'static str;
    const PARAMS: &'static [Param] = &[];

    /// It may recode the target, which the other methods then get.
    fn new(setup: &Setup, target: &mut Vec<f64>) -> Result<Self>;
    fn value(&self, prediction: f64, target: f64) -> f64;
    /// A derivative or subderivative in the prediction.
    fn slope(&self, prediction: f64, target: f64) -> f64;
    fn shape(&self) -> Shape;

    /// The sum of the values of many rows.
    fn total(self, predictions: &[f64], targets: &[f64]) -> f64 {
        sum_pairs(predictions, targets, move |prediction, target| self.value(prediction, target))
    }

    /// The slopes of many rows, times `weight`.
    fn slopes(self, predictions: &[f64], targets: &[f64], weight: f64, out: &mut [f64]) {
        map_pairs(predictions, targets, out, move |prediction, target| weight * self.slope(prediction, target));
    }
}

pub struct Shape {
    /// A bound on |ℓ′|, which may be infinite.
    pub max_slope: f64,
    /// A bound on ℓ″, which may be infinite, or `None` if ℓ has a kink.
    pub max_curvature: Option<f64>,
    /// The numbers that go with the name as the oracle's structure.
    pub structure: Vec<f64>,
}

/// The mean of a [`RowLoss`] over the rows.
pub struct Mean<L> {
    loss: L,
    rows: Rows,
}

impl<L: RowLoss> Oracle for Mean<L> {
    const NAME: &'static str = L::NAME;
    const FORMULA: &'static str = L::FORMULA;
    const HELP: &'static str = L::HELP;
    const KIND: Kind = Kind::Loss;
    const PARAMS: &'static [Param] = L::PARAMS;

    fn new(setup: &Setup) -> Result<Self> {
        let data = setup.data()?;
        let mut target = data.target().to_vec();
        Ok(Self { loss: L::new(setup, &mut target)?, rows: Rows::new(0, data, target) })
    }

    fn properties(&self) -> Properties {
        let shape = self.loss.shape();
        let curvature = self.rows.curvature();
        // An unbounded factor stays unbounded, even for A = 0.
        let times = |bound: f64, factor: f64| if bound.is_finite() { bound * factor } else { bound };
        let properties = Properties::new().lipschitz(times(shape.max_slope, curvature.sqrt())).lower_bound(0.0);
        let properties = properties.splits_by_rows().batches().of_predictions().structure(L::NAME, &shape.structure);
        match shape.max_curvature {
            Some(bound) => properties.smooth(times(bound, curvature)),
            None => properties.subgradient(),
        }
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(self.rows.mean(x, |predictions, targets| self.loss.total(predictions, targets)))
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        let weight = self.rows.weight();
        self.rows
            .gradient(x, out, &|predictions, targets, slopes| self.loss.slopes(predictions, targets, weight, slopes));
        Ok(())
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.gradient(x, out)
    }

    fn batch_slope(&self, rows: &[usize], x: &[f64], out: &mut [f64]) -> Result<()> {
        self.rows.batch(rows, x, out, |prediction, target| self.loss.slope(prediction, target));
        Ok(())
    }

    fn rows(&self, rows: Range<usize>) -> Result<Self> {
        Ok(Self { loss: self.loss, rows: self.rows.part(rows)? })
    }
}

/// max(down · r, up · r) for down ≤ 0 ≤ up, or its Moreau envelope if `smoothing` is above 0.
#[derive(Clone, Copy)]
pub struct Kink {
    pub down: f64,
    pub up: f64,
    pub smoothing: f64,
}

impl Kink {
    pub const SMOOTHING: Param = Param::number("smoothing", "Rounds the kink over this width, which gives a gradient.")
        .default(0.0)
        .at_least(0.0);

    pub fn value(&self, residual: f64) -> f64 {
        let slope = self.slope(residual);
        slope * (residual - 0.5 * self.smoothing * slope)
    }

    pub fn slope(&self, residual: f64) -> f64 {
        if residual == 0.0 { 0.0 } else { (residual / self.smoothing).clamp(self.down, self.up) }
    }

    pub fn shape(&self) -> Shape {
        Shape {
            max_slope: self.up.max(-self.down),
            max_curvature: (self.smoothing > 0.0).then(|| 1.0 / self.smoothing),
            structure: vec![self.down, self.up, self.smoothing],
        }
    }
}

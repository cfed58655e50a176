//! The standard losses: means over the rows of a function of aᵢᵀx and bᵢ, and the quadratic of A and b.

mod classification;
mod latest;
mod least_squares;
mod quadratic;
mod regression;
mod row_loss;
mod rows;

use classification::{Hinge, Logistic, SquaredHinge};
use least_squares::LeastSquares;
use regression::{Absolute, Cosh, Huber, Poisson, PositivePower, Quantile};
use row_loss::Mean;

bisg_plugin::export!(
    symbol = "bisg_plugin_losses";
    LeastSquares,
    Mean<Logistic>,
    Mean<Huber>,
    Mean<SquaredHinge>,
    Mean<Hinge>,
    Mean<Absolute>,
    Mean<Quantile>,
    Mean<Poisson>,
    Mean<PositivePower>,
    Mean<Cosh>,
    quadratic::Quadratic,
);

use bisg_plugin::{Kind, Oracle, Param, Properties, Result, Setup};

/// A closed convex set.
pub trait Set: Sized + Send + Sync + 'static {
    const NAME: &'static str;
    const FORMULA: &'static str;
    const HELP: &'static str;
    const PARAMS: &'static [Param] = &[];

    fn new(setup: &Setup) -> Result<Self>;
    /// Adds this set's own claims to those of every set.
    fn describe(&self, properties: Properties) -> Properties;
    fn contains(&self, x: &[f64]) -> bool;
    fn project(&self, x: &[f64], out: &mut [f64]);
    /// Writes the point with the least inner product with `direction`. Only a bounded set is asked.
    fn extreme_point(&self, _direction: &[f64], out: &mut [f64]) {
        out.fill(f64::NAN);
    }
}

/// value ≤ bound, up to rounding in numbers of the given size: a projected point, or a mean of some, must score 0.
pub fn at_most(value: f64, bound: f64, size: f64) -> bool {
    value <= bound + 1e-9 * size
}

pub fn indicate(is_inside: bool) -> f64 {
    if is_inside { 0.0 } else { f64::INFINITY }
}

pub struct Indicator<S>(S);

impl<S: Set> Oracle for Indicator<S> {
    const NAME: &'static str = S::NAME;
    const FORMULA: &'static str = S::FORMULA;
    const HELP: &'static str = S::HELP;
    const KIND: Kind = Kind::Set;
    const PARAMS: &'static [Param] = S::PARAMS;

    fn new(setup: &Setup) -> Result<Self> {
        S::new(setup).map(Self)
    }

    fn properties(&self) -> Properties {
        self.0.describe(Properties::new().prox().lower_bound(0.0))
    }

    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(indicate(self.0.contains(x)))
    }

    fn prox(&self, x: &[f64], _step: f64, out: &mut [f64]) -> Result<()> {
        self.0.project(x, out);
        Ok(())
    }

    fn linear_minimizer(&self, direction: &[f64], out: &mut [f64]) -> Result<()> {
        self.0.extreme_point(direction, out);
        Ok(())
    }
}

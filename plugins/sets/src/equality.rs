use bisg_linalg::internal::Flat;
use bisg_linalg::kernels::norm;
use bisg_linalg::{Echelon, scratch};
use bisg_plugin::{Properties, Result, Setup};

use crate::indicator::{Set, at_most};
use crate::unit_rows::{UnitRows, size};

/// About ten seconds of factorising.
const MOST_WORK: f64 = 2e10;

pub struct Equality {
    rows: UnitRows,
    flat: Flat,
}

impl Set for Equality {
    const NAME: &'static str = "equality";
    const FORMULA: &'static str = "Ax = b";
    const HELP: &'static str = "Linear equations, usually of a data set of their own: on(\"name\", equality).";

    fn new(setup: &Setup) -> Result<Self> {
        let rows = UnitRows::new(setup)?;
        let (count, columns) = (rows.levels.len(), setup.columns());
        if Echelon::work(count, columns) > MOST_WORK {
            let system = format!("{count} equations in {columns} unknowns");
            return Err(format!("{system} are too many to factorise; use least_squares").into());
        }
        let set = Self { flat: Flat::new(&Echelon::new(rows.view(), &rows.levels)), rows };
        let mut nearest = vec![0.0; columns];
        set.project(&vec![0.0; columns], &mut nearest);
        if set.contains(&nearest) {
            return Ok(set);
        }
        let misses = set.rows.residuals(&nearest).map(f64::abs).enumerate();
        let (row, miss) = misses.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        Err(format!("no x has Ax = b: the best fit lies {miss:.1e} from row {}; mend b, or use least_squares", row + 1)
            .into())
    }

    fn describe(&self, properties: Properties) -> Properties {
        properties.structure(Self::NAME, &[])
    }

    fn contains(&self, x: &[f64]) -> bool {
        let size = size(x);
        self.rows.residuals(x).all(|residual| at_most(residual.abs(), 0.0, size))
    }

    fn project(&self, x: &[f64], out: &mut [f64]) {
        self.flat.project(x, out);
        // Far from the set, the subtraction loses digits.
        if norm(x) > 1e3 * size(out) {
            scratch::with(x.len(), |rough| {
                rough.copy_from_slice(out);
                self.flat.project(rough, out);
            });
        }
    }
}

use bisg_linalg::kernels::symmetric_sum;
use bisg_linalg::maths::exp;
use bisg_linalg::{Shape, scratch};
use bisg_plugin::{Operator, Param, Result, Setup};

pub struct Blur {
    shape: Shape,
    /// From the centre outwards. With both sides, they add up to 1.
    weights: Vec<f64>,
    /// Which row, and which column, lies at each place from −radius on.
    rows: Vec<usize>,
    columns: Vec<usize>,
}

/// The places of a line that is continued by `radius` at both ends.
fn continued(length: usize, radius: usize, wraps: bool) -> Vec<usize> {
    let period = if wraps { length } else { 2 * length };
    let source = |place: usize| {
        let within = (place + period - radius % period) % period;
        if within < length { within } else { period - 1 - within }
    };
    (0..length + 2 * radius).map(source).collect()
}

impl Operator for Blur {
    const NAME: &'static str = "blur";
    const FORMULA: &'static str = "x convolved with a Gaussian, which is cut off at 4 sigma";
    const HELP: &'static str = "Sees the image out of focus, for deblurring.";
    const PARAMS: &'static [Param] = &[
        Param::number("sigma", "The standard deviation, in pixels.").default(2.0).above(0.0).at_most(1000.0),
        Param::choice("edges", "reflect|wrap", "How the image goes on past its edges."),
        Param::SHAPE,
    ];

    fn new(setup: &Setup) -> Result<Self> {
        let (shape, sigma) = (Shape::from(setup.shape()?), setup.number("sigma")?);
        let (radius, wraps) = ((4.0 * sigma).round() as usize, setup.choice("edges")? == 1);
        let heights = Vec::from_iter((0..=radius).map(|offset| exp(-0.5 * (offset as f64 / sigma).powi(2))));
        let total = 2.0 * heights.iter().sum::<f64>() - heights[0];
        Ok(Self {
            shape,
            weights: heights.iter().map(|height| height / total).collect(),
            rows: continued(shape.rows, radius, wraps),
            columns: continued(shape.columns, radius, wraps),
        })
    }

    fn rows(&self) -> usize {
        self.shape.size()
    }

    /// Each row is blurred down the columns and then along itself, while it is in the cache.
    fn apply(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        let (width, radius) = (self.shape.columns, self.weights.len() - 1);
        scratch::with(width + 2 * radius, |line| {
            for (row, out) in out.chunks_exact_mut(width).enumerate() {
                let other_row = |offset: isize| &x[width * self.rows[(row + radius).wrapping_add_signed(offset)]..];
                symmetric_sum(&self.weights, other_row, &mut line[radius..radius + width]);
                for place in (0..radius).chain(radius + width..line.len()) {
                    line[place] = line[radius + self.columns[place]];
                }
                symmetric_sum(&self.weights, |offset| &line[radius.wrapping_add_signed(offset)..], out);
            }
        });
        Ok(())
    }

    /// With either kind of edge, the matrix is symmetric.
    fn adjoint(&self, y: &[f64], out: &mut [f64]) -> Result<()> {
        self.apply(y, out)
    }

    fn norm(&self) -> f64 {
        1.0
    }
}

//! A symmetric kernel, applied down the columns of an image and then along its rows.
//!
//! Loads set its speed, so the columns are first copied into tiles that stay in the first cache.

use bisg_linalg::internal::{STENCIL_LANES, Shape, Tap, symmetric_sum};
use bisg_linalg::scratch;

/// How many rows go down the columns together.
const BAND: usize = 64;

pub struct Convolution {
    shape: Shape,
    radius: usize,
    /// Which row, and which column, lies at each place from −radius on.
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// In a tile whose rows are [`STENCIL_LANES`] long.
    taps_down: Vec<Tap>,
    taps_along: Vec<Tap>,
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

impl Convolution {
    /// `weights` run from the centre outwards.
    pub fn new(shape: Shape, weights: &[f64], wraps: bool) -> Self {
        let radius = weights.len() - 1;
        let taps = |stride: usize| {
            let tap = |offset: usize| Tap {
                // Both places of the first tap are the centre.
                weight: if offset == 0 { 0.5 * weights[0] } else { weights[offset] },
                places: [stride * (radius - offset), stride * (radius + offset)],
            };
            (0..=radius).map(tap).collect()
        };
        Self {
            shape,
            radius,
            rows: continued(shape.rows, radius, wraps),
            columns: continued(shape.columns, radius, wraps),
            taps_down: taps(STENCIL_LANES),
            taps_along: taps(1),
        }
    }

    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        let (width, tile_length) = (self.shape.columns, (BAND + 2 * self.radius) * STENCIL_LANES);
        scratch::with(tile_length.max(self.columns.len() + STENCIL_LANES), |room| {
            room.fill(0.0);
            for (place, band) in out.chunks_mut(BAND * width).enumerate() {
                self.down(x, &self.rows[place * BAND..][..band.len() / width + 2 * self.radius], room, band);
                band.chunks_exact_mut(width).for_each(|row| self.along(row, room));
            }
        });
    }

    fn down(&self, x: &[f64], rows: &[usize], tile: &mut [f64], band: &mut [f64]) {
        let width = self.shape.columns;
        for start in (0..width).step_by(STENCIL_LANES) {
            let strip = start..width.min(start + STENCIL_LANES);
            for (copy, row) in tile.as_chunks_mut::<STENCIL_LANES>().0.iter_mut().zip(rows) {
                let source = &x[row * width..][strip.clone()];
                match source.first_chunk() {
                    Some(whole) => *copy = *whole,
                    None => copy[..source.len()].copy_from_slice(source),
                }
            }
            for (place, row) in band.chunks_exact_mut(width).enumerate() {
                symmetric_sum(&self.taps_down, &tile[place * STENCIL_LANES..], &mut row[strip.clone()]);
            }
        }
    }

    fn along(&self, row: &mut [f64], line: &mut [f64]) {
        let (radius, length) = (self.radius, self.columns.len());
        line[radius..radius + row.len()].copy_from_slice(row);
        for place in (0..radius).chain(radius + row.len()..length) {
            line[place] = row[self.columns[place]];
        }
        symmetric_sum(&self.taps_along, line, row);
    }
}

//! What goes on record of each of a run's samples.

use bisg_core::methods::OwnNumber;
use bisg_core::run::{Measurement, Measures, Occasion, Sample};
use bisg_linalg::Shape;

use super::runner::Turn;
use crate::item::Note;
use crate::{Event, Glimpse, Inventory, RunId};

/// How many numbers one turn may keep for the reference.
const MOST_UNMEASURED_NUMBERS: usize = 1 << 22;
/// A wider point is stored only at the end of its run.
const MOST_COLUMNS_ON_THE_WAY: usize = 20_000;
/// By this factor the steps grow from one glimpse to the next.
const GLIMPSE_SPACING: f64 = 1.2;

pub(super) struct Taken<'a> {
    pub measurement: Measurement<'a>,
    pub measures: Option<Measures>,
    pub own: &'a [OwnNumber],
    /// The reference was known, so the sample has its gaps.
    pub is_gauged: bool,
    pub is_last: bool,
}

pub(super) struct Keeper {
    run: RunId,
    /// The latest regular sample on record.
    pub last: Option<Sample>,
    picture_shape: Option<Shape>,
    is_image: bool,
    next_point: u64,
    next_glimpse: u64,
}

impl Keeper {
    pub fn new(run: RunId, last: Option<Sample>, inventory: Option<&Inventory>) -> Self {
        let picture_shape = inventory.and_then(Inventory::picture_shape);
        let is_image = inventory.is_some_and(|inventory| inventory.truth.is_some());
        Self { run, last, picture_shape, is_image, next_point: 1, next_glimpse: 0 }
    }

    pub fn keep(&mut self, turn: &mut Turn, Taken { measurement, measures, own, is_gauged, is_last }: Taken) {
        let (run, Measurement { sample, x }) = (self.run, measurement);
        let iteration = sample.iteration;
        turn.records.push(Event::Sample(run, sample).into());
        if let Some(measures) = measures {
            turn.records.push(Note::Gauged(run, iteration, measures).into());
        }
        if !own.is_empty() {
            turn.records.push(Note::Measures { run, iteration, values: own.to_vec() }.into());
        }
        if !matches!(sample.occasion, Occasion::Guaranteed(_)) {
            self.last = Some(sample);
        }
        if !is_gauged && (is_last || turn.unmeasured.len() * x.len() < MOST_UNMEASURED_NUMBERS) {
            turn.unmeasured.push((run, iteration, x.to_vec()));
        }
        let is_due = |next: u64| sample.occasion == Occasion::Scheduled && iteration >= next;
        if is_last || is_due(self.next_point) && x.len() <= MOST_COLUMNS_ON_THE_WAY {
            // Wider points are stored more rarely, so that they take about the same room.
            self.next_point = (iteration as f64 * (1.3 + x.len() as f64 / 1000.0)).ceil() as u64;
            turn.records.push(Event::Point { run, iteration, x: x.to_vec() }.into());
        }
        if let Some(shape) = self.picture_shape.filter(|_| is_last || is_due(self.next_glimpse)) {
            self.next_glimpse = (iteration as f64 * GLIMPSE_SPACING).ceil() as u64;
            turn.records.push(Note::Glimpse { run, iteration, glimpse: Glimpse::of(shape, x, self.is_image) }.into());
        }
    }
}

//! What a session records of a problem beyond [`ProblemInfo`](crate::ProblemInfo), which is closed.

use bisg_data::image::Greys;
use bisg_linalg::Shape;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// About the most that a terminal can show of a picture.
const GLIMPSE_ROOM: Shape = Shape { rows: 128, columns: 128 };

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Inventory {
    pub shape: Option<Shape>,
    pub data_sets: Vec<DataSetInfo>,
    /// Of the image that x should be.
    pub truth: Option<Glimpse>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct DataSetInfo {
    pub name: String,
    pub rows: usize,
    pub columns: usize,
    #[serde(rename = "operator")]
    pub is_operator: bool,
    pub fingerprint: String,
}

impl Inventory {
    /// Of every data set and the shape together.
    pub(crate) fn fingerprint(&self) -> String {
        let mut text = self.shape.map(|shape| format!("{},{};", shape.rows, shape.columns)).unwrap_or_default();
        text.extend(self.data_sets.iter().map(|set| format!("{}:{}={};", set.name.len(), set.name, set.fingerprint)));
        bisg_data::fingerprint([], text.as_bytes())
    }

    /// Of x, if it makes a picture.
    pub fn picture_shape(&self) -> Option<Shape> {
        self.shape.filter(|shape| !shape.is_flat())
    }
}

/// x as a small picture in 256 greys, which is cheap enough to store often.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Glimpse {
    shape: Shape,
    greys: Greys,
    levels: ByteBuf,
}

impl Glimpse {
    pub fn of(shape: Shape, x: &[f64], is_image: bool) -> Self {
        let small = shape.within(GLIMPSE_ROOM);
        let values = shape.resample(x, small);
        let greys = Greys::of(&values, is_image);
        Self {
            shape: small,
            greys,
            levels: ByteBuf::from(Vec::from_iter(values.iter().map(|&value| greys.level(value)))),
        }
    }

    pub fn greys(&self) -> Greys {
        self.greys
    }

    /// `None` if its record does not add up.
    pub fn resampled(&self, to: Shape) -> Option<Vec<f64>> {
        let values = Vec::from_iter(self.levels.iter().map(|&level| self.greys.value(level)));
        (values.len() == self.shape.size()).then(|| self.shape.resample(&values, to))
    }
}

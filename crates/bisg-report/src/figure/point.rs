//! These panels show a point itself: its largest entries by name, or all of it as a picture.

use super::chart::{GAP, Margins, NOTE_ROOM, framed, x_furniture, x_ticks};
use super::drawing::{Align, BLACK, Frame, HAIRLINE, Mark, Pen, Pixels, Text};
use super::font::{shortened, widest};
use super::style::{self, Marker};
use crate::chart::Axis;
use crate::wording::joined;

#[derive(Debug, Clone)]
pub struct Bars {
    /// Each row has a name, its value, and its value in x′. As many are drawn as have room.
    pub rows: Vec<(String, f64, Option<f64>)>,
    pub label: String,
    pub style: usize,
}

#[derive(Debug, Clone)]
pub struct Picture {
    pub caption: String,
    pub pixels: Pixels,
}

impl Bars {
    pub(super) fn marks(&self, cell: Frame, size: f64) -> Vec<Mark> {
        let small = 0.875 * size;
        let rows = &self.rows[..self.rows.len().min(((cell.height() - 5.0 * size) / (1.05 * small)) as usize)];
        let names = Vec::from_iter(rows.iter().map(|row| shortened(&row.0, small, 0.42 * cell.width())));
        let margins = Margins { left: widest(&names, small) + 2.0 * GAP, top: NOTE_ROOM * size };
        let (frame, mut marks) = framed(cell, margins, &self.label, size);
        let mut axis = Axis::new("", false);
        let values = rows.iter().flat_map(|row| [row.1, row.2.unwrap_or(0.0), 0.0]);
        axis.fit(values.filter(|value| value.is_finite()), 0.06);
        let x = |value: f64| frame.left + frame.width() * axis.share(value).clamp(0.0, 1.0);
        marks.extend(x_furniture(&axis, &x_ticks(&axis, frame.width(), size), frame, size));

        let (pitch, mut exact) = (frame.height() / rows.len().max(1) as f64, Vec::new());
        for (place, (row, name)) in rows.iter().zip(&names).enumerate() {
            let (y, half) = (frame.top + pitch * (0.5 + place as f64), (0.32 * pitch).min(size));
            let bar = Frame { left: x(0.0), top: y - half, right: x(row.1), bottom: y + half };
            if row.1.is_finite() {
                marks.push(Mark::Area(bar.corners(), style::colour(self.style), 0.7));
            }
            marks.push(Text::new(name, (frame.left - GAP, y), small, Align::Right).into());
            exact.extend(row.2.map(|value| (x(value), y)));
        }
        let count = (rows.len() < self.rows.len()).then(|| format!("{} of {} non-zeros", rows.len(), self.rows.len()));
        let note = joined(count.into_iter().chain((!exact.is_empty()).then(|| "diamonds: x′".into())), "; ");
        marks.push(Text::new(&note, (frame.right, frame.top - 0.7 * size), small, Align::Right).into());
        marks.push(Mark::Line(vec![(x(0.0), frame.top), (x(0.0), frame.bottom)], Pen::solid(BLACK, HAIRLINE)));
        marks.extend([frame.border(), Mark::Markers(exact, Marker::DIAMOND, BLACK)]);
        marks
    }
}

impl Picture {
    pub(super) fn marks(&self, cell: Frame, size: f64) -> Vec<Mark> {
        let (rows, columns) = (self.pixels.rows() as f64, self.pixels.columns as f64);
        let pixel = ((cell.width() - size) / columns).min((cell.height() - 3.2 * size) / rows);
        let (left, top) = (cell.middle().0 - pixel * columns / 2.0, cell.top + 0.8 * size);
        let frame = Frame { left, top, right: left + pixel * columns, bottom: top + pixel * rows };
        let caption = shortened(&self.caption, size, cell.width());
        let caption = Text::new(&caption, (cell.middle().0, frame.bottom + 1.1 * size), size, Align::Centre);
        vec![Mark::Image(frame, self.pixels.clone()), frame.border(), caption.into()]
    }
}

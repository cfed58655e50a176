//! Matrices as grey pictures, two pixels to a cell.

use bisg_linalg::internal::Shape;
use bisg_session::internal::Thumbnail;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};

use super::text::fitted;
use crate::Theme;

const GAP: u16 = 2;

/// Side by side under their captions, all in the greys of the last.
pub fn draw_all(theme: Theme, frame: &mut Frame, area: Rect, shape: Shape, pictures: &[(String, Thumbnail)]) {
    let Some((_, last)) = pictures.last() else { return };
    let slots = Layout::horizontal(vec![Constraint::Fill(1); pictures.len()]).spacing(GAP).split(area);
    let narrowest = slots.iter().map(|slot| slot.width).min().unwrap_or(0);
    if narrowest == 0 || area.height < 2 {
        return;
    }
    let size = fitting(shape, Shape { rows: 2 * usize::from(area.height - 1), columns: narrowest.into() });
    for ((caption, thumbnail), slot) in pictures.iter().zip(slots.iter()) {
        let margin = (slot.width - size.columns as u16) / 2;
        let slot = Rect { x: slot.x + margin, width: slot.width - margin, ..*slot };
        frame.render_widget(theme.line(fitted(theme, caption, slot.width.into()), theme.strong()), slot);
        let levels =
            Vec::from_iter(thumbnail.resampled(size).into_iter().flatten().map(|value| last.greys().level(value)));
        for (y, rows) in (slot.y + 1..).zip(levels.chunks(2 * size.columns)) {
            let (upper, lower) = rows.split_at(size.columns);
            for (column, &top) in upper.iter().enumerate() {
                let (symbol, style) = theme.pixels(top, lower.get(column).copied());
                frame.buffer_mut()[(slot.x + column as u16, y)].set_char(symbol).set_style(style);
            }
        }
    }
}

/// A small matrix is enlarged by a whole factor, which keeps its entries square and apart.
fn fitting(shape: Shape, room: Shape) -> Shape {
    match (room.rows / shape.rows).min(room.columns / shape.columns) {
        0 => shape.within(room),
        factor => Shape { rows: factor * shape.rows, columns: factor * shape.columns },
    }
}

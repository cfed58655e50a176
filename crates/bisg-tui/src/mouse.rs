//! What the mouse can reach in the last frame.

use crossterm::event::MouseEvent;
use ratatui::layout::{Position, Rect};

use crate::keys::Request;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Target {
    Request(Request),
    /// An item of the screen's list, or of a dialog's.
    Row(usize),
    Column(usize),
    Chart(usize),
    Timeline,
}

/// A later one lies on top of an earlier.
pub type Targets = Vec<(Rect, Target)>;

pub fn target_at(targets: &Targets, mouse: &MouseEvent) -> Option<(Rect, Target)> {
    targets.iter().rev().find(|target| target.0.contains(Position::new(mouse.column, mouse.row))).copied()
}

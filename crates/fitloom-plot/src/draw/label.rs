//! Names beside points, kept clear of each other.

use super::canvas::{Anchor, Canvas, Frame, Path};
use super::color::GREY;
use super::font;
use super::layer::Pen;

const SIZE: f64 = 9.5;
/// The pixels from a point to its label, and from one row of labels to the next.
const GAP: f64 = 7.0;
const ROW: f64 = 11.0;
/// A label that finds no room within so many rows is left out.
const MOST_ROWS: usize = 6;

pub struct Label {
    pub text: String,
    pub point: [f64; 2],
    pub is_below: bool,
}

/// Each label takes the nearest row that is free, with a line back to its point if that is not the first.
pub fn draw(labels: &[Label], canvas: &mut Canvas, frame: Frame, place: impl Fn([f64; 2]) -> [f64; 2]) {
    let mut taken: Vec<([f64; 2], f64)> = Vec::new();
    let mut leaders = Path::default();
    for label in labels {
        let [x, y] = place(label.point);
        let width = font::width(&label.text, SIZE) + 2.0;
        let direction = if label.is_below { 1.0 } else { -1.0 };
        let middle = |row: usize| y + direction * (GAP + ROW * (row as f64 + 0.5));
        let is_free = |&row: &usize| {
            let collides = |&([other_x, other_y], other_width): &([f64; 2], f64)| {
                (other_x - x).abs() < 0.5 * (width + other_width) && (other_y - middle(row)).abs() < ROW
            };
            (frame.top..frame.top + frame.height).contains(&middle(row)) && !taken.iter().any(collides)
        };
        let Some(row) = (0..MOST_ROWS).find(is_free) else { continue };
        if row > 0 {
            leaders.segment([x, y + direction * GAP], [x, middle(row) - direction * 0.5 * ROW]);
        }
        canvas.text(&label.text, [x, middle(row) + SIZE / 3.0], SIZE, Anchor::Middle);
        taken.push(([x, middle(row)], width));
    }
    canvas.stroke(&leaders, Pen::solid(GREY, 0.5));
}

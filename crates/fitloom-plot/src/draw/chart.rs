//! One pair of axes and what it shows.

use super::axis::{Axis, Ticks};
use super::canvas::{Anchor, Canvas, Frame, Path};
use super::color::INK;
use super::font;
use super::layer::{Layer, Pen};

pub const NUMBER_SIZE: f64 = 11.0;
pub const LABEL_SIZE: f64 = 12.5;
const TICK: f64 = 4.0;

pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub layers: Vec<Layer>,
    has_equal_scales: bool,
}

impl Chart {
    pub fn new(x: Axis, y: Axis, layers: Vec<Layer>) -> Self {
        Self { title: String::new(), x, y, layers, has_equal_scales: false }
    }

    /// A unit is as long on one axis as on the other, whatever the shape of the frame.
    pub fn with_equal_scales(self) -> Self {
        Self { has_equal_scales: true, ..self }
    }

    /// The axes in a `frame`. For equal scales, the one with room to spare is widened.
    fn axes(&self, frame: Frame) -> [Axis; 2] {
        let axes = [(&self.x, frame.width), (&self.y, frame.height)];
        let per_pixel = axes.iter().map(|(axis, length)| axis.span() / length).fold(0.0, f64::max);
        axes.map(|(axis, length)| match self.has_equal_scales {
            true => axis.clone().padded((per_pixel * length / axis.span() - 1.0) / 2.0),
            false => axis.clone(),
        })
    }

    pub fn titled(self, title: &str) -> Self {
        Self { title: title.to_owned(), ..self }
    }

    /// Adds a line from side to side, beneath what it shows so far.
    pub fn rule_at_y(&mut self, y: f64, pen: Pen) {
        self.layers.insert(0, Layer::Line(vec![[self.x.value(0.0), y], [self.x.value(1.0), y]], pen));
    }

    /// Adds a line from bottom to top.
    pub fn rule_at_x(&mut self, x: f64, pen: Pen) {
        self.layers.push(Layer::Line(vec![[x, self.y.value(0.0)], [x, self.y.value(1.0)]], pen));
    }

    /// The room that it needs above and below its frame.
    pub(super) fn margins(&self) -> [f64; 2] {
        [if self.title.is_empty() { 4.0 } else { 22.0 }, if self.x.label.is_some() { 42.0 } else { 5.0 }]
    }

    /// The room that it needs to the left of a frame of `height`.
    pub(super) fn left_margin(&self, height: f64) -> f64 {
        let marks = self.y.ticks(height, NUMBER_SIZE, false).marks;
        let widest = marks.iter().map(|(_, label)| font::width(label, NUMBER_SIZE)).fold(0.0, f64::max);
        if self.y.label.is_some() { (widest + 30.0).ceil() } else { 0.0 }
    }

    /// The label of y stands at the far side of the left `margin`, in line with those of its neighbours.
    pub(super) fn draw(&self, canvas: &mut Canvas, frame: Frame, margin: f64) {
        let Frame { left, top, width, height } = frame;
        let [x_axis, y_axis] = self.axes(frame);
        let bottom = top + height;
        let middle = left + width / 2.0;
        let place = |[x, y]: [f64; 2]| [left + width * x_axis.share(x), bottom - height * y_axis.share(y)];
        canvas.clipped(frame, |canvas| self.layers.iter().for_each(|layer| layer.draw(canvas, frame, place)));

        let mut lines = Path::default();
        let length = |label: &str| if label.is_empty() { TICK / 2.0 } else { TICK };
        lines.rectangle([left, top], [left + width, bottom]);
        let across = x_axis.ticks(width, NUMBER_SIZE, true);
        let up = y_axis.ticks(height, NUMBER_SIZE, false);
        for (share, label) in &across.marks {
            let x = left + width * share;
            lines.segment([x, bottom], [x, bottom + length(label)]);
            let overhang = x + font::width(label, NUMBER_SIZE) / 2.0 - (left + width);
            if x_axis.label.is_some() && overhang < 10.0 {
                canvas.text(label, [x, bottom + 16.0], NUMBER_SIZE, Anchor::Middle);
            }
        }
        for (share, label) in &up.marks {
            let y = bottom - height * share;
            lines.segment([left, y], [left - length(label), y]);
            if y_axis.label.is_some() {
                canvas.text(label, [left - TICK - 3.0, y + 4.0], NUMBER_SIZE, Anchor::End);
            }
        }
        canvas.stroke(&lines, Pen::solid(INK, 0.8));
        write_label(canvas, &x_axis, &across, width + 10.0, [middle, bottom + 34.0], Anchor::Middle);
        write_label(
            canvas,
            &y_axis,
            &up,
            height + 16.0,
            [left - margin + 13.0, top + height / 2.0],
            Anchor::Upright,
        );
        canvas.text(
            &font::shortened(&self.title, LABEL_SIZE, width),
            [middle, top - 6.0],
            LABEL_SIZE,
            Anchor::Middle,
        );
    }
}

/// A label that is too long gets smaller, and then shorter. Its affixes stay whole, as the numbers need them.
fn write_label(canvas: &mut Canvas, axis: &Axis, ticks: &Ticks, room: f64, place: [f64; 2], anchor: Anchor) {
    const SMALLEST: f64 = 9.0;
    let (Some(label), [before, after]) = (&axis.label, &ticks.affixes) else { return };
    let size = (room / font::width(&format!("{before}{label}{after}"), 1.0)).clamp(SMALLEST, LABEL_SIZE);
    let size = (2.0 * size).floor() / 2.0;
    let room = (room - font::width(&format!("{before}{after}"), size)).max(4.0 * size);
    canvas.text(&format!("{before}{}{after}", font::shortened(label, size, room)), place, size, anchor);
}

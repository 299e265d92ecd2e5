//! Writes SVG. It uses no ids, so that any number of figures can stand in one page.

use std::fmt::Write;

use super::color::{Color, INK};
use super::font;
use super::layer::Pen;

pub struct Canvas(String);

/// A rectangle in pixels; y runs downwards.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

/// Which part of a text is at its place.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The middle, of a text that reads upwards.
    Upright,
}

/// The data of a path.
#[derive(Default)]
pub struct Path(String);

impl Path {
    pub fn move_to(&mut self, point: [f64; 2]) -> &mut Self {
        self.step('M', point)
    }

    pub fn line_to(&mut self, point: [f64; 2]) -> &mut Self {
        self.step('L', point)
    }

    pub fn segment(&mut self, from: [f64; 2], to: [f64; 2]) {
        self.move_to(from).line_to(to);
    }

    /// A line through `points`, broken where one is NaN.
    pub fn through(&mut self, points: impl IntoIterator<Item = [f64; 2]>) {
        let mut is_down = false;
        for point in points {
            let is_defined = !(point[0].is_nan() || point[1].is_nan());
            if is_defined {
                self.step(if is_down { 'L' } else { 'M' }, point);
            }
            is_down = is_defined;
        }
    }

    pub fn rectangle(&mut self, [left, top]: [f64; 2], [right, bottom]: [f64; 2]) {
        let [left, top, right, bottom] = [left, top, right, bottom].map(rounded);
        let _ = write!(self.0, "M{left} {top}H{right}V{bottom}H{left}Z");
    }

    fn step(&mut self, command: char, [x, y]: [f64; 2]) -> &mut Self {
        let _ = write!(self.0, "{command}{} {}", rounded(x), rounded(y));
        self
    }
}

/// To a tenth of a pixel, and no farther off the page than renderers cope with.
fn rounded(coordinate: f64) -> f64 {
    (coordinate.clamp(-2e4, 2e4) * 10.0).round() / 10.0
}

impl Canvas {
    pub fn new([width, height]: [f64; 2]) -> Self {
        let family = font::FAMILY;
        Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"{family}\" fill=\"{INK}\" stroke-linejoin=\"round\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n"
        ))
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }

    /// What `draw` draws shows only inside `frame`.
    pub fn clipped(&mut self, frame: Frame, draw: impl FnOnce(&mut Self)) {
        let [x, y, width, height] = [frame.left, frame.top, frame.width, frame.height].map(rounded);
        self.0 += &format!(
            "<svg x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" viewBox=\"{x} {y} {width} {height}\">\n"
        );
        draw(self);
        self.0 += "</svg>\n";
    }

    pub fn stroke(&mut self, path: &Path, Pen { color, width, dashes }: Pen) {
        let dashes =
            if dashes.is_empty() { String::new() } else { format!(" stroke-dasharray=\"{dashes}\"") };
        self.path(path, &format!("fill=\"none\" stroke=\"{color}\" stroke-width=\"{width}\"{dashes}"));
    }

    /// Strokes with round ends, so that a segment of no length is a dot.
    pub fn dots(&mut self, path: &Path, color: Color, diameter: f64) {
        self.path(
            path,
            &format!("fill=\"none\" stroke=\"{color}\" stroke-width=\"{diameter}\" stroke-linecap=\"round\""),
        );
    }

    pub fn shade(&mut self, path: &Path, color: Color, opacity: f64) {
        self.path(path, &format!("fill=\"{color}\" fill-opacity=\"{opacity}\""));
    }

    /// Fills rectangles with no seam between neighbours.
    pub fn tiles(&mut self, path: &Path, color: Color) {
        self.path(path, &format!("fill=\"{color}\" shape-rendering=\"crispEdges\""));
    }

    /// `place` is on the baseline.
    pub fn text(&mut self, text: &str, place: [f64; 2], size: f64, anchor: Anchor) {
        let [x, y] = place.map(rounded);
        let anchor = match anchor {
            Anchor::Start => String::new(),
            Anchor::Middle => " text-anchor=\"middle\"".to_owned(),
            Anchor::End => " text-anchor=\"end\"".to_owned(),
            Anchor::Upright => format!(" text-anchor=\"middle\" transform=\"rotate(-90 {x} {y})\""),
        };
        if !text.is_empty() {
            self.0 +=
                &format!("<text x=\"{x}\" y=\"{y}\" font-size=\"{size}\"{anchor}>{}</text>\n", escape(text));
        }
    }

    fn path(&mut self, path: &Path, attributes: &str) {
        if !path.0.is_empty() {
            self.0 += &format!("<path {attributes} d=\"{}\"/>\n", path.0);
        }
    }
}

/// `text` as XML or HTML shows it. Characters that XML forbids become spaces.
pub fn escape(text: &str) -> String {
    let allowed = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

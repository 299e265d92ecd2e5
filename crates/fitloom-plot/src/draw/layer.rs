//! What a chart can show, in the data's own units.

use std::collections::BTreeMap;

use super::canvas::{Canvas, Frame, Path};
use super::color::{CLOUD, Color, DATA, PALE};
use super::label::{self, Label};
use super::thin;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub color: Color,
    pub width: f64,
    pub dashes: &'static str,
}

impl Pen {
    pub fn solid(color: Color, width: f64) -> Self {
        Self { color, width, dashes: "" }
    }

    pub fn dashed(color: Color) -> Self {
        Self { color, width: 1.2, dashes: "5 3" }
    }
}

pub struct Dots {
    pub points: Vec<[f64; 2]>,
    /// The half lengths of each point's bars along x and y; empty for none.
    pub errors: Vec<[f64; 2]>,
    pub color: Color,
}

/// Coloured rectangles between `edges`, row by row.
pub struct Cells {
    pub edges: [Vec<f64>; 2],
    pub colors: Vec<Option<Color>>,
}

pub enum Layer {
    Dots(Dots),
    /// Dots with a colour each.
    Spots(Vec<([f64; 2], Color)>),
    /// Broken at NaN.
    Line(Vec<[f64; 2]>, Pen),
    /// An x with the lower and upper y, by rising x; broken at NaN.
    Band(Vec<[f64; 3]>, Color),
    Cells(Cells),
    Labels(Vec<Label>),
}

pub const BAND_OPACITY: f64 = 0.25;

impl Layer {
    pub fn dots(points: Vec<[f64; 2]>, color: Color) -> Self {
        Self::Dots(Dots { points, errors: Vec::new(), color })
    }

    /// `place` turns a point into pixels.
    pub fn draw(&self, canvas: &mut Canvas, frame: Frame, place: impl Fn([f64; 2]) -> [f64; 2]) {
        let mut path = Path::default();
        match self {
            Self::Dots(dots) => dots.draw(canvas, frame, place),
            Self::Labels(labels) => label::draw(labels, canvas, frame, place),
            Self::Spots(spots) => {
                let diameter =
                    (0.9 * (frame.width * frame.height / spots.len() as f64).sqrt()).clamp(4.0, 10.0).round();
                let mut paths = BTreeMap::<Color, Path>::new();
                for &(point, color) in spots {
                    path.segment(place(point), place(point));
                    paths.entry(color).or_default().segment(place(point), place(point));
                }
                canvas.dots(&path, PALE, diameter + 1.0);
                paths.iter().for_each(|(&color, path)| canvas.dots(path, color, diameter));
            }
            Self::Line(points, pen) => {
                path.through(points.iter().copied().map(place));
                canvas.stroke(&path, *pen);
            }
            Self::Band(rows, color) => {
                for run in rows.split(|row| row.iter().any(|value| value.is_nan())) {
                    let lower = run.iter().map(|row| [row[0], row[1]]);
                    let upper = run.iter().rev().map(|row| [row[0], row[2]]);
                    path.through(lower.chain(upper).map(&place));
                }
                canvas.shade(&path, *color, BAND_OPACITY);
            }
            Self::Cells(Cells { edges: [x, y], colors }) => {
                let mut paths = BTreeMap::<Color, Path>::new();
                for (j, row) in colors.chunks(x.len() - 1).enumerate() {
                    let mut i = 0;
                    for run in row.chunk_by(|a, b| a == b) {
                        if let Some(color) = run[0] {
                            paths
                                .entry(color)
                                .or_default()
                                .rectangle(place([x[i], y[j]]), place([x[i + run.len()], y[j + 1]]));
                        }
                        i += run.len();
                    }
                }
                paths.iter().for_each(|(&color, path)| canvas.tiles(path, color));
            }
        }
    }
}

impl Dots {
    /// More points than this are a cloud, in which error bars would show nothing.
    const MOST_SINGLE: usize = 2_000;

    /// The colour that they are drawn in.
    pub fn shade(&self) -> Color {
        if self.color == DATA && self.points.len() > 5 * Self::MOST_SINGLE { CLOUD } else { self.color }
    }

    fn draw(&self, canvas: &mut Canvas, frame: Frame, place: impl Fn([f64; 2]) -> [f64; 2]) {
        let points = self.points.iter().copied().map(&place).filter(|[x, y]| !(x + y).is_nan());
        if self.points.len() > Self::MOST_SINGLE {
            return canvas.dots(&thin::cloud(points, frame), self.shade(), 1.8);
        }
        let mut bars = Path::default();
        let mut dots = Path::default();
        for (&[x, y], &errors) in self.points.iter().zip(&self.errors) {
            for [dx, dy] in [[errors[0], 0.0], [0.0, errors[1]]].into_iter().filter(|[dx, dy]| dx + dy > 0.0)
            {
                bars.segment(place([x - dx, y - dy]), place([x + dx, y + dy]));
            }
        }
        points.for_each(|point| dots.segment(point, point));
        let diameter = (2.0 * (frame.width / self.points.len() as f64).sqrt()).clamp(2.2, 5.5);
        canvas.stroke(&bars, Pen::solid(if diameter < 3.0 { PALE } else { self.color }, 0.8));
        canvas.dots(&dots, self.color, (10.0 * diameter).round() / 10.0);
    }
}

//! Charts in a grid, under a title and a legend.

use super::canvas::{Anchor, Canvas, Frame, Path};
use super::chart::{Chart, NUMBER_SIZE};
use super::color::Color;
use super::font;
use super::layer::{BAND_OPACITY, Pen};

const BORDER: f64 = 8.0;
const COLUMN_GAP: f64 = 12.0;
const LINE: f64 = 18.0;
const TITLE_SIZE: f64 = 15.0;

/// What the legend shows beside a name.
#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Dot(Color),
    Line(Pen),
    Band(Color),
}

#[derive(Default)]
pub struct Figure {
    pub size: [f64; 2],
    pub title: String,
    legend: Vec<(String, Key)>,
    /// Each with its share of the height.
    pub rows: Vec<(f64, Vec<Option<Chart>>)>,
    /// Lines at the foot that say what is not shown.
    pub notes: Vec<String>,
}

impl Figure {
    /// Adds to the legend, unless the entry is there.
    pub fn explain(&mut self, name: &str, key: Key) {
        let entry = (font::shortened(name, NUMBER_SIZE, 180.0), key);
        if !self.legend.contains(&entry) {
            self.legend.push(entry);
        }
    }

    /// Adds `stacks` of charts, each chart with its share of the height, `columns` side by side.
    pub fn add_stacks(&mut self, stacks: Vec<Vec<(f64, Chart)>>, columns: usize) {
        let mut first_row = 0;
        for (k, stack) in stacks.into_iter().enumerate() {
            first_row = if k % columns == 0 { self.rows.len() } else { first_row };
            for (row, (share, chart)) in (first_row..).zip(stack) {
                if row == self.rows.len() {
                    self.rows.push((share, (0..columns).map(|_| None).collect()));
                }
                self.rows[row].1[k % columns] = Some(chart);
            }
        }
    }

    pub fn to_svg(&self) -> String {
        let [width, height] = self.size;
        let mut canvas = Canvas::new(self.size);
        let room = width - 2.0 * BORDER;
        let mut top = BORDER;
        if !self.title.is_empty() {
            canvas.text(
                &font::shortened(&self.title, TITLE_SIZE, room),
                [width / 2.0, top + TITLE_SIZE],
                TITLE_SIZE,
                Anchor::Middle,
            );
            top += TITLE_SIZE + 10.0;
        }
        top = self.draw_legend(&mut canvas, top);
        let bottom = height - BORDER / 2.0 - LINE * self.notes.len() as f64;
        for (k, note) in self.notes.iter().enumerate() {
            let place = [BORDER, bottom + LINE * (k as f64 + 0.7)];
            canvas.text(&font::shortened(note, NUMBER_SIZE, room), place, NUMBER_SIZE, Anchor::Start);
        }
        self.draw_charts(&mut canvas, Frame { left: BORDER, top, width: room, height: bottom - top });
        canvas.finish()
    }

    /// Centred lines from `top` down, where they hide no data. Returns where they end.
    fn draw_legend(&self, canvas: &mut Canvas, mut top: f64) -> f64 {
        const SYMBOL: f64 = 22.0;
        let extent = |(name, _): &(String, Key)| SYMBOL + 20.0 + font::width(name, NUMBER_SIZE);
        let mut rest = &self.legend[..];
        while !rest.is_empty() {
            let total = |count: usize| rest[..count].iter().map(extent).sum::<f64>();
            let count = (2..=rest.len())
                .take_while(|&count| total(count) <= self.size[0] - BORDER)
                .last()
                .unwrap_or(1);
            let mut left = (self.size[0] - total(count)) / 2.0 + 8.0;
            let y = top + LINE / 2.0 - 2.0;
            for entry in &rest[..count] {
                let mut path = Path::default();
                match entry.1 {
                    Key::Dot(color) => canvas.dots(
                        path.move_to([left + SYMBOL - 6.0, y]).line_to([left + SYMBOL - 6.0, y]),
                        color,
                        5.0,
                    ),
                    Key::Line(pen) => canvas.stroke(path.move_to([left, y]).line_to([left + SYMBOL, y]), pen),
                    Key::Band(color) => {
                        path.rectangle([left, y - 5.0], [left + SYMBOL, y + 5.0]);
                        canvas.shade(&path, color, BAND_OPACITY);
                    }
                }
                canvas.text(&entry.0, [left + SYMBOL + 5.0, y + 4.0], NUMBER_SIZE, Anchor::Start);
                left += extent(entry);
            }
            rest = &rest[count..];
            top += LINE;
        }
        top
    }

    /// The frames of a column are equally wide, and in line.
    fn draw_charts(&self, canvas: &mut Canvas, area: Frame) {
        const SMALLEST: f64 = 8.0;
        let widest = |charts: &[Option<Chart>], side: usize| {
            charts.iter().flatten().map(|chart| chart.margins()[side]).fold(0.0, f64::max)
        };
        let margins: Vec<[f64; 2]> =
            self.rows.iter().map(|(_, charts)| [widest(charts, 0), widest(charts, 1)]).collect();
        let unit = (area.height - margins.iter().flatten().sum::<f64>())
            / self.rows.iter().map(|row| row.0).sum::<f64>();
        let heights: Vec<f64> = self.rows.iter().map(|row| (row.0 * unit).floor().max(SMALLEST)).collect();
        let left_margin = |column: usize| {
            let needs = self
                .rows
                .iter()
                .zip(&heights)
                .filter_map(|(row, &height)| Some(row.1[column].as_ref()?.left_margin(height)));
            needs.fold(0.0, f64::max)
        };
        let lefts: Vec<f64> = (0..self.rows.first().map_or(0, |row| row.1.len())).map(left_margin).collect();
        let width = ((area.width - lefts.iter().sum::<f64>()) / lefts.len() as f64 - COLUMN_GAP)
            .floor()
            .max(SMALLEST);

        let mut top = area.top;
        for (((_, charts), [above, below]), height) in self.rows.iter().zip(margins).zip(heights) {
            let mut left = area.left;
            for (chart, &margin) in charts.iter().zip(&lefts) {
                if let Some(chart) = chart {
                    chart.draw(
                        canvas,
                        Frame { left: left + margin, top: top + above, width, height },
                        margin,
                    );
                }
                left += margin + width + COLUMN_GAP;
            }
            top += above + height + below;
        }
    }
}

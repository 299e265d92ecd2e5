//! The fitted curve, its components, its start and its bands, finely enough to look smooth.

use fitloom_expr::Error;
use fitloom_minimize::uncertainty::Level;
use fitloom_model::Data;
use fitloom_model::internal::IS_IMAG;
use fitloom_report::uncertainty::Bands;

use super::fit::View;
use super::{components, named};
use crate::draw::color::{FIT, GREY};
use crate::draw::{Axis, Figure, Key, Label, Layer, Pen, outline};

/// Curves are resolved to this share of the axis.
pub const COLUMNS: usize = 700;
/// The model at its start.
pub const START: Pen = Pen { color: GREY, width: 1.5, dashes: "2 3" };

/// Which rows of the data a chart shows.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Whole,
    Real,
    Imaginary,
}

impl Part {
    pub fn rows(self, data: &Data) -> impl Iterator<Item = usize> {
        let is_imag = data.variables().find(|&(name, _)| name == IS_IMAG).map(|(_, column)| column);
        (0..data.len()).filter(move |&row| is_imag.is_none_or(|is_imag| is_imag[row] == self.selector()))
    }

    pub fn label(self, whole: &str) -> String {
        match self {
            Self::Whole => whole.to_owned(),
            Self::Real => format!("Re {whole}"),
            Self::Imaginary => format!("Im {whole}"),
        }
    }

    fn selector(self) -> f64 {
        f64::from(self == Self::Imaginary)
    }
}

pub struct Curves {
    /// Each with its name in the legend; the best fit is the first.
    lines: Vec<(String, Pen, Vec<[f64; 2]>)>,
    bands: Vec<(Level, Vec<[f64; 3]>)>,
    labels: Vec<Label>,
}

/// Where a model is evaluated.
struct Grid {
    columns: Vec<(String, Vec<f64>)>,
    /// The rows to draw by rising x, and their x.
    rows: Vec<usize>,
    x: Vec<f64>,
}

impl Grid {
    fn at(mut x: Vec<f64>, name: &str, part: Part) -> Self {
        x.sort_by(f64::total_cmp);
        x.dedup();
        let selector = (part != Part::Whole).then(|| (IS_IMAG.to_owned(), vec![part.selector(); x.len()]));
        Self {
            columns: [(name.to_owned(), x.clone())].into_iter().chain(selector).collect(),
            rows: (0..x.len()).collect(),
            x,
        }
    }

    fn of_data(data: &Data, name: &str, part: Part) -> Self {
        let x = data.variables().find(|&(own, _)| own == name).map_or(data.x(), |(_, column)| column);
        let mut rows: Vec<usize> = part.rows(data).collect();
        rows.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        let columns = data.variables().map(|(name, column)| (name.to_owned(), column.to_vec())).collect();
        Self { columns, x: rows.iter().map(|&row| x[row]).collect(), rows }
    }

    /// The places in `rows` that show all of `values` along `axis`.
    fn outline(&self, values: &[f64], axis: &Axis) -> Vec<usize> {
        let y: Vec<f64> = self.rows.iter().map(|&row| values[row]).collect();
        outline(&y, |k| (axis.share(self.x[k]) * COLUMNS as f64).floor() as i64)
    }

    fn line(&self, values: &[f64], axis: &Axis) -> Vec<[f64; 2]> {
        self.outline(values, axis).into_iter().map(|k| [self.x[k], values[self.rows[k]]]).collect()
    }
}

impl Curves {
    pub fn new(view: &View<'_>, axis: &Axis, part: Part) -> Result<Self, Error> {
        let result = view.result;
        let options = view.options;
        let (name, _, x) = view.variables[0];
        // A model of the whole axis, such as a convolution, is known only where it was fitted. Any other
        // is drawn on an even grid, and at the data too, which resolve its narrowest peak.
        let is_pointwise = result.points().axis.is_none();
        let even = (0..=2 * COLUMNS).map(|k| axis.value(k as f64 / (2 * COLUMNS) as f64));
        let grid = match is_pointwise {
            true => Grid::at(
                even.chain(x.iter().copied().filter(|&x| axis.share(x) > -0.5)).collect(),
                name,
                part,
            ),
            false => Grid::of_data(result.data(), name, part),
        };
        let best = result.eval(&grid.columns)?;
        let mut lines = vec![("fit".to_owned(), Pen::solid(FIT, 1.8), grid.line(&best, axis))];
        if options.show_init {
            let start = result.model().eval(result.init_params(), &grid.columns)?;
            lines.push(("start".to_owned(), START, grid.line(&start, axis)));
        }
        let mut labels = Vec::new();
        if options.show_components && result.model().components().len() > 1 {
            let draw = |name: &str, pen: Pen, values: &[f64]| {
                lines.push((name.to_owned(), pen, grid.line(values, axis)))
            };
            labels = components::each(result, &grid.columns, draw)?;
        }

        let coarse =
            is_pointwise.then(|| Grid::at(lines[0].2.iter().map(|point| point[0]).collect(), name, part));
        let grid = coarse.unwrap_or(grid);
        let levels = options.levels.clone().unwrap_or(vec![Level::probability(0.95)]);
        // A fit without errors has no band, and its report says why.
        let band = |level: Level| {
            let band = result.eval_uncertainty(&grid.columns, level).ok()?;
            let lower = band.lower();
            let upper = band.upper();
            let rows = grid
                .outline(&upper, axis)
                .into_iter()
                .map(|k| [grid.x[k], lower[grid.rows[k]], upper[grid.rows[k]]]);
            upper.iter().any(|y| y.is_finite()).then(|| (level, rows.collect()))
        };
        Ok(Self { lines, labels, bands: levels.into_iter().filter_map(band).collect() })
    }

    /// The share of its length that an axis needs beyond the curves.
    pub fn margin(&self) -> f64 {
        if self.labels.is_empty() { 0.05 } else { 0.09 }
    }

    /// The least and the greatest value of each line and band.
    pub fn extremes(&self) -> impl Iterator<Item = f64> {
        let ends = |values: &mut dyn Iterator<Item = f64>| {
            values.fold([f64::NAN; 2], |[low, high], y| [low.min(y), high.max(y)])
        };
        let of_lines = self.lines.iter().flat_map(move |line| ends(&mut line.2.iter().map(|point| point[1])));
        of_lines.chain(
            self.bands.iter().flat_map(move |band| ends(&mut band.1.iter().flat_map(|row| [row[1], row[2]]))),
        )
    }

    /// What goes beneath the data, and what over them. The legend gets whatever shows on `axis`.
    pub fn layers(self, axis: &Axis, figure: &mut Figure) -> (Vec<Layer>, Vec<Layer>) {
        let mut lines = Vec::new();
        for (name, pen, mut points) in self.lines {
            if points.iter().any(|point| (0.0..=1.0).contains(&axis.share(point[1]))) {
                figure.explain(&name, Key::Line(pen));
                break_at_poles(&mut points, axis);
                lines.insert(0, Layer::Line(points, pen));
            }
        }
        lines.push(Layer::Labels(self.labels));
        self.bands
            .iter()
            .for_each(|(level, _)| figure.explain(&format!("{} confidence", named(*level)), Key::Band(FIT)));
        (self.bands.into_iter().map(|(_, rows)| Layer::Band(rows, FIT)).collect(), lines)
    }
}

/// A step from far above the chart to far below it is a pole, where the curve has no line.
fn break_at_poles(points: &mut [[f64; 2]], axis: &Axis) {
    for k in 1..points.len() {
        let [before, after] = [k - 1, k].map(|k| axis.share(points[k][1]));
        if before.min(after) < -0.5 && before.max(after) > 1.5 {
            points[k][1] = f64::NAN;
        }
    }
}

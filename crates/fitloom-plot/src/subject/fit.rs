//! Fits as panels: each a curve, the two parts of a complex one, or a surface.

use fitloom_expr::Error;
use fitloom_expr::internal::syntax::Source;
use fitloom_model::{Data, ModelResult};

use super::complex::{self, ComplexView};
use super::curve::{Curves, Part};
use super::{MOST_PANELS, Options, columns_for, refused, shown, surface};
use crate::draw::color::{DATA, FIT, GREY, PALE};
use crate::draw::{Axis, Chart, Dots, Figure, Key, Layer, Pen};

/// Charts above each other, each with its share of the height.
pub type Stack = Vec<(f64, Chart)>;

pub fn figure(
    count: usize,
    result: impl Fn(usize) -> Result<ModelResult, Error>,
    options: &Options,
) -> Result<Figure, Error> {
    let mut figure = Figure::default();
    let mut stacks = Vec::new();
    let mut across = 1;
    let mut hidden = 0;
    for k in 0..shown(count, MOST_PANELS, "fits", &mut figure)? {
        let result = result(k)?;
        let view = View::new(&result, options, options.excluded.get(k).and_then(Option::as_ref));
        let mut own = match view.variables.len() {
            _ if options.complex == ComplexView::Nyquist => vec![complex::nyquist(&view, &mut figure)?],
            _ if options.complex == ComplexView::Bode => vec![complex::bode(&view, &mut figure)?],
            1 if result.data().is_complex() => [Part::Real, Part::Imaginary]
                .map(|part| view.curve(part, &mut figure, &mut hidden))
                .into_iter()
                .collect::<Result<_, _>>()?,
            1 => vec![view.curve(Part::Whole, &mut figure, &mut hidden)?],
            2 if !result.data().is_complex() => surface::maps(&view),
            _ => vec![view.against_fitted(&mut figure)],
        };
        let title = options.panel_titles.get(k).cloned().unwrap_or_else(|| format!("set {}", k + 1));
        for chart in own.iter_mut().map(|stack| &mut stack[0].1).filter(|_| count > 1) {
            chart.title =
                if chart.title.is_empty() { title.clone() } else { format!("{title}: {}", chart.title) };
        }
        across = across.max(own.len());
        stacks.append(&mut own);
    }
    figure.notes.extend(
        (hidden > 0)
            .then(|| format!("{hidden} point(s) at or below 0 cannot be shown on a logarithmic axis.")),
    );
    let columns = if across > 1 { across } else { columns_for(stacks.len()) };
    figure.size = match stacks.len() {
        1 => [720.0, if options.show_residuals { 540.0 } else { 460.0 }],
        panels => [(160 + 260 * columns).max(860) as f64, (50 + 340 * panels.div_ceil(columns)) as f64],
    };
    figure.add_stacks(stacks, columns);
    Ok(figure)
}

/// The points that counted in one fit, as it saw them.
pub struct View<'a> {
    pub result: &'a ModelResult,
    pub options: &'a Options,
    /// The name, the label and the values of each variable that the model reads.
    pub variables: Vec<(&'a str, &'a str, &'a [f64])>,
    pub y: &'a [f64],
    pub y_label: String,
    pub fitted: Vec<f64>,
    pub residuals: Vec<f64>,
    pub residual_label: &'static str,
    /// Points that were kept from the fit.
    pub excluded: Option<&'a Data>,
    /// 1/sigma, if the weights do more than choose points.
    weights: Option<&'a [f64]>,
    is_transformed: bool,
}

impl<'a> View<'a> {
    fn new(result: &'a ModelResult, options: &'a Options, excluded: Option<&'a Data>) -> Self {
        let points = result.points();
        let data = result.data();
        let read = result.model().variable_names().unwrap_or_default();
        let label = |k: usize, name| options.variable_labels.get(k).map_or(name, String::as_str);
        let all =
            points.data.variables().enumerate().map(|(k, (name, column))| (name, label(k, name), column));
        let mut variables: Vec<_> =
            all.filter(|&(name, ..)| name != fitloom_model::internal::IS_IMAG).collect();
        if variables.iter().any(|(name, ..)| read.contains(name)) {
            variables.retain(|(name, ..)| read.contains(name));
        }
        let counted = |values: &[f64]| {
            (0..data.len())
                .filter(|&row| data.weights().is_none_or(|w| w[row] > 0.0))
                .map(|row| values[row])
                .collect()
        };
        let weights = points.weights.as_ref().map(|weights| &weights[..]);
        let weights =
            weights.filter(|weights| data.sigma().is_some() || weights.iter().any(|&weight| weight != 1.0));
        let left = Source::parse(&result.model().to_string())
            .ok()
            .and_then(|source| Some(source.slice(source.left.as_ref()?.span).to_owned()));
        let is_transformed = points.y[..] != *points.data.y();
        let default = if variables.iter().any(|&(name, ..)| name == "y") { "z" } else { "y" };
        let is_scaled = weights.is_some() || result.options().get_loss() == fitloom_minimize::Loss::Poisson;
        Self {
            y_label: options
                .y_label
                .clone()
                .filter(|_| !is_transformed)
                .or(left)
                .unwrap_or(default.to_owned()),
            y: &points.y,
            fitted: counted(result.best_fit()),
            residuals: counted(result.residual()),
            residual_label: if is_scaled { "residual / σ" } else { "residual" },
            result,
            options,
            variables,
            excluded,
            weights,
            is_transformed,
        }
    }

    pub fn has_sigmas(&self) -> bool {
        self.weights.is_some()
    }

    fn curve(&self, part: Part, figure: &mut Figure, hidden: &mut usize) -> Result<Stack, Error> {
        let &Options { log_x, log_y, .. } = self.options;
        let (name, x_label, x) = self.variables[0];
        let is_shown = |&row: &usize| (!log_x || x[row] > 0.0) && (!log_y || self.y[row] > 0.0);
        let rows: Vec<usize> = part.rows(&self.result.points().data).collect();
        let dots = self.dots(
            rows.iter().copied().filter(is_shown),
            x,
            self.result.points().data.variable_sigma(name),
        );
        *hidden += rows.len() - dots.points.len();
        if dots.points.is_empty() {
            return Err(refused(
                "no point is positive, so none would show on a logarithmic axis: use a linear one",
            ));
        }
        let unused = self.unused(name, part);
        let x_axis =
            Axis::around(rows.iter().map(|&row| x[row]).chain(unused.iter().map(|point| point[0])), log_x);
        let curves = Curves::new(self, &x_axis, part)?;

        // The bars and the curves widen the axis, but cannot crowd out the data.
        let tight = Axis::around(dots.points.iter().map(|point| point[1]), log_y);
        let bars = dots
            .points
            .iter()
            .zip(&dots.errors)
            .flat_map(|(point, errors)| [point[1] - errors[1], point[1] + errors[1]]);
        let near = bars
            .chain(unused.iter().map(|point| point[1]))
            .filter(|&y| (-1.0..2.0).contains(&tight.share(y)));
        let extremes = curves.extremes().filter(|&y| (-0.5..1.5).contains(&tight.share(y)));
        let y_axis = Axis::around(near.chain(extremes).chain([tight.value(0.0), tight.value(1.0)]), log_y)
            .padded(curves.margin());

        figure.explain("data", Key::Dot(dots.shade()));
        if !unused.is_empty() {
            figure.explain("not fitted", Key::Dot(PALE));
        }
        let (bands, lines) = curves.layers(&y_axis, figure);
        let layers =
            bands.into_iter().chain([Layer::dots(unused, PALE), Layer::Dots(dots)]).chain(lines).collect();
        let chart = Chart::new(x_axis.padded(0.02), y_axis.labelled(&part.label(&self.y_label)), layers);
        Ok(self.above_residuals(
            chart,
            x_label,
            rows.iter().map(|&row| [x[row], self.residuals[row]]).collect(),
        ))
    }

    /// With more variables than a page has dimensions, the data stand against the model's values.
    fn against_fitted(&self, figure: &mut Figure) -> Stack {
        let axis = Axis::around(self.y.iter().chain(&self.fitted).copied(), self.options.log_y).padded(0.05);
        let equal = [0.0, 1.0].map(|share| [axis.value(share); 2]);
        let pen = Pen::solid(FIT, 1.8);
        figure.explain("data", Key::Dot(DATA));
        figure.explain("equal to the fit", Key::Line(pen));
        let layers =
            vec![Layer::Dots(self.dots(0..self.y.len(), &self.fitted, None)), Layer::Line(equal.into(), pen)];
        let chart = Chart::new(axis.clone(), axis.labelled(&self.y_label), layers);
        let residuals = self.fitted.iter().zip(&self.residuals).map(|(&x, &y)| [x, y]).collect();
        self.above_residuals(chart, &format!("fitted {}", self.y_label), residuals)
    }

    fn dots(&self, rows: impl Iterator<Item = usize> + Clone, x: &[f64], x_sigma: Option<&[f64]>) -> Dots {
        let errors = |row: usize| {
            [
                x_sigma.map_or(0.0, |sigma| sigma[row]),
                self.weights.map_or(0.0, |weights| weights[row].recip()),
            ]
        };
        let errors = rows.clone().filter(|_| self.weights.is_some()).map(errors).collect();
        Dots { points: rows.map(|row| [x[row], self.y[row]]).collect(), errors, color: DATA }
    }

    /// The points of weight 0, and the excluded ones.
    fn unused(&self, variable: &str, part: Part) -> Vec<[f64; 2]> {
        if self.is_transformed {
            return Vec::new();
        }
        let data = self.result.data();
        let x = data.variables().find(|&(name, _)| name == variable).map_or(data.x(), |(_, column)| column);
        let is_unused = |&row: &usize| data.weights().is_some_and(|weights| weights[row] == 0.0);
        let mut points: Vec<_> =
            part.rows(data).filter(is_unused).map(|row| [x[row], data.y()[row]]).collect();
        if let Some(data) = self.excluded {
            points.extend(part.rows(data).map(|row| [data.x()[row], data.y()[row]]));
        }
        points
    }

    fn above_residuals(&self, mut chart: Chart, x_label: &str, residuals: Vec<[f64; 2]>) -> Stack {
        let x_axis = chart.x.clone().labelled(x_label);
        if !self.options.show_residuals {
            chart.x = x_axis;
            return vec![(1.0, chart)];
        }
        let y_axis =
            Axis::around(residuals.iter().flat_map(|point| [point[1], -point[1]]), false).padded(0.08);
        let mut below =
            Chart::new(x_axis, y_axis.labelled(self.residual_label), vec![Layer::dots(residuals, DATA)]);
        below.rule_at_y(0.0, Pen::solid(GREY, 0.8));
        vec![(0.73, chart), (0.27, below)]
    }
}

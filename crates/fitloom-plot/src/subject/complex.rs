//! A complex fit in one variable, as a Nyquist plot or a Bode plot.

use fitloom_expr::Error;
use fitloom_model::{Complex64, Data, ModelResult};

use super::curve::{COLUMNS, START};
use super::fit::{Stack, View};
use super::refused;
use crate::draw::color::{DATA, FIT, PALE};
use crate::draw::{Axis, Chart, Dots, Figure, Key, Layer, Pen};

/// How a complex fit is shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ComplexView {
    /// Each part against x.
    Parts,
    Nyquist,
    Bode,
}

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    z: Complex64,
    /// The standard deviations of both parts; 0 if they are not known.
    sigma: [f64; 2],
}

/// What both plots show, each by rising x.
struct Spectrum {
    fitted: Vec<Point>,
    unused: Vec<Point>,
    /// Each with its name in the legend; the best fit is the first.
    lines: Vec<(&'static str, Pen, Vec<Point>)>,
    /// Whether every x is positive, so that a logarithmic axis hides none.
    is_log: bool,
}

impl Spectrum {
    fn new(view: &View<'_>) -> Result<Self, Error> {
        let result = view.result;
        let ([(name, ..)], true) = (&view.variables[..], result.data().is_complex()) else {
            return Err(refused("a Nyquist or a Bode plot needs complex data in one variable"));
        };
        let (fitted, mut unused) = points(result.data(), name, view.has_sigmas());
        unused.extend(view.excluded.into_iter().flat_map(|data| points(data, name, false).0));
        let is_log = fitted.iter().chain(&unused).all(|point| point.x > 0.0);
        let mut spectrum = Self { fitted, unused, lines: Vec::new(), is_log };

        spectrum.lines.push(("fit", Pen::solid(FIT, 1.8), spectrum.curve(result, name, false)?));
        if view.options.show_init {
            spectrum.lines.push(("start", START, spectrum.curve(result, name, true)?));
        }
        Ok(spectrum)
    }

    fn x_axis(&self) -> Axis {
        Axis::around(self.fitted.iter().chain(&self.unused).map(|point| point.x), self.is_log)
    }

    /// A model of the whole axis is known only where it was fitted. Any other is drawn on an even grid, and at
    /// some of the data too, which lie close where it turns fast.
    fn curve(&self, result: &ModelResult, name: &str, is_start: bool) -> Result<Vec<Point>, Error> {
        let params = if is_start { result.init_params() } else { result.params() };
        let x: Vec<f64> = if result.points().axis.is_some() {
            column(result.data(), name).iter().step_by(2).copied().collect()
        } else {
            let axis = self.x_axis();
            let even = (0..=2 * COLUMNS).map(|k| axis.value(k as f64 / (2 * COLUMNS) as f64));
            let stride = self.fitted.len().div_ceil(2 * COLUMNS).max(1);
            even.chain(self.fitted.iter().step_by(stride).map(|point| point.x)).collect()
        };
        let z = result.model().eval_complex(params, &[(name, &x)])?;
        let mut curve: Vec<Point> =
            x.into_iter().zip(z).map(|(x, z)| Point { x, z, sigma: [0.0; 2] }).collect();
        curve.sort_by(|a, b| a.x.total_cmp(&b.x));
        Ok(curve)
    }

    /// One chart. `place` gives where a point stands, and `errors` the half lengths of its bars.
    fn layers(
        &self,
        figure: &mut Figure,
        place: impl Fn(&Point) -> [f64; 2],
        errors: impl Fn(&Point) -> [f64; 2],
    ) -> Vec<Layer> {
        let places = |points: &[Point]| points.iter().map(&place).collect::<Vec<_>>();
        let dots = Dots {
            points: places(&self.fitted),
            errors: self.fitted.iter().map(errors).collect(),
            color: DATA,
        };
        figure.explain("data", Key::Dot(dots.shade()));
        if !self.unused.is_empty() {
            figure.explain("not fitted", Key::Dot(PALE));
        }
        self.lines.iter().for_each(|(name, pen, _)| figure.explain(name, Key::Line(*pen)));
        let lines = self.lines.iter().rev().map(|(_, pen, points)| Layer::Line(places(points), *pen));
        [Layer::dots(places(&self.unused), PALE), Layer::Dots(dots)].into_iter().chain(lines).collect()
    }

    /// An axis for one `coordinate`. The other points and the curve widen it, but cannot crowd out the data.
    fn axis(&self, coordinate: impl Fn(&Point) -> f64, is_log: bool) -> Axis {
        let tight = Axis::around(self.fitted.iter().map(&coordinate), is_log);
        let others = self.unused.iter().chain(&self.lines[0].2).map(&coordinate);
        let near = others.filter(|&value| (-0.5..1.5).contains(&tight.share(value)));
        Axis::around(near.chain([tight.value(0.0), tight.value(1.0)]), is_log).padded(0.05)
    }

    /// The phase in degrees. That of the fit is unwrapped along x, and any point takes the branch nearest to it.
    fn phase(&self) -> impl Fn(&Point) -> f64 {
        let nearest = |z: Complex64, to: f64| {
            let phase = z.arg().to_degrees();
            phase + 360.0 * ((to - phase) / 360.0).round()
        };
        let fit = &self.lines[0].2;
        let unwrap = |last: &mut f64, point: &Point| {
            *last = Some(nearest(point.z, *last)).filter(|phase| phase.is_finite()).unwrap_or(*last);
            Some(*last)
        };
        let unwrapped: Vec<f64> = fit.iter().scan(0.0, unwrap).collect();
        move |point| {
            nearest(point.z, unwrapped[fit.partition_point(|own| own.x < point.x).min(fit.len() - 1)])
        }
    }
}

fn column<'a>(data: &'a Data, name: &str) -> &'a [f64] {
    data.variables().find(|&(own, _)| own == name).map_or(data.x(), |(_, column)| column)
}

/// The points of `data` that count in a fit, and those of weight 0.
fn points(data: &Data, name: &str, has_sigmas: bool) -> (Vec<Point>, Vec<Point>) {
    let x = column(data, name);
    let is_imag = column(data, fitloom_model::internal::IS_IMAG);
    let weight = |row: usize| data.weights().map_or(1.0, |weights| weights[row]);
    let sigma = |row: usize| if has_sigmas && weight(row) > 0.0 { weight(row).recip() } else { 0.0 };
    let (mut fitted, mut unused) = (Vec::new(), Vec::new());
    for im in (1..data.len()).filter(|&im| is_imag[im - 1] == 0.0 && is_imag[im] != 0.0 && x[im - 1] == x[im])
    {
        let re = im - 1;
        let point =
            Point { x: x[re], z: Complex64::new(data.y()[re], data.y()[im]), sigma: [sigma(re), sigma(im)] };
        if weight(re) + weight(im) > 0.0 { &mut fitted } else { &mut unused }.push(point);
    }
    fitted.sort_by(|a, b| a.x.total_cmp(&b.x));
    (fitted, unused)
}

/// The imaginary part against the real one, on equal scales, so that a circle is round. If the data lie mostly
/// below the real axis, as an impedance does, the sign is turned.
pub fn nyquist(view: &View<'_>, figure: &mut Figure) -> Result<Stack, Error> {
    let spectrum = Spectrum::new(view)?;
    let is_below = spectrum.fitted.iter().map(|point| point.z.im).sum::<f64>() < 0.0;
    let (sign, mark) = if is_below { (-1.0, "−") } else { (1.0, "") };
    let x = spectrum.axis(|point| point.z.re, false).labelled(&format!("Re {}", view.y_label));
    let y = spectrum.axis(|point| sign * point.z.im, false).labelled(&format!("{mark}Im {}", view.y_label));
    let layers = spectrum.layers(figure, |point| [point.z.re, sign * point.z.im], |point| point.sigma);
    Ok(vec![(1.0, Chart::new(x, y, layers).with_equal_scales())])
}

/// The magnitude above the phase, both against x.
pub fn bode(view: &View<'_>, figure: &mut Figure) -> Result<Stack, Error> {
    let spectrum = Spectrum::new(view)?;
    let x = spectrum.x_axis().padded(0.02);
    // The errors along z and across it, to first order.
    let along = |&Point { z, sigma: [re, im], .. }: &Point| (z.arg().cos() * re).hypot(z.arg().sin() * im);
    let across = |&Point { z, sigma: [re, im], .. }: &Point| (z.arg().sin() * re).hypot(z.arg().cos() * im);

    let is_log = spectrum.fitted.iter().all(|point| point.z.norm() > 0.0);
    let y = spectrum.axis(|point| point.z.norm(), is_log).labelled(&magnitude_label(&view.y_label));
    let layers = spectrum.layers(figure, |point| [point.x, point.z.norm()], |point| [0.0, along(point)]);
    let magnitude = Chart::new(x.clone(), y, layers);

    let phase = spectrum.phase();
    let y = spectrum.axis(&phase, false).labelled("phase (°)");
    let errors = |point: &Point| [0.0, across(point).atan2(point.z.norm()).to_degrees()];
    let layers = spectrum.layers(figure, |point| [point.x, phase(point)], errors);
    Ok(vec![(0.55, magnitude), (0.45, Chart::new(x.labelled(view.variables[0].1), y, layers))])
}

/// `|Z| (Ω)` for `Z (Ω)`.
fn magnitude_label(label: &str) -> String {
    match label.rsplit_once(" (").filter(|_| label.ends_with(')')) {
        Some((name, unit)) => format!("|{name}| ({unit}"),
        None => format!("|{label}|"),
    }
}

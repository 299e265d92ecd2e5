//! A baseline with its lines, and the short descent that fits them together.

use std::collections::HashMap;
use std::rc::Rc;

use fitloom_expr::Error;
use fitloom_minimize::Stage;
use fitloom_minimize::internal::{Bounds, Problem, Run, Stop, Task, descend};
use fitloom_params::Parameters;

use super::bumps::Signal;
use super::spectrum::Spectrum;
use super::template::Template;
use crate::Model;
use crate::catalogue::Bump;
use crate::fit::ModelProblem;

/// A descent ends within so many standard errors of its minimum.
const TOLERANCE: f64 = 0.1;
/// It is made in stages of so many evaluations, so that one that is in vain can be given up.
const STAGE: usize = 4;
/// Its first step is short, in norms of the residual, so that a weak line does not leap to the misfit of a strong one.
const FIRST_RADIUS: f64 = 0.5;

#[derive(Clone)]
pub struct Line {
    /// Those of the free parameters of its shape.
    pub values: Vec<f64>,
    /// Its form at the points; the width is NaN if it has no top among them.
    pub bump: Bump,
    /// The sum of its weighted squares, once it is fitted.
    pub energy: f64,
}

impl Line {
    pub fn new(shape: &Template, bump: Bump) -> Result<Self, Error> {
        Ok(Self { values: shape.values_for(bump)?, bump, energy: 0.0 })
    }
}

#[derive(Clone)]
pub struct Decomposition {
    pub shape: Rc<Template>,
    pub lines: Vec<Line>,
    pub baseline: Rc<Template>,
    pub baseline_values: Vec<f64>,
}

/// A decomposition after a stage of its descent.
#[derive(Clone)]
pub struct Fitted {
    pub terms: Decomposition,
    /// The whole model at the points.
    pub curve: Vec<f64>,
    pub residuals: Vec<f64>,
    pub weights: Vec<f64>,
    pub chisqr: f64,
    pub variance: f64,
    /// The fall of χ² that is still predicted; 0 at a minimum.
    pub prospect: f64,
}

impl Fitted {
    /// Its residuals, to look for bumps in.
    pub fn signal<'a>(&'a self, spectrum: &'a Spectrum) -> Signal<'a> {
        Signal { spectrum, values: &self.residuals, weights: &self.weights, variance: self.variance }
    }
}

fn prefix(line: usize) -> String {
    format!("p{}_", line + 1)
}

impl Decomposition {
    pub fn model(&self) -> Model {
        let lines = (0..self.lines.len()).map(|k| self.shape.model.with_prefix(&prefix(k)));
        let baseline = self.baseline.model.clone();
        lines.reduce(|sum, line| sum + line).map_or(baseline.clone(), |sum| sum + baseline)
    }

    /// Those of the model's free parameters, by name.
    pub fn values(&self) -> Vec<(String, f64)> {
        let lines =
            self.lines.iter().enumerate().flat_map(|(k, line)| self.shape.named(&prefix(k), &line.values));
        lines.chain(self.baseline.named("", &self.baseline_values)).collect()
    }

    /// The same with only the lines at whose index `keep` holds.
    pub fn retaining(&self, keep: impl Fn(usize) -> bool) -> Self {
        let lines = self.lines.iter().enumerate().filter(|&(k, _)| keep(k)).map(|(_, line)| line.clone());
        Self { lines: lines.collect(), ..self.clone() }
    }

    /// The sum of its lines at `x`.
    pub fn peaks(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        let mut sum = vec![0.0; x.len()];
        for line in &self.lines {
            sum.iter_mut().zip(self.shape.curve(&line.values, x)?).for_each(|(sum, value)| *sum += value);
        }
        Ok(sum)
    }
}

/// Fits decompositions. It keeps each model that it has compiled, by its shape, its baseline and its number of lines.
#[derive(Default)]
pub struct Fitter {
    models: HashMap<(*const Template, *const Template, usize), (Model, Parameters)>,
}

impl Fitter {
    /// One stage of the descent of `terms`, whose first step is shortened by the factor `caution`.
    /// `None` if the model is undefined at their values.
    pub fn fit(
        &mut self,
        spectrum: &Spectrum,
        mut terms: Decomposition,
        caution: f64,
    ) -> Result<Option<Fitted>, Error> {
        let start = terms.values();
        if !start.iter().all(|(_, value)| value.is_finite()) {
            return Ok(None);
        }
        let (model, mut params) = self.compiled(&terms)?;
        let indices: Vec<usize> =
            start.iter().map(|(name, _)| params.position(name)).collect::<Result<_, _>>()?;
        params.set_values(start)?;
        let of_lines = terms.lines.len() * terms.shape.free.len();
        let Some((values, prospect)) = stage(spectrum, &model, &params, &indices[..of_lines], caution)?
        else {
            return Ok(None);
        };
        let slots =
            terms.lines.iter_mut().flat_map(|line| &mut line.values).chain(&mut terms.baseline_values);
        slots.zip(indices).for_each(|(slot, index)| *slot = values[index]);
        measured(spectrum, terms, prospect).map(Some)
    }

    fn compiled(&mut self, terms: &Decomposition) -> Result<(Model, Parameters), Error> {
        let key = (Rc::as_ptr(&terms.shape), Rc::as_ptr(&terms.baseline), terms.lines.len());
        if let Some(known) = self.models.get(&key) {
            return Ok(known.clone());
        }
        let model = terms.model();
        let params = model.make_params()?;
        Ok(self.models.entry(key).or_insert((model, params)).clone())
    }
}

/// The values of all parameters after one stage, and its prospect. The amplitudes among those `of_lines` keep their signs.
fn stage(
    spectrum: &Spectrum,
    model: &Model,
    params: &Parameters,
    of_lines: &[usize],
    caution: f64,
) -> Result<Option<(Vec<f64>, f64)>, Error> {
    let problem = ModelProblem::new(model, &spectrum.data, params, spectrum.loss)?;
    let mut values = params.values()?.into_vec();
    let mut objective = problem.objective(spectrum.view(), &values)?;
    let layout = objective.layout();
    let start = layout.gather(&values);
    let mut bounds = layout.bounds(params);
    for j in (0..layout.linear).filter(|&j| of_lines.contains(&layout.parameters[j])) {
        let Bounds { min, max } = bounds[j];
        bounds[j] = if start[j] < 0.0 {
            Bounds { min, max: max.min(0.0) }
        } else {
            Bounds { min: min.max(0.0), max }
        };
    }
    let run = Run::default();
    let budget = run.budget(Stage::Solve).within(STAGE);
    let task = Task::new(&start, &bounds).tolerance(TOLERANCE);
    let end = descend(&mut *objective, Task { first_radius: FIRST_RADIUS / caution, ..task }, budget)?;
    objective.scatter(&end.point, &mut values);
    let prospect =
        if end.stop == Stop::Budget { end.linearization.predicted_reduction(start.len()) } else { 0.0 };
    Ok(end.cost().is_finite().then_some((values, prospect)))
}

/// `terms` with their curves and residuals, and with their lines from left to right.
fn measured(spectrum: &Spectrum, mut terms: Decomposition, prospect: f64) -> Result<Fitted, Error> {
    let x = spectrum.x();
    let lines: Vec<Vec<f64>> =
        terms.lines.iter().map(|line| terms.shape.curve(&line.values, x)).collect::<Result<_, _>>()?;
    let mut curve = terms.baseline.curve(&terms.baseline_values, x)?;
    lines.iter().for_each(|own| curve.iter_mut().zip(own).for_each(|(sum, value)| *sum += value));
    let (residuals, weights) = spectrum.residuals(&curve);
    for (line, own) in terms.lines.iter_mut().zip(lines) {
        line.energy = own.iter().zip(&weights).map(|(value, weight)| (value * weight).powi(2)).sum();
        line.bump = form(x, &own);
    }
    terms.lines.sort_by(|a, b| a.bump.center.total_cmp(&b.bump.center));
    let chisqr: f64 = residuals.iter().map(|residual| residual * residual).sum();
    let variance = spectrum.variance(&residuals, &weights);
    Ok(Fitted { terms, curve, residuals, weights, chisqr, variance, prospect })
}

/// The height, and the middle and the distance of the places of half height, of a line with `values` at `x`. If one
/// of those is beyond the data, the other is mirrored. The width is NaN if the top is at an end or is a single point.
fn form(x: &[f64], values: &[f64]) -> Bump {
    /// A top needs a neighbour of this share of its height on each side, or three parameters are not determined.
    const FLANK: f64 = 0.1;
    let top = (0..x.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs())).unwrap_or(0);
    let share = |row: usize| values[row] / values[top];
    let crossing = |outer: usize, inner: usize| {
        x[outer] + (x[inner] - x[outer]) * (0.5 - share(outer)) / (share(inner) - share(outer))
    };
    let left = (0..top).rev().find(|&row| share(row) < 0.5).map(|row| crossing(row, row + 1));
    let right = (top + 1..x.len()).find(|&row| share(row) < 0.5).map(|row| crossing(row, row - 1));
    let mirrored = |other: Option<f64>| other.map_or(f64::NAN, |place| 2.0 * x[top] - place);
    let ends = [left.unwrap_or(mirrored(right)), right.unwrap_or(mirrored(left))];
    if top == 0 || top + 1 == x.len() || share(top - 1).min(share(top + 1)) < FLANK || ends[0].is_nan() {
        return Bump { height: values[top], center: x[top], fwhm: f64::NAN };
    }
    Bump { height: values[top], center: ends[0].midpoint(ends[1]), fwhm: ends[1] - ends[0] }
}

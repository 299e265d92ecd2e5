//! The centre, height, width and area of each peak of a result, taken from its curve so that they mean the same
//! for every shape.
//!
//! With f′ the derivative by x, and ḟ that by a parameter, the implicit function theorem gives the derivatives: of
//! the top c it is −ḟ′(c)/f″(c), of the height ḟ(c), and of a place a of half height (ḟ(c)/2 − ḟ(a))/f′(a).

use std::f64::consts::FRAC_PI_2;

use fitloom_expr::Error;
use fitloom_expr::internal::vector::norm;

use crate::ModelResult;
use crate::model::{Component, Kind};

/// A shape is a peak if, so many spans of the data to either side, it is below this share of its height.
const FAR: f64 = 1e9;
const VANISHED: f64 = 1e-3;
/// A place is sought on so many steps of a bracket, which then shrinks to those beside it, so many times.
const STEPS: usize = 32;
const ZOOMS: usize = 10;
/// The step of a difference in x, in widths.
const STEP: f64 = 1e-3;
/// Each side of an area is summed by the exp-sinh rule (Takahasi and Mori, 1974), with so many nodes of this
/// spacing to either side of a half width. They reach 1e-13 and 1e13 widths.
const NODES: i32 = 117;
const NODE_SPACING: f64 = 1.0 / 32.0;
/// The area is infinite if the last node still holds this share of it.
const DIVERGENT: f64 = 1e-6;
/// The components add up to the model within this share of their norm.
const ADDITIVE: f64 = 1e-9;

/// A shape's values at some x; `None` if it cannot be evaluated.
type Curve<'a> = &'a dyn Fn(&[f64]) -> Option<Vec<f64>>;

/// A value, with its derivative by each parameter that it reads. Ties are not followed.
#[derive(Clone, Debug)]
pub struct Linearized {
    /// The value.
    pub value: f64,
    /// The derivatives, each with the index of its parameter.
    pub derivatives: Vec<(usize, f64)>,
}

/// One peak.
#[derive(Clone, Debug)]
pub struct Outline {
    /// Its index among the model's components.
    pub component: usize,
    /// That component's label.
    pub label: String,
    /// The place of its top.
    pub center: Linearized,
    /// Its value there.
    pub height: Linearized,
    /// Its full width at half of that.
    pub fwhm: Linearized,
    /// Its integral, if that is finite.
    pub area: Option<Linearized>,
}

impl ModelResult {
    /// The components of a sum in one real variable that have their top within the data and vanish on both sides,
    /// in the model's order. A closure is not evaluated away from the data, so none is among them.
    #[doc(hidden)]
    pub fn outlines(&self) -> Result<Vec<Outline>, Error> {
        let model = self.model();
        let points = self.points();
        let [variable] = model.variable_names()?[..] else { return Ok(Vec::new()) };
        if points.axis.is_some() || model.is_complex() {
            return Ok(Vec::new());
        }
        let mut x = points.columns[0].to_vec();
        x.sort_by(f64::total_cmp);
        x.dedup();
        let mut rest = self.eval(&x)?;
        let mut size = 0.0;
        let mut outlines = Vec::new();
        for (index, component) in model.components().iter().enumerate() {
            let term = Term { result: self, component, variable };
            let values = term.values(&x)?;
            rest.iter_mut().zip(&values).for_each(|(rest, value)| *rest -= value);
            size += norm(values.iter().copied());
            if matches!(component.model.node().kind, Kind::Leaf(_)) {
                outlines.extend(term.outline(index, &x, &values));
            }
        }
        Ok(if norm(rest.into_iter()) <= ADDITIVE * size { outlines } else { Vec::new() })
    }
}

/// Whether `curve` falls to 0 far to both sides of `center`, in data of this `span`.
pub fn vanishes_around(curve: Curve<'_>, center: f64, span: f64) -> bool {
    let values = curve(&[center - FAR * span, center, center + FAR * span]);
    values.is_some_and(|values| [values[0], values[2]].iter().all(|far| (far / values[1]).abs() < VANISHED))
}

struct Term<'a> {
    result: &'a ModelResult,
    component: &'a Component,
    variable: &'a str,
}

impl Term<'_> {
    fn values(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        let Component { model, outer_prefix, .. } = self.component;
        model.eval_part(outer_prefix, self.result.params(), &[(self.variable, x)])
    }

    /// From its `values` at the sorted `x` of the data.
    fn outline(&self, component: usize, x: &[f64], values: &[f64]) -> Option<Outline> {
        let curve: Curve<'_> = &|x| self.values(x).ok();
        let top = Some(greatest(values)).filter(|&top| top > 0 && top + 1 < x.len())?;
        if !vanishes_around(curve, x[top], x[x.len() - 1] - x[0]) {
            return None;
        }
        let center = zoom(curve, [x[top - 1], x[top + 1]], greatest)?;
        let half = 0.5 * curve(&[center])?[0];
        let left = crossing(curve, center, x[top - 1] - x[top + 1], half)?;
        let right = crossing(curve, center, x[top + 1] - x[top - 1], half)?;
        let [center, height, fwhm] = self.linearize([left, center, right])?;
        let area = self.area(center.value, 0.5 * fwhm.value);
        Some(Outline { component, label: self.component.label.clone(), center, height, fwhm, area })
    }

    /// The centre, the height and the width, from the `places` of half height and of the top between them.
    fn linearize(&self, places: [f64; 3]) -> Option<[Linearized; 3]> {
        let Component { model, outer_prefix, .. } = self.component;
        let step = STEP * (places[2] - places[0]);
        let x = places.map(|place| [place - step, place, place + step]).concat();
        let (f, by_parameter) =
            model.eval_derivatives(outer_prefix, self.result.params(), &[(self.variable, &x)]).ok()?;
        let slope = |values: &[f64], place: usize| (values[3 * place + 2] - values[3 * place]) / (2.0 * step);
        let curvature = (f[3] - 2.0 * f[4] + f[5]) / (step * step);
        let shift = |d: &[f64], place: usize| (0.5 * d[4] - d[3 * place + 1]) / slope(&f, place);
        let linearized = |value: f64, derivative: &dyn Fn(&[f64]) -> f64| Linearized {
            value,
            derivatives: by_parameter.iter().map(|(index, d)| (*index, derivative(d))).collect(),
        };
        Some([
            linearized(places[1], &|d| -slope(d, 1) / curvature),
            linearized(f[4], &|d| d[4]),
            linearized(places[2] - places[0], &|d| shift(d, 2) - shift(d, 0)),
        ])
    }

    fn area(&self, center: f64, half_width: f64) -> Option<Linearized> {
        let Component { model, outer_prefix, .. } = self.component;
        let node = |k: i32| {
            let t = f64::from(k) * NODE_SPACING;
            let offset = half_width * (FRAC_PI_2 * t.sinh()).exp();
            let weight = offset * FRAC_PI_2 * t.cosh() * NODE_SPACING;
            [(center - offset, weight), (center + offset, weight)]
        };
        let (x, weights): (Vec<f64>, Vec<f64>) = (-NODES..=NODES).flat_map(node).unzip();
        let (f, by_parameter) =
            model.eval_derivatives(outer_prefix, self.result.params(), &[(self.variable, &x)]).ok()?;
        let integral =
            |values: &[f64]| values.iter().zip(&weights).map(|(value, weight)| value * weight).sum::<f64>();
        let value = integral(&f);
        let last =
            f.iter().zip(&weights).rev().take(2).map(|(value, weight)| (value * weight).abs()).sum::<f64>();
        let derivatives = by_parameter.iter().map(|(index, d)| (*index, integral(d))).collect();
        (last < DIVERGENT * value.abs()).then_some(Linearized { value, derivatives })
    }
}

/// The index of the greatest magnitude.
fn greatest(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs())).unwrap_or(0)
}

/// The place within `bracket` that `choose` picks from the values of `curve` on ever finer steps.
fn zoom(curve: Curve<'_>, mut bracket: [f64; 2], choose: impl Fn(&[f64]) -> usize) -> Option<f64> {
    for _ in 0..ZOOMS {
        let [from, to] = bracket;
        let x: Vec<f64> = (0..=STEPS).map(|k| from + (to - from) * k as f64 / STEPS as f64).collect();
        let chosen = choose(&curve(&x)?);
        bracket = [x[chosen.saturating_sub(1)], x[STEPS.min(chosen + 1)]];
    }
    Some(bracket[0].midpoint(bracket[1]))
}

/// The first place from `center`, in the direction of `step`, where `curve` falls below `level`.
fn crossing(curve: Curve<'_>, center: f64, step: f64, level: f64) -> Option<f64> {
    let first_below = |values: &[f64]| values.iter().position(|value| value / level < 1.0);
    let ladder: Vec<f64> = (0..STEPS as i32).map(|k| center + step * 2f64.powi(k)).collect();
    let beyond = ladder[first_below(&curve(&ladder)?)?];
    zoom(curve, [center, beyond], |values| first_below(values).unwrap_or(STEPS))
}

//! Finite bounds as the unit cube.

use fitloom_expr::internal::names::list;
use fitloom_expr::{Error, ErrorKind};
use rand::Rng as _;
use rand::seq::SliceRandom;

use super::Rng;
use crate::linalg::Bounds;
use crate::methods::evaluator::{Evaluator, Sample};

pub struct Cube<'a>(&'a [Bounds]);

/// A range of one sign that spans more than this ratio is spread by its logarithm. Else nearly all
/// samples would fall in its top decade. Found by trial.
const WIDE: f64 = 1e3;

impl<'a> Cube<'a> {
    pub fn new(evaluator: &Evaluator<'a>) -> Result<Self, Error> {
        let bounds = evaluator.task.bounds;
        let is_open = |&j: &usize| !(bounds[j].min.is_finite() && bounds[j].max.is_finite());
        refuse_open(evaluator, (0..bounds.len()).filter(is_open), "")?;
        Ok(Self(bounds))
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// The point that lies at `shares` of each range.
    pub fn point(&self, shares: &[f64]) -> Vec<f64> {
        let value = |(&bounds, &share): (&Bounds, &f64)| {
            let mix = |min: f64, max: f64| (1.0 - share) * min + share * max;
            let logarithmic = logarithms(bounds).map(|(min, max)| mix(min, max).exp().copysign(bounds.min));
            bounds.clamp(logarithmic.unwrap_or_else(|| mix(bounds.min, bounds.max)))
        };
        self.0.iter().zip(shares).map(value).collect()
    }

    /// The inverse of [`point`](Self::point).
    pub fn shares(&self, point: &[f64]) -> Vec<f64> {
        let share = |(&bounds, &value): (&Bounds, &f64)| {
            let share = match logarithms(bounds) {
                Some((min, max)) => (value.abs().ln() - min) / (max - min),
                None => (0.5 * value - 0.5 * bounds.min) / (0.5 * bounds.max - 0.5 * bounds.min),
            };
            Bounds { min: 0.0, max: 1.0 }.clamp(share)
        };
        self.0.iter().zip(point).map(share).collect()
    }

    /// `shares` with the cost there.
    pub fn sample(&self, evaluator: &mut Evaluator<'_>, shares: Vec<f64>) -> Sample {
        Sample { cost: evaluator.sample(&self.point(&shares)), point: shares }
    }

    /// Along every axis, one of the `count` points lies in each of `count` slices.
    pub fn latin_hypercube(&self, count: usize, rng: &mut Rng) -> Vec<Vec<f64>> {
        let mut points = vec![Vec::new(); count];
        for _ in 0..self.size() {
            points.shuffle(rng);
            for (slice, point) in points.iter_mut().enumerate() {
                point.push((slice as f64 + rng.random::<f64>()) / count as f64);
            }
        }
        points
    }
}

/// The logarithms of the sizes of the ends, if the range is [`WIDE`].
fn logarithms(Bounds { min, max }: Bounds) -> Option<(f64, f64)> {
    let is_wide = (min > 0.0 && max > WIDE * min) || (max < 0.0 && min < WIDE * max);
    is_wide.then(|| (min.abs().ln(), max.abs().ln()))
}

/// An error that names the coordinates in `open`, if there are any. `or` adds another remedy.
pub fn refuse_open(
    evaluator: &Evaluator<'_>,
    open: impl Iterator<Item = usize>,
    or: &str,
) -> Result<(), Error> {
    let mut open: Vec<usize> = open.collect();
    if open.is_empty() {
        return Ok(());
    }
    open.sort_by_key(|&j| evaluator.layout().parameters[j]);
    let method = evaluator.task.method;
    let names = list(open.iter().map(|&j| evaluator.name(j)));
    let message = format!(
        "the method `{method}` needs finite bounds on both sides of {names}: set them{or}, or use \
         `basinhopping`, which needs none"
    );
    Err(Error::new(ErrorKind::Options, message))
}

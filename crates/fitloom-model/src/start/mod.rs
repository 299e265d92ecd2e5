//! Values for the parameters that the user left without one.

use std::borrow::Cow;

use fitloom_expr::{Error, ErrorKind, names};
use fitloom_minimize::Warning;
use fitloom_minimize::methods::leastsq::{self, Settings};
use fitloom_minimize::objective::{Bounds, Objective};
use fitloom_minimize::result::check_size;
use fitloom_params::Parameters;

use crate::Model;
use crate::catalogue::{Guess, Sample};
use crate::fit::{ModelObjective, Points};
use crate::model::Kind;

/// Parameters that all have a value, and what is doubtful about them.
pub struct Start<'a> {
    pub params: Cow<'a, Parameters>,
    pub warnings: Vec<Warning>,
}

pub fn find<'a>(model: &Model, points: &Points, params: &'a Parameters) -> Result<Start<'a>, Error> {
    if params.entries().iter().all(|entry| entry.value().is_some() || !entry.vary()) {
        return Ok(Start { params: Cow::Borrowed(params), warnings: Vec::new() });
    }
    let mut objective = ModelObjective::new(model, points.clone(), params)?;
    let layout = objective.layout().clone();
    check_size(points.len(), layout.parameters.len())?;
    let given: Vec<Option<f64>> =
        layout.parameters.iter().map(|&index| params.entries()[index].value()).collect();
    let name = |j: usize| params.name_at(layout.parameters[j]);
    let bounds = layout.bounds(params);
    let mut best: Vec<f64> = (0..given.len())
        .map(|j| given[j].unwrap_or(if j < layout.linear { 0.0 } else { f64::NAN }))
        .collect();
    for component in model.components() {
        let Kind::Leaf(leaf) = &component.model.node().kind else { continue };
        let Some(shape) = leaf.shape.as_ref().filter(|_| !points.columns.is_empty()) else { continue };
        let sample = Sample::new(&points.slices(), &points.y);
        let candidates = match &shape.guess {
            Guess::Search => continue,
            Guess::Peak(values) => sample.bumps(3).into_iter().map(values).collect(),
            Guess::FromData(candidates) => candidates(&sample),
        };
        let (base, mut least) = (best.clone(), f64::NAN);
        for values in candidates {
            let mut point = base.clone();
            for (own, value) in component.model.flat()?.arguments().zip(values) {
                let own = format!("{}{own}", component.outer_prefix);
                (0..point.len())
                    .filter(|&j| given[j].is_none() && name(j) == own)
                    .for_each(|j| point[j] = bounds[j].clamp(value));
            }
            let cost = objective.cost(&point)?;
            if least.is_nan() || cost < least {
                (best, least) = (point, cost);
            }
        }
    }
    let missing: Vec<&str> = (0..best.len()).filter(|&j| best[j].is_nan()).map(name).collect();
    if !missing.is_empty() {
        return Err(Error::new(
            ErrorKind::Start,
            format!("give a starting value for {}", names::list(missing)),
        ));
    }
    let held =
        |j: usize| if j < layout.linear && given[j].is_none() { bounds[j] } else { Bounds::only(best[j]) };
    let held: Vec<Bounds> = (0..best.len()).map(held).collect();
    let best = leastsq::minimize(&mut objective, &best, &held, &Settings::new(1000))?.point;
    let mut params = params.clone();
    params.set_guesses((0..best.len()).filter(|&j| given[j].is_none()).map(|j| (name(j), best[j])))?;
    Ok(Start { params: Cow::Owned(params), warnings: Vec::new() })
}

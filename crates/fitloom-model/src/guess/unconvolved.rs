//! A start for a convolved model from the unconvolved one, which is far cheaper to search and whose graph
//! shows the roles. Its widths come out too large by the response's, which the fit then corrects.

use std::borrow::Cow;
use std::sync::Arc;

use fitloom_minimize::internal::Guess;
use fitloom_params::Parameters;

use super::Context;
use crate::Model;
use crate::model::{Custom, Kind};
use crate::objective::Points;

/// `params` with values for all but the responses, if `model` holds a convolution and that succeeds.
pub fn guess(
    model: &Model,
    points: &Points,
    params: &Parameters,
    context: Context<'_>,
) -> Option<Guess<'static>> {
    if !super::has_missing(params) {
        return None;
    }
    let unconvolved = without_convolutions(model)?;
    let flat = model.flat().ok()?;
    let kept = unconvolved.param_names().ok()?;
    if flat.point_variables().len() != 1 {
        return None;
    }
    let mut held = params.clone();
    for name in flat.arguments().filter(|name| !kept.contains(name)) {
        if let Some(entry) = params.get(name).filter(|entry| entry.vary()) {
            held.fix(name, entry.value().unwrap_or(1f64.clamp(entry.min(), entry.max()))).ok()?;
        }
    }
    let delay = delay(model, params).unwrap_or(0.0);
    let mut points = points.clone();
    points.columns[0] = Arc::new(points.columns[0].iter().map(|x| x - delay).collect());
    let found = super::fill_missing(&unconvolved, &points, &held, Context { shown: None, ..context }).ok()?;

    let is_found = |name: &&str| held[*name].vary() && held[*name].value().is_none();
    let values = held.names().filter(is_found).filter_map(|name| Some((name, found.params[name].value()?)));
    let mut completed = params.clone();
    completed.set_guesses(values).ok()?;
    Some(Guess { params: Cow::Owned(completed), warnings: found.warnings })
}

/// The model with each convolution replaced by its signal, if it has any.
fn without_convolutions(model: &Model) -> Option<Model> {
    let or_same = |model: &Model| without_convolutions(model).unwrap_or_else(|| model.clone());
    let bare = match &model.node().kind {
        _ if !has_convolution(model) => return None,
        Kind::Chain(first, rest) => {
            let rest = rest.iter().map(|(operation, model)| (*operation, or_same(model)));
            Model::from_kind(Kind::Chain(or_same(first), rest.collect()))
        }
        Kind::Custom(custom) => match &**custom {
            Custom::Convolution(signal, _) => or_same(signal),
            Custom::Derivative(inner, variable) => or_same(inner).derivative_by(variable),
            _ => return None,
        },
        _ => return None,
    };
    let unconvolved = if model.prefix().is_empty() { bare } else { bare.with_prefix(model.prefix()) };
    (!has_convolution(&unconvolved)).then_some(unconvolved)
}

fn has_convolution(model: &Model) -> bool {
    model.customs().iter().any(|(_, custom)| matches!(custom, Custom::Convolution(..)))
}

/// The mean offset of the first response, if its parameters have values.
fn delay(model: &Model, params: &Parameters) -> Option<f64> {
    model.customs().into_iter().find_map(|(prefix, custom)| {
        let Custom::Convolution(_, response) = custom else { return None };
        let lag = Model::formula("-x").ok()?.convolved(response);
        lag.eval_part(&prefix, params, &[("x", &[0.0])]).ok()?.pop().filter(|delay| delay.is_finite())
    })
}

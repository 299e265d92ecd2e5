//! Tests numerically which parameters of a closure enter linearly, since its graph cannot tell.

use std::collections::BTreeSet;

use fitloom_expr::internal::vector::norm;

use super::context::Context;
use super::features::ResidualFeatures;
use super::fitter::TrialFitter;
use super::rule::Role;
use super::sampler::TermSampler;
use super::subsample::Subsample;
use super::terms::Decomposition;
use super::unknowns::Status;

// Empirical: the random segments on which a parameter must prove linear, and the draws to find them.
const TRIALS: usize = 4;
const MOST_DRAWS: usize = 40;
// The least effect of a parameter, relative to the model's size, and the most curvature, relative to that
// effect. Their product, 1e-13, stays some hundred times above rounding.
const LEAST_EFFECT: f64 = 1e-7;
const MOST_CURVATURE: f64 = 1e-6;

/// Marks as linear each parameter of unknown role in which the model proves linear, jointly with those
/// that are marked already. Returns whether there was any.
pub fn mark_linear(parts: &mut Decomposition, subsample: &Subsample, context: Context<'_>) -> bool {
    let rules = parts.terms.iter().flat_map(|term| &term.rules);
    let tested: BTreeSet<usize> =
        rules.filter(|rule| rule.role == Role::Unknown).map(|rule| rule.parameter).collect();
    if tested.is_empty() {
        return false;
    }
    let unknowns = &parts.unknowns;
    let features = ResidualFeatures::new(subsample, subsample.points().y.to_vec(), None);
    let mut rng = context.rng();
    let mut random_values = || {
        let samplers = parts.terms.iter().map(|term| TermSampler::new(term, unknowns, &features));
        samplers.fold(unknowns.initial_values(), |values, sampler| sampler.draw(&values, &mut rng))
    };
    let mut fitter = TrialFitter::new(parts, &subsample.criterion, context);
    let mut linear: Vec<usize> = unknowns.with(Status::Linear).collect();
    let known = linear.len();
    for index in tested {
        linear.push(index);
        let trial = |_| is_linear(&mut fitter, &random_values(), &random_values(), &linear);
        let outcomes = (0..MOST_DRAWS).filter_map(trial).take(TRIALS);
        if outcomes.filter(|&has_passed| has_passed).count() < TRIALS {
            linear.pop();
        }
    }
    linear[known..].iter().for_each(|&index| parts.unknowns.status[index] = Status::Linear);
    linear.len() > known
}

/// Whether the residual r(t) is linear as `moving` go from `from` to `to`: then 3r(⅓) − 2r(0) − r(1) = 0.
/// `None` if it is undefined there, or if the last of them has too little effect to tell.
fn is_linear(fitter: &mut TrialFitter, from: &[f64], to: &[f64], moving: &[usize]) -> Option<bool> {
    let mut residual = |t: f64, moving: &[usize]| {
        let mut values = from.to_vec();
        moving.iter().for_each(|&index| values[index] += t * (to[index] - from[index]));
        fitter.residual(&fitter.all_terms(), &values)
    };
    let start = residual(0.0, moving);
    let last_alone = residual(1.0, &moving[moving.len() - 1..]);
    let third = residual(1.0 / 3.0, moving);
    let end = residual(1.0, moving);
    let size = norm(start.iter().chain(&end).chain(fitter.points.y.iter()).copied());
    let effect = norm((0..start.len()).map(|row| last_alone[row] - start[row]));
    let curvature = norm((0..start.len()).map(|row| 3.0 * third[row] - 2.0 * start[row] - end[row]));
    (curvature.is_finite() && effect > LEAST_EFFECT * size).then_some(curvature < MOST_CURVATURE * effect)
}

//! New data for a model, fitted on the tapes that it already has.

use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::View;
use fitloom_minimize::{FitOptions, FitSummary, Loss};
use fitloom_model::internal::{ModelProblem, Points};
use fitloom_model::{JointResult, ModelResult};
use fitloom_params::Parameters;
use rand::Rng;
use rand_distr::Poisson;

use super::{Errors, Resampler, Resampling, Xoshiro, default_resampling, draw_rows, unsuited};

pub fn of_model(result: &ModelResult, wanted: Option<Resampling>) -> Result<Resampler<'_>, Error> {
    let source = Source::new(result, vec![result.clone()], wanted)?;
    let resampling = source.resampling;
    let counts = source.counts();
    let refit = move |rng: &mut Xoshiro, params: &Parameters, options: &FitOptions| {
        ModelProblem::of_points(result.model(), source.draw(0, rng)?, params, options.get_loss())?
            .fit(params, options)
    };
    Ok(Resampler { resampling, refit: Box::new(refit), counts })
}

pub fn of_joint(result: &JointResult, wanted: Option<Resampling>) -> Result<Resampler<'_>, Error> {
    let source = Source::new(result, result.sets()?, wanted)?;
    let resampling = source.resampling;
    let counts = source.counts();
    let refit = move |rng: &mut Xoshiro, params: &Parameters, options: &FitOptions| {
        let points = (0..source.sets.len()).map(|set| source.draw(set, rng));
        result.fit_points(&points.collect::<Result<Vec<_>, _>>()?, params, options)
    };
    Ok(Resampler { resampling, refit: Box::new(refit), counts })
}

/// Where new points come from. The sets of a fit have one level of noise, so their residuals are pooled.
struct Source {
    sets: Vec<ModelResult>,
    curves: Vec<Vec<f64>>,
    errors: Errors,
    resampling: Resampling,
    of_counts: bool,
}

impl Source {
    fn new(fit: &FitSummary, sets: Vec<ModelResult>, wanted: Option<Resampling>) -> Result<Self, Error> {
        let of_counts = fit.options().get_loss() == Loss::Poisson;
        let resampling = choose(fit, &sets, wanted, of_counts)?;
        let mut curves = Vec::new();
        let mut residuals = Vec::new();
        for set in &sets {
            let regression = set.problem()?.regression;
            let best = set.params().values()?;
            curves.push(regression.curve(best.as_slice())?);
            residuals.extend(regression.residuals(View::default(), best.as_slice())?);
        }
        Ok(Self { sets, curves, errors: Errors::new(fit, &residuals, resampling)?, resampling, of_counts })
    }

    /// The sum of the data, if they are counts.
    fn counts(&self) -> Option<f64> {
        self.of_counts.then(|| self.sets.iter().flat_map(|set| set.points().y.iter()).sum())
    }

    fn draw(&self, set: usize, rng: &mut Xoshiro) -> Result<Points, Error> {
        let model = self.sets[set].model();
        let points = self.sets[set].points();
        let curve = &self.curves[set];
        match self.resampling {
            Resampling::Pairs => Ok(points.select(&draw_rows(points.len(), rng))),
            _ if self.of_counts => Ok(Points { y: Arc::new(draw_counts(curve, rng)?), ..points.clone() }),
            _ => points.simulated(model.flat()?, curve, || self.errors.draw(rng)),
        }
    }
}

fn choose(
    fit: &FitSummary,
    sets: &[ModelResult],
    wanted: Option<Resampling>,
    of_counts: bool,
) -> Result<Resampling, Error> {
    let has_errors_in_x = sets.iter().any(|set| set.data().has_errors_in_x());
    let is_correlated = sets.iter().any(|set| set.data().covariance().is_some());
    match wanted.unwrap_or(default_resampling(fit)) {
        Resampling::Residuals if has_errors_in_x && wanted.is_none() => {
            Ok(if is_correlated { Resampling::Parametric } else { Resampling::Pairs })
        }
        Resampling::Residuals if has_errors_in_x || of_counts => {
            let what = if of_counts { "counts" } else { "errors in x" };
            Err(unsuited(Resampling::Residuals, what, "parametric or pairs"))
        }
        Resampling::Pairs if is_correlated => {
            Err(unsuited(Resampling::Pairs, "correlated errors", "residuals or parametric"))
        }
        resampling => Ok(resampling),
    }
}

fn draw_counts(means: &[f64], rng: &mut Xoshiro) -> Result<Vec<f64>, Error> {
    let draw = |&mean: &f64| match Poisson::new(mean) {
        Ok(poisson) => Ok(rng.sample(poisson)),
        Err(_) if mean <= 0.0 => Ok(0.0),
        Err(_) => Err(Error::new(ErrorKind::Data, format!("no count can be drawn with a mean of {mean}"))),
    };
    means.iter().map(draw).collect()
}

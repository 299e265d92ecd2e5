//! New data for a model, fitted on the tapes that it already has.

use std::sync::Arc;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::objective::Objective;
use fitloom_minimize::{FitOptions, Loss};
use fitloom_model::ModelResult;
use fitloom_model::fit::{Points, data_objective};
use fitloom_params::Parameters;
use rand::Rng;
use rand_distr::Poisson;

use super::{Errors, Random, Resampler, Resampling, default_resampling, draw_rows, unsuited};

pub fn of_model(result: &ModelResult, wanted: Option<Resampling>) -> Result<Resampler<'_>, Error> {
    let (model, points) = (result.model(), result.points());
    let of_counts = result.options().get_loss() == Loss::Poisson;
    let resampling = choose(result, wanted, of_counts)?;
    let mut objective = data_objective(model, points.clone(), result.params(), result.options())?;
    let best = objective.layout().gather(result.params().values()?.as_slice());
    let (curve, errors) =
        (objective.curve(&best), Errors::new(result, &objective.residuals(&best)?, resampling)?);

    let refit = move |random: &mut Random, params: &Parameters, options: &FitOptions| {
        let points = match resampling {
            Resampling::Pairs => points.select(&draw_rows(points.len(), random)),
            _ if of_counts => Points { y: Arc::new(draw_counts(&curve, random)?), ..points.clone() },
            _ => points.simulated(model.flat()?, &curve, || errors.draw(random))?,
        };
        fitloom_minimize::result::fit(&mut data_objective(model, points, params, options)?, params, options)
    };
    Ok(Resampler { resampling, refit: Box::new(refit) })
}

fn choose(result: &ModelResult, wanted: Option<Resampling>, of_counts: bool) -> Result<Resampling, Error> {
    let data = result.data();
    match wanted.unwrap_or(default_resampling(result)) {
        Resampling::Residuals if data.has_errors_in_x() && wanted.is_none() => Ok(Resampling::Pairs),
        Resampling::Residuals if data.has_errors_in_x() || of_counts => {
            let what = if of_counts { "counts" } else { "errors in x" };
            Err(unsuited(Resampling::Residuals, what, "parametric or pairs"))
        }
        Resampling::Pairs if data.covariance().is_some() => {
            Err(unsuited(Resampling::Pairs, "correlated errors", "residuals or parametric"))
        }
        resampling => Ok(resampling),
    }
}

fn draw_counts(means: &[f64], random: &mut Random) -> Result<Vec<f64>, Error> {
    let draw = |&mean: &f64| match Poisson::new(mean) {
        Ok(poisson) => Ok(random.sample(poisson)),
        Err(_) if mean <= 0.0 => Ok(0.0),
        Err(_) => Err(Error::new(ErrorKind::Data, format!("no count can be drawn with a mean of {mean}"))),
    };
    means.iter().map(draw).collect()
}

//! New data for a residual closure. Each residual is taken to be one point's data less its model.

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::{Budget, View};
use fitloom_minimize::{FitOptions, FitSummary, Minimizer, MinimizerResult};
use fitloom_params::{Parameters, Values};

use super::{Errors, Resampler, Resampling, Xoshiro, default_resampling, draw_rows};

pub fn of_closure<'a>(
    result: &'a MinimizerResult,
    minimizer: &'a Minimizer<'a>,
    wanted: Option<Resampling>,
) -> Result<Resampler<'a>, Error> {
    let resampling = wanted.unwrap_or(default_resampling(result));
    let problem = minimizer.problem(result.params())?;
    if problem.objective(View::default(), result.params().values()?.as_slice())?.layout().is_scalar {
        let message = "a scalar objective has no residuals to resample: use profile intervals or MCMC";
        return Err(Error::new(ErrorKind::Options, message));
    }
    let best = result.residual();
    let errors = Errors::new(result, best, resampling)?;
    let refit = move |rng: &mut Xoshiro, params: &Parameters, options: &FitOptions| {
        // Each new residual is an old one, shifted.
        let recipe: Vec<(usize, f64)> = match resampling {
            Resampling::Pairs => draw_rows(best.len(), rng).into_iter().map(|row| (row, 0.0)).collect(),
            _ => best.iter().map(|residual| errors.draw(rng) - residual).enumerate().collect(),
        };
        let residuals = |values: &Values| {
            let old =
                Budget::unlimited(|budget| problem.residuals(View::default(), values.as_slice(), budget))?;
            Ok::<Vec<f64>, Error>(recipe.iter().map(|&(row, shift)| old[row] + shift).collect())
        };
        Minimizer::new(residuals).minimize_with(params, options).map(|result| FitSummary::clone(&result))
    };
    Ok(Resampler { resampling, refit: Box::new(refit), counts: None })
}

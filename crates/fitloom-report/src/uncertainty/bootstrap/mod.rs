//! The bootstrap (Efron, 1979): the spread of fits to data that are drawn like the real ones.

mod closure;
mod coverage;
mod model;

pub use closure::of_closure;
pub use model::{of_joint, of_model};

use fitloom_expr::internal::names::list;
use fitloom_expr::internal::vector::median;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::NORMAL_MEDIAN;
use fitloom_minimize::{FitOptions, FitSummary, Warning, WarningKind};
use fitloom_params::Parameters;
use rand::Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::rng::{self, Xoshiro};
use super::surface::{Surface, check_room};
use super::{Bootstrap, Resampling};

/// How many refits a bootstrap makes, and of what data.
#[derive(Clone, Debug)]
pub struct BootstrapOptions {
    refits: usize,
    pub(super) resampling: Option<Resampling>,
    seed: Option<u64>,
}

impl BootstrapOptions {
    /// So many `refits`: some hundreds for a standard error, some thousands for a 95% interval.
    pub fn new(refits: usize) -> Self {
        Self { refits, resampling: None, seed: None }
    }

    /// The default is [`Resampling::Parametric`] where the noise is known, as with absolute sigma or
    /// counts; else [`Resampling::Pairs`] with errors in x; else [`Resampling::Residuals`].
    #[must_use]
    pub fn resampling(self, resampling: Resampling) -> Self {
        Self { resampling: Some(resampling), ..self }
    }

    /// The default is the seed of the fit's options.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }
}

type Refit<'a> = dyn Fn(&mut Xoshiro, &Parameters, &FitOptions) -> Result<FitSummary, Error> + Sync + 'a;

/// Draws new data and fits them.
pub struct Resampler<'a> {
    resampling: Resampling,
    refit: Box<Refit<'a>>,
    /// The sum of the data, if they are counts.
    counts: Option<f64>,
}

pub fn run(
    surface: &Surface<'_>,
    resampler: &Resampler<'_>,
    options: &BootstrapOptions,
) -> Result<Bootstrap, Error> {
    let fit = surface.fit;
    let refits = options.refits;
    if refits < 2 {
        let message =
            format!("a bootstrap of {refits} refit(s) has no spread: ask for some hundreds or more");
        return Err(Error::new(ErrorKind::Options, message));
    }
    check_room(refits, fit.params().len(), "ask for fewer refits")?;
    // The same cost, by the default method: each refit starts beside its minimum.
    let own = fit.options();
    let same_cost = FitOptions::new().absolute_sigma(own.get_absolute_sigma()).loss(own.get_loss());
    let same_cost = own.get_f_scale().into_iter().fold(same_cost, FitOptions::f_scale);
    let refit = |mut rng: Xoshiro| {
        let start = with_new_priors(fit.params(), &mut rng)?;
        let summary = (resampler.refit)(&mut rng, &start, &same_cost)?;
        match summary.success() {
            true => Ok(summary.params().values()?.into_vec()),
            false => Err(Error::new(ErrorKind::Start, summary.message())),
        }
    };
    let streams: Vec<Xoshiro> = rng::streams(options.seed.unwrap_or(own.get_seed())).take(refits).collect();
    let points: Vec<Result<Vec<f64>, Error>> = streams.into_par_iter().map(refit).collect();

    let samples = surface.samples(points.iter().flatten().cloned().map(Ok))?;
    let samples = samples.with_widening(coverage::widening(surface, resampler.resampling)?);
    let errors: Vec<&Error> = points.iter().filter_map(|point| point.as_ref().err()).collect();
    let mut warnings = Vec::from_iter(coverage::few_points(fit, resampler.resampling, resampler.counts));
    if let Some(first) = errors.first() {
        let message = format!(
            "{} of {refits} refits failed and are left out, so the spread may be too small; the first: {first}",
            errors.len()
        );
        warnings.push(Warning::new(WarningKind::FailedRefits, message, Vec::new()));
    }
    let is_stuck = |name: &&str| fit.params()[*name].stderr().is_none() && samples.len() > 1;
    let stuck: Vec<String> = fit.var_names().into_iter().filter(is_stuck).map(str::to_owned).collect();
    if !stuck.is_empty() {
        let message = format!(
            "no slope guides the refits in {}, so their spread is no measure of the error: use profile intervals",
            list(&stuck)
        );
        warnings.push(Warning::new(WarningKind::Unidentifiable, message, stuck));
    }
    Ok(Bootstrap::new(samples, resampler.resampling, errors.len(), warnings))
}

/// A prior stands for a measurement, so it is drawn again too. Else its error would be missing.
fn with_new_priors(params: &Parameters, rng: &mut Xoshiro) -> Result<Parameters, Error> {
    let mut drawn = params.clone();
    for (name, (mean, sigma)) in params.iter().filter_map(|(name, entry)| Some((name, entry.prior()?))) {
        drawn.set_prior(name, mean + sigma * rng.sample::<f64, _>(StandardNormal), sigma)?;
    }
    Ok(drawn)
}

fn default_resampling(fit: &FitSummary) -> Resampling {
    match fit.noise().and_then(|noise| noise.freedom) {
        Some(_) => Resampling::Residuals,
        None => Resampling::Parametric,
    }
}

fn draw_rows(rows: usize, rng: &mut Xoshiro) -> Vec<usize> {
    let mut drawn: Vec<usize> = (0..rows).map(|_| rng.random_range(0..rows)).collect();
    drawn.sort_unstable();
    drawn
}

/// Where new weighted residuals come from.
enum Errors {
    Normal(f64),
    Drawn(Vec<f64>),
}

impl Errors {
    fn new(fit: &FitSummary, residuals: &[f64], resampling: Resampling) -> Result<Self, Error> {
        if resampling == Resampling::Parametric {
            return Ok(Self::Normal(scatter(fit, residuals)));
        }
        if fit.nfree() == 0 {
            return Err(unsuited(resampling, "a fit without degrees of freedom", "parametric"));
        }
        // The residuals are centred, unless the loss is robust: outliers would shift their mean.
        let mean = residuals.iter().sum::<f64>() / residuals.len() as f64;
        let centre = if fit.options().get_loss().is_robust() { 0.0 } else { mean };
        Ok(Self::Drawn(residuals.iter().map(|residual| inflation(fit) * (residual - centre)).collect()))
    }

    fn draw(&self, rng: &mut Xoshiro) -> f64 {
        match self {
            Self::Normal(sigma) => sigma * rng.sample::<f64, _>(StandardNormal),
            Self::Drawn(pool) => pool[rng.random_range(0..pool.len())],
        }
    }
}

/// The standard deviation of one weighted residual. Under a robust loss it is that of the points that are
/// not outliers, from the median size of the `residuals`.
pub fn scatter(fit: &FitSummary, residuals: &[f64]) -> f64 {
    if fit.noise().is_some_and(|noise| noise.freedom.is_none()) {
        return 1.0;
    }
    if !fit.options().get_loss().is_robust() {
        // One set of a joint fit has the scatter of all.
        let variance = if fit.is_part() { fit.noise().map(|noise| noise.variance) } else { fit.redchi() };
        return variance.map_or(f64::NAN, f64::sqrt);
    }
    let mut sizes: Vec<f64> = residuals.iter().map(|residual| residual.abs()).collect();
    inflation(fit) * median(&mut sizes) / NORMAL_MEDIAN
}

/// A fit of p parameters to n points shrinks the mean square of the residuals by (n − p)/n. This undoes that.
fn inflation(fit: &FitSummary) -> f64 {
    (fit.ndata() as f64 / fit.nfree() as f64).sqrt()
}

fn unsuited(resampling: Resampling, what: &str, instead: &str) -> Error {
    Error::new(
        ErrorKind::Options,
        format!("a bootstrap of {resampling} does not suit {what}: use {instead} resampling"),
    )
}

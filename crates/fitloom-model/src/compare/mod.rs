//! Ranks fits of the same data by their information criteria.

mod plausible;

use std::fmt;

use fitloom_expr::internal::names::significant;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::{FitOptions, WarningKind};
use rayon::prelude::*;

use crate::{Data, Model, ModelResult};

/// Fits each of `models` to `data` with no starting values but its hints, and ranks the fits.
///
/// With no models it tries the catalogue's models of one variable and its common formulas, each also on
/// a constant and on a sloping background, and keeps those that converge with all their parameters determined.
///
/// ```
/// # use fitloom_minimize::FitOptions;
/// # use fitloom_model::{Data, Model, compare};
/// let data = Data::new([1.0, 2.0, 3.0, 4.0, 5.0], [1.1, 3.9, 9.2, 15.8, 25.1])?;
/// let models = [Model::formula("a*x")?, Model::formula("a*x**2")?];
/// let comparison = compare(&models, &data, &FitOptions::new())?;
/// assert_eq!(comparison.best().model().to_string(), "a*x**2");
/// assert!(comparison.ranking()[0].aic_weight() > 0.99);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
///
/// # Errors
/// No model could be fitted, or the models differ in their left sides.
pub fn compare(models: &[Model], data: &Data, options: &FitOptions) -> Result<Comparison, Error> {
    /// A fit from a found start that needs more evaluations is taken to diverge. Empirical.
    const MOST_EVALUATIONS: usize = 300;
    let is_automatic = models.is_empty();
    let models = if is_automatic { &plausible::models(data)? } else { models };
    let is_limited =
        is_automatic && options.get_max_nfev().is_none() && options.get_method() == Default::default();
    let options = if is_limited { &options.clone().max_nfev(MOST_EVALUATIONS) } else { options };
    let fit = |model: &Model| {
        let result = model.fit_with(data, &model.make_params()?, options)?;
        let is_fatal = |kind| match kind {
            WarningKind::NotConverged => true,
            WarningKind::Unidentifiable | WarningKind::DoubtfulStart | WarningKind::NoDegreesOfFreedom => {
                is_automatic
            }
            _ => false,
        };
        match result.warnings().iter().find(|warning| is_fatal(warning.kind())) {
            Some(warning) => Err(Error::new(ErrorKind::Model, warning.message())),
            None => Ok(result),
        }
    };
    let mut results: Vec<ModelResult> = Vec::new();
    let mut skipped = Vec::new();
    for (model, outcome) in models.iter().zip(models.par_iter().map(fit).collect::<Vec<_>>()) {
        match outcome {
            // Many entries are one curve under other parameters, and would split its weight.
            Ok(result) if is_automatic && results.iter().any(|known| is_same_curve(known, &result)) => {}
            Ok(result) => results.push(result),
            Err(error) => skipped.push((model.clone(), error)),
        }
    }
    // Robust costs compare only on one scale; the closest fit gives the best estimate of it.
    let scale =
        results.iter().filter_map(|result| result.f_scale()).filter(|&scale| scale > 0.0).reduce(f64::min);
    if let Some(scale) = scale.filter(|_| options.get_f_scale().is_none()) {
        return compare_on_scale(&results, skipped, &options.clone().f_scale(scale));
    }
    match skipped.first().filter(|_| results.is_empty()) {
        Some((model, error)) => Err(error.clone().context(format!("no model could be fitted; `{model}`"))),
        None => Ok(Comparison { skipped, ..Comparison::new(results)? }),
    }
}

fn compare_on_scale(
    results: &[ModelResult],
    mut skipped: Vec<(Model, Error)>,
    options: &FitOptions,
) -> Result<Comparison, Error> {
    let mut again = Vec::new();
    for result in results {
        match result.refit().options(options).run() {
            Ok(refit) if refit.success() => again.push(refit),
            Ok(refit) => skipped.push((refit.model().clone(), Error::new(ErrorKind::Model, refit.message()))),
            Err(error) => skipped.push((result.model().clone(), error)),
        }
    }
    Ok(Comparison { skipped, ..Comparison::new(again)? })
}

fn is_same_curve(a: &ModelResult, b: &ModelResult) -> bool {
    /// The relative difference in χ² that is put down to convergence. Empirical.
    const TOLERANCE: f64 = 1e-7;
    a.nvarys() == b.nvarys() && (a.chisqr() - b.chisqr()).abs() <= TOLERANCE * a.chisqr()
}

/// Fits of the same data, the lowest AIC first. `Display` gives a table; a precision, as in `{:.5}`,
/// limits its rows.
#[derive(Clone, Debug)]
pub struct Comparison {
    ranking: Vec<Ranked>,
    skipped: Vec<(Model, Error)>,
}

/// One fit of a [`Comparison`].
#[derive(Clone, Debug)]
pub struct Ranked {
    result: ModelResult,
    /// The excess over the best and the weight, by AIC and by BIC.
    scores: [(f64, f64); 2],
}

impl Comparison {
    /// Ranks fits that were made already, as with starting values, bounds or ties of their own.
    ///
    /// # Errors
    /// There are none, one did not converge, or they differ in their points, weights, left side or loss.
    pub fn new(results: impl IntoIterator<Item = ModelResult>) -> Result<Self, Error> {
        let mut results: Vec<ModelResult> = results.into_iter().collect();
        let first =
            results.first().ok_or_else(|| Error::new(ErrorKind::Options, "there is no fit to compare"))?;
        results.iter().try_for_each(|result| check_comparable(first, result))?;
        results.sort_by(|a, b| a.aic().total_cmp(&b.aic()).then(a.nvarys().cmp(&b.nvarys())));
        let by_aic = weigh(results.iter().map(|result| result.aic()).collect());
        let by_bic = weigh(results.iter().map(|result| result.bic()).collect());
        let scores = by_aic.into_iter().zip(by_bic).map(Into::into);
        let ranking =
            results.into_iter().zip(scores).map(|(result, scores)| Ranked { result, scores }).collect();
        Ok(Self { ranking, skipped: Vec::new() })
    }

    /// The fits, the lowest AIC first; at least one.
    pub fn ranking(&self) -> &[Ranked] {
        &self.ranking
    }

    /// The fit with the lowest AIC.
    pub fn best(&self) -> &ModelResult {
        &self.ranking[0].result
    }

    /// The models that could not be ranked, each with the reason.
    pub fn skipped(&self) -> &[(Model, Error)] {
        &self.skipped
    }
}

fn check_comparable(first: &ModelResult, other: &ModelResult) -> Result<(), Error> {
    if !other.success() {
        let message = format!("the fit of `{}` did not converge, so it cannot be ranked", other.model());
        return Err(Error::new(ErrorKind::Options, message));
    }
    let a = first.points();
    let b = other.points();
    let objective = |result: &ModelResult| {
        let options = result.options();
        (options.get_loss(), options.get_absolute_sigma(), result.points().data.has_errors_in_x())
    };
    let difference = if a.data.y() != b.data.y() || a.data.weights() != b.data.weights() {
        "points or weights"
    } else if a.y != b.y {
        "left sides"
    } else if objective(first) != objective(other) {
        "losses or kinds of error"
    } else if first.f_scale() != other.f_scale() {
        "scales of the loss"
    } else {
        return Ok(());
    };
    let message = format!(
        "the fits of `{}` and `{}` differ in their {difference}, so AIC and BIC cannot rank them",
        first.model(),
        other.model()
    );
    Err(Error::new(ErrorKind::Options, message))
}

/// Each criterion's excess Δ over the least, and exp(−Δ/2) as a share of the sum of those (Burnham and
/// Anderson, *Model Selection and Multimodel Inference*, 2002).
fn weigh(criteria: Vec<f64>) -> Vec<(f64, f64)> {
    let least = criteria.iter().copied().fold(f64::INFINITY, f64::min);
    // An exact fit has the criterion −∞.
    let excesses = criteria.iter().map(|&value| if value == least { 0.0 } else { value - least });
    let total: f64 = excesses.clone().map(|excess| (-excess / 2.0).exp()).sum();
    excesses.map(|excess| (excess, (-excess / 2.0).exp() / total)).collect()
}

impl Ranked {
    /// The fit.
    pub fn result(&self) -> &ModelResult {
        &self.result
    }

    /// Its AIC less the lowest.
    pub fn delta_aic(&self) -> f64 {
        self.scores[0].0
    }

    /// Its Akaike weight: its share of the evidence among these models.
    pub fn aic_weight(&self) -> f64 {
        self.scores[0].1
    }

    /// Its BIC less the lowest.
    pub fn delta_bic(&self) -> f64 {
        self.scores[1].0
    }

    /// The same weight from BIC, which favours fewer parameters more.
    pub fn bic_weight(&self) -> f64 {
        self.scores[1].1
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = f.precision().unwrap_or(usize::MAX).min(self.ranking.len());
        writeln!(
            f,
            "rank  free   chi-square        AIC       ΔAIC  weight        BIC       ΔBIC  weight  model"
        )?;
        for (rank, Ranked { result, scores }) in (1..).zip(&self.ranking[..shown]) {
            write!(f, "{rank:>4}  {:>4}  {:>11}", result.nvarys(), significant(result.chisqr(), 6))?;
            for (value, (excess, weight)) in [result.aic(), result.bic()].into_iter().zip(scores) {
                write!(f, "  {value:>9.2}  {excess:>9.2}  {weight:>6.3}")?;
            }
            write!(f, "  {}", result.model())?;
            result.warnings().iter().try_for_each(|warning| write!(f, "  [{}]", warning.kind()))?;
            writeln!(f)?;
        }
        match self.ranking.len() - shown {
            0 => Ok(()),
            more => writeln!(f, "and {more} more"),
        }
    }
}

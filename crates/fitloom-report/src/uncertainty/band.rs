//! Confidence and prediction bands, by the delta method with exact derivatives.

use fitloom_expr::internal::vector::norm;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::Loss;
use fitloom_minimize::internal::Quantiles;
use fitloom_model::{Model, ModelResult, Variables};

use super::priors::PriorShares;
use super::surface::noise_of;
use super::{Level, bootstrap, counts};

/// A curve with its uncertainty at each point. An entry is NaN where the model is undefined, or where
/// the data do not determine it.
#[derive(Clone, Debug, PartialEq)]
pub struct Band {
    values: Vec<f64>,
    stderr: Vec<f64>,
    edges: Edges,
}

#[derive(Clone, Debug, PartialEq)]
enum Edges {
    /// The distance from the curve to either edge.
    Symmetric(Vec<f64>),
    /// The lowest and the highest count.
    Counts(Vec<[f64; 2]>),
}

impl Band {
    /// The curve at the best fit.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Its standard error, which in a prediction band includes the noise of a new point.
    pub fn stderr(&self) -> &[f64] {
        &self.stderr
    }

    /// The distance from the curve to either edge. A prediction band of counts is not symmetric, and has half
    /// the distance between its edges here.
    pub fn half_width(&self) -> Vec<f64> {
        match &self.edges {
            Edges::Symmetric(half_widths) => half_widths.clone(),
            Edges::Counts(limits) => limits.iter().map(|[lower, upper]| 0.5 * (upper - lower)).collect(),
        }
    }

    /// The lower edge.
    pub fn lower(&self) -> Vec<f64> {
        self.edge(0)
    }

    /// The upper edge.
    pub fn upper(&self) -> Vec<f64> {
        self.edge(1)
    }

    fn edge(&self, side: usize) -> Vec<f64> {
        let sign = [-1.0, 1.0][side];
        match &self.edges {
            Edges::Symmetric(half_widths) => {
                self.values.iter().zip(half_widths).map(|(value, half)| value + sign * half).collect()
            }
            Edges::Counts(limits) => limits.iter().map(|limits| limits[side]).collect(),
        }
    }
}

/// Gives a model's result its bands. They hold point by point, not for the whole curve at once. Under a
/// left side such as `log(y) = …` they are bands of the right side.
pub trait Bands: sealed::Sealed {
    /// The confidence band: where the true curve lies at each `x`.
    ///
    /// ```
    /// # use fitloom_model::{Data, Model};
    /// # use fitloom_report::uncertainty::{Bands, Level};
    /// let model = Model::formula("a*x + b")?;
    /// let data = Data::new([0.0, 1.0, 2.0, 3.0], [0.1, 0.9, 2.1, 2.9])?;
    /// let result = model.fit(&data, &model.make_params()?)?;
    /// let band = result.eval_uncertainty(&[1.5, 10.0], Level::probability(0.95))?;
    /// assert!(band.half_width()[0] < band.half_width()[1]);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// The level is not valid, a variable is missing, or the fit did not converge or has no degrees of
    /// freedom.
    fn eval_uncertainty(&self, x: &(impl Variables + ?Sized), level: Level) -> Result<Band, Error>;

    /// The confidence band of each component, labelled as by `eval_components`.
    ///
    /// # Errors
    /// As [`eval_uncertainty`](Self::eval_uncertainty).
    fn eval_components_uncertainty(
        &self,
        x: &(impl Variables + ?Sized),
        level: Level,
    ) -> Result<Vec<(String, Band)>, Error>;

    /// The prediction band: where a new point falls at each `x`.
    ///
    /// If the data have sigmas or weights, `sigma` gives those of the new points on the same footing: one
    /// for all, or one for each. Otherwise it is `None`. The edges for counts are whole numbers from
    /// their own distribution, and belong to the band.
    ///
    /// # Errors
    /// As [`eval_uncertainty`](Self::eval_uncertainty), or `sigma` is missing, unwanted or not valid.
    fn eval_prediction(
        &self,
        x: &(impl Variables + ?Sized),
        sigma: Option<&[f64]>,
        level: Level,
    ) -> Result<Band, Error>;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for fitloom_model::ModelResult {}
}

impl Bands for ModelResult {
    fn eval_uncertainty(&self, x: &(impl Variables + ?Sized), level: Level) -> Result<Band, Error> {
        band(self, self.model(), "", &self.model().named_columns(x)?, level)
    }

    fn eval_components_uncertainty(
        &self,
        x: &(impl Variables + ?Sized),
        level: Level,
    ) -> Result<Vec<(String, Band)>, Error> {
        let columns = self.model().named_columns(x)?;
        let parts = self.model().components().into_iter();
        parts
            .map(|part| Ok((part.label, band(self, &part.model, &part.outer_prefix, &columns, level)?)))
            .collect()
    }

    fn eval_prediction(
        &self,
        x: &(impl Variables + ?Sized),
        sigma: Option<&[f64]>,
        level: Level,
    ) -> Result<Band, Error> {
        let mut band = self.eval_uncertainty(x, level)?;
        let noise = noise_of_new_points(self, &band.values, sigma)?;
        if self.options().get_loss() == Loss::Poisson {
            let quantiles = Quantiles::new(level, None)?;
            let limits = |(&mean, &stderr): (&f64, &f64)| counts::limits(mean, stderr, level, quantiles.z);
            band.edges = Edges::Counts(band.values.iter().zip(&band.stderr).map(limits).collect());
        } else {
            let t = Quantiles::new(level, noise_of(self)?.freedom)?.t;
            let widened =
                band.half_width().into_iter().zip(&noise).map(|(half, noise)| half.hypot(t * noise));
            band.edges = Edges::Symmetric(widened.collect());
        }
        band.stderr.iter_mut().zip(noise).for_each(|(stderr, noise)| *stderr = stderr.hypot(noise));
        Ok(band)
    }
}

fn band(
    result: &ModelResult,
    part: &Model,
    prefix: &str,
    columns: &[(&str, &[f64])],
    level: Level,
) -> Result<Band, Error> {
    let params = result.params();
    let quantiles = Quantiles::new(level, noise_of(result)?.freedom)?;
    let priors = PriorShares::new(result);
    let (values, derivatives) = part.eval_derivatives(prefix, params, columns)?;
    let gradients = params.structure()?.gradients(params.values()?.as_slice());
    let errors = |(row, value): (usize, &f64)| {
        let mut gradient: Vec<(usize, f64)> = (0..params.len()).map(|index| (index, 0.0)).collect();
        for (index, column) in &derivatives {
            gradients[*index]
                .iter()
                .flatten()
                .for_each(|&(free, inner)| gradient[free].1 += column[row] * inner);
        }
        let Some(row) = result.covariance().propagate(&gradient).filter(|_| value.is_finite()) else {
            return (f64::NAN, f64::NAN);
        };
        let stderr = norm(row.iter().copied());
        (stderr, quantiles.mixed(priors.of_row(&row)) * stderr)
    };
    let (stderr, half_widths) = values.iter().enumerate().map(errors).unzip();
    Ok(Band { values, stderr, edges: Edges::Symmetric(half_widths) })
}

fn noise_of_new_points(
    result: &ModelResult,
    means: &[f64],
    sigma: Option<&[f64]>,
) -> Result<Vec<f64>, Error> {
    let refuse = |message: &str| Err(Error::new(ErrorKind::Options, message));
    // Weights of 0 and 1 only choose the points.
    let data = &result.points().data;
    let is_weighted = data.sigma().is_some() || data.weights().unwrap_or_default().iter().any(|&w| w != 1.0);
    let sigma = match sigma {
        None if result.options().get_loss() == Loss::Poisson => {
            return Ok(means.iter().map(|mean| mean.max(0.0).sqrt()).collect());
        }
        None if is_weighted => {
            return refuse("the data are weighted, so a prediction band needs the sigma of the new points");
        }
        Some(_) if !is_weighted => {
            return refuse("the data have no sigmas to compare those of the new points with: pass None");
        }
        sigma => sigma.unwrap_or(&[1.0]),
    };
    if sigma.len() != 1 && sigma.len() != means.len() {
        return refuse(&format!(
            "{} sigmas are given for {} new points: give one, or one for each",
            sigma.len(),
            means.len()
        ));
    }
    if let Some(bad) = sigma.iter().find(|sigma| !sigma.is_finite() || **sigma < 0.0) {
        return refuse(&format!("the sigma of a new point is {bad}; it must be finite and not negative"));
    }
    let weights = result.data().weights();
    let counted = result
        .residual()
        .iter()
        .enumerate()
        .filter(|&(row, _)| weights.is_none_or(|w| w.get(row) != Some(&0.0)));
    let scatter = bootstrap::scatter(result, &counted.map(|(_, &residual)| residual).collect::<Vec<_>>());
    Ok(sigma.iter().cycle().take(means.len()).map(|sigma| scatter * sigma).collect())
}

//! scipy's `curve_fit`: a closure, two columns and a start.

use std::fmt;
use std::ops::Deref;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::Series;
use fitloom_minimize::{FitOptions, FitSummary, Method, Minimizer};
use fitloom_params::{Parameter, Parameters, Values};

use crate::{Data, DataBuilder, NanPolicy};

/// Fits `f(x, p)` to the points from the start `p0`. [`CurveFit`] takes scipy's options.
///
/// ```
/// # use fitloom_model::curve_fit;
/// let line = curve_fit(|x, p| p[0] * x + p[1], &[0.0, 1.0, 2.0], &[1.1, 2.8, 5.1], &[1.0, 0.0])?;
/// assert!((line.popt()[0] - 2.0).abs() < 1e-6 && (line.pcov()[0][0] - 0.03).abs() < 1e-6);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
///
/// # Errors
/// As [`CurveFit::fit`].
pub fn curve_fit(
    f: impl Fn(f64, &[f64]) -> f64 + Send + Sync,
    x: &[f64],
    y: &[f64],
    p0: &[f64],
) -> Result<CurveFitResult, Error> {
    CurveFit::new(f).fit(x, y, p0)
}

type Function<'a, T> = Box<dyn Fn(f64, &[f64]) -> T + Send + Sync + 'a>;

/// [`curve_fit`] with the options of scipy's, which have the same meanings. The closures may borrow.
///
/// ```
/// # use fitloom_model::CurveFit;
/// let decay = CurveFit::new(|x, p| p[0] * (-p[1] * x).exp())
///     .sigma([0.1, 0.1, 0.2])
///     .absolute_sigma(true)
///     .bounds([0.0], [10.0, f64::INFINITY])
///     .fit(&[0.0, 1.0, 2.0], &[4.0, 2.0, 1.0], &[1.0, 1.0])?;
/// assert!((decay.popt()[1] - 2f64.ln()).abs() < 1e-6);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[must_use]
pub struct CurveFit<'a> {
    f: Function<'a, f64>,
    jac: Option<Function<'a, Vec<f64>>>,
    data: DataBuilder,
    sigma: Option<Vec<f64>>,
    bounds: [Vec<f64>; 2],
    options: FitOptions,
}

impl<'a> CurveFit<'a> {
    /// For the function `f(x, p)`, with the default options.
    pub fn new(f: impl Fn(f64, &[f64]) -> f64 + Send + Sync + 'a) -> Self {
        let bounds = [vec![f64::NEG_INFINITY], vec![f64::INFINITY]];
        Self {
            f: Box::new(f),
            jac: None,
            data: Data::builder(),
            sigma: None,
            bounds,
            options: FitOptions::new(),
        }
    }

    /// The standard deviations of y: one for each point, or one for all.
    pub fn sigma(self, sigma: impl Into<Vec<f64>>) -> Self {
        Self { sigma: Some(sigma.into()), ..self }
    }

    /// The covariance matrix of y, which scipy takes as a two-dimensional `sigma`.
    pub fn covariance(self, matrix: &[impl AsRef<[f64]>]) -> Self {
        Self { data: self.data.covariance(matrix), ..self }
    }

    /// Takes the sigmas as true, so that `pcov` is not scaled by the reduced χ².
    pub fn absolute_sigma(self, absolute_sigma: bool) -> Self {
        Self { options: self.options.absolute_sigma(absolute_sigma), ..self }
    }

    /// The lower and the upper bounds. Each is one for each parameter, or one for all, and may be infinite.
    pub fn bounds(self, lower: impl Into<Vec<f64>>, upper: impl Into<Vec<f64>>) -> Self {
        Self { bounds: [lower.into(), upper.into()], ..self }
    }

    /// The method. Unlike scipy's `lm`, the default takes bounds.
    pub fn method(self, method: Method) -> Self {
        Self { options: self.options.method(method), ..self }
    }

    /// Exact derivatives instead of finite differences: `jac(x, p)` gives that of `f` by each parameter.
    pub fn jac<R: Into<Vec<f64>>>(self, jac: impl Fn(f64, &[f64]) -> R + Send + Sync + 'a) -> Self {
        Self { jac: Some(Box::new(move |x, p| jac(x, p).into())), ..self }
    }

    /// What happens to a point with NaN; by default it is an error.
    pub fn nan_policy(self, nan_policy: NanPolicy) -> Self {
        Self { data: self.data.nan_policy(nan_policy), ..self }
    }

    /// Edits any other option, as scipy's further keywords do: `|o| o.loss(Loss::Huber).max_nfev(500)`.
    pub fn map_options(self, edit: impl FnOnce(FitOptions) -> FitOptions) -> Self {
        Self { options: edit(self.options), ..self }
    }

    /// Fits the points from the start `p0`.
    ///
    /// # Errors
    /// The data or the bounds are not valid, `p0` is outside its bounds or makes `f` undefined, there are
    /// fewer points than parameters, or the fit does not converge.
    pub fn fit(&self, x: &[f64], y: &[f64], p0: &[f64]) -> Result<CurveFitResult, Error> {
        let builder = self.data.clone().variable("x", x).y(y);
        let sigma =
            self.sigma.as_ref().map(|sigma| one_each("sigmas", sigma, "points", y.len())).transpose()?;
        let data = sigma.into_iter().fold(builder, DataBuilder::sigma).build()?;
        let params = self.params(p0)?;
        let whitener = data.correlation.as_ref().map(|correlation| correlation.whitener()).transpose()?;
        let weighted = |mut column: Vec<f64>| {
            column
                .iter_mut()
                .zip(data.weights().unwrap_or_default())
                .for_each(|(value, weight)| *value *= weight);
            whitener.iter().for_each(|whitener| whitener.whiten(&mut column, 0));
            column
        };
        let mut minimizer = Minimizer::new(|p: &Values| {
            weighted(data.x().iter().zip(data.y()).map(|(&x, y)| y - (self.f)(x, p.as_slice())).collect())
        });
        minimizer = minimizer.with_series(Series {
            rows: data.len(),
            variables: vec![data.x()],
            y: whitener.is_none().then(|| data.y()),
            weights: data.weights(),
        });
        if let Some(jac) = &self.jac {
            minimizer = minimizer.with_jacobian(|p: &Values| {
                let mut columns = vec![Vec::with_capacity(data.len()); p0.len()];
                for derivatives in data.x().iter().map(|&x| jac(x, p.as_slice())) {
                    if derivatives.len() != p0.len() {
                        return Err(format!(
                            "it gave {} derivatives for {} parameters",
                            derivatives.len(),
                            p0.len()
                        ));
                    }
                    columns
                        .iter_mut()
                        .zip(derivatives)
                        .for_each(|(column, derivative)| column.push(-derivative));
                }
                Ok(params.names().zip(columns.into_iter().map(weighted)).collect::<Vec<_>>())
            });
        }
        let result = minimizer.minimize_with(&params, &self.options).map_err(|error| data.locate(error))?;
        let mut summary = FitSummary::clone(&result);
        summary.add_warnings(data.omission());
        CurveFitResult::new(summary)
    }

    fn params(&self, p0: &[f64]) -> Result<Parameters, Error> {
        if p0.is_empty() {
            return Err(Error::new(
                ErrorKind::Start,
                "p0 is empty: give a starting value for each parameter",
            ));
        }
        let lower = one_each("bounds", &self.bounds[0], "parameters", p0.len())?;
        let upper = one_each("bounds", &self.bounds[1], "parameters", p0.len())?;
        let mut params = Parameters::new();
        let parameter =
            |k: usize| (format!("p[{k}]"), Parameter::new(p0[k]).with_bounds(lower[k]..=upper[k]));
        params.add_many((0..p0.len()).map(parameter))?;
        Ok(params)
    }
}

impl fmt::Debug for CurveFit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CurveFit")
            .field("bounds", &self.bounds)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

/// `values` as one for each of `count` `owners`.
fn one_each(what: &str, values: &[f64], owners: &str, count: usize) -> Result<Vec<f64>, Error> {
    match *values {
        [value] => Ok(vec![value; count]),
        _ if values.len() == count => Ok(values.to_vec()),
        _ => Err(Error::new(
            ErrorKind::Options,
            format!(
                "{} {what} are given for {count} {owners}: give one for each, or one for all",
                values.len()
            ),
        )),
    }
}

/// The result of [`curve_fit`]. It is also a [`FitSummary`], whose parameters are `p[0]`, `p[1]`, …
#[derive(Clone, Debug)]
pub struct CurveFitResult {
    summary: FitSummary,
    popt: Vec<f64>,
    pcov: Vec<Vec<f64>>,
}

impl CurveFitResult {
    fn new(summary: FitSummary) -> Result<Self, Error> {
        if !summary.success() {
            return Err(Error::new(ErrorKind::NotConverged, summary.message()));
        }
        let row =
            |row: Vec<Option<f64>>| row.into_iter().map(|entry| entry.unwrap_or(f64::INFINITY)).collect();
        let popt = summary.params().values()?.into_vec();
        let pcov = summary.covar().into_iter().map(row).collect();
        Ok(Self { summary, popt, pcov })
    }

    /// The best parameters.
    pub fn popt(&self) -> &[f64] {
        &self.popt
    }

    /// Their covariance, by rows. It is infinite for a parameter that the data do not determine, and
    /// [`warnings`](FitSummary::warnings) says why.
    pub fn pcov(&self) -> &[Vec<f64>] {
        &self.pcov
    }

    /// Their standard errors, the roots of the diagonal of [`pcov`](Self::pcov).
    pub fn perr(&self) -> Vec<f64> {
        self.params().iter().map(|(_, parameter)| parameter.stderr().unwrap_or(f64::INFINITY)).collect()
    }
}

impl Deref for CurveFitResult {
    type Target = FitSummary;

    fn deref(&self) -> &FitSummary {
        &self.summary
    }
}

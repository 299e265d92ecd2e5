//! Finding the peaks of a spectrum, and measuring those of any fit.
//!
//! A *line* is one peak of the chosen shape, and a *decomposition* is a baseline with its lines. The search changes
//! a decomposition by one move at a time, and keeps the change if χ² falls by more than the new terms cost.
//!
//! | Module | Holds |
//! |---|---|
//! | `noise`, `spectrum` | the points in order, and how noisy they are |
//! | `bumps` | the places where a residual looks like a peak |
//! | `template`, `baselines` | the shapes of lines and baselines |
//! | `decomposition`, `rules` | a trial fit, and which of its lines are no peaks |
//! | `trials`, `search` | whether a change is kept, and the moves |
//! | `outline` | the centre, height, width and area of each peak of a result |

mod baselines;
mod bumps;
mod decomposition;
mod noise;
mod outline;
mod rules;
mod search;
mod spectrum;
mod template;
mod trials;

pub use outline::{Linearized, Outline};

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::FitOptions;

use crate::{Data, Model, ModelResult};
use search::Search;
use spectrum::Spectrum;
use template::Template;

/// The shapes that are tried if none is given. The first can take the form of the others, so the search begins with it.
const SHAPES: [&str; 3] = ["PseudoVoigt", "Gaussian", "Lorentzian"];
/// More peaks than this take minutes.
const MOST_PEAKS: usize = 200;

/// Finds how many peaks a spectrum has, their sign and its baseline, and fits them.
///
/// ```
/// # use fitloom_model::{Data, PeakFinder, catalogue::Gaussian};
/// let x: Vec<f64> = (0..200).map(f64::from).collect();
/// let line = |x: f64, center: f64| 10.0 * (-0.5 * ((x - center) / 4.0).powi(2)).exp();
/// let y: Vec<f64> = x.iter().map(|&x| line(x, 60.0) + line(x, 72.0) + 0.1 * (x * x).sin()).collect();
/// let result = PeakFinder::new().shape(&Gaussian::new()).fit(&Data::new(x, y)?)?;
/// assert!((result.params().value("p2_center")? - 72.0).abs() < 0.1);
/// assert!(result.params().get("p3_center").is_none());
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PeakFinder {
    shape: Option<Model>,
    baseline: Option<Model>,
    max: Option<usize>,
}

impl PeakFinder {
    /// With the shape and the baseline left to the data.
    pub fn new() -> Self {
        Self::default()
    }

    /// The shape of every peak: a model of one term that falls to 0 on both sides. Its hints hold for each peak.
    /// The default is the best of `Gaussian`, `Lorentzian` and `PseudoVoigt`.
    pub fn shape(self, shape: &Model) -> Self {
        Self { shape: Some(shape.clone()), ..self }
    }

    /// The model of the baseline. The default is the best of a constant, a line, a parabola, a decay and splines.
    pub fn baseline(self, baseline: &Model) -> Self {
        Self { baseline: Some(baseline.clone()), ..self }
    }

    /// Finds at most so many peaks. The default is 200.
    pub fn max(self, count: usize) -> Self {
        Self { max: Some(count), ..self }
    }

    /// The fit of the peaks and the baseline. The peaks have the prefixes `p1_`, `p2_`, … from left to right.
    ///
    /// # Errors
    /// The data are complex, have several variables or fewer than 8 different x, or the shape is no peak.
    pub fn fit(&self, data: &Data) -> Result<ModelResult, Error> {
        self.fit_with(data, &FitOptions::new())
    }

    /// The same with `options`. The search takes their loss, and the last fit all of them.
    ///
    /// # Errors
    /// As [`fit`](Self::fit) and [`Model::fit_with`].
    pub fn fit_with(&self, data: &Data, options: &FitOptions) -> Result<ModelResult, Error> {
        let variable = self.variable(data)?;
        let spectrum = Spectrum::new(data, variable, options)?;
        let shapes = match &self.shape {
            Some(shape) => vec![Template::of_shape(shape, &spectrum)?],
            None => Template::parse_each(SHAPES, variable)?,
        };
        let baselines = match &self.baseline {
            Some(baseline) => vec![Template::new(baseline)?],
            None => Template::parse_each(baselines::specs(&spectrum), variable)?,
        };
        let found = Search::new(spectrum, shapes, baselines, self.max.unwrap_or(MOST_PEAKS)).run()?;
        let model = found.model();
        let mut params = model.make_params()?;
        params.set_guesses(found.values())?;
        model.fit_with(data, &params, options)
    }

    /// The name that all terms must have for x.
    fn variable<'a>(&'a self, data: &'a Data) -> Result<&'a str, Error> {
        if data.is_complex() || data.variables().len() != 1 {
            let message = "peaks are found in real data of one variable: choose one part, and one variable";
            return Err(Error::new(ErrorKind::Data, message));
        }
        let mut names = Vec::new();
        for model in self.shape.iter().chain(&self.baseline) {
            names.extend(model.variable_names()?);
        }
        Ok(names.into_iter().chain(data.variables().map(|(name, _)| name)).next().unwrap_or("x"))
    }
}

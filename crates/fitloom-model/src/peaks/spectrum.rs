//! The points that peaks are sought in: in order of x, and weighted so that their noise is even.

use fitloom_expr::internal::vector::quantile;
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::internal::{RowLoss, View};
use fitloom_minimize::{FitOptions, Loss};

use super::noise;
use crate::objective::Points;
use crate::{Data, Model, guess};

/// One peak on a constant has four parameters, and the noise needs as many points again.
const FEWEST_POINTS: usize = 8;
/// Exact data count as having noise of this share of their range.
const EXACT: f64 = 1e-6;
/// What Anscombe (1948) adds to a count, so that its root has the same variance at any mean.
const ANSCOMBE_SHIFT: f64 = 0.375;
/// Below so many counts the root of the model goes on as a straight line.
const ANSCOMBE_EDGE: f64 = 0.25;
/// Weights from local variances are themselves noisy, which widens the tails of a sum by about this much in variance.
const ESTIMATED_WEIGHTS: f64 = 1.3;

pub struct Spectrum {
    /// By rising x, with their present weights. Under a robust loss their spikes are gone.
    pub data: Data,
    /// The same with the user's weights.
    given: Data,
    /// `Poisson` for counts, and else `Linear`.
    pub loss: Loss,
    is_noise_known: bool,
    is_reweighted: bool,
}

impl Spectrum {
    /// `variable` is the name that its x gets.
    pub fn new(data: &Data, variable: &str, options: &FitOptions) -> Result<Self, Error> {
        let points = Points::new(Model::formula("a*x")?.flat()?, data)?;
        // Spikes are left out, since the medians that would replace them lean their way.
        let despiked = guess::despiked(&points, options.get_loss());
        let is_kept =
            |&row: &usize| despiked.as_ref().is_none_or(|despiked| despiked.y[row] == points.y[row]);
        let x = &points.columns[0];
        let mut rows: Vec<usize> = (0..points.len()).filter(is_kept).collect();
        rows.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        let places = rows.chunk_by(|&a, &b| x[a] == x[b]).count();
        if places < FEWEST_POINTS {
            let message =
                format!("{places} different x are too few to find peaks in; it takes {FEWEST_POINTS}");
            return Err(Error::new(ErrorKind::Data, message));
        }
        let sorted = |value: &dyn Fn(usize) -> f64| rows.iter().map(|&row| value(row)).collect::<Vec<f64>>();
        let builder =
            Data::builder().variable(variable, sorted(&|row| x[row])).y(sorted(&|row| points.y[row]));
        let given = builder.weights(sorted(&|row| points.weight(row))).build()?;
        let loss = if options.get_loss() == Loss::Poisson { Loss::Poisson } else { Loss::Linear };
        Ok(Self {
            data: given.clone(),
            given,
            loss,
            is_noise_known: options.is_noise_known(),
            is_reweighted: false,
        })
    }

    pub fn x(&self) -> &[f64] {
        self.data.x()
    }

    pub fn span(&self) -> f64 {
        self.x()[self.data.len() - 1] - self.x()[0]
    }

    /// The step in x where the points are dense.
    pub fn spacing(&self) -> f64 {
        let steps = self.x().windows(2).map(|pair| pair[1] - pair[0]);
        quantile(&mut steps.filter(|&step| step > 0.0).collect::<Vec<f64>>(), 0.1)
    }

    /// What is minimized. Counts are compared by their roots, which any trial has and whose noise is even.
    pub fn view(&self) -> View {
        View::new(if self.loss == Loss::Poisson {
            RowLoss::Anscombe(ANSCOMBE_EDGE)
        } else {
            RowLoss::Squares
        })
    }

    /// The residuals of `curve` in that view, and how fast each falls as the curve rises.
    pub fn residuals(&self, curve: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let residual = |(row, (&y, &fitted)): (usize, (&f64, &f64))| {
            if self.loss == Loss::Poisson {
                let level = fitted.max(ANSCOMBE_EDGE);
                return (
                    2.0 * (y + ANSCOMBE_SHIFT).sqrt() - (fitted + level) / level.sqrt(),
                    level.sqrt().recip(),
                );
            }
            let weight = weight(&self.data, row);
            (weight * (y - fitted), weight)
        };
        self.data.y().iter().zip(curve).enumerate().map(residual).unzip()
    }

    /// The rise of χ² at one standard error of a feature, as `residuals` with these `weights` tell it.
    pub fn variance(&self, residuals: &[f64], weights: &[f64]) -> f64 {
        let weighted = self.data.y().iter().zip(weights).map(|(y, weight)| (y * weight).abs());
        let least = match (self.is_reweighted, self.is_noise_known) {
            (false, true) => 1.0,
            _ => (EXACT * weighted.fold(0.0, f64::max)).powi(2),
        };
        let margin = if self.is_reweighted { ESTIMATED_WEIGHTS } else { 1.0 };
        (margin * noise::long_run_variance(residuals)).max(least).max(f64::MIN_POSITIVE)
    }

    /// The fall of χ², in variances, that makes a peak. The best of n places gains 2 ln n on noise; the constant
    /// allows for the choice of a width, and lets noise pass in about one spectrum of 200. The factor allows for
    /// the error of the variance.
    pub fn threshold(&self) -> f64 {
        const MARGIN: f64 = 10.0;
        let rows = self.data.len() as f64;
        let with_known_noise = 2.0 * rows.ln() + MARGIN;
        with_known_noise * (1.0 + with_known_noise / rows)
    }

    /// Weights the points by the noise around them, if that about `curve` is uneven.
    pub fn even_out(&mut self, curve: &[f64]) -> Result<(), Error> {
        self.restore_weights();
        let variances = noise::local_variances(&self.residuals(curve).0);
        if let Some(variances) = variances.filter(|_| self.loss != Loss::Poisson && !self.is_noise_known) {
            let evened = variances
                .iter()
                .enumerate()
                .map(|(row, variance)| weight(&self.given, row) / variance.sqrt());
            self.data = self.given.clone().with_weights(evened.collect::<Vec<f64>>())?;
            self.is_reweighted = true;
        }
        Ok(())
    }

    /// Goes back to the user's weights.
    pub fn restore_weights(&mut self) {
        self.data = self.given.clone();
        self.is_reweighted = false;
    }
}

fn weight(data: &Data, row: usize) -> f64 {
    data.weights().map_or(1.0, |weights| weights[row])
}

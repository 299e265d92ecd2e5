//! Priors beside noise that is estimated.
//!
//! Student's t allows for the error of the estimated noise. The sigma of a prior is stated, and needs no such
//! allowance. So a level lies between the two quantiles, by the *share* of a quantity's variance that comes
//! from priors: at Student's where the data tell all, and at the normal one where they tell nothing.

use fitloom_expr::internal::vector::{dot, norm_of};
use fitloom_minimize::FitSummary;
use fitloom_minimize::internal::{Quantiles, invert};

use super::quantity::Quantity;

/// A share this close to 1 differs from it by the rounding of the covariance: about √ε.
const SHARE_ROUNDING: f64 = 1e-8;

/// How the priors of a fit enter its covariance.
pub struct PriorShares<'a> {
    fit: &'a FitSummary,
    /// For each prior, its parameter's row of the covariance's factor over its sigma.
    rows: Vec<Vec<f64>>,
}

impl<'a> PriorShares<'a> {
    pub fn new(fit: &'a FitSummary) -> Self {
        let params = fit.params();
        let mut rows = Vec::new();
        for (name, entry) in params.iter() {
            let Some((_, sigma)) = entry.prior() else { continue };
            let quantity = Quantity::new(params, name).ok().filter(|it| it.bounds.contains(it.best()));
            let row = quantity.and_then(|quantity| fit.covariance().propagate(&quantity.best_gradient()));
            rows.extend(row.map(|row| row.iter().map(|entry| entry / sigma).collect()));
        }
        Self { fit, rows }
    }

    /// Whether every share is 0.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The share of the quantity g that has this `row` of the covariance's factor. If the mean of a prior on p
    /// moves by its σ, the best g moves by Cov(g, p)/σ.
    pub fn of_row(&self, row: &[f64]) -> f64 {
        let stderr = norm_of(row);
        let share: f64 = self.rows.iter().map(|prior| (dot(prior, row) / stderr).powi(2)).sum();
        match share {
            _ if share > 1.0 - SHARE_ROUNDING => 1.0,
            _ if share > 0.0 => share,
            _ => 0.0,
        }
    }

    /// The share of `quantity`; 0 if it has no standard error.
    pub fn of(&self, quantity: &Quantity) -> f64 {
        self.row(quantity).map_or(0.0, |row| self.of_row(&row))
    }

    /// The share that holds at any offset of two `quantities` from their best values. It is that of the
    /// combination whose profile passes through the offset δ, which has the coefficients Cov⁻¹·δ.
    pub fn of_pair(&self, quantities: [&Quantity; 2]) -> impl Fn([f64; 2]) -> f64 {
        let rows = quantities.map(|quantity| self.row(quantity));
        move |[dx, dy]| {
            let [Some(x), Some(y)] = &rows else { return 0.0 };
            let stderrs = [norm_of(x), norm_of(y)];
            let units = x.iter().zip(y).map(|(x, y)| [x / stderrs[0], y / stderrs[1]]);
            let correlation: f64 = units.clone().map(|[x, y]| x * y).sum();
            let by_x = dx / stderrs[0] - correlation * dy / stderrs[1];
            let by_y = dy / stderrs[1] - correlation * dx / stderrs[0];
            self.of_row(&units.map(|[x, y]| by_x * x + by_y * y).collect::<Vec<_>>())
        }
    }

    fn row(&self, quantity: &Quantity) -> Option<Vec<f64>> {
        if self.is_empty() { None } else { self.fit.covariance().propagate(&quantity.best_gradient()) }
    }
}

/// How a fit's priors have joined its cost, and so what rise marks a level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threshold {
    /// The noise is known, and so priors are like data.
    Known,
    /// The sum P of their squared z-scores is a part of the rise, as under a robust loss.
    Added { freedom: usize },
    /// The cost is χ²·exp(P/n), for n `rows`.
    Multiplied { freedom: usize, rows: usize },
}

impl Threshold {
    pub fn new(fit: &FitSummary) -> Self {
        match fit.noise().and_then(|noise| noise.freedom) {
            None => Self::Known,
            Some(freedom) if fit.options().get_loss().is_robust() => Self::Added { freedom },
            Some(freedom) => Self::Multiplied { freedom, rows: fit.ndata() },
        }
    }

    /// The τ of a level for a quantity with this `share`.
    pub fn tau(self, quantiles: Quantiles, share: f64) -> f64 {
        match self {
            Self::Multiplied { freedom, rows } if share > 0.0 => {
                // The shares mix −2·ln(likelihood ratio) = n·ln(1 + rise/ν), in which a prior counts z².
                let freedom = freedom as f64;
                let of_data = (quantiles.t.powi(2) / freedom).ln_1p();
                let of_priors = quantiles.z.powi(2) / rows as f64;
                (freedom * ((1.0 - share) * of_data + share * of_priors).exp_m1()).sqrt()
            }
            _ => quantiles.mixed(share),
        }
    }

    /// The rise that marks the same level without priors as `rise` does with this `share` of them.
    pub fn without_priors(self, rise: f64, share: f64) -> f64 {
        match self {
            Self::Added { freedom } | Self::Multiplied { freedom, .. } if share > 0.0 && rise > 0.0 => {
                invert(|t| -self.tau(Quantiles::of_student(t, freedom), share), -rise.sqrt()).powi(2)
            }
            _ => rise,
        }
    }
}

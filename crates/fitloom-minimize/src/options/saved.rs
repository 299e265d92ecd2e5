//! The options in a saved file.

use fitloom_expr::Error;
use fitloom_params::internal::saved::{Real, is_default};
use serde::{Deserialize, Serialize};

use super::FitOptions;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OptionsRecord {
    method: String,
    absolute_sigma: bool,
    loss: String,
    #[serde(default, skip_serializing_if = "is_default")]
    f_scale: Option<Real>,
    #[serde(default, skip_serializing_if = "is_default")]
    max_nfev: Option<usize>,
    #[serde(default, skip_serializing_if = "is_default")]
    seed: u64,
    #[serde(default, skip_serializing_if = "is_default")]
    tolerance: Option<Real>,
    #[serde(default, skip_serializing_if = "is_default")]
    grid_points: Option<usize>,
}

impl OptionsRecord {
    pub fn of(options: &FitOptions) -> Self {
        // A result keeps no callback.
        let FitOptions {
            method,
            max_nfev,
            tolerance,
            seed,
            grid_points,
            callback: _,
            absolute_sigma,
            loss,
            f_scale,
        } = options;
        Self {
            method: method.to_string(),
            absolute_sigma: *absolute_sigma,
            loss: loss.to_string(),
            f_scale: f_scale.map(Real),
            max_nfev: *max_nfev,
            seed: *seed,
            tolerance: tolerance.map(Real),
            grid_points: *grid_points,
        }
    }

    /// The earliest version that holds it.
    pub fn version(&self) -> u64 {
        1
    }

    pub fn restore(self) -> Result<FitOptions, Error> {
        Ok(FitOptions {
            method: self.method.parse()?,
            max_nfev: self.max_nfev,
            tolerance: self.tolerance.map(f64::from),
            seed: self.seed,
            grid_points: self.grid_points,
            callback: None,
            absolute_sigma: self.absolute_sigma,
            loss: self.loss.parse()?,
            f_scale: self.f_scale.map(f64::from),
        })
    }
}

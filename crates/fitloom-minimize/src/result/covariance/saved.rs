//! The covariance in a saved file.

use fitloom_expr::Error;
use fitloom_params::Parameters;
use fitloom_params::saved::{Real, check_length, damaged, floats, is_default, reals};
use serde::{Deserialize, Serialize};

use super::Covariance;

/// The covariance of `names[i]` and `names[j]` is sigma²·(factor[i]·factor[j])/(scales[i]·scales[j]).
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CovarianceRecord {
    names: Vec<String>,
    sigma: Option<Real>,
    scales: Vec<Real>,
    factor: Vec<Vec<Real>>,
    #[serde(default, skip_serializing_if = "is_default")]
    null_space: Vec<Vec<Real>>,
    null_tolerance: Real,
}

impl CovarianceRecord {
    pub fn of(covariance: &Covariance, params: &Parameters) -> Self {
        let Covariance { coordinates, scales, factor, rank, null_space, leak, sigma } = covariance;
        let mut names = vec![String::new(); scales.len()];
        for (name, coordinate) in params.names().zip(coordinates) {
            coordinate.iter().for_each(|&j| names[j] = name.to_owned());
        }
        Self {
            names,
            sigma: sigma.map(Real),
            scales: reals(scales),
            factor: (0..scales.len()).map(|j| reals(&factor[j * rank..][..*rank])).collect(),
            null_space: null_space.iter().map(|direction| reals(direction)).collect(),
            null_tolerance: Real(*leak),
        }
    }

    pub fn restore(self, params: &Parameters) -> Result<Covariance, Error> {
        let (size, rank) = (self.names.len(), self.factor.first().map_or(0, Vec::len));
        check_length("the covariance's `scales`", self.scales.len(), size)?;
        check_length("the covariance's `factor`", self.factor.len(), size)?;
        self.factor.iter().try_for_each(|row| check_length("a row of `factor`", row.len(), rank))?;
        self.null_space.iter().try_for_each(|row| check_length("a row of `null_space`", row.len(), size))?;
        let mut coordinates = vec![None; params.len()];
        for (j, name) in self.names.iter().enumerate() {
            if coordinates[params.position(name).map_err(damaged)?].replace(j).is_some() {
                return Err(damaged(format!("the covariance has `{name}` twice")));
            }
        }
        if params.entries().iter().zip(&coordinates).any(|(entry, j)| entry.vary() != j.is_some()) {
            return Err(damaged("the covariance is not that of the free parameters"));
        }
        Ok(Covariance {
            coordinates,
            scales: floats(self.scales),
            factor: self.factor.into_iter().flat_map(floats).collect(),
            rank,
            null_space: self.null_space.into_iter().map(floats).collect(),
            leak: self.null_tolerance.0,
            sigma: self.sigma.map(f64::from),
        })
    }
}

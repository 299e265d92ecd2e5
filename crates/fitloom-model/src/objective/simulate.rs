//! Points like those that were measured, drawn around a curve.

use std::sync::Arc;

use fitloom_expr::Error;

use super::Points;
use crate::data::match_variables;
use crate::model::Flat;

impl Points {
    /// These points moved onto `curve`, and then off it by their own errors. `draw` gives independent
    /// errors in units of the stated sigmas.
    pub fn simulated(
        &self,
        flat: &Flat,
        curve: &[f64],
        mut draw: impl FnMut() -> f64,
    ) -> Result<Self, Error> {
        let mut errors: Vec<f64> = curve.iter().map(|_| draw()).collect();
        if let Some(correlation) = &self.data.correlation {
            errors = correlation.whitener()?.correlate(&errors);
        }
        let y = curve.iter().zip(errors).enumerate().map(|(row, (y, error))| y + error / self.weight(row));
        let mut points = Self { y: Arc::new(y.collect()), ..self.clone() };
        for (column, own) in
            points.columns.iter_mut().zip(match_variables(&flat.variables, &self.data.variables)?)
        {
            if let Some(Some(sigmas)) = self.data.variable_sigmas.get(own) {
                *column =
                    Arc::new(column.iter().zip(sigmas.iter()).map(|(x, sigma)| x + sigma * draw()).collect());
            }
        }
        Ok(points)
    }
}

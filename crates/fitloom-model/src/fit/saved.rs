//! A result in a saved file.

use fitloom_expr::Error;
use fitloom_expr::internal::names::significant;
use fitloom_expr::internal::vector::norm;
use fitloom_minimize::internal::SummaryRecord;
use fitloom_minimize::{Warning, WarningKind};
use fitloom_params::internal::saved::{Content, Envelope, Real, latest};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::ModelResult;
use crate::data::saved::DataRecord;
use crate::model::saved::{Functions, ModelRecord};
use crate::objective::Points;

/// All of a [`ModelResult`].
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResultRecord {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    description: Vec<String>,
    model: ModelRecord,
    fit: SummaryRecord,
    /// To notice a model that no longer gives the curve that was fitted.
    rmse: Real,
    data: DataRecord,
}

impl Content for ResultRecord {
    const FORMAT: &'static str = "fitloom.result";

    fn version(&self) -> u64 {
        latest([self.model.version(), self.fit.version()])
    }
}

impl ResultRecord {
    /// Records `result`, unless its model cannot be saved.
    pub fn of(result: &ModelResult) -> Result<Self, Error> {
        Ok(Self {
            description: result.description().to_vec(),
            model: ModelRecord::of(result.model())?,
            fit: SummaryRecord::of(result),
            rmse: Real(result.rmse()),
            data: DataRecord::of(result.data()),
        })
    }

    /// The result, with its closures from `functions`. Nothing is fitted again.
    pub fn restore(self, functions: &Functions) -> Result<ModelResult, Error> {
        let model = self.model.restore(functions)?;
        let data = self.data.restore()?;
        let summary = self.fit.restore(functions.get_definitions())?;
        let points = Points::new(model.flat()?, &data)?;
        model.param_names()?.into_iter().try_for_each(|name| summary.params().position(name).map(drop))?;
        let mut result = ModelResult::new(summary, model, data, points).with_description(self.description);
        let warning = departure(&result, self.rmse.0);
        result.summary_mut().add_warnings(warning);
        Ok(result)
    }
}

/// Warns if a loaded `result` does not have the rms error that was `saved`.
pub(crate) fn departure(result: &ModelResult, saved: f64) -> Option<Warning> {
    /// Shares of the error and of the data: far more than the rounding that differs between machines.
    const ALLOWED: [f64; 2] = [1e-4, 1e-9];
    let y = &result.points().y;
    let now = result.rmse();
    let allowed = ALLOWED[0] * saved + ALLOWED[1] * norm(y.iter().copied()) / (y.len() as f64).sqrt();
    (saved.is_finite() && (now.is_nan() || (now - saved).abs() > allowed)).then(|| {
        let message = format!(
            "the loaded model misses the data by {} (rms), but the saved one did by {}: a supplied function \
             differs or the file was edited, so fit again",
            significant(now, 6),
            significant(saved, 6)
        );
        Warning::new(WarningKind::DoubtfulMinimum, message, Vec::new())
    })
}

/// In the saved format, for formats that describe themselves, such as JSON, YAML or CBOR.
impl Serialize for ModelResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Envelope::write(ResultRecord::of(self), serializer)
    }
}

/// A result that needs closures is refused; `load_with` takes those.
impl<'de> Deserialize<'de> for ModelResult {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Envelope::read(deserializer, |record: ResultRecord| record.restore(&Functions::new()))
    }
}

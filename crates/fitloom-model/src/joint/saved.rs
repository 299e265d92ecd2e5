//! A joint result in a saved file.

use fitloom_expr::Error;
use fitloom_minimize::internal::SummaryRecord;
use fitloom_params::Parameter;
use fitloom_params::internal::saved::{Content, Envelope, Real, damaged, latest};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::plan::Plan;
use super::{Joint, JointResult, in_set};
use crate::Model;
use crate::data::saved::DataRecord;
use crate::fit::saved::departure;
use crate::model::saved::{Functions, ModelRecord};
use crate::objective::Points;

/// All of a [`JointResult`].
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JointRecord {
    /// One for each run of sets that have the same.
    models: Vec<ModelRecord>,
    shared: Vec<String>,
    fit: SummaryRecord,
    sets: Vec<SetRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SetRecord {
    /// Its index among `models`.
    model: usize,
    /// To notice a model that no longer gives the curve that was fitted.
    rmse: Real,
    data: DataRecord,
}

impl Content for JointRecord {
    const FORMAT: &'static str = "fitloom.joint";

    fn version(&self) -> u64 {
        let models = latest(self.models.iter().map(ModelRecord::version));
        latest([models, self.fit.version()])
    }
}

impl JointRecord {
    /// Records `result`, unless one of its models cannot be saved.
    pub fn of(result: &JointResult) -> Result<Self, Error> {
        let Joint { sets: _, shared, patterns: _ } = result.joint();
        let mut models = Vec::new();
        let mut sets = Vec::new();
        for run in result.sets()?.chunk_by(|a, b| a.model().is(b.model())) {
            let model = models.len();
            models.push(ModelRecord::of(run[0].model())?);
            sets.extend(run.iter().map(|set| SetRecord {
                model,
                rmse: Real(set.rmse()),
                data: DataRecord::of(set.data()),
            }));
        }
        Ok(Self { models, shared: shared.clone(), fit: SummaryRecord::of(result), sets })
    }

    /// The result, with its closures from `functions`. Nothing is fitted again.
    pub fn restore(self, functions: &Functions) -> Result<JointResult, Error> {
        let models: Vec<Model> =
            self.models.into_iter().map(|model| model.restore(functions)).collect::<Result<_, _>>()?;
        let mut joint = Joint::new().share(self.shared);
        let mut errors = Vec::new();
        for SetRecord { model, rmse, data } in self.sets {
            let model = models.get(model).ok_or_else(|| damaged(format!("there is no model {model}")))?;
            joint = joint.add(model, &data.restore()?);
            errors.push(rmse.0);
        }
        let summary = self.fit.restore(functions.get_definitions())?;
        let best = summary.params();
        let start = summary.init_params();
        let is_alike = |(a, b): (&Parameter, &Parameter)| (a.vary(), a.expr()) == (b.vary(), b.expr());
        if !(best.names().eq(start.names()) && best.entries().iter().zip(start.entries()).all(is_alike)) {
            return Err(damaged("`params` and `init_params` differ in their names or ties"));
        }
        let plan = Plan::new(&joint, best)?;
        let points = plan.each_set(|set| Points::new(plan.model(set).flat()?, &joint.sets[set].1))?;
        let mut result = JointResult::new(summary, plan, points);
        for (k, saved) in errors.into_iter().enumerate() {
            if let Some(warning) = departure(&result.set(k)?, saved) {
                result.summary_mut().add_warnings([in_set(k, &warning, Vec::new())]);
                break;
            }
        }
        Ok(result)
    }
}

/// In the saved format, for formats that describe themselves, such as JSON, YAML or CBOR.
impl Serialize for JointResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Envelope::write(JointRecord::of(self), serializer)
    }
}

/// A result that needs closures is refused; `load_with` takes those.
impl<'de> Deserialize<'de> for JointResult {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Envelope::read(deserializer, |record: JointRecord| record.restore(&Functions::new()))
    }
}

//! Parameters in a saved file.

use std::sync::Arc;

use fitloom_expr::internal::syntax::{Edition, has_tight_tilde, tildes_as_not};
use fitloom_expr::{Definitions, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{
    Content, DefinitionsRecord, EditionRecord, Envelope, Real, check_length, damaged, floats, is_default,
    latest, reals,
};
use crate::tie::Tie;
use crate::uncertainty::Uncertainty;
use crate::{Parameter, Parameters};

/// A named parameter, or a model's hint.
#[derive(PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ParameterRecord {
    name: String,
    value: Option<Real>,
    #[serde(default, skip_serializing_if = "is_default")]
    stderr: Option<Real>,
    vary: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    min: Option<Real>,
    #[serde(default, skip_serializing_if = "is_default")]
    max: Option<Real>,
    #[serde(default, skip_serializing_if = "is_default")]
    expr: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    edition: EditionRecord,
    #[serde(default, skip_serializing_if = "is_default")]
    guessed: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    prior: Option<Prior>,
    #[serde(default, skip_serializing_if = "is_default")]
    brute_step: Option<Real>,
    #[serde(default, skip_serializing_if = "is_default")]
    user_data: Option<String>,
}

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Prior {
    mean: Real,
    sigma: Real,
}

impl ParameterRecord {
    /// Records `parameter` under `name`.
    pub fn of(name: &str, parameter: &Parameter) -> Self {
        let Parameter { value, vary, min, max, tie, guessed, stderr, prior, brute_step, user_data } =
            parameter;
        Self {
            name: name.to_owned(),
            value: value.map(Real),
            stderr: stderr.map(Real),
            vary: *vary,
            min: (*min != f64::NEG_INFINITY).then_some(Real(*min)),
            max: (*max != f64::INFINITY).then_some(Real(*max)),
            expr: tie.as_ref().map(|tie| tie.text.clone()),
            edition: EditionRecord::earliest(tie.as_ref().is_some_and(|tie| has_tight_tilde(&tie.text))),
            guessed: *guessed,
            prior: prior.map(|(mean, sigma)| Prior { mean: Real(mean), sigma: Real(sigma) }),
            brute_step: brute_step.map(Real),
            user_data: user_data.as_deref().map(str::to_owned),
        }
    }

    /// The earliest version that holds it.
    pub fn version(&self) -> u64 {
        1
    }

    /// The name and the parameter, which is checked once it is added to a set.
    pub fn restore(self) -> Result<(String, Parameter), Error> {
        if self.vary && self.expr.is_some() {
            return Err(damaged(format!("`{}` has an `expr`, so its `vary` must be false", self.name)));
        }
        let expr = self.expr.map(|text| {
            let is_outdated = self.edition.0 == Edition::First && has_tight_tilde(&text);
            if is_outdated { tildes_as_not(&text) } else { text }
        });
        let parameter = Parameter {
            value: self.value.map(f64::from),
            vary: self.vary,
            min: self.min.map_or(f64::NEG_INFINITY, f64::from),
            max: self.max.map_or(f64::INFINITY, f64::from),
            tie: expr.map(|expr| Arc::new(Tie::new(&expr))),
            guessed: self.guessed,
            stderr: self.stderr.map(f64::from),
            prior: self.prior.map(|Prior { mean, sigma }| (mean.0, sigma.0)),
            brute_step: self.brute_step.map(f64::from),
            user_data: self.user_data.map(Arc::from),
        };
        Ok((self.name, parameter))
    }
}

/// A set of parameters.
#[derive(PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ParametersRecord {
    parameters: Vec<ParameterRecord>,
    #[serde(default, skip_serializing_if = "is_default")]
    definitions: DefinitionsRecord,
    #[serde(default, skip_serializing_if = "is_default")]
    error_factor: Option<Vec<Option<Vec<Real>>>>,
    #[serde(default, skip_serializing_if = "is_default")]
    sparse_factor: Vec<Vec<(usize, Real)>>,
}

impl Content for ParametersRecord {
    const FORMAT: &'static str = "fitloom.parameters";

    fn version(&self) -> u64 {
        let parameters = latest(self.parameters.iter().map(ParameterRecord::version));
        latest([parameters])
    }
}

impl ParametersRecord {
    /// Records `params`.
    pub fn of(params: &Parameters) -> Self {
        let Parameters { names, entries, definitions, uncertainty, structure: _, refreshed: _ } = params;
        let mut read =
            entries.iter().flat_map(|entry| &entry.tie).flat_map(|tie| &tie.names).collect::<Vec<_>>();
        read.retain(|name| !names.contains(*name));
        let factor = |Uncertainty { rows, sparse: _ }: &Uncertainty| {
            rows.iter().map(|row| row.as_deref().map(reals)).collect()
        };
        let sparse = uncertainty.iter().flat_map(|uncertainty| &uncertainty.sparse);
        Self {
            parameters: params.iter().map(|(name, parameter)| ParameterRecord::of(name, parameter)).collect(),
            definitions: DefinitionsRecord::of(definitions, |name| read.iter().any(|other| *other == name)),
            error_factor: uncertainty.as_deref().map(factor),
            sparse_factor: sparse
                .map(|row| row.iter().map(|&(k, entry)| (k, Real(entry))).collect())
                .collect(),
        }
    }

    /// The parameters, checked as any edit is. Functions in their ties come from `supplied`.
    pub fn restore(self, supplied: &Definitions) -> Result<Parameters, Error> {
        let saved: Vec<_> =
            self.parameters.into_iter().map(ParameterRecord::restore).collect::<Result<_, _>>()?;
        let mut params = Parameters::new();
        params.define(&self.definitions.restore(supplied)?)?;
        params.add_many(saved.iter().map(|(name, parameter)| (name, parameter.clone())))?;
        if params.len() != saved.len() {
            return Err(damaged("two parameters have the same name"));
        }
        if let Some(factor) = self.error_factor {
            check_length("`error_factor`", factor.len(), params.len())?;
            let rows: Vec<Option<Vec<f64>>> = factor.into_iter().map(|row| row.map(floats)).collect();
            let rank = rows.iter().flatten().next().map_or(0, Vec::len);
            rows.iter()
                .flatten()
                .try_for_each(|row| check_length("a row of `error_factor`", row.len(), rank))?;
            let entries = |row: Vec<(usize, Real)>| row.into_iter().map(|(k, entry)| (k, entry.0)).collect();
            let sparse: Vec<Vec<(usize, f64)>> = self.sparse_factor.into_iter().map(entries).collect();
            if !sparse.is_empty() {
                check_length("`sparse_factor`", sparse.len(), params.len())?;
            }
            if !sparse.iter().all(|row| row.is_sorted_by(|a, b| a.0 < b.0)) {
                return Err(damaged("the columns in a row of `sparse_factor` do not rise"));
            }
            // They are as a fit left them: its errors and its values of the ties hold.
            params.entries = saved.into_iter().map(|(_, parameter)| parameter).collect();
            params.uncertainty = Some(Arc::new(Uncertainty { rows, sparse }));
            params.refreshed = None;
        }
        Ok(params)
    }
}

/// In the saved format, for formats that describe themselves, such as JSON, YAML or CBOR.
impl Serialize for Parameters {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Envelope::write(Ok(ParametersRecord::of(self)), serializer)
    }
}

/// Parameters that need functions of the user's are refused; `load_with` takes those.
impl<'de> Deserialize<'de> for Parameters {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Envelope::read(deserializer, |record: ParametersRecord| record.restore(&Definitions::new()))
    }
}

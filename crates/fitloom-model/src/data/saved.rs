//! The data in a saved file.

use fitloom_expr::Error;
use fitloom_params::internal::saved::{Real, check_length, floats, is_default, reals};
use serde::{Deserialize, Serialize};

use super::{Column, Data};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DataRecord {
    variables: Vec<VariableRecord>,
    y: Vec<Real>,
    #[serde(default, skip_serializing_if = "is_default")]
    sigma: Option<Vec<Real>>,
    #[serde(default, skip_serializing_if = "is_default")]
    weights: Option<Vec<Real>>,
    #[serde(default, skip_serializing_if = "is_default")]
    covariance: Option<Vec<Vec<Real>>>,
    #[serde(default, skip_serializing_if = "is_default")]
    origins: Option<Vec<usize>>,
    #[serde(default, skip_serializing_if = "is_default")]
    omitted: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct VariableRecord {
    name: String,
    values: Vec<Real>,
    #[serde(default, skip_serializing_if = "is_default")]
    sigma: Option<Vec<Real>>,
}

impl DataRecord {
    pub fn of(data: &Data) -> Self {
        let Data { variables, y, weights, sigma, variable_sigmas, correlation, origins, omitted } = data;
        let column = |column: &Column| reals(column);
        let variable = |(k, (name, values)): (usize, &(String, Column))| VariableRecord {
            name: name.clone(),
            values: column(values),
            sigma: variable_sigmas.get(k).and_then(Option::as_ref).map(column),
        };
        // A covariance implies the sigmas, and those imply the weights.
        Self {
            variables: variables.iter().enumerate().map(variable).collect(),
            y: column(y),
            sigma: sigma.as_ref().filter(|_| correlation.is_none()).map(column),
            weights: weights.as_ref().filter(|_| sigma.is_none()).map(column),
            covariance: correlation
                .as_ref()
                .map(|errors| errors.matrix().iter().map(|row| reals(row)).collect()),
            origins: origins.as_deref().map(<[usize]>::to_vec),
            omitted: omitted.to_vec(),
        }
    }

    /// The data, checked as any others are.
    pub fn restore(self) -> Result<Data, Error> {
        let mut builder = Data::builder().y(floats(self.y));
        for VariableRecord { name, values, sigma } in self.variables {
            builder = builder.variable(&name, floats(values));
            if let Some(sigma) = sigma {
                builder = builder.variable_sigma(&name, floats(sigma));
            }
        }
        if let Some(sigma) = self.sigma {
            builder = builder.sigma(floats(sigma));
        }
        if let Some(weights) = self.weights {
            builder = builder.weights(floats(weights));
        }
        if let Some(matrix) = self.covariance {
            builder = builder.covariance(&matrix.into_iter().map(floats).collect::<Vec<_>>());
        }
        let data = builder.build()?;
        self.origins.iter().try_for_each(|origins| check_length("`origins`", origins.len(), data.len()))?;
        Ok(Data { origins: self.origins.map(Into::into), omitted: self.omitted.into(), ..data })
    }
}

//! Closures, operators, convolutions and derivatives in a saved file. Code is saved by name alone.

use fitloom_expr::internal::names;
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::internal::saved::{Real, floats, is_default, reals};
use serde::{Deserialize, Serialize};

use super::{KindRecord, Reader, Writer};
use crate::model::{Custom, Model, Profile, Response};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ClosureRecord {
    name: String,
    /// How many different closures of this name come before it.
    #[serde(default, skip_serializing_if = "is_default")]
    instance: usize,
    variables: Vec<String>,
    parameters: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    complex: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct OperatorRecord {
    name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    instance: usize,
    operands: [usize; 2],
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum ResponseRecord {
    Model { node: usize, window: [Real; 2] },
    Measured { offsets: Vec<Real>, values: Vec<Real> },
}

impl Writer {
    pub(super) fn custom(&mut self, custom: &Custom) -> Result<KindRecord, Error> {
        Ok(match custom {
            Custom::Closure(closure) => KindRecord::Closure(ClosureRecord {
                name: closure.name.clone(),
                instance: self.functions.instance(&closure.name, custom),
                variables: closure.variables.clone(),
                parameters: closure.parameters.clone(),
                complex: closure.is_complex,
            }),
            Custom::Operator(operator, [left, right]) => KindRecord::Operator(OperatorRecord {
                name: operator.name().to_owned(),
                instance: self.functions.instance(operator.name(), custom),
                operands: [self.add(left)?, self.add(right)?],
            }),
            Custom::Convolution(signal, response) => KindRecord::Convolution {
                signal: self.add(signal)?,
                response: match response.profile() {
                    Profile::Model(model) => {
                        let window = <[f64; 2]>::from(response.window().into_inner()).map(Real);
                        ResponseRecord::Model { node: self.add(model)?, window }
                    }
                    Profile::Measured { offsets, values } => {
                        ResponseRecord::Measured { offsets: reals(offsets), values: reals(values) }
                    }
                },
            },
            Custom::Derivative(model, by) => KindRecord::Derivative { of: self.add(model)?, by: by.clone() },
        })
    }
}

impl ClosureRecord {
    pub fn restore(self, reader: &Reader<'_>) -> Result<Model, Error> {
        let Self { name, instance, variables, parameters, complex } = self;
        let signature = format!("{name}({})", [&variables[..], &parameters].concat().join(", "));
        let model = reader.functions.get_model(&name, instance).ok_or_else(|| {
            let remedy =
                format!("give a formula for it by `--function '{name}({})=FORMULA'`", variables.join(","));
            missing(&format!("closure `{signature}`"), instance, &remedy)
        })?;
        let own_variables = model.variable_names()?;
        let own = model.param_names()?;
        let is_same = |own: &[&str], saved: &[String]| {
            own.len() == saved.len() && own.iter().all(|own| saved.iter().any(|name| name == own))
        };
        let has_same_variables =
            is_same(&own_variables, &variables) || (own_variables.len(), variables.len()) == (1, 1);
        if !is_same(&own, &parameters) || !has_same_variables || model.is_complex() != complex {
            let kind = |is_complex| if is_complex { "complex" } else { "real" };
            let message = format!(
                "the file needs the {} closure `{signature}`, but the one supplied is {}, with the variables {} \
                 and the parameters {}",
                kind(complex),
                kind(model.is_complex()),
                names::list(own_variables),
                names::list(own)
            );
            return Err(Error::new(ErrorKind::Model, message));
        }
        Ok(model)
    }
}

impl OperatorRecord {
    pub fn restore(self, reader: &mut Reader<'_>) -> Result<Model, Error> {
        let operands = [reader.take(self.operands[0])?, reader.take(self.operands[1])?];
        let model = reader.functions.get_operation(&self.name, self.instance, operands);
        model.ok_or_else(|| {
            missing(&format!("operator `{}`", self.name), self.instance, "open it in the program that has it")
        })
    }
}

impl ResponseRecord {
    pub fn restore(self, reader: &mut Reader<'_>) -> Result<Response, Error> {
        match self {
            Self::Model { node, window: [low, high] } => {
                Ok(Response::model(reader.take(node)?, low.0..=high.0))
            }
            Self::Measured { offsets, values } => Response::measured(floats(offsets), floats(values)),
        }
    }
}

fn missing(what: &str, instance: usize, in_command: &str) -> Error {
    let more = if instance > 0 {
        format!(", in {} or more separately built versions", instance + 1)
    } else {
        String::new()
    };
    let message = format!("a file holds no code, and this one needs the {what}{more}: ");
    let in_program = "load it with `load_with(path, &Functions::new().closures(&model))`";
    Error::new(ErrorKind::UnknownName, message).with_remedy(in_program, in_command)
}

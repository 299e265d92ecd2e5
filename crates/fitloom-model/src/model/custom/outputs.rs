//! A model's closures, called apart from the model: for their further outputs, and to check them.

use fitloom_expr::internal::graph::Arguments;
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;

use super::{Closure, Custom};
use crate::data::match_variables;
use crate::{Model, Variables};

impl Model {
    /// One of the outputs that [`ArrayFn::with_outputs`](crate::ArrayFn::with_outputs) named, at `x`. Its `name` takes the prefix of
    /// its closure's parameters.
    ///
    /// # Errors
    /// There is no such output, the closure fails, or as [`eval`](Self::eval).
    pub fn eval_output(
        &self,
        name: &str,
        params: &Parameters,
        x: &(impl Variables + ?Sized),
    ) -> Result<Vec<f64>, Error> {
        let mut outputs = Vec::new();
        for (prefix, closure) in self.closures() {
            let named = closure.outputs.iter().flatten().map(|output| format!("{prefix}{output}"));
            outputs.extend(named.enumerate().map(|(k, output)| (output, k, prefix.clone(), closure)));
        }
        let matching: Vec<_> = outputs.iter().filter(|output| output.0 == name).collect();
        match matching[..] {
            [(_, k, prefix, closure)] => closure.at(prefix, params, &self.point_columns(x)?, |at| {
                Ok(closure.call(&closure.values, at)?.swap_remove(*k))
            }),
            [] => Err(Error::unknown("output", name, outputs.iter().map(|output| output.0.as_str()))),
            _ => {
                let message = format!("two closures have an output `{name}`: give each a prefix");
                Err(Error::new(ErrorKind::Model, message))
            }
        }
    }

    /// Every closure with the whole prefix of its parameters.
    pub(super) fn closures(&self) -> impl Iterator<Item = (String, &Closure)> {
        self.customs().into_iter().filter_map(|(prefix, custom)| match custom {
            Custom::Closure(closure) => Some((prefix, &**closure)),
            _ => None,
        })
    }
}

impl Closure {
    /// Runs `task` on its arguments, taken from `params` and from the `given` columns.
    pub(super) fn at<T>(
        &self,
        prefix: &str,
        params: &Parameters,
        given: &[(&str, Vec<f64>)],
        task: impl FnOnce(Arguments<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let columns: Vec<&[f64]> =
            match_variables(&self.variables, given)?.into_iter().map(|k| given[k].1.as_slice()).collect();
        let mut scalars = Vec::new();
        let mut bounds = Vec::new();
        for name in self.parameters.iter().map(|name| format!("{prefix}{name}")) {
            scalars.push(params.value(&name)?);
            bounds.push((params[&name].min(), params[&name].max()));
        }
        task(Arguments { columns: &columns, scalars: &scalars, bounds: &bounds })
    }
}

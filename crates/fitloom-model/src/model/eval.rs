//! Evaluating a model and its components.

use fitloom_expr::internal::tape::{Isa, Rows, Tape};
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;

use super::{Kind, Model};
use crate::Variables;
use crate::data::{IS_IMAG, match_variables};

/// A model that has no components of its own, as a part of a larger one.
#[derive(Clone, Debug)]
pub struct Component {
    /// Its whole prefix, else its name; no two components have the same.
    pub label: String,
    /// The prefixes of the models around it.
    pub outer_prefix: String,
    /// The part itself.
    pub model: Model,
}

impl Model {
    /// The model's value at each point of `x`: NaN where it is undefined. For a formula with a left
    /// side, this is the right side.
    ///
    /// # Errors
    /// A parameter is missing or has no value, a variable is missing, the columns differ in length, or
    /// a closure fails. A complex model takes complex [`Data`](crate::Data), or [`eval_complex`](Self::eval_complex).
    pub fn eval(&self, params: &Parameters, x: &(impl Variables + ?Sized)) -> Result<Vec<f64>, Error> {
        self.eval_part("", params, &self.named_columns(x)?)
    }

    /// The values of each component, labelled by its prefix, or else by its name.
    ///
    /// # Errors
    /// As [`eval`](Self::eval).
    pub fn eval_components(
        &self,
        params: &Parameters,
        x: &(impl Variables + ?Sized),
    ) -> Result<Vec<(String, Vec<f64>)>, Error> {
        let columns = self.named_columns(x)?;
        let eval =
            |part: Component| Ok((part.label, part.model.eval_part(&part.outer_prefix, params, &columns)?));
        self.components().into_iter().map(eval).collect()
    }

    /// The components from left to right; numbers are none.
    #[doc(hidden)]
    pub fn components(&self) -> Vec<Component> {
        let mut components: Vec<Component> = Vec::new();
        let mut labels = std::collections::HashMap::<String, usize>::new();
        let mut pending = vec![(String::new(), self)];
        while let Some((outer_prefix, model)) = pending.pop() {
            let prefix = outer_prefix.clone() + model.prefix();
            let inner: Vec<&Model> = match &model.node().kind {
                Kind::Number(_) | Kind::Invalid(_) => continue,
                Kind::Custom(_) => Vec::new(),
                Kind::Leaf(leaf) => leaf.components.iter().collect(),
                Kind::Chain(..) => model.operands(),
            };
            if inner.is_empty() {
                let label = if model.prefix().is_empty() { prefix + &model.name() } else { prefix };
                let count = labels.entry(label.clone()).and_modify(|count| *count += 1).or_insert(1);
                let label = if *count > 1 { format!("{label} ({count})") } else { label };
                components.push(Component { label, outer_prefix, model: model.clone() });
            } else {
                pending.extend(inner.into_iter().rev().map(|model| (prefix.clone(), model)));
            }
        }
        components
    }

    /// The columns of `x` under the names of the model's variables. A model without variables still
    /// gets one column, for its length.
    #[doc(hidden)]
    pub fn named_columns<'a>(
        &'a self,
        x: &'a (impl Variables + ?Sized),
    ) -> Result<Vec<(&'a str, &'a [f64])>, Error> {
        Self::columns_named(&self.flat()?.variables, x)
    }

    /// The same for any `variables`. The column that tells complex parts apart stays, as the last.
    pub(super) fn columns_named<'a>(
        variables: &'a [String],
        x: &'a (impl Variables + ?Sized),
    ) -> Result<Vec<(&'a str, &'a [f64])>, Error> {
        let given = x.columns();
        if let Some((name, other)) = given.iter().find(|(_, column)| column.len() != given[0].1.len()) {
            let first = given[0].0;
            let length = given[0].1.len();
            return Err(Error::new(
                ErrorKind::Data,
                format!("`{name}` has {} values but `{first}` has {length}", other.len()),
            ));
        }
        let positions = match_variables(variables, &given)?;
        let named = variables.iter().zip(positions).map(|(name, k)| (name.as_str(), given[k].1));
        let (is_imag, others): (Vec<_>, Vec<_>) =
            given.iter().copied().partition(|(name, _)| *name == IS_IMAG);
        let named: Vec<_> = named.filter(|(name, _)| *name != IS_IMAG).collect();
        Ok([if named.is_empty() { others } else { named }, is_imag].concat())
    }

    #[doc(hidden)]
    pub fn eval_part(
        &self,
        prefix: &str,
        params: &Parameters,
        given: &[(&str, &[f64])],
    ) -> Result<Vec<f64>, Error> {
        self.eval_tape(self.flat()?.tape(), prefix, params, given)
    }

    /// `tape` has the inputs of the model's own.
    pub(super) fn eval_tape(
        &self,
        tape: &Tape,
        prefix: &str,
        params: &Parameters,
        given: &[(&str, &[f64])],
    ) -> Result<Vec<f64>, Error> {
        let flat = self.flat()?;
        let values: Vec<f64> = flat
            .arguments()
            .map(|name| params.value(&format!("{prefix}{name}")))
            .collect::<Result<_, _>>()?;
        let columns: Vec<&[f64]> =
            match_variables(&flat.variables, given)?.into_iter().map(|k| given[k].1).collect();
        let count = given.first().map_or(0, |(_, column)| column.len());
        let axis = flat.axis(given.iter().copied())?;
        let entries =
            flat.arguments().filter(|_| tape.has_arrays()).map(|name| &params[&format!("{prefix}{name}")]);
        let bounds: Vec<(f64, f64)> = entries.map(|entry| (entry.min(), entry.max())).collect();
        let rows = Rows { axis: axis.as_ref(), bounds: &bounds, ..Rows::new(&columns, count) };
        let mut values = tape.eval_rows(Isa::best(), &values, rows)?;
        if let Some((_, is_imag)) = given.iter().find(|(name, _)| *name == IS_IMAG && !flat.is_complex()) {
            // The imaginary part of a real model.
            let imaginary = values.iter_mut().zip(*is_imag).filter(|(_, is_imag)| **is_imag != 0.0);
            imaginary.for_each(|(value, _)| *value = 0.0);
        }
        Ok(values)
    }
}

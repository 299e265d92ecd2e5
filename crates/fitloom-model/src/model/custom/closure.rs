//! A user's closure as a function of columns, with finite differences for the derivatives it lacks.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use fitloom_expr::internal::difference::noise_of_slope;
use fitloom_expr::internal::graph::{Arguments, ArrayFunction};
use fitloom_expr::internal::names::number;
use fitloom_expr::internal::syntax::check_name;
use fitloom_expr::internal::vector::norm;
use fitloom_expr::{BoxError, Error, ErrorKind};

use super::Custom;
use crate::Model;
use crate::model::difference;

/// From variables and parameters to several columns; a complex one has its imaginary parts last.
pub(super) type Body = Arc<dyn Fn(&[&[f64]], &[f64]) -> Result<Vec<Vec<f64>>, BoxError> + Send + Sync>;

/// A model that the user computes.
#[derive(Clone)]
pub struct Closure {
    /// What it is printed and saved as.
    pub name: String,
    /// The names of its variables.
    pub variables: Vec<String>,
    /// The names of its parameters.
    pub parameters: Vec<String>,
    /// Whether its value is complex.
    pub is_complex: bool,
    pub(super) is_pointwise: bool,
    /// The names of the columns of `values`, if they have any.
    pub(super) outputs: Option<Vec<String>>,
    /// The model's value, and then any further outputs.
    pub(super) values: Body,
    /// The derivatives by the parameters.
    pub(super) gradient: Option<Body>,
    /// The derivatives by the variables.
    pub(super) by_variables: Option<Body>,
    /// The relative error of the values.
    pub(super) accuracy: f64,
}

/// For [`check_count`].
pub(super) const BY_PARAMETERS: &str = "derivative(s) by its parameters";
pub(super) const BY_VARIABLES: &str = "derivative(s) by its variables";

/// Refuses a closure's result that has not one of `what` for each name.
#[inline]
pub(super) fn check_count(given: usize, names: usize, what: &str) -> Result<(), BoxError> {
    if given == names { Ok(()) } else { Err(format!("it gave {given} {what}, but must give {names}").into()) }
}

/// The arguments of a closure that was given `N` names for them.
pub(super) fn array<T: Copy, const N: usize>(arguments: &[T]) -> [T; N] {
    std::array::from_fn(|k| arguments[k])
}

pub(super) fn owned(names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    names.into_iter().map(|name| name.as_ref().to_owned()).collect()
}

impl Closure {
    pub(super) fn new(
        name: &str,
        variables: impl IntoIterator<Item = impl AsRef<str>>,
        parameters: impl IntoIterator<Item = impl AsRef<str>>,
        values: Body,
    ) -> Self {
        Self {
            name: name.to_owned(),
            variables: owned(variables),
            parameters: owned(parameters),
            is_complex: false,
            is_pointwise: false,
            outputs: None,
            values,
            gradient: None,
            by_variables: None,
            accuracy: f64::EPSILON,
        }
    }

    /// The names of its variables, and then of its parameters.
    pub(super) fn arguments(&self) -> Vec<String> {
        [&self.variables[..], &self.parameters].concat()
    }

    pub(super) fn into_model(mut self) -> Model {
        if let Err(error) = self.check() {
            return Model::invalid(error.context(format!("the closure `{}`", self.name)));
        }
        self.accuracy = self.accuracy.max(f64::EPSILON);
        Custom::Closure(Arc::new(self)).into()
    }

    fn check(&self) -> Result<(), Error> {
        let refuse = |message: String| Err(Error::new(ErrorKind::Model, message));
        check_name(&self.name)?;
        for names in [&self.arguments()].into_iter().chain(&self.outputs) {
            let mut seen = HashSet::new();
            for name in names {
                check_name(name)?;
                if !seen.insert(name) {
                    return refuse(format!("the name `{name}` is given twice"));
                }
            }
        }
        if self.outputs.as_ref().is_some_and(Vec::is_empty) {
            return refuse("it has no output: name at least one, the model's value".into());
        }
        if self.variables.is_empty() {
            return refuse("it has no variable: name one, such as x".into());
        }
        if self.accuracy.is_nan() || self.accuracy < 0.0 || self.accuracy >= 1.0 {
            let accuracy = number(self.accuracy);
            return refuse(format!("its accuracy is {accuracy}: give a relative error, such as 1e-8"));
        }
        Ok(())
    }

    /// The columns that `body` gives, each checked to have a value for every point.
    pub(super) fn call(&self, body: &Body, at: Arguments<'_>) -> Result<Vec<Vec<f64>>, Error> {
        let what = || format!("the closure `{}`", self.name);
        let columns = body(at.columns, at.scalars).map_err(|source| {
            let values = self.parameters.iter().zip(at.scalars);
            let place: Vec<String> =
                values.map(|(name, &value)| format!("{name} = {}", number(value))).collect();
            Error::closure(&format!("{} ({})", what(), place.join(", ")), source)
        })?;
        let points = at.columns[0].len();
        let parts = 1 + usize::from(self.is_complex);
        match columns.iter().find(|column| column.len() != points * parts) {
            Some(column) => {
                let given = column.len() / parts;
                let message =
                    format!("{} gave {given} values for {points} points: give one for each", what());
                Err(Error::new(ErrorKind::Closure, message))
            }
            None => Ok(columns),
        }
    }

    /// The user's derivatives among which that by `argument` is, and its place among them.
    pub(super) fn given(&self, argument: usize) -> Option<(&Body, usize)> {
        match argument.checked_sub(self.variables.len()) {
            Some(parameter) => Some((self.gradient.as_ref()?, parameter)),
            None => Some((self.by_variables.as_ref()?, argument)),
        }
    }

    /// The derivative by `partials`, and its relative noise.
    pub(super) fn derivative(&self, partials: &[usize], at: Arguments<'_>) -> Result<(Vec<f64>, f64), Error> {
        let Some((&by, inner)) = partials.split_last() else {
            return Ok((self.call(&self.values, at)?.swap_remove(0), self.accuracy));
        };
        if let Some((body, k)) = self.given(by).filter(|_| inner.is_empty()) {
            return Ok((self.call(body, at)?.swap_remove(k), self.accuracy));
        }
        let (output, mut noise) = self.derivative(inner, at)?;
        let derivative = self.difference(by, inner, at, &output, &mut noise)?;
        Ok((derivative, noise_of_slope(noise)))
    }

    /// The finite difference by the argument `by` of the derivative by `inner`, which is `output` here.
    /// `noise` is that of the output, and is raised if it proves to be more.
    pub(super) fn difference(
        &self,
        by: usize,
        inner: &[usize],
        at: Arguments<'_>,
        output: &[f64],
        noise: &mut f64,
    ) -> Result<Vec<f64>, Error> {
        let Some(parameter) = by.checked_sub(self.variables.len()) else {
            return self.difference_by_variable(by, inner, at, output, *noise);
        };
        difference::by_parameter(parameter, at, output, noise, |moved| Ok(self.derivative(inner, moved)?.0))
    }

    /// Each point gets its own step, since an axis may span many decades.
    fn difference_by_variable(
        &self,
        by: usize,
        inner: &[usize],
        at: Arguments<'_>,
        output: &[f64],
        noise: f64,
    ) -> Result<Vec<f64>, Error> {
        if !self.is_pointwise {
            // Moving the whole axis would also move, say, the time at which a solution starts.
            let remedy = match self.by_variables {
                Some(_) => "it gives only the first",
                None => "give it with `ArrayFn::with_slopes`",
            };
            let name = &self.name;
            let variable = &self.variables[by];
            let message = format!(
                "`{name}` reads whole arrays, so its derivative by `{variable}` is not known: {remedy}"
            );
            return Err(Error::new(ErrorKind::Model, message));
        }
        let points = at.columns[0].len();
        let mut derivative = vec![0.0; output.len()];
        for row in 0..points {
            let parts = |row: usize| output.iter().copied().skip(row).step_by(points);
            // Where the output crosses 0, its neighbours tell how large the terms are that cancel.
            let near = (row.saturating_sub(1)..points.min(row + 2)).map(|row| norm(parts(row)));
            let magnitude = near.filter(|size| size.is_finite()).fold(0.0, f64::max);
            let mut place: Vec<f64> = at.columns.iter().map(|column| column[row]).collect();
            let here: Vec<f64> = parts(row).collect();
            let own = difference::by_variable(place[by], &here, magnitude, noise, |value| {
                place[by] = value;
                let columns: Vec<&[f64]> = place.chunks(1).collect();
                Ok(self.derivative(inner, Arguments { columns: &columns, ..at })?.0)
            })?;
            derivative.iter_mut().skip(row).step_by(points).zip(own).for_each(|(entry, own)| *entry = own);
        }
        Ok(derivative)
    }
}

impl ArrayFunction for Closure {
    fn variables(&self) -> usize {
        self.variables.len()
    }

    fn needs_whole_axis(&self) -> bool {
        !self.is_pointwise
    }

    fn evaluate(
        &self,
        at: Arguments<'_>,
        wanted: &[&[usize]],
        noise: &mut f64,
    ) -> Result<Vec<Vec<f64>>, Error> {
        // The value, and the user's gradient, serve all the derivatives.
        let (value, mut own_noise) = self.derivative(&[], at)?;
        let is_by_parameter = |partials: &&[usize]| matches!(partials, [by] if *by >= self.variables.len());
        let mut gradient = match &self.gradient {
            Some(body) if wanted.iter().any(is_by_parameter) => self.call(body, at)?,
            _ => Vec::new(),
        };
        let mut is_exact = self.accuracy == f64::EPSILON;
        let mut evaluate = |partials: &&[usize]| match **partials {
            [] => Ok(value.clone()),
            [by] if by >= self.variables.len() && !gradient.is_empty() => {
                Ok(std::mem::take(&mut gradient[by - self.variables.len()]))
            }
            [by] if self.given(by).is_some() => Ok(self.derivative(partials, at)?.0),
            [ref inner @ .., by] => {
                is_exact = false;
                if inner.is_empty() {
                    return self.difference(by, inner, at, &value, &mut own_noise);
                }
                let (output, mut inner_noise) = self.derivative(inner, at)?;
                let derivative = self.difference(by, inner, at, &output, &mut inner_noise);
                *noise = noise.max(inner_noise);
                derivative
            }
        };
        let columns = wanted.iter().map(&mut evaluate).collect();
        if !is_exact {
            *noise = noise.max(own_noise);
        }
        columns
    }
}

impl fmt::Debug for Closure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

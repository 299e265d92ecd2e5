//! The values of all parameters, by name.

use std::ops::Index;
use std::sync::Arc;

use fitloom_expr::Error;

use crate::names::Names;

/// A map from names to values, in the parameters' order: what a residual closure is given.
/// A tie that is undefined has the value NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct Values {
    pub(crate) names: Arc<Names>,
    pub(crate) values: Vec<f64>,
}

impl Values {
    /// The value of `name`, if there is such a parameter.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.names.get_index_of(name).map(|index| self.values[index])
    }

    /// Each name with its value, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, f64)> {
        self.names.iter().map(String::as_str).zip(self.values.iter().copied())
    }

    /// The values, in order.
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    #[doc(hidden)]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.values
    }

    #[doc(hidden)]
    pub fn into_vec(self) -> Vec<f64> {
        self.values
    }
}

impl Index<&str> for Values {
    type Output = f64;

    /// # Panics
    /// If there is no such parameter; [`get`](Values::get) does not.
    fn index(&self, name: &str) -> &f64 {
        match self.names.get_index_of(name) {
            Some(index) => &self.values[index],
            None => panic!("{}", Error::unknown("parameter", name, self.names.iter().map(String::as_str))),
        }
    }
}

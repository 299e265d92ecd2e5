//! What a fitted model gives beside its real curve: complex values, and a closure's further outputs.

use fitloom_expr::Error;
use num_complex::Complex64;

use super::ModelResult;
use crate::Variables;

impl ModelResult {
    /// [`Model::eval_complex`](crate::Model::eval_complex) with the best parameters.
    ///
    /// # Errors
    /// As [`eval`](Self::eval).
    pub fn eval_complex(&self, x: &(impl Variables + ?Sized)) -> Result<Vec<Complex64>, Error> {
        self.model().eval_complex(self.params(), x)
    }

    /// [`Model::eval_output`](crate::Model::eval_output) with the best parameters.
    ///
    /// # Errors
    /// As there.
    pub fn eval_output(&self, name: &str, x: &(impl Variables + ?Sized)) -> Result<Vec<f64>, Error> {
        self.model().eval_output(name, self.params(), x)
    }
}

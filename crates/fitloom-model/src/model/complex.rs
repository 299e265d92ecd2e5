//! Complex models, evaluated as the real rows of complex data.

use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::internal::tape::Axis;
use fitloom_params::Parameters;
use num_complex::Complex64;

use super::{Flat, Model};
use crate::Variables;
use crate::data::{IS_IMAG, match_variables, points_of};

impl Model {
    /// Whether its value is complex, so that it fits complex data.
    pub fn is_complex(&self) -> bool {
        self.flat().is_ok_and(Flat::is_complex)
    }

    /// The complex value at each point of `x`.
    ///
    /// ```
    /// # use fitloom_model::{Complex64, Model};
    /// let coil = Model::formula("R + 1j*x*L")?;
    /// let mut params = coil.make_params()?;
    /// params.set_values([("R", 5.0), ("L", 0.5)])?;
    /// assert_eq!(coil.eval_complex(&params, &[4.0])?, [Complex64::new(5.0, 2.0)]);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`eval`](Self::eval).
    pub fn eval_complex(
        &self,
        params: &Parameters,
        x: &(impl Variables + ?Sized),
    ) -> Result<Vec<Complex64>, Error> {
        let mut columns = self.point_columns(x)?;
        let points = columns.first().map_or(0, |(_, column)| column.len());
        columns
            .iter_mut()
            .for_each(|(_, column)| *column = column.iter().flat_map(|&value| [value; 2]).collect());
        columns.push((IS_IMAG, [0.0, 1.0].repeat(points)));
        Ok(self.eval(params, &columns)?.chunks_exact(2).map(|z| Complex64::new(z[0], z[1])).collect())
    }

    /// As `named_columns`, but with one row for each point of complex data.
    pub(super) fn point_columns<'a>(
        &'a self,
        x: &'a (impl Variables + ?Sized),
    ) -> Result<Vec<(&'a str, Vec<f64>)>, Error> {
        let mut named = Self::columns_named(self.flat()?.point_variables(), x)?;
        let is_imag = named.pop_if(|(name, _)| *name == IS_IMAG).map(|(_, column)| column);
        let columns: Vec<&[f64]> = named.iter().map(|&(_, column)| column).collect();
        let firsts = points_of(&columns, is_imag, columns.first().map_or(0, |column| column.len())).1;
        Ok(named
            .into_iter()
            .map(|(name, column)| (name, firsts.iter().map(|&row| column[row]).collect()))
            .collect())
    }
}

impl Flat {
    /// What a closure of whole arrays sees of the `given` columns, if the model has one.
    pub fn axis<'a>(&self, given: impl Iterator<Item = (&'a str, &'a [f64])>) -> Result<Option<Axis>, Error> {
        if !self.graph.needs_whole_axis() {
            return Ok(None);
        }
        let given: Vec<_> = given.collect();
        let columns: Vec<&[f64]> =
            match_variables(self.point_variables(), &given)?.into_iter().map(|k| given[k].1).collect();
        let is_imag = given.iter().find(|(name, _)| *name == IS_IMAG).map(|&(_, column)| column);
        let (rows, firsts) = points_of(&columns, is_imag, given[0].1.len());
        let gather = |column: &&[f64]| Arc::new(firsts.iter().map(|&row| column[row]).collect());
        Ok(Some(Axis { columns: columns.iter().map(gather).collect(), rows }))
    }
}

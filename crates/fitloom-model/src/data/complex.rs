//! Complex data as real rows: each point is its real part and then its imaginary part, and one more
//! variable tells which. So every method and statistic of real data applies as it is.

use std::sync::Arc;

use fitloom_expr::Error;
use num_complex::Complex64;

use super::Data;

/// The variable that is 0 in the row of a real part and 1 in that of an imaginary part.
pub const IS_IMAG: &str = "is_imag";

impl Data {
    /// Complex data in the one variable `x`. Each point becomes two rows, its real and then its
    /// imaginary part, which the variable `is_imag` tells apart; [`len`](Self::len) counts the rows.
    ///
    /// ```
    /// # use fitloom_model::{Complex64, Data};
    /// let data = Data::complex([1.0, 2.0], [Complex64::new(3.0, 4.0), Complex64::new(5.0, 6.0)])?;
    /// assert_eq!(data.y(), [3.0, 4.0, 5.0, 6.0]);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn complex(x: impl Into<Vec<f64>>, z: impl AsRef<[Complex64]>) -> Result<Self, Error> {
        let (re, im): (Vec<f64>, Vec<f64>) = z.as_ref().iter().map(|z| (z.re, z.im)).unzip();
        Self::new(x, re)?.with_imaginary(im)
    }

    /// Complex data whose real parts are these data. Both parts of a point get its sigma.
    ///
    /// # Errors
    /// The length differs, a value is not finite, or the data are complex already.
    pub fn with_imaginary(self, imaginary: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let imaginary = imaginary.into();
        if self.is_complex() {
            return Err(Error::new(fitloom_expr::ErrorKind::Data, "the data have imaginary parts already"));
        }
        self.check("the imaginary part", &imaginary, f64::is_finite, "correct it or leave the point out")?;
        let mut data = self.select(&(0..2 * self.len()).map(|row| row / 2).collect::<Vec<_>>());
        data.y = Arc::new(self.y.iter().zip(imaginary).flat_map(|(&re, im)| [re, im]).collect());
        let selector = (IS_IMAG.to_owned(), Arc::new([0.0, 1.0].repeat(self.len())));
        data.variables = data.variables.iter().cloned().chain([selector]).collect();
        Ok(data)
    }

    /// Whether the rows are the parts of complex numbers.
    pub fn is_complex(&self) -> bool {
        self.is_imag().is_some()
    }

    /// The variables that place a point, without the one that selects a complex part.
    #[doc(hidden)]
    pub fn point_variables(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.variables().filter(|(name, _)| *name != IS_IMAG)
    }

    pub(crate) fn is_imag(&self) -> Option<&[f64]> {
        self.variables().find(|(name, _)| *name == IS_IMAG).map(|(_, column)| column)
    }

    /// `values` for each row, if they were given for each complex point.
    pub(super) fn for_each_row(&self, values: Vec<f64>) -> Vec<f64> {
        match self.is_complex() && 2 * values.len() == self.len() {
            true => values.into_iter().flat_map(|value| [value; 2]).collect(),
            false => values,
        }
    }
}

/// The point that each row belongs to, and the first row of each point. A row is a point of its own
/// unless it is the imaginary part of the one before.
pub fn points_of(columns: &[&[f64]], is_imag: Option<&[f64]>, rows: usize) -> (Vec<usize>, Vec<usize>) {
    let continues = |row: usize| {
        is_imag.is_some_and(|is_imag| row > 0 && is_imag[row - 1] == 0.0 && is_imag[row] != 0.0)
            && columns.iter().all(|column| column[row] == column[row - 1])
    };
    let mut firsts = Vec::new();
    let point = |row| {
        firsts.extend((!continues(row)).then_some(row));
        firsts.len() - 1
    };
    ((0..rows).map(point).collect(), firsts)
}

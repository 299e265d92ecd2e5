//! Surfaces and images as data in the variables `x` and `y`.

use fitloom_expr::{Error, ErrorKind};

use super::{Data, DataBuilder, NanPolicy};

impl Data {
    /// A surface: `values` row by row, with one row for each `y` and one column for each `x`. A NaN
    /// is a masked point, and is left out as [`NanPolicy::Omit`] does.
    ///
    /// ```
    /// # use fitloom_model::Data;
    /// let data = Data::grid(&[0.0, 0.5, 1.0], &[10.0, 20.0], [1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?;
    /// assert_eq!(data.x(), [0.0, 0.5, 1.0, 0.0, 0.5, 1.0]);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is not one value for each pair of `x` and `y`, or as [`DataBuilder::build`].
    pub fn grid(x: &[f64], y: &[f64], values: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let values = values.into();
        if x.len().checked_mul(y.len()) != Some(values.len()) {
            let columns = x.len();
            let rows = y.len();
            let given = values.len();
            let message = format!("{given} values do not fill a grid of {rows} rows and {columns} columns");
            return Err(Error::new(ErrorKind::Data, message));
        }
        Self::builder().grid(("x", x), ("y", y)).y(values).nan_policy(NanPolicy::Omit).build()
    }

    /// An image: `pixels` row by row, `width` to a row. `x` counts the columns and `y` the rows, both
    /// from 0, as [`grid`](Self::grid) has them.
    ///
    /// # Errors
    /// The pixels do not fill whole rows, or as [`DataBuilder::build`].
    pub fn image(width: usize, pixels: impl IntoIterator<Item = impl Into<f64>>) -> Result<Self, Error> {
        let pixels: Vec<f64> = pixels.into_iter().map(Into::into).collect();
        if pixels.is_empty() || pixels.len().checked_rem(width) != Some(0) {
            let message = format!("{} pixels do not fill rows of {width}: check the width", pixels.len());
            return Err(Error::new(ErrorKind::Data, message));
        }
        let count = |length: usize| (0..length).map(|k| k as f64).collect::<Vec<f64>>();
        Self::grid(&count(width), &count(pixels.len() / width), pixels)
    }
}

impl DataBuilder {
    /// Adds two named variables that span a grid. The other columns then go row by row, with
    /// `across` changing fastest.
    pub fn grid(self, across: (&str, &[f64]), down: (&str, &[f64])) -> Self {
        let rows = down.1.iter().flat_map(|&value| std::iter::repeat_n(value, across.1.len()));
        self.variable(across.0, across.1.repeat(down.1.len())).variable(down.0, rows.collect::<Vec<f64>>())
    }
}

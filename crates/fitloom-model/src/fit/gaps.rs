//! The jumps and corners of a fit.

use std::collections::BTreeMap;

use fitloom_expr::Error;

use super::ModelResult;
use crate::guess::{self, Gap};

impl ModelResult {
    /// The gap of each free parameter that moves a jump, or that is the place of a corner.
    ///
    /// ```
    /// # use fitloom_model::{Data, Model};
    /// let model = Model::formula("where(x < x0, low, high)")?;
    /// let data = Data::new([1.0, 2.0, 3.0, 5.0, 6.0, 7.0], [0.1, 0.0, 0.1, 2.0, 2.1, 2.0])?;
    /// let gaps = model.fit(&data, &model.make_params()?)?.gaps();
    /// assert_eq!((gaps[0].name(), gaps[0].lower(), gaps[0].upper()), ("x0", 3.0, 5.0));
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    pub fn gaps(&self) -> Vec<Gap> {
        guess::gaps(self.model(), self.params(), self.points())
    }

    /// By the index of each free parameter that moves a jump or a corner, the values at which that passes a
    /// point of the data. They are in no order.
    #[doc(hidden)]
    pub fn crossings(&self) -> Result<BTreeMap<usize, Vec<f64>>, Error> {
        let mut all = BTreeMap::<usize, Vec<f64>>::new();
        let flat = self.model().flat()?;
        if guess::has_breaks(flat) {
            let values = self.params().values()?;
            for one in guess::find_breaks(&*flat.compiled.get(flat, self.params())?) {
                let crossings = one.crossings(values.as_slice(), self.points());
                all.entry(one.parameter).or_default().extend(crossings.iter().map(|crossing| crossing.value));
            }
        }
        Ok(all)
    }
}

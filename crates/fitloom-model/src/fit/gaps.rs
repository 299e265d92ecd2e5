//! The jumps and corners of a fit.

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
}

//! The peaks of a fit, each with the errors of its centre, height, width and area.

use fitloom_expr::Error;
use fitloom_expr::internal::vector::norm;
use fitloom_model::ModelResult;
use fitloom_model::internal::{Linearized, Outline};

use super::Estimate;

/// Gives a [`ModelResult`] its `peaks`.
pub trait MeasurePeaks: sealed::Sealed {
    /// The terms of the model's sum that have their top within the data and fall to 0 on both sides, in the
    /// model's order. They are measured on their curves, so the numbers mean the same for every shape. Closures,
    /// convolved and complex models, and models of several variables have none.
    ///
    /// ```
    /// # use fitloom_model::{Data, Model};
    /// # use fitloom_report::uncertainty::MeasurePeaks;
    /// let model: Model = "Lorentzian + Constant".parse()?;
    /// let data = Data::new([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0], [2.0, 3.0, 6.0, 11.0, 6.0, 3.0, 2.0])?;
    /// let peaks = model.fit(&data, &model.make_params()?)?.peaks()?;
    /// assert!((peaks[0].fwhm().value() - 2.0).abs() < 1e-6);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// A closure in the model fails at the data.
    fn peaks(&self) -> Result<Vec<Peak>, Error>;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for fitloom_model::ModelResult {}
}

impl MeasurePeaks for ModelResult {
    fn peaks(&self) -> Result<Vec<Peak>, Error> {
        let params = self.params();
        let of_ties = params.structure()?.gradients(params.values()?.as_slice());
        let estimate = |Linearized { value, derivatives }: Linearized| {
            let mut gradient: Vec<(usize, f64)> = (0..params.len()).map(|index| (index, 0.0)).collect();
            for (index, outer) in derivatives {
                of_ties[index].iter().flatten().for_each(|&(free, inner)| gradient[free].1 += outer * inner);
            }
            let stderr = self.covariance().propagate(&gradient).map(|row| norm(row.iter().copied()));
            Estimate::new(value, stderr.filter(|stderr| stderr.is_finite()))
        };
        let peak = |outline: Outline| Peak {
            name: outline.label.trim_end_matches('_').to_owned(),
            center: estimate(outline.center),
            height: estimate(outline.height),
            fwhm: estimate(outline.fwhm),
            area: outline.area.map(estimate),
        };
        Ok(self.outlines()?.into_iter().map(peak).collect())
    }
}

/// One peak of a fit, or with a negative height one dip.
#[derive(Clone, Debug, PartialEq)]
pub struct Peak {
    name: String,
    center: Estimate,
    height: Estimate,
    fwhm: Estimate,
    area: Option<Estimate>,
}

impl Peak {
    /// Its prefix without the last `_`, or else the name of its model.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The place of its top. For a skewed shape that is not its parameter `center`.
    pub fn center(&self) -> Estimate {
        self.center
    }

    /// Its height above the other terms.
    pub fn height(&self) -> Estimate {
        self.height
    }

    /// Its full width at half of that height.
    pub fn fwhm(&self) -> Estimate {
        self.fwhm
    }

    /// Its integral over all x, unless its tails are too long to have one.
    pub fn area(&self) -> Option<Estimate> {
        self.area
    }
}

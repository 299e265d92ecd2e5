//! The equation with its fitted values put in.

use fitloom_expr::internal::names::significant;
use fitloom_expr::internal::print::Notation;
use fitloom_expr::internal::vector::norm;
use fitloom_expr::{Error, ErrorKind};
use fitloom_model::ModelResult;

use super::document::Block;
use super::{Precision, Report};

/// A report leaves out an equation of more characters, which no one would read.
const LONGEST_SHOWN: usize = 4000;
const ALL_DIGITS: usize = 17;

impl Report {
    /// The equation with its fitted values, in the language of formulas. The values have enough digits
    /// to give the fitted curve within a hundredth of the data's scatter, or all with [`Precision::Full`].
    ///
    /// # Errors
    /// The result has no model, or the equation is too long to write out.
    pub fn equation(&self) -> Result<String, Error> {
        self.equations().map(|[plain, _]| plain)
    }

    /// The [`equation`](Self::equation) for LaTeX's math mode.
    ///
    /// # Errors
    /// As [`equation`](Self::equation).
    pub fn equation_tex(&self) -> Result<String, Error> {
        self.equations().map(|[_, tex]| tex)
    }

    pub(super) fn equation_block(&self) -> Option<Block> {
        let [plain, tex] = self.equations().ok()?;
        (plain.len() <= LONGEST_SHOWN).then_some(Block::Equation { plain, tex })
    }

    fn equations(&self) -> Result<[String; 2], Error> {
        let no_model = || Error::new(ErrorKind::Model, "this result has no model, so it has no equation");
        let result = self.result.as_ref().ok_or_else(no_model)?;
        let digits = match self.precision {
            Precision::Digits(least) => faithful_digits(result, least),
            Precision::ErrorDigits(of_errors) => faithful_digits(result, of_errors.saturating_add(1)),
            Precision::Full => ALL_DIGITS,
        };
        let flat = result.model().flat()?;
        let write = |notation: Notation| {
            let value = |name: &str| Some(notation.rounded(result.params().get(name)?.value()?, digits));
            let is_taken = |name: &&str| flat.variables.iter().any(|variable| variable == name);
            let left = ["y", "z", "f"].into_iter().find(|name| !is_taken(name));
            result.model().equation_for(left, notation, &value)
        };
        Ok([write(Notation::Plain)?, write(Notation::Tex)?])
    }
}

/// Correlated parameters need many more digits than their errors suggest, so this tries them out.
fn faithful_digits(result: &ModelResult, least: usize) -> usize {
    let best = result.best_fit();
    let defined = || best.iter().copied().filter(|value| value.is_finite());
    let allowed = (0.01 * result.rmse() * (best.len() as f64).sqrt()).max(1e-12 * norm(defined()));
    let is_faithful = |digits: usize| {
        let mut rounded = fitloom_params::Parameters::new();
        for name in result.model().param_names().ok()? {
            rounded
                .add(name, significant(result.params().value(name).ok()?, digits).parse::<f64>().ok()?)
                .ok()?;
        }
        let curve = result.model().eval(&rounded, result.data()).ok()?;
        let shifts =
            curve.iter().zip(best).filter(|(_, best)| best.is_finite()).map(|(new, best)| new - best);
        Some(shifts.clone().all(f64::is_finite) && norm(shifts) <= allowed)
    };
    (least.max(1)..ALL_DIGITS).find(|&digits| is_faithful(digits) == Some(true)).unwrap_or(ALL_DIGITS)
}

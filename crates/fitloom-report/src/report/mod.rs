//! The fit report.

use std::fmt;

use fitloom_expr::names::significant;
use fitloom_minimize::{FitSummary, MinimizerResult};
use fitloom_model::ModelResult;

/// Gives a result its `report`.
pub trait Reportable: sealed::Sealed {
    /// The statistics, parameters, correlations and warnings, ready to print.
    fn report(&self) -> Report;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for fitloom_model::ModelResult {}
    impl Sealed for fitloom_minimize::MinimizerResult {}
}

impl Reportable for ModelResult {
    fn report(&self) -> Report {
        Report { summary: FitSummary::clone(self), result: Some(self.clone()), data: Vec::new() }
    }
}

impl Reportable for MinimizerResult {
    fn report(&self) -> Report {
        Report { summary: FitSummary::clone(self), result: None, data: Vec::new() }
    }
}

/// A fit report; `Display` gives its text.
#[derive(Clone, Debug)]
pub struct Report {
    summary: FitSummary,
    result: Option<ModelResult>,
    data: Vec<String>,
}

impl Report {
    /// Adds lines that say where the data came from.
    #[must_use]
    pub fn describe_data(mut self, lines: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.data.extend(lines.into_iter().map(Into::into));
        self
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (fit, params) = (&self.summary, self.summary.params());
        let number = |value: Option<f64>| value.map_or("none".into(), |value| significant(value, 8));
        if let Some(result) = &self.result {
            writeln!(f, "[[Model]]\n    {}", result.model())?;
        }
        if !self.data.is_empty() {
            writeln!(f, "[[Data]]\n    {}", self.data.join("\n    "))?;
        }
        writeln!(f, "[[Fit Statistics]]\n    {}: {}", fit.method(), fit.message())?;
        writeln!(f, "    function evals     = {}\n    data points        = {}", fit.nfev(), fit.ndata())?;
        writeln!(f, "    chi-square         = {}", number(Some(fit.chisqr())))?;
        writeln!(f, "    reduced chi-square = {}\n[[Variables]]", number(fit.redchi()))?;
        for (name, parameter) in params.iter() {
            writeln!(f, "    {name}: {} +/- {}", number(parameter.value()), number(parameter.stderr()))?;
        }
        fit.warnings().iter().try_for_each(|warning| writeln!(f, "warning: {warning}"))
    }
}

//! The fit report. `fit`, `variables` and `intervals` say what it holds, as the sections of a
//! `document`; `render` writes that in each format.

mod document;
mod equation;
mod fit;
mod intervals;
mod joint;
mod kind;
mod numbers;
mod peaks;
mod render;
mod variables;

pub use numbers::Precision;
pub use render::Format;

use std::collections::BTreeMap;
use std::fmt;

use fitloom_minimize::uncertainty::Level;
use fitloom_minimize::{FitSummary, MinimizerResult};
use fitloom_model::{JointResult, ModelResult};

use document::Section;

/// Gives a result its `report`.
pub trait Reportable: sealed::Sealed {
    /// The statistics, parameters, correlations and warnings, with any intervals and samples that the
    /// result carries, ready to print.
    fn report(&self) -> Report;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for fitloom_model::ModelResult {}
    impl Sealed for fitloom_model::JointResult {}
    impl Sealed for fitloom_minimize::MinimizerResult {}
    impl Sealed for fitloom_minimize::FitSummary {}
}

impl Reportable for FitSummary {
    fn report(&self) -> Report {
        Report {
            summary: self.clone(),
            result: None,
            joint: None,
            models: Vec::new(),
            data: Vec::new(),
            format: Format::default(),
            precision: Precision::default(),
            is_sorted: false,
            min_correl: 0.1,
            has_offsets: false,
            true_values: BTreeMap::new(),
            levels: Vec::new(),
            is_intervals_only: false,
            is_peaks_only: false,
        }
    }
}

impl Reportable for ModelResult {
    fn report(&self) -> Report {
        Report { result: Some(self.clone()), data: self.description().to_vec(), ..FitSummary::report(self) }
    }
}

impl Reportable for MinimizerResult {
    fn report(&self) -> Report {
        FitSummary::report(self)
    }
}

/// A fit report and its options; `Display` writes it.
///
/// ```
/// # use fitloom_model::{Data, Model};
/// # use fitloom_report::{Format, Precision, Reportable};
/// let model = Model::formula("slope*x")?;
/// let result = model.fit(&Data::new([1.0, 2.0, 3.0], [2.1, 3.9, 6.2])?, &model.make_params()?)?;
/// let report = result.report().precision(Precision::ErrorDigits(2));
/// assert!(report.to_string().contains("slope: 2.036 +/- 0.039"));
/// assert!(report.format(Format::Markdown).to_string().contains("| `slope` | 2.036 | ± 0.039 |"));
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Report {
    summary: FitSummary,
    result: Option<ModelResult>,
    joint: Option<JointResult>,
    models: Vec<String>,
    data: Vec<String>,
    format: Format,
    precision: Precision,
    is_sorted: bool,
    min_correl: f64,
    has_offsets: bool,
    true_values: BTreeMap<String, f64>,
    levels: Vec<Level>,
    is_intervals_only: bool,
    is_peaks_only: bool,
}

impl Report {
    /// Chooses text, Markdown, LaTeX or HTML.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Chooses how numbers are rounded.
    pub fn precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// Lists the parameters by name, with `g2_` before `g10_`, instead of in their own order.
    pub fn sort_pars(self, is_sorted: bool) -> Self {
        Self { is_sorted, ..self }
    }

    /// Leaves out correlations smaller in size than this. The default is 0.1; above 1 none is listed.
    pub fn min_correl(self, min_correl: f64) -> Self {
        Self { min_correl, ..self }
    }

    /// Gives the limits of intervals as offsets from the best value, or from the median of samples.
    pub fn with_offset(self, has_offsets: bool) -> Self {
        Self { has_offsets, ..self }
    }

    /// Shows known values beside the fitted ones, with the distance in standard errors. A name that
    /// the fit does not have is pointed out in the report.
    pub fn true_values<N: Into<String>>(mut self, values: impl IntoIterator<Item = (N, f64)>) -> Self {
        self.true_values.extend(values.into_iter().map(|(name, value)| (name.into(), value)));
        self
    }

    /// Sets the levels at which bootstrap and MCMC samples are tabulated. The default is those of the
    /// result's profile intervals, or else 1σ and 2σ.
    pub fn sample_levels(self, levels: &[Level]) -> Self {
        Self { levels: levels.to_vec(), ..self }
    }

    /// Keeps only the tables of intervals and samples, and the warnings: lmfit's `ci_report`.
    pub fn intervals_only(self, is_intervals_only: bool) -> Self {
        Self { is_intervals_only, ..self }
    }

    /// Shows a table of the [peaks](crate::uncertainty::MeasurePeaks) in place of the equation, the parameters and
    /// their correlations.
    pub fn peaks_only(self, is_peaks_only: bool) -> Self {
        Self { is_peaks_only, ..self }
    }

    /// Adds lines that say where the data came from.
    pub fn describe_data(mut self, lines: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.data.extend(lines.into_iter().map(Into::into));
        self
    }

    /// Adds lines that say what was fitted, for a result that has no model of its own.
    pub fn describe_model(mut self, lines: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.models.extend(lines.into_iter().map(Into::into));
        self
    }

    fn sections(&self) -> Vec<Section> {
        let mut sections = Vec::new();
        if self.is_peaks_only {
            sections.extend([self.data(), self.statistics(), self.peaks(), self.model()]);
        } else if !self.is_intervals_only {
            sections.extend([
                self.model(),
                self.data(),
                self.statistics(),
                self.sets(),
                self.variables(),
                self.correlations(),
            ]);
        }
        sections.extend([self.profiles(), self.bootstrap(), self.chain(), self.warnings()]);
        sections.retain(|section| !section.blocks.is_empty());
        sections
    }

    /// `items` in the order that was asked for.
    fn ordered<'a, T>(&self, items: impl IntoIterator<Item = (&'a str, T)>) -> Vec<(&'a str, T)> {
        let mut items: Vec<_> = items.into_iter().collect();
        if self.is_sorted {
            items.sort_by_cached_key(|(name, _)| natural_key(name));
        }
        items
    }
}

/// The runs of digits and of other characters in `name`. Of two numbers the shorter comes first.
fn natural_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let lower = name.to_lowercase();
    let runs = lower.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run.to_vec())).collect()
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.format.render(&self.sections()))
    }
}

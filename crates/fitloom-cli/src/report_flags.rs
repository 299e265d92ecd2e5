//! The flags that shape a report.

use fitloom::{Error, FitSummary, Format, Precision, Report};

use crate::values::{named, number};

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Report")]
#[group(id = "report_flags", multiple = true, conflicts_with = "json")]
pub struct ReportFlags {
    /// Write the report as text, markdown, latex or html [default: text]
    #[arg(long)]
    format: Option<Format>,
    /// Show this many significant digits [default: 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=17))]
    digits: Option<u8>,
    /// Round each error to this many digits, and its value to the same place
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=17), conflicts_with = "digits")]
    error_digits: Option<u8>,
    /// Show every digit
    #[arg(long, conflicts_with_all = ["digits", "error_digits"])]
    full_precision: bool,
    /// List the parameters by name
    #[arg(long)]
    sort: bool,
    /// Leave out smaller correlations [default: 0.1]
    #[arg(long, value_name = "R", value_parser = number)]
    min_correl: Option<f64>,
    /// Give the limits of intervals as offsets from the best value
    #[arg(long)]
    offsets: bool,
    /// Show a known value beside the fitted one
    #[arg(long = "true", value_name = "NAME=VALUE", value_parser = named(number))]
    true_values: Vec<(String, f64)>,
}

impl ReportFlags {
    /// `report`, which is of `fit`, as the flags ask for it.
    pub fn apply(&self, report: Report, fit: &FitSummary) -> Result<Report, Error> {
        for (name, _) in &self.true_values {
            fit.params().position(name).map_err(|error| error.context("--true"))?;
        }
        let precision = match (self.digits, self.error_digits) {
            _ if self.full_precision => Some(Precision::Full),
            (Some(digits), _) => Some(Precision::Digits(digits.into())),
            (None, digits) => digits.map(|digits| Precision::ErrorDigits(digits.into())),
        };
        let report = precision.into_iter().fold(report, Report::precision);
        let report = self.min_correl.into_iter().fold(report, Report::min_correl);
        let report = report.format(self.format.unwrap_or_default());
        Ok(report
            .sort_pars(self.sort)
            .with_offset(self.offsets)
            .true_values(self.true_values.iter().cloned()))
    }
}

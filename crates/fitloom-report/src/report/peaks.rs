//! The table of peaks.

use fitloom_model::ModelResult;

use super::Report;
use super::document::{Block, Column, Line, Section, Span, Table, code, number, text};
use crate::uncertainty::{Estimate, MeasurePeaks, Peak};

impl Report {
    pub(super) fn peaks(&self) -> Section {
        const QUANTITIES: [&str; 4] = ["center", "height", "fwhm", "area"];
        let peaks =
            self.result.as_ref().and_then(|result| ModelResult::peaks(result).ok()).unwrap_or_default();
        let pairs = QUANTITIES.into_iter().flat_map(|name| [Column::right(name), Column::left("")]);
        let columns = [Column::left("peak")].into_iter().chain(pairs).collect();
        let row = |peak: &Peak| {
            let estimates = [Some(peak.center()), Some(peak.height()), Some(peak.fwhm()), peak.area()];
            [code(peak.name())]
                .into_iter()
                .chain(estimates.into_iter().flat_map(|it| self.cells(it)))
                .collect()
        };
        let block = match peaks.is_empty() {
            true => Block::Paragraph(text("none")),
            false => Block::Table(Table::new(columns, peaks.iter().map(row).collect())),
        };
        Section { title: "Peaks", blocks: vec![block] }
    }

    /// A value and its error.
    fn cells(&self, estimate: Option<Estimate>) -> [Line; 2] {
        let Some(estimate) = estimate else { return [text("infinite"), Vec::new()] };
        let rounded = |value: f64| number(self.precision.within(value, estimate.stderr()));
        let error = estimate.stderr().map(|stderr| [vec![Span::PlusMinus], rounded(stderr)].concat());
        [rounded(estimate.value()), error.unwrap_or(text("(no error)"))]
    }
}

//! What a report says of a joint fit: its models, and how well each set is fitted.

use fitloom_model::{JointResult, ModelResult};

use super::document::{Block, Column, Section, Table, code, joined, number, text};
use super::{Report, Reportable};

/// With more free parameters than this, a joint fit lists only the correlations of the shared ones.
const MOST_CORRELATED: usize = 50;

impl Reportable for JointResult {
    fn report(&self) -> Report {
        Report { joint: Some(self.clone()), ..fitloom_minimize::FitSummary::report(self) }
    }
}

impl Report {
    /// Each model with the sets that have it, and the shared names.
    pub(super) fn joint_models(&self) -> Vec<Block> {
        let Some(joint) = self.joint.as_ref().map(JointResult::joint) else { return Vec::new() };
        let mut blocks = Vec::new();
        let mut first = 1;
        let texts: Vec<String> = joint.sets().map(|(model, _)| model.to_string()).collect();
        for run in texts.chunk_by(|a, b| a == b) {
            let last = first + run.len() - 1;
            let sets =
                if first == last { format!("set {first}: ") } else { format!("sets {first} to {last}: ") };
            blocks.push(Block::Paragraph([text(sets), code(&run[0])].concat()));
            first = last + 1;
        }
        let shared = joined(joint.shared().map(code), ", ");
        blocks.extend((!shared.is_empty()).then(|| Block::Paragraph([text("shared: "), shared].concat())));
        blocks
    }

    pub(super) fn sets(&self) -> Section {
        let sets = self.joint.iter().flat_map(JointResult::sets).flatten();
        let real = |value: Option<f64>| value.map_or(Vec::new(), |value| number(self.precision.alone(value)));
        let row = |(k, set): (usize, ModelResult)| {
            let statistics = [Some(set.chisqr()), set.rsquared(), Some(set.rmse())].map(real);
            [number(k + 1), number(set.ndata())].into_iter().chain(statistics).collect()
        };
        let rows: Vec<_> = sets.enumerate().map(row).collect();
        let columns = ["set", "points", "chi-square", "R-squared", "rms error"].map(Column::right).to_vec();
        let table = (!rows.is_empty()).then(|| Block::Table(Table::new(columns, rows)));
        Section { title: "Sets", blocks: table.into_iter().collect() }
    }

    /// The only names whose correlations are listed, where all pairs would be too many to read.
    pub(super) fn correlated(&self) -> Option<Vec<&str>> {
        let result = self.joint.as_ref().filter(|result| result.nvarys() > MOST_CORRELATED)?;
        Some(result.joint().shared().collect())
    }
}

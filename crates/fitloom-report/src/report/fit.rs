//! The sections about the fit as a whole: model, data, statistics and warnings.

use fitloom_expr::internal::names;
use fitloom_model::ModelResult;

use super::Report;
use super::document::{Block, Column, Line, Section, Table, code, joined, number, prose, text};

impl Report {
    pub(super) fn model(&self) -> Section {
        let mut blocks: Vec<Block> = self.models.iter().map(|line| Block::Paragraph(code(line))).collect();
        if let Some(result) = self.result.as_ref().filter(|_| !self.is_peaks_only) {
            let model = result.model();
            let name = model.node().name.as_ref().map_or(Vec::new(), text);
            blocks.push(Block::Paragraph(joined([name, code(model.to_string())], ": ")));
            blocks.extend(self.equation_block());
            let names = meanings(result);
            blocks.extend((!names.is_empty()).then_some(Block::List(names)));
        }
        blocks.extend(self.joint_models());
        Section { title: "Model", blocks }
    }

    pub(super) fn data(&self) -> Section {
        let mut lines: Vec<Line> = self.data.iter().map(text).collect();
        if let Some(data) = self.result.as_ref().map(ModelResult::data).filter(|_| lines.is_empty()) {
            let weighting = match (data.sigma(), data.weights()) {
                (Some(_), _) => "each with its sigma",
                (None, Some(_)) => "each with its weight",
                (None, None) => "unweighted",
            };
            let rows = if data.is_complex() { "real and imaginary parts" } else { "points" };
            lines.push(text(format!("{} {rows}, {weighting}", data.len())));
            for (name, column) in data.point_variables() {
                let end = |pick| number(self.precision.alone(column.iter().copied().fold(column[0], pick)));
                let least = end(f64::min as fn(f64, f64) -> f64);
                let most = end(f64::max);
                lines.push([code(name), text(" from "), least, text(" to "), most].concat());
            }
        }
        Section {
            title: "Data",
            blocks: if lines.is_empty() { Vec::new() } else { vec![Block::List(lines)] },
        }
    }

    pub(super) fn statistics(&self) -> Section {
        let fit = &self.summary;
        let real = |value: Option<f64>, absent: &str| match value.filter(|value| !value.is_nan()) {
            Some(value) => number(self.precision.alone(value)),
            None => text(absent),
        };
        let mut rows = vec![
            ("fitting method", text(fit.method_name())),
            ("outcome", prose(&fit.message())),
            ("function evals", number(fit.nfev())),
            ("data points", number(fit.ndata())),
            ("variables", number(fit.nvarys())),
            ("degrees of freedom", number(fit.nfree())),
            ("chi-square", real(Some(fit.chisqr()), "undefined")),
            ("reduced chi-square", real(fit.redchi(), "none: no degrees of freedom")),
            ("Akaike info crit", real(Some(fit.aic()), "undefined")),
            ("Bayesian info crit", real(Some(fit.bic()), "undefined")),
        ];
        let of_joint = || self.joint.as_ref().map(|result| (result.rsquared(), result.rmse()));
        if let Some((rsquared, rmse)) =
            self.result.as_ref().map(|result| (result.rsquared(), result.rmse())).or_else(of_joint)
        {
            rows.push(("R-squared", real(rsquared, "none: the data are all equal")));
            rows.push(("rms error", real(Some(rmse), "undefined")));
        }
        let ratio = match (&self.result, &self.joint) {
            (Some(result), _) => Some(result.residual_ratio()),
            (None, Some(result)) => Some(result.residual_ratio()),
            (None, None) => fit.measured_ratio().map(Some),
        };
        rows.extend(ratio.map(|ratio| ("residual ratio", real(ratio, "none: the residuals are all equal"))));
        rows.extend(self.kind());
        rows.push(("standard errors", text(self.convention())));
        let columns = vec![Column::left("statistic"), Column::left("value").framed("= ", "")];
        let rows = rows.into_iter().map(|(label, value)| vec![text(label), value]).collect();
        Section { title: "Fit Statistics", blocks: vec![Block::Table(Table::listing(columns, rows))] }
    }

    pub(super) fn warnings(&self) -> Section {
        let lines: Vec<Line> =
            self.summary.warnings().iter().map(|warning| prose(warning.message())).collect();
        let blocks = if lines.is_empty() { Vec::new() } else { vec![Block::List(lines)] };
        Section { title: "Warnings", blocks }
    }
}

/// The names in the model that are not parameters.
fn meanings(result: &ModelResult) -> Vec<Line> {
    let Ok(flat) = result.model().flat() else { return Vec::new() };
    let variables = joined(flat.point_variables().iter().map(code), ", ");
    let in_model = flat.constants.iter().map(|(name, &value)| (name.as_str(), value));
    let in_ties =
        result.params().definitions().constants().filter(|(name, _)| !flat.constants.contains_key(*name));
    let constant = |(name, value)| [code(name), text(" = "), number(names::number(value))].concat();
    let constants = joined(in_model.chain(in_ties).map(constant), ", ");
    let lists = [("independent variables: ", variables), ("constants: ", constants)].into_iter();
    lists.filter(|(_, list)| !list.is_empty()).map(|(label, list)| [text(label), list].concat()).collect()
}

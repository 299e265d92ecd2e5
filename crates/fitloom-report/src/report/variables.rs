//! The sections about the parameters: values with their errors, and correlations.

use fitloom_expr::internal::names::{list, significant};
use fitloom_minimize::WarningKind;
use fitloom_model::{Gap, JointResult, ModelResult};
use fitloom_params::Parameter;

use super::document::{Block, Column, Line, Section, Span, Table, code, joined, number, prose, text};
use super::numbers::percent;
use super::{Precision, Report};

impl Report {
    pub(super) fn variables(&self) -> Section {
        let params = self.summary.params();
        let columns = vec![
            Column::left("name").framed("", ":"),
            Column::right("value"),
            Column::left("standard error"),
            Column::left("relative").framed("(", ")"),
            Column::left("start").framed("(init = ", ")"),
            Column::left("true value").framed("(true = ", ")"),
            Column::left("note"),
        ];
        let of_joint = || self.joint.as_ref().map_or(Vec::new(), JointResult::gaps);
        let gaps = self.result.as_ref().map_or_else(of_joint, ModelResult::gaps);
        let rows = (self.ordered(params.iter()).into_iter())
            .map(|(name, entry)| self.variable(name, entry, gaps.iter().find(|gap| gap.name() == name)));
        let mut blocks = Vec::new();
        blocks.extend((!params.is_empty()).then(|| Block::Table(Table::listing(columns, rows.collect()))));
        let unknown: Vec<&String> =
            self.true_values.keys().filter(|name| params.get(name).is_none()).collect();
        if !unknown.is_empty() {
            let message =
                format!("a true value was given for {}, which the fit does not have", list(unknown));
            blocks.push(Block::Paragraph(prose(&message)));
        }
        Section { title: "Variables", blocks }
    }

    fn variable(&self, name: &str, parameter: &Parameter, gap: Option<&Gap>) -> Vec<Line> {
        let value = parameter.value();
        let stderr = parameter.stderr();
        let rounded = |value: f64| number(self.precision.within(value, stderr));
        let relative = value.zip(stderr).and_then(|(value, stderr)| percent(stderr / value.abs()));
        let start = self.summary.init_params().get(name).filter(|_| parameter.vary()).and_then(|start| {
            let guessed = if start.is_guessed() { text(", guessed") } else { Vec::new() };
            Some([number(self.precision.alone(start.value()?)), guessed].concat())
        });
        let known = self.true_values.get(name).map(|&known| {
            let distance = value.zip(stderr).map(|(value, stderr)| (value - known) / stderr);
            let distance = distance
                .filter(|distance| distance.is_finite())
                .map(|distance| [text("off by "), number(significant(distance, 2)), text(" sigma")].concat());
            joined([number(self.precision.alone(known)), distance.unwrap_or_default()], ", ")
        });
        let note = match gap {
            // The gap of a jump stands in for its error.
            Some(gap) if stderr.is_none() && gap.is_jump() => text(format!("({gap})")),
            _ => joined(
                [self.note(name, parameter), gap.map_or(Vec::new(), |gap| text(format!("({gap})")))],
                " ",
            ),
        };
        vec![
            code(name),
            value.map_or(text("undefined"), rounded),
            stderr.map_or(Vec::new(), |stderr| [vec![Span::PlusMinus], rounded(stderr)].concat()),
            relative.map_or(Vec::new(), |relative| [number(relative), text("%")].concat()),
            start.unwrap_or_default(),
            known.unwrap_or_default(),
            joined([note, self.prior(parameter)], " "),
        ]
    }

    /// What holds a parameter, and why it has no error.
    fn note(&self, name: &str, parameter: &Parameter) -> Line {
        let tie = parameter.expr().map_or(Vec::new(), |expr| [text("== "), code(expr)].concat());
        let remark = match (parameter.vary() || parameter.expr().is_some(), parameter.stderr()) {
            (false, _) => "fixed".to_owned(),
            (true, None) => format!("no error: {}", self.reason(name, parameter)),
            (true, Some(_)) if self.is_warned(name, WarningKind::AtBound) => "at a bound".to_owned(),
            (true, Some(_)) => return tie,
        };
        joined([tie, text(format!("({remark})"))], " ")
    }

    fn reason(&self, name: &str, parameter: &Parameter) -> &'static str {
        let fit = &self.summary;
        let params = self.summary.params();
        if !parameter.vary() {
            let mut is_read: Vec<bool> = params.names().map(|other| other == name).collect();
            params.structure().iter().for_each(|structure| structure.mark_read(&mut is_read));
            let mut free =
                params.iter().zip(is_read).filter(|((_, other), is_read)| *is_read && other.vary());
            if !parameter.value().is_some_and(f64::is_finite) {
                return "its value is not finite";
            } else if self.is_warned(name, WarningKind::AtBound) {
                return "held at its bound";
            } else if free.clone().next().is_none() {
                return "it depends on no free parameter";
            } else if free.all(|((_, other), _)| other.stderr().is_some()) {
                return "it has no finite, non-zero slope here";
            }
        }
        if !fit.success() {
            "the fit did not converge"
        } else if fit.noise().is_none() && fit.nfree() == 0 {
            "no degrees of freedom"
        } else if self.is_warned(name, WarningKind::Unidentifiable) || !parameter.vary() {
            "the data do not determine it"
        } else {
            "the fit gives no curvature for it"
        }
    }

    fn is_warned(&self, name: &str, kind: WarningKind) -> bool {
        let mut warnings = self.summary.warnings().iter().filter(|warning| warning.kind() == kind);
        warnings.any(|warning| warning.params().iter().any(|other| other == name))
    }

    pub(super) fn correlations(&self) -> Section {
        let params = self.summary.params();
        let only = self.correlated();
        let is_listed =
            |name| self.min_correl <= 1.0 && only.as_ref().is_none_or(|only| only.contains(&name));
        let free =
            self.ordered(params.iter().filter(|&(name, parameter)| parameter.vary() && is_listed(name)));
        let mut pairs = Vec::new();
        for (k, &(first, _)) in free.iter().enumerate() {
            let with = |&(second, _)| Some((first, second, params.correlation(first, second).ok()??));
            pairs
                .extend(free[k + 1..].iter().filter_map(with).filter(|pair| pair.2.abs() >= self.min_correl));
        }
        pairs.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
        let row = |&(first, second, correlation): &(&str, &str, f64)| {
            let value = match self.precision {
                Precision::Full => format!("{correlation:+}"),
                _ => format!("{correlation:+.4}"),
            };
            vec![joined([code(first), code(second)], ", "), number(value)]
        };
        let mut blocks = Vec::new();
        if !pairs.is_empty() {
            let columns = vec![
                Column::left("parameters").framed("C(", ")"),
                Column::left("correlation").framed("= ", ""),
            ];
            blocks.push(Block::Table(Table::listing(columns, pairs.iter().map(row).collect())));
            let threshold = format!("(unreported correlations are < {})", self.min_correl);
            blocks.extend((self.min_correl > 0.0).then(|| Block::Paragraph(text(threshold))));
        }
        if only.is_some() && self.min_correl <= 1.0 {
            blocks.push(Block::Paragraph(text("(with so many parameters, only the shared ones are listed)")));
        }
        Section { title: "Correlations", blocks }
    }
}

//! What a report says of the kind of fit: its loss, the errors of its data, and its priors.

use fitloom_minimize::Loss;
use fitloom_minimize::internal::Noise;
use fitloom_model::ModelResult;
use fitloom_params::Parameter;

use super::Report;
use super::document::{Line, Span, number, text};

impl Report {
    /// Rows of the statistics; none for plain least squares.
    pub(super) fn kind(&self) -> Vec<(&'static str, Line)> {
        let fit = &self.summary;
        let mut rows = Vec::new();
        match (fit.options().get_loss(), fit.f_scale()) {
            (Loss::Poisson, _) => rows.push(("loss", text("poisson; chi-square is the deviance"))),
            (loss, Some(scale)) => {
                let source = if fit.options().get_f_scale().is_some() { "given" } else { "estimated" };
                rows.push(("loss", text(format!("{loss}; chi-square is the sum of the loss"))));
                let scale = number(self.precision.alone(scale));
                rows.push(("scale of the loss", [scale, text(format!(", {source}"))].concat()));
            }
            _ => {}
        }
        if fit.is_part() {
            rows.push(("joint fit", text("this is one set; its errors are those of all sets together")));
        }
        let sets = self.joint.iter().flat_map(|result| result.joint().sets().map(|(_, data)| data));
        let mut sets = self.result.iter().map(ModelResult::data).chain(sets);
        match sets.find(|data| data.has_errors_in_x() || data.covariance().is_some()) {
            Some(data) if data.has_errors_in_x() => {
                rows.push(("errors in x", text("chi-square is of the orthogonal distances")));
            }
            Some(data) if data.covariance().is_some() => {
                rows.push(("correlated errors", text("chi-square is weighted by the covariance matrix")));
            }
            _ => {}
        }
        let priors = fit.params().iter().filter(|(_, parameter)| parameter.prior().is_some()).count();
        if priors > 0 {
            rows.push(("priors", [number(priors), text(", not counted in chi-square")].concat()));
        }
        rows
    }

    /// What errors, intervals and samples are scaled by.
    pub(super) fn convention(&self) -> &'static str {
        let loss = self.summary.options().get_loss();
        match self.summary.noise() {
            None => "none: the scatter of the data is not known",
            Some(_) if loss == Loss::Poisson => "from the counts' own variance, not scaled",
            Some(Noise { freedom: Some(_), .. }) if loss.is_robust() => "Huber's, scaled by the residuals",
            Some(_) if loss.is_robust() => "Huber's, from the absolute sigma",
            Some(Noise { freedom: Some(_), .. }) => "scaled by the reduced chi-square",
            Some(_) => "from the absolute sigma, not scaled",
        }
    }

    /// The prior of `parameter`, if it has one.
    pub(super) fn prior(&self, parameter: &Parameter) -> Line {
        parameter.prior().map_or(Vec::new(), |(mean, sigma)| {
            let [mean, sigma] = [mean, sigma].map(|value| number(self.precision.alone(value)));
            [text("(prior "), mean, text(" "), vec![Span::PlusMinus], sigma, text(")")].concat()
        })
    }
}

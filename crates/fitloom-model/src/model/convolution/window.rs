//! Warns of a response that is wider than its window.

use fitloom_expr::internal::names::{number, significant};
use fitloom_minimize::{Warning, WarningKind};
use fitloom_params::Parameters;

use crate::model::{Custom, Model};

/// The share of a response's area that may lie just outside its window.
const MOST_CUT: f64 = 1e-2;
/// The samples across the window, and across as much again on either side.
const SAMPLES: usize = 512;

impl Model {
    /// A warning for each response of which the window cuts off much, with these `params`.
    pub(crate) fn cut_responses(&self, params: &Parameters) -> Vec<Warning> {
        let warning = |(prefix, custom): (String, &Custom)| {
            let Custom::Convolution(_, response) = custom else { return None };
            let model = response.as_model()?;
            let (low, high) = response.window;
            let offset = |k: usize| low + (high - low) * ((k as f64 + 0.5) / SAMPLES as f64 - 1.0);
            let offsets: Vec<f64> = (0..3 * SAMPLES).map(offset).collect();
            let values = model.eval_part(&prefix, params, &[("x", &offsets)]).ok()?;
            let area = |values: &[f64]| -> f64 {
                values.iter().filter(|value| value.is_finite()).map(|value| value.abs()).sum()
            };
            let share = 1.0 - area(&values[SAMPLES..2 * SAMPLES]) / area(&values);
            (share > MOST_CUT).then(|| {
                let percent = significant(100.0 * share, 2);
                let low = number(low);
                let high = number(high);
                let message = format!(
                    "the window {low}..={high} cuts off {percent}% or more of the response `{model}`: widen \
                     it, or write the cut into the response if it is meant"
                );
                Warning::new(WarningKind::ResponseCutOff, message, Vec::new())
            })
        };
        self.customs().into_iter().filter_map(warning).collect()
    }
}

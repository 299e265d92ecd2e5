//! The kinds of fit beside plain least squares: robust losses, counts and priors.
//!
//! An objective of the data takes a [`Measure`], and priors wrap it. So a method still sees only an
//! [`Objective`], and whatever implements that trait's `set_measure` and `residuals` gets every kind.

mod assess;
mod correlation;
mod loss;
mod measure;
mod priors;
mod robust;
mod stages;

pub(crate) use assess::Assessment;
pub use correlation::{Correlation, Whitener};
pub use loss::Loss;
pub use measure::{Measure, Meter};

use fitloom_expr::Error;
use fitloom_params::Parameters;

use crate::methods::{Record, Stop};
use crate::objective::{Bounds, Objective};
use crate::result::{check_size, summarize_assessed};
use crate::{FitOptions, FitSummary, Warning, WarningKind};
use priors::{Balance, Priors, WithPriors};

/// Whether a fit with these is plain least squares.
pub(crate) fn is_plain(data: &mut dyn Objective, params: &Parameters, options: &FitOptions) -> bool {
    !data.hold_x(false)
        && options.get_loss() == Loss::Linear
        && options.get_f_scale().is_none()
        && params.entries().iter().all(|entry| entry.prior().is_none())
}

/// Fits `data` by the loss of `options`, with the priors of `params`.
pub(crate) fn fit(
    data: &mut dyn Objective,
    params: &Parameters,
    options: &FitOptions,
) -> Result<FitSummary, Error> {
    options.check_loss()?;
    let layout = data.layout();
    let priors = Priors::new(params, layout)?;
    // Priors can stand in for missing points only if no scatter is to be estimated.
    let stand_ins = priors.as_ref().filter(|_| options.is_noise_known()).map_or(0, Priors::count);
    check_size(data.capacity() + stand_ins, layout.parameters.len())?;
    let (start, bounds) = (layout.gather(params.values()?.as_slice()), layout.bounds(params));
    let (measure, balance) = (Measure::of(options), balance(options, 1.0));
    data.set_measure(measure)?;
    let mut problem =
        Problem { data, params, options, priors, measure, balance, bounds, record: Record::default() };
    let mut minimum = problem.solve(start)?;
    if problem.record.is_aborted {
        minimum.stop = Stop::Aborted;
    }
    let assessment = problem.assess(&minimum.point)?;
    let is_at_edge = matches!(&minimum.stop, Stop::Doubtful { blocked } if !blocked.is_empty());
    let mut summary = problem.with_objective(|objective| {
        summarize_assessed(objective, params, options, minimum, Some(assessment))
    })?;
    if is_at_edge && measure.is_of_counts() {
        let hint = "; with counts this is usually where the model falls to 0, and then its background wants \
                    a bound at 0";
        for warning in summary.warnings_mut().iter_mut().filter(|w| w.kind() == WarningKind::DoubtfulMinimum)
        {
            *warning =
                Warning::new(warning.kind(), warning.message().to_owned() + hint, warning.params().to_vec());
        }
    }
    summary.grid = problem.record.grid;
    Ok(summary)
}

/// `variance` is the rise of the cost at one standard error.
fn balance(options: &FitOptions, variance: f64) -> Balance {
    match options.get_loss() {
        // Outliers inflate a robust cost, so it says nothing of the scatter.
        loss if loss.is_robust() => Balance::Added(variance),
        _ if options.is_noise_known() => Balance::Added(1.0),
        _ => Balance::Multiplied,
    }
}

/// A fit under way.
struct Problem<'a> {
    data: &'a mut dyn Objective,
    params: &'a Parameters,
    options: &'a FitOptions,
    priors: Option<Priors>,
    measure: Measure,
    balance: Balance,
    bounds: Vec<Bounds>,
    record: Record,
}

impl Problem<'_> {
    fn set_measure(&mut self, measure: Measure) -> Result<(), Error> {
        self.measure = measure;
        self.data.set_measure(measure)
    }

    /// Lends `work` what is being minimized.
    fn with_objective<T>(&mut self, work: impl FnOnce(&mut dyn Objective) -> T) -> T {
        match self.priors.clone() {
            Some(priors) => {
                let priors = priors.within(self.data.layout());
                work(&mut WithPriors { data: &mut *self.data, priors, balance: self.balance })
            }
            None => work(self.data),
        }
    }
}

impl FitSummary {
    /// What this fit minimized, from a new objective of its `data`: with its loss, the scale frozen,
    /// and its priors. [`noise`](Self::noise) calibrates a rise of that cost.
    #[doc(hidden)]
    pub fn minimized<'a>(&self, mut data: Box<dyn Objective + 'a>) -> Result<Box<dyn Objective + 'a>, Error> {
        self.check_whole()?;
        data.set_measure(Measure::with_scale(self.options().get_loss(), self.f_scale()))?;
        let balance = balance(self.options(), self.noise().map_or(1.0, |noise| noise.variance));
        Ok(match Priors::new(self.params(), data.layout())? {
            Some(priors) => Box::new(WithPriors { data, priors, balance }),
            None => data,
        })
    }
}

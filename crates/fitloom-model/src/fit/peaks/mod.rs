//! Peaks that fit the data and yet are no peaks in them: `implausible_peak`.

mod curves;

use fitloom_expr::internal::names::{list, significant};
use fitloom_minimize::{FitSummary, Warning, WarningKind};

use crate::model::Compiled;
use crate::objective::Regression;
use curves::Curves;

/// A peak reaches as far as it has this share of its height: over its full width at half maximum.
const HALF: f64 = 0.5;
/// Two peaks are a cancelling pair if the sum at each centre is below this share of the peak there.
const LEFT_BY_A_PAIR: f64 = 0.25;

#[derive(Clone, Copy)]
enum Fault {
    /// The peak with this index takes away most of it.
    Cancelled(usize),
    Broad,
    Outside,
}

/// The warnings about the peaks of `fit`. If it is a joint fit, the parameters of `regression` are those at `indices`.
pub fn judge(regression: &Regression, fit: &FitSummary, indices: Option<&[usize]>) -> Vec<Warning> {
    let compiled = &*regression.compiled;
    if compiled.shifted.is_empty() || !fit.success() {
        return Vec::new();
    }
    let mut peaks = Peaks {
        compiled,
        fitted: Curves::new(compiled, fit.params(), indices),
        start: || Curves::new(compiled, fit.init_params(), indices),
        ends: extent(&regression.points.columns[0]),
    };
    peaks.fitted.move_to(peaks.ends[0]);
    let at_first: Vec<f64> = (0..compiled.shifted.len()).map(|k| peaks.fitted.term(k)).collect();

    let mut warnings = Vec::new();
    let mut named = Vec::new();
    for (k, at_first) in at_first.into_iter().enumerate() {
        // A shape whose only free parameter is its amplitude is the user's own.
        let fault = peaks.fault(k, at_first, named.contains(&k));
        let Some(fault) = fault.filter(|_| peaks.fitted.has_free_shape(compiled.shifted[k])) else {
            continue;
        };
        if let Fault::Cancelled(other) = fault {
            named.push(other);
        }
        warnings.push(peaks.warning(k, fault));
    }
    warnings
}

/// The least and the greatest of `x`.
fn extent(x: &[f64]) -> [f64; 2] {
    x.iter()
        .fold([x[0]; 2], |[low, high], &x| [if x < low { x } else { low }, if x > high { x } else { high }])
}

struct Peaks<'a, F> {
    compiled: &'a Compiled,
    fitted: Curves<'a>,
    /// Makes the curves at the start, which are seldom needed.
    start: F,
    /// The extent of the data.
    ends: [f64; 2],
}

impl<'a, F: Fn() -> Curves<'a>> Peaks<'a, F> {
    /// The gravest fault of the term `k`, if it is a peak. It adds `at_first` at the first x.
    /// One that `is_named` in a pair is not named in another.
    fn fault(&mut self, k: usize, at_first: f64, is_named: bool) -> Option<Fault> {
        let term = self.compiled.shifted[k];
        let center = self.fitted.center(k);
        let height = Some(self.fitted.term_at(k, center)).filter(|height| height.is_normal())?;
        let opposite = self.opposite(height).filter(|_| !is_named);
        let is_outside = center < self.ends[0] || center > self.ends[1];
        let is_broad = term.value != self.compiled.root
            && at_first / height > HALF
            && self.fitted.term_at(k, self.ends[1]) / height > HALF;
        if !(opposite.is_some() || is_broad || is_outside) || !self.fitted.is_peak(k, self.ends) {
            return None;
        }
        match opposite.filter(|&other| self.fitted.is_peak(other, self.ends)) {
            Some(other) => self.cancels(k, other).then_some(Fault::Cancelled(other)),
            None if is_broad => Some(Fault::Broad),
            None => (is_outside && !self.fitted.free_names(term.center).is_empty()).then_some(Fault::Outside),
        }
    }

    /// The term that takes most from a peak of `height` at the last x, if it takes more than half.
    fn opposite(&self, height: f64) -> Option<usize> {
        let taken = |other: usize| -self.fitted.term(other) / height;
        let most = (0..self.compiled.shifted.len()).max_by(|&a, &b| taken(a).total_cmp(&taken(b)));
        most.filter(|&other| taken(other) > HALF)
    }

    /// Whether the peaks `k` and `other` are a cancelling pair, or `k` is a dip in `other` that nobody asked for.
    fn cancels(&mut self, k: usize, other: usize) -> bool {
        let mut at_center = |own: usize, other: usize| {
            let height = self.fitted.term_at(own, self.fitted.center(own));
            (height, -self.fitted.term(other) / height)
        };
        let (height, taken) = at_center(k, other);
        let (other_height, returned) = at_center(other, k);
        let is_pair = taken.min(returned) > 1.0 - LEFT_BY_A_PAIR;
        is_pair || (height.abs() <= other_height.abs() && !(self.start)().asks_for(k, height))
    }

    fn warning(&self, k: usize, fault: Fault) -> Warning {
        let place = |k: usize| significant(self.fitted.center(k), 6);
        let names_of = |k: usize| self.fitted.free_names(self.compiled.shifted[k].value);
        let mut names = names_of(k);
        if let Fault::Cancelled(other) = fault {
            names.extend(names_of(other));
        }
        let listed = list(&names);
        let message = match fault {
            Fault::Cancelled(other) => format!(
                "the peaks at {} and {} have opposite signs and cancel each other ({listed}): keep their \
                 amplitudes to one sign with bounds, or drop one; if a dip is meant, start it as one",
                place(k),
                place(other)
            ),
            Fault::Broad => format!(
                "the peak at {} is wider than the data, so it stands in for the baseline ({listed}): bound its \
                 width, drop it, or give the model a better baseline",
                place(k)
            ),
            Fault::Outside => format!(
                "the peak at {} lies outside the data, which run from {} to {}, so only its tail was fitted \
                 ({listed}): bound or fix its centre, drop it, or widen the range",
                place(k),
                significant(self.ends[0], 6),
                significant(self.ends[1], 6)
            ),
        };
        Warning::new(WarningKind::ImplausiblePeak, message, names)
    }
}

//! Whether a changed decomposition is better: its descent, the removal of its false lines, and the price of its terms.

use fitloom_expr::Error;
use fitloom_expr::internal::vector::median;

use super::decomposition::{Decomposition, Fitted, Fitter, Line};
use super::rules::Rules;
use super::spectrum::Spectrum;

// These limit the time, and were found by trial on the `peaks` benchmark.
/// The stages of one descent.
const MOST_STAGES: usize = 12;
/// A descent is given up when it would have to gain this multiple of its prospect.
const OPTIMISM: f64 = 3.0;
/// The rejected steps of one stage shrink its region about so much. A descent ends when two such stages were not enough.
const SHRINKAGE: f64 = 30.0;
const MOST_CAUTION: f64 = SHRINKAGE * SHRINKAGE;

/// A change must gain this many variances beyond its price. A descent with a lower prospect has ended.
const LEAST_GAIN: f64 = 0.5;

/// Whether a line is to be dropped.
pub type Fault<'a> = &'a dyn Fn(&Rules<'_>, &Line) -> bool;

pub struct Trials {
    pub spectrum: Spectrum,
    /// How many changes have been kept.
    pub changes: usize,
    is_baseline_free: bool,
    /// The factor on the price of a baseline.
    misfit: f64,
    fitter: Fitter,
}

impl Trials {
    pub fn new(spectrum: Spectrum, is_baseline_free: bool) -> Self {
        Self { spectrum, changes: 0, is_baseline_free, misfit: 1.0, fitter: Fitter::default() }
    }

    /// The first stage of the descent of `terms`, if they are defined.
    pub fn begin(&mut self, terms: Decomposition) -> Result<Option<Fitted>, Error> {
        self.fitter.fit(&self.spectrum, terms, 1.0)
    }

    /// Begins and finishes a trial.
    pub fn attempt(&mut self, best: &mut Fitted, terms: Decomposition) -> Result<bool, Error> {
        self.begin(terms)?.map_or(Ok(false), |trial| self.finish(best, trial))
    }

    /// Goes on with `trial` without those of its lines that are no peaks, and makes it the `best` if it is better.
    pub fn finish(&mut self, best: &mut Fitted, mut trial: Fitted) -> Result<bool, Error> {
        let is_baseline_free = self.is_baseline_free;
        let is_false: Fault<'_> = &|rules, line| {
            rules.is_faint(line) || rules.is_misshapen(line) || (is_baseline_free && rules.is_baseline(line))
        };
        let is_better =
            self.settle(&mut trial, is_false, Some(best))? && self.lead(&trial, best) > LEAST_GAIN;
        if is_better {
            *best = trial;
            self.changes += 1;
        }
        Ok(is_better)
    }

    /// Brings `fit` to the present weights.
    pub fn refit(&mut self, fit: &mut Fitted) -> Result<(), Error> {
        if let Some(refitted) = self.begin(fit.terms.clone())? {
            *fit = refitted;
        }
        self.settle(fit, &|rules, line| rules.is_misshapen(line), None).map(drop)
    }

    /// Makes `other` the `best` if it is better. Each may have had weights of its own, so the user's decide.
    pub fn keep_better(&mut self, best: &mut Fitted, other: Fitted) -> Result<(), Error> {
        self.spectrum.restore_weights();
        let plain = [self.begin(best.terms.clone())?, self.begin(other.terms.clone())?];
        if matches!(&plain, [Some(best), Some(other)] if self.lead(other, best) > LEAST_GAIN) {
            *best = other;
        }
        self.spectrum.even_out(&best.curve)?;
        self.refit(best)
    }

    /// Takes out of `fit` the lines that have a `fault`, whatever they gain.
    pub fn drop(&mut self, fit: &mut Fitted, fault: Fault<'_>) -> Result<(), Error> {
        self.settle(fit, &|rules, line| rules.is_misshapen(line) || fault(rules, line), None).map(drop)
    }

    /// From now on the baseline counts what `fit` leaves beyond the noise as more noise, correlated over the width
    /// of a line.
    pub fn allow_for_misfit(&mut self, fit: &Fitted) {
        let rows = self.spectrum.data.len() as f64;
        let excess = (fit.chisqr / fit.variance / rows - 1.0).max(0.0);
        let mut widths: Vec<f64> = fit.terms.lines.iter().map(|line| line.bump.fwhm).collect();
        if !widths.is_empty() {
            self.misfit = 1.0 + excess * rows * median(&mut widths) / self.spectrum.span();
        }
    }

    /// Puts the most promising of `fits` first.
    pub fn rank(&self, fits: &mut [Fitted]) {
        let variance = fits.iter().map(|fit| fit.variance).fold(f64::INFINITY, f64::min);
        let score = |fit: &Fitted| (fit.chisqr - fit.prospect) / variance + self.price(&fit.terms);
        fits.sort_by(|a, b| score(a).total_cmp(&score(b)));
    }

    /// Descends, and drops faulty lines on the way, for as long as `fit` may beat its `rival`. Returns whether it
    /// has ended with none.
    fn settle(
        &mut self,
        fit: &mut Fitted,
        is_faulty: Fault<'_>,
        rival: Option<&Fitted>,
    ) -> Result<bool, Error> {
        let mut caution = 1.0;
        for stage in 1.. {
            let rules = Rules::new(&self.spectrum, fit);
            let kept = fit.terms.retaining(|k| !is_faulty(&rules, &fit.terms.lines[k]));
            let is_clean = kept.lines.len() == fit.terms.lines.len();
            if is_clean && (fit.prospect < LEAST_GAIN * fit.variance || stage >= MOST_STAGES) {
                return Ok(true);
            }
            let is_hopeless = |rival: &Fitted| {
                let saved = self.price(&fit.terms) - self.price(&kept);
                self.lead(fit, rival) + saved + OPTIMISM * fit.prospect / fit.variance.min(rival.variance)
                    < LEAST_GAIN
            };
            if rival.is_some_and(is_hopeless) {
                break;
            }
            let Some(next) = self.fitter.fit(&self.spectrum, kept, caution)? else { break };
            // A stage that found no step short enough hands its trust region on.
            if is_clean && fit.chisqr - next.chisqr < LEAST_GAIN * fit.variance {
                if caution >= MOST_CAUTION {
                    return Ok(true);
                }
                caution *= SHRINKAGE;
            }
            *fit = next;
        }
        Ok(false)
    }

    /// The variances by which `fit` is better than `other`. Of two estimates of the noise, the lower has less
    /// misfit in it.
    fn lead(&self, fit: &Fitted, other: &Fitted) -> f64 {
        let gain = (other.chisqr - fit.chisqr) / fit.variance.min(other.variance);
        gain - (self.price(&fit.terms) - self.price(&other.terms))
    }

    /// In variances: the threshold for the height, centre and width of each line, and ln n for each other parameter,
    /// as in BIC (Schwarz, 1978).
    fn price(&self, terms: &Decomposition) -> f64 {
        let lines = terms.lines.len() as f64;
        let of_shapes = lines * terms.shape.free.len().saturating_sub(3) as f64;
        let of_baseline = self.misfit * terms.baseline.free.len() as f64;
        lines * self.spectrum.threshold() + (of_shapes + of_baseline) * (self.spectrum.data.len() as f64).ln()
    }
}

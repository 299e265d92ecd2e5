//! The changes that the search tries.

use std::rc::Rc;

use fitloom_expr::Error;
use fitloom_expr::internal::vector::median;

use super::{APART, MOST_PASSES, Search};
use crate::Data;
use crate::catalogue::Bump;
use crate::peaks::bumps::{Response, overlap};
use crate::peaks::decomposition::{Decomposition, Fitted, Line};
use crate::peaks::rules::{BROAD, UNRESOLVED, widest_on};
use crate::peaks::template::Template;

// All empirical.
/// The single bumps, or the splits, that may fail in one pass.
const MOST_FAILURES: usize = 6;
/// A wide bump is proposed beside a narrow one if that lies beyond this share of its width.
const CLEAR: f64 = 0.6;
/// Resolved neighbours cannot take over all but this share of a line's energy.
const OWN_SHARE: f64 = 1e-3;
/// A split begins with two lines this share of the width to either side, each with this share of that width.
const SPLIT_OFFSET: f64 = 0.25;
const SPLIT_WIDTH: f64 = 0.65;

impl Search {
    pub(super) fn add_plain_bumps(&mut self, best: &mut Fitted) -> Result<(), Error> {
        for _ in 0..MOST_PASSES {
            let terms = self.with_plain_bumps(best, self.candidates(best))?;
            if terms.lines.len() == best.terms.lines.len() || !self.trials.attempt(best, terms)? {
                break;
            }
        }
        Ok(())
    }

    /// The terms of `fit`, and a line for each of `candidates` that is plain. A group of bumps also responds as a
    /// wide one, so the narrow ones come first.
    pub(super) fn with_plain_bumps(
        &self,
        fit: &Fitted,
        candidates: Vec<Response>,
    ) -> Result<Decomposition, Error> {
        let mut plain = candidates;
        plain.retain(|it| self.is_plain(it, 1.0));
        plain.sort_by(|a, b| a.bump.fwhm.total_cmp(&b.bump.fwhm));
        let mut chosen: Vec<Response> = Vec::new();
        for wide in plain {
            if chosen
                .iter()
                .all(|narrow| (narrow.bump.center - wide.bump.center).abs() > CLEAR * wide.bump.fwhm)
            {
                chosen.push(wide);
            }
        }
        chosen.sort_by(|a, b| b.z_score.total_cmp(&a.z_score));
        chosen.truncate(self.most.saturating_sub(fit.terms.lines.len()));
        extended(&fit.terms, chosen.iter().map(|it| it.bump))
    }

    /// The filter loses some of a peak's significance to its constant, and more beside other lines.
    pub(super) fn add_single_bumps(&mut self, best: &mut Fitted) -> Result<(), Error> {
        let mut failed: Vec<Bump> = Vec::new();
        let mut candidates = self.candidates(best);
        while failed.len() < MOST_FAILURES && best.terms.lines.len() < self.most {
            let is_new = |bump: &Bump| failed.iter().all(|&other| overlap(*bump, other) < UNRESOLVED);
            let Some(bump) = candidates.iter().map(|it| it.bump).find(is_new) else { break };
            let count = best.terms.lines.len();
            if self.trials.attempt(best, extended(&best.terms, [bump])?)? {
                candidates = self.candidates(best);
            }
            failed.extend((best.terms.lines.len() <= count).then_some(bump));
        }
        Ok(())
    }

    pub(super) fn split_blends(&mut self, best: &mut Fitted) -> Result<(), Error> {
        let mut failed: Vec<Bump> = Vec::new();
        while failed.len() < MOST_FAILURES && best.terms.lines.len() < self.most {
            let signal = best.signal(&self.trials.spectrum);
            let bumps = best.terms.lines.iter().map(|line| line.bump).enumerate();
            let untried =
                bumps.filter(|&(_, bump)| failed.iter().all(|&other| overlap(bump, other) < UNRESOLVED));
            let scores = untried.map(|(k, bump)| (k, bump, signal.blend_score(bump)));
            // The other terms have taken up some of the score.
            let worthy = scores.filter(|&(.., score)| score > self.trials.spectrum.threshold() / 3.0);
            let Some((k, whole, _)) = worthy.max_by(|a, b| a.2.total_cmp(&b.2)) else { break };
            let half = |side: f64| Bump {
                height: whole.height,
                center: whole.center + side * SPLIT_OFFSET * whole.fwhm,
                fwhm: SPLIT_WIDTH * whole.fwhm,
            };
            let count = best.terms.lines.len();
            self.trials.attempt(
                best,
                extended(&best.terms.retaining(|other| other != k), [half(-1.0), half(1.0)])?,
            )?;
            failed.extend((best.terms.lines.len() <= count).then_some(whole));
        }
        Ok(())
    }

    /// Tries to do without each line that is weak, or that others could stand in for.
    pub(super) fn drop_lines(&mut self, best: &mut Fitted) -> Result<(), Error> {
        /// A line that stands alone, and is narrower than this share of the span, gains at least that share of its energy.
        const NARROW: f64 = 0.03;
        const ALONE: f64 = 0.25;
        let mut k = 0;
        while let Some(line) = best.terms.lines.get(k) {
            let neighbours = best.terms.lines.iter().filter(|other| overlap(line.bump, other.bump) > APART);
            let is_alone = neighbours.count() == 1 && line.bump.fwhm < NARROW * self.trials.spectrum.span();
            let least_gain = line.energy * if is_alone { ALONE } else { OWN_SHARE };
            let is_doubtful = least_gain < self.trials.spectrum.threshold() * best.variance;
            if !(is_doubtful && self.trials.attempt(best, best.terms.retaining(|other| other != k))?) {
                k += 1;
            }
        }
        Ok(())
    }

    pub(super) fn change_shape(&mut self, best: &mut Fitted) -> Result<(), Error> {
        let former = best.terms.clone();
        for shape in self.shapes.clone().into_iter().filter(|shape| !Rc::ptr_eq(shape, &former.shape)) {
            let bare = Decomposition { shape, ..former.retaining(|_| false) };
            self.trials.attempt(best, extended(&bare, former.lines.iter().map(|line| line.bump))?)?;
        }
        Ok(())
    }

    /// Tries each other baseline, and each also in place of the broad lines.
    pub(super) fn change_baseline(&mut self, best: &mut Fitted) -> Result<(), Error> {
        let former = best.terms.clone();
        let narrow = former.retaining(|k| former.lines[k].bump.fwhm < BROAD * self.trials.spectrum.span());
        let others = self.baselines.iter().filter(|it| !Rc::ptr_eq(it, &former.baseline)).cloned().collect();
        let mut starts = self.on_baselines(&former, others)?;
        if narrow.lines.len() < former.lines.len() {
            starts.extend(self.on_baselines(&narrow, self.baselines.clone())?);
        }
        starts.into_iter().try_for_each(|start| self.trials.finish(best, start).map(drop))
    }

    /// The first stages of the lines of `terms` on each of `baselines`, the most promising first.
    pub(super) fn on_baselines(
        &mut self,
        terms: &Decomposition,
        baselines: Vec<Rc<Template>>,
    ) -> Result<Vec<Fitted>, Error> {
        let x = self.trials.spectrum.x();
        let below: Vec<f64> =
            self.trials.spectrum.data.y().iter().zip(terms.peaks(x)?).map(|(y, peaks)| y - peaks).collect();
        let Ok(below) = Data::new(x, below) else { return Ok(Vec::new()) };
        let mut starts = Vec::new();
        let mut widths: Vec<f64> = terms.lines.iter().map(|line| line.bump.fwhm).collect();
        let usual_width = if widths.is_empty() { 0.0 } else { median(&mut widths) };
        for baseline in baselines {
            let is_supple =
                self.baselines.len() > 1 && usual_width > widest_on(&baseline, &self.trials.spectrum);
            if is_supple {
                continue;
            }
            // Where the search finds no start, as for a decay on flat data, that baseline is no candidate.
            if let Ok(baseline_values) = baseline.values_of(&below) {
                starts.extend(self.trials.begin(Decomposition {
                    baseline,
                    baseline_values,
                    ..terms.clone()
                })?);
            }
        }
        self.trials.rank(&mut starts);
        Ok(starts)
    }

    /// The bumps in the residuals of `fit` that are not its own lines, the strongest first.
    fn candidates(&self, fit: &Fitted) -> Vec<Response> {
        let signal = fit.signal(&self.trials.spectrum);
        let own = fit.terms.lines.first().filter(|_| !self.is_mixed).map(|line| line.bump.height.signum());
        let signs = [1.0, -1.0].into_iter().filter(|&sign| own.is_none_or(|own| own == sign));
        let mut found: Vec<Response> = signs.flat_map(|sign| signal.bumps(sign)).collect();
        found.retain(|it| fit.terms.lines.iter().all(|line| overlap(line.bump, it.bump) < UNRESOLVED));
        found.sort_by(|a, b| b.z_score.total_cmp(&a.z_score));
        // The first line decides the sign.
        if let Some(strongest) = found.first().copied().filter(|_| !self.is_mixed) {
            found.retain(|it| it.bump.height * strongest.bump.height > 0.0);
        }
        found
    }
}

/// `terms` with a new line for each of `bumps` that their shape can take.
fn extended(terms: &Decomposition, bumps: impl IntoIterator<Item = Bump>) -> Result<Decomposition, Error> {
    let mut extended = terms.clone();
    for bump in bumps {
        extended.lines.push(Line::new(&terms.shape, bump)?);
    }
    Ok(extended)
}

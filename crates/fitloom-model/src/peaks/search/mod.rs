//! Stepwise selection of lines, their shape and the baseline (Efroymson, 1960), with a price for each term.

mod moves;

use std::rc::Rc;

use fitloom_expr::{Error, ErrorKind};

use super::bumps::{Response, Signal, overlap};
use super::decomposition::{Decomposition, Fitted, Line};
use super::noise;
use super::rules::BROAD;
use super::spectrum::Spectrum;
use super::template::Template;
use super::trials::{Fault, Trials};

// All empirical: found by trial on the `peaks` benchmark and on measured spectra.
/// The passes over all moves.
const MOST_PASSES: usize = 6;
/// The first lines are proposed as if the noise had at most this multiple of the variance of its differences. A
/// running mean of five points has about as much.
const MOST_SMOOTHED: f64 = 30.0;
/// The flanks of a peak respond as dips, but less. So a narrow bump with this multiple of the strongest response of
/// the other sign decides the sign.
const DECISIVE: f64 = 1.25;
/// A baseline is stiff if it has at most so many parameters, or is the user's. A suppler one can take in peaks that
/// are still missing, and let the gaps between them pass for dips.
const STIFF: usize = 5;
/// Lines that overlap less than this hardly feel each other.
const APART: f64 = 0.05;
/// The residuals are noise if no bump has this multiple of a peak's threshold.
const MISFIT: f64 = 1.5;

type Move = fn(&mut Search, &mut Fitted) -> Result<(), Error>;

pub struct Search {
    trials: Trials,
    shapes: Vec<Rc<Template>>,
    baselines: Vec<Rc<Template>>,
    most: usize,
    /// Whether a new line may have another sign than the others.
    is_mixed: bool,
}

impl Search {
    pub fn new(
        spectrum: Spectrum,
        shapes: Vec<Rc<Template>>,
        baselines: Vec<Rc<Template>>,
        most: usize,
    ) -> Self {
        // Half of the points are left to tell the noise.
        let most = most.min(spectrum.data.len() / (2 * shapes[0].free.len().max(1)));
        Self { trials: Trials::new(spectrum, baselines.len() > 1), shapes, baselines, most, is_mixed: false }
    }

    pub fn run(mut self) -> Result<Decomposition, Error> {
        let (mut best, other_sign) = self.first_lines()?;
        self.improve(&mut best)?;
        if let Some(mut other) = other_sign.filter(|_| !self.is_noise(&best)) {
            self.improve(&mut other)?;
            self.trials.keep_better(&mut best, other)?;
        }
        if !self.is_noise(&best) {
            self.try_both_signs(&mut best)?;
        }
        // Two lines that are still to be parted can pass for a tail, so tails are dropped only now.
        self.trials.drop(&mut best, &|rules, line| rules.is_tail(line))?;
        let is_shape_right = self.is_noise(&best);
        let mends: Fault<'_> = &|rules, line| rules.is_tail(line) || rules.may_mend(line);
        if !is_shape_right {
            self.trials.drop(&mut best, mends)?;
            // Nor is the baseline to mend the shape.
            self.trials.allow_for_misfit(&best);
            self.change_baseline(&mut best)?;
        }
        // The last fit has the user's weights, which can draw a weak line to the misfit of a strong one.
        self.trials.spectrum.restore_weights();
        self.trials.refit(&mut best)?;
        if !is_shape_right {
            self.trials.drop(&mut best, mends)?;
        }
        Ok(best.terms)
    }

    /// The plain bumps of the data, on the most promising baseline: those of the better sign, and of the other if
    /// that is still in doubt.
    fn first_lines(&mut self) -> Result<(Fitted, Option<Fitted>), Error> {
        let bare = self.bare()?;
        // Crowded peaks with little noise look like smoothed noise until they are fitted.
        let white = noise::white_variance(&bare.residuals).max(f64::MIN_POSITIVE);
        let variance = bare.variance.min(MOST_SMOOTHED * white);
        let signal = Signal { variance, ..bare.signal(&self.trials.spectrum) };
        let mut signs = [1.0, -1.0].map(|sign| signal.bumps(sign));
        let strongest = |bumps: &Vec<Response>| bumps.first().map_or(0.0, |it| it.z_score);
        signs.sort_by(|a, b| strongest(b).total_cmp(&strongest(a)));
        let is_narrow = signs[0].first().is_some_and(|it| it.bump.fwhm < BROAD * self.trials.spectrum.span());
        let is_decided = is_narrow && strongest(&signs[0]) > DECISIVE * strongest(&signs[1]);
        let mut starts = Vec::new();
        for bumps in signs.into_iter().take(if is_decided { 1 } else { 2 }) {
            let terms = self.with_plain_bumps(&bare, bumps)?;
            let stiff = self.baselines.iter().filter(|it| self.is_stiff(it)).cloned().collect();
            starts.extend(self.on_baselines(&terms, stiff)?.into_iter().take(1));
        }
        let mut fits = Vec::new();
        for start in starts {
            let mut fit = bare.clone();
            self.trials.finish(&mut fit, start)?;
            fits.push(fit);
        }
        self.trials.rank(&mut fits);
        let mut fits = fits.into_iter();
        Ok((fits.next().unwrap_or(bare), fits.next()))
    }

    fn is_stiff(&self, baseline: &Template) -> bool {
        self.baselines.len() == 1 || baseline.free.len() <= STIFF
    }

    /// The first baseline alone.
    fn bare(&mut self) -> Result<Fitted, Error> {
        let baseline = self.baselines[0].clone();
        let baseline_values = baseline.values_of(&self.trials.spectrum.data)?;
        let terms =
            Decomposition { shape: self.shapes[0].clone(), lines: Vec::new(), baseline, baseline_values };
        let message = "the baseline is undefined at some point of the data: choose another, or another range";
        self.trials.begin(terms)?.ok_or_else(|| Error::new(ErrorKind::Model, message))
    }

    /// Makes all moves in turn, until none gains.
    fn improve(&mut self, best: &mut Fitted) -> Result<(), Error> {
        const MOVES: [Move; 6] = [
            Search::add_plain_bumps,
            Search::split_blends,
            Search::change_shape,
            Search::change_baseline,
            Search::add_single_bumps,
            Search::drop_lines,
        ];
        for _ in 0..MOST_PASSES {
            self.trials.spectrum.even_out(&best.curve)?;
            self.trials.refit(best)?;
            let before = self.trials.changes;
            MOVES.into_iter().try_for_each(|step| step(self, best))?;
            if self.trials.changes == before {
                break;
            }
        }
        Ok(())
    }

    /// The data plainly hold peaks and dips if both together leave only noise on a stiff baseline, and none lies in
    /// another.
    fn try_both_signs(&mut self, best: &mut Fitted) -> Result<(), Error> {
        let Some(line) = best.terms.lines.first() else { return Ok(()) };
        let opposite = best.signal(&self.trials.spectrum).bumps(-line.bump.height.signum());
        let is_apart =
            |it: &&Response| best.terms.lines.iter().all(|line| overlap(line.bump, it.bump) < APART);
        if opposite.iter().find(is_apart).is_none_or(|it| !self.is_plain(it, MISFIT)) {
            return Ok(());
        }
        self.is_mixed = true;
        let mut mixed = best.clone();
        self.improve(&mut mixed)?;
        let lines = &mixed.terms.lines;
        let cancels =
            |a: &Line, b: &Line| a.bump.height * b.bump.height < 0.0 && overlap(a.bump, b.bump) > APART;
        if self.is_noise(&mixed)
            && self.is_stiff(&mixed.terms.baseline)
            && !lines.iter().any(|a| lines.iter().any(|b| cancels(a, b)))
        {
            *best = mixed;
        }
        self.trials.refit(best)
    }

    /// Whether `response` has this `multiple` of a peak's threshold.
    fn is_plain(&self, response: &Response, multiple: f64) -> bool {
        response.z_score.powi(2) > multiple * self.trials.spectrum.threshold()
    }

    fn is_noise(&self, fit: &Fitted) -> bool {
        let bumps = [1.0, -1.0].into_iter().flat_map(|sign| fit.signal(&self.trials.spectrum).bumps(sign));
        !bumps.into_iter().any(|it| self.is_plain(&it, MISFIT))
    }
}

//! Which lines are no peaks, although they lower χ².
//!
//! A real line never has quite the chosen shape, and on precise data a second term that mends it is significant.
//! Such a term lies close to the first, and the data show no top of its own. A shoulder has one: there the data
//! are concave, which is how the second derivative finds it.

use fitloom_expr::internal::vector::median;

use super::bumps::{Signal, overlap};
use super::decomposition::{Fitted, Line};
use super::spectrum::Spectrum;
use super::template::Template;

/// Two lines that overlap more than this are one: equal ones under half a width apart, or concentric ones whose
/// widths differ less than fourfold.
pub const UNRESOLVED: f64 = 0.7;
/// Two lines within this share of the greater width can pass for one skewed line.
const CLOSE: f64 = 0.75;
/// One on the top of another, with less than this share of its height, can pass for a flaw of that top.
const MINOR: f64 = 0.25;
/// A top is concave by so many standard deviations.
const CONCAVE: f64 = 3.0;
/// The misfit of a line reaches so many of its widths.
const REACH_OF_MISFIT: f64 = 5.0;
/// No peak is wider than this share of the span.
const WIDEST: f64 = 0.5;
/// One that is wider than this share may be a part of the baseline. It is, if it also has this multiple of the
/// usual width of the others. Half that multiple is enough for one that a spline could stand in for.
pub const BROAD: f64 = 0.1;
const BROADER: f64 = 5.0;

/// The widest peak that one of the free baselines cannot stand in for: on a spline, half the distance of its knots.
pub fn widest_on(baseline: &Template, spectrum: &Spectrum) -> f64 {
    /// A baseline of more parameters than this is a spline.
    const RIGID: usize = 3;
    let knots = baseline.free.len();
    if knots > RIGID { 0.5 * spectrum.span() / (knots - 1) as f64 } else { f64::INFINITY }
}

pub struct Rules<'a> {
    spectrum: &'a Spectrum,
    fit: &'a Fitted,
    /// The weighted data. A supple baseline would put tops of its own into what it leaves of them.
    data: Vec<f64>,
}

impl<'a> Rules<'a> {
    pub fn new(spectrum: &'a Spectrum, fit: &'a Fitted) -> Self {
        let data = spectrum.data.y().iter().zip(&fit.weights).map(|(y, weight)| y * weight).collect();
        Self { spectrum, fit, data }
    }

    /// Whether `line` cannot gain a peak's threshold even with the other terms held.
    pub fn is_faint(&self, line: &Line) -> bool {
        line.energy < self.spectrum.threshold() * self.fit.variance
    }

    /// Whether `line` has no top within the data, or cannot be told from a stronger one.
    pub fn is_misshapen(&self, line: &Line) -> bool {
        let is_twin =
            |other: &Line| other.energy > line.energy && overlap(line.bump, other.bump) > UNRESOLVED;
        line.bump.fwhm.is_nan() || line.bump.fwhm > WIDEST * self.spectrum.span() || self.lines().any(is_twin)
    }

    /// Whether `line` is so wide, beside the others, that a free baseline should take it in.
    pub fn is_baseline(&self, line: &Line) -> bool {
        let fwhm = line.bump.fwhm;
        let mut narrower: Vec<f64> =
            self.lines().map(|other| other.bump.fwhm).filter(|&it| it < fwhm).collect();
        let multiple = if narrower.is_empty() { 1.0 } else { fwhm / median(&mut narrower) };
        (multiple > BROADER && fwhm > BROAD * self.spectrum.span())
            || (multiple > 0.5 * BROADER && fwhm > widest_on(&self.fit.terms.baseline, self.spectrum))
    }

    /// Whether `line` is the tail of a taller and narrower one.
    pub fn is_tail(&self, line: &Line) -> bool {
        let own = line.bump;
        let is_host = |other: &Line| {
            let is_near = (other.bump.center - own.center).abs() < CLOSE * own.fwhm;
            is_near && other.bump.fwhm < own.fwhm && other.bump.height.abs() > own.height.abs()
        };
        self.lines().any(is_host) && !self.has_top(line)
    }

    /// Whether `line` would not be needed if a stronger one beside it had another shape.
    pub fn may_mend(&self, line: &Line) -> bool {
        let own = line.bump;
        let distance = |other: &Line| (other.bump.center - own.center).abs();
        let is_beside = |other: &Line| {
            let reach = own.fwhm.max(REACH_OF_MISFIT * other.bump.fwhm);
            other.bump.height.abs() > own.height.abs() && distance(other) < reach
        };
        // Two halves of one skewed line share its top.
        let is_other_half = |other: &Line| {
            let is_alike = own.fwhm.max(other.bump.fwhm) < 0.5 * BROADER * own.fwhm.min(other.bump.fwhm);
            other.energy > line.energy
                && (is_alike || own.height / other.bump.height < MINOR)
                && distance(other) < CLOSE * own.fwhm.max(other.bump.fwhm)
        };
        self.lines().any(is_other_half) || (self.lines().any(is_beside) && !self.has_top(line))
    }

    fn lines(&self) -> impl Iterator<Item = &Line> {
        self.fit.terms.lines.iter()
    }

    /// Whether the data are concave over the width of `line`, or over its middle half.
    fn has_top(&self, line: &Line) -> bool {
        let signal = Signal { values: &self.data, ..self.fit.signal(self.spectrum) };
        let bump = line.bump;
        let z_score =
            |reach: f64| signal.response(bump.center, 2.0 * reach, reach, bump.height.signum()).z_score;
        let least = 2.5 * self.spectrum.spacing();
        [0.5, 0.25].into_iter().any(|share| z_score((share * bump.fwhm).max(least)) > CONCAVE)
    }
}

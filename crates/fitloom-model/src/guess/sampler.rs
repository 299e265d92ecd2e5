//! Draws values for the parameters of one term.

use super::balance::Balance;
use super::features::{Feature, ResidualFeatures};
use super::rng::Rng;
use super::terms::{CatalogueShape, Term};
use super::unknowns::Unknowns;
use crate::catalogue::{Bump, Guess, Sample};

// Empirical probabilities at a random feature.
/// A second location along one variable gets a feature of its own, as for the far edge of a pulse.
const P_SECOND_FEATURE: f64 = 0.7;
/// A catalogue peak is set by its own formula, rather than by the roles.
const P_CATALOGUE_PEAK: f64 = 0.3;
/// A value that is further from the mean of its prior than so many standard deviations is drawn from the prior,
/// but for this probability.
const PRIOR_REACH: f64 = 3.0;
const P_AGAINST_PRIOR: f64 = 0.05;

pub struct TermSampler<'a> {
    term: &'a Term,
    unknowns: &'a Unknowns,
    pub features: &'a ResidualFeatures<'a>,
    /// The parameters that are drawn, at first all of the term's. The others stay.
    pub drawn: Vec<usize>,
}

impl<'a> TermSampler<'a> {
    pub fn new(term: &'a Term, unknowns: &'a Unknowns, features: &'a ResidualFeatures<'a>) -> Self {
        Self { term, unknowns, features, drawn: term.parameters().collect() }
    }

    /// `values` with the term at a random feature.
    pub fn draw(&self, values: &[f64], rng: &mut Rng) -> Vec<f64> {
        let feature = self.features.random_feature(rng);
        self.draw_at(values, &feature, rng)
    }

    /// `values` with the term at `feature`, and its linear parameters cleared.
    pub fn draw_at(&self, values: &[f64], feature: &Feature, rng: &mut Rng) -> Vec<f64> {
        let Self { term, unknowns, features, drawn } = self;
        // The rules read the scale of y after the parameters.
        let mut values = values.to_vec();
        values.push(features.subsample.random_y_scale(rng));
        term.linear.iter().for_each(|&index| values[index] = 1.0);
        let mut current = feature.clone();
        let mut located_columns = Vec::new();
        for rule in term.rules.iter().filter(|rule| drawn.contains(&rule.parameter)) {
            if rule.is_location() {
                if located_columns.contains(&rule.column) && feature.is_random && rng.chance(P_SECOND_FEATURE)
                {
                    current = features.random_feature(rng);
                }
                located_columns.push(rule.column);
            }
            let bounds = unknowns.bounds[rule.parameter];
            let value = rule.draw(&values, bounds, &current, features, rng);
            values[rule.parameter] = self.plausible(rule.parameter, value, rng);
        }
        values.pop();
        term.linear.iter().for_each(|&index| values[index] = unknowns.bounds[index].clamp(0.0));
        for shape in &term.shapes {
            if let Guess::Peak(peak) = &shape.guess
                && (!feature.is_random || rng.chance(P_CATALOGUE_PEAK))
            {
                let center = feature.center[shape.columns[0]];
                let fwhm = 2.0 * feature.half_width[shape.columns[0]];
                self.overwrite(&mut values, shape, &peak(Bump { height: feature.height, center, fwhm }), rng);
            }
        }
        values
    }

    /// The catalogue's own guesses from the residual, and from the data themselves.
    pub fn catalogue_guesses(&self, values: &[f64], rng: &mut Rng) -> Vec<Vec<f64>> {
        let points = self.features.subsample.points();
        let mut draws = Vec::new();
        for shape in &self.term.shapes {
            let Guess::FromData(guesses) = &shape.guess else { continue };
            let columns: Vec<&[f64]> = shape.columns.iter().map(|&k| &points.columns[k][..]).collect();
            let mut curves = vec![&self.features.residual[..], &points.y[..]];
            curves.dedup();
            for guess in curves.into_iter().flat_map(|y| guesses(&Sample::new(&columns, y))) {
                let mut values = self.draw(values, rng);
                self.overwrite(&mut values, shape, &guess, rng);
                draws.push(values);
            }
        }
        draws
    }

    /// `values` with the term at a random feature, and its scales in balance.
    pub fn draw_balanced(&self, values: &[f64], balance: &Balance, rng: &mut Rng) -> Vec<f64> {
        let mut values = self.draw(values, rng);
        balance.draw(&mut values, &self.drawn, self.features.subsample, rng);
        self.drawn.iter().for_each(|&index| values[index] = self.plausible(index, values[index], rng));
        values
    }

    /// `value` if the prior and the bounds of the parameter at `index` allow it, and else one that they do.
    fn plausible(&self, index: usize, mut value: f64, rng: &mut Rng) -> f64 {
        if let Some((mean, sigma)) = self.unknowns.priors[index]
            && (value - mean).abs() > PRIOR_REACH * sigma
            && !rng.chance(P_AGAINST_PRIOR)
        {
            // A triangular distribution, which has about the prior's variance.
            value = mean + PRIOR_REACH * sigma * (rng.uniform() - rng.uniform());
        }
        rng.confine(value, self.unknowns.bounds[index])
    }

    fn overwrite(&self, values: &mut [f64], shape: &CatalogueShape, guess: &[f64], rng: &mut Rng) {
        for (&index, &value) in shape.parameters.iter().zip(guess) {
            if self.drawn.contains(&index) && value.is_finite() {
                values[index] = self.plausible(index, value, rng);
            }
        }
    }
}

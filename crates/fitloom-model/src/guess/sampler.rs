//! Draws values for the parameters of one term.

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
            values[rule.parameter] = rule.draw(&values, bounds, &current, features, rng);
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
        let points = &self.features.subsample.points;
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

    fn overwrite(&self, values: &mut [f64], shape: &CatalogueShape, guess: &[f64], rng: &mut Rng) {
        for (&index, &value) in shape.parameters.iter().zip(guess) {
            if self.drawn.contains(&index) && value.is_finite() {
                values[index] = rng.confine(value, self.unknowns.bounds[index]);
            }
        }
    }
}

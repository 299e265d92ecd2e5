//! A shape of a line or a baseline, whose free parameters are still to get values.

use std::f64::consts::LN_2;
use std::rc::Rc;

use fitloom_expr::{Definitions, Error, ErrorKind};
use fitloom_params::Parameters;

use super::spectrum::Spectrum;
use crate::catalogue::{Bump, Guess};
use crate::{Data, Model};

pub struct Template {
    pub model: Model,
    params: Parameters,
    /// The names of its free parameters, in the order of their values.
    pub free: Vec<String>,
}

impl Template {
    pub fn new(model: &Model) -> Result<Rc<Self>, Error> {
        let params = model.make_params()?;
        let free = params.iter().filter(|(_, entry)| entry.vary()).map(|(name, _)| name.to_owned()).collect();
        Ok(Rc::new(Self { model: model.clone(), params, free }))
    }

    pub fn parse_each(
        specs: impl IntoIterator<Item: AsRef<str>>,
        variable: &str,
    ) -> Result<Vec<Rc<Self>>, Error> {
        let parse = |spec: &str| Self::new(&Model::parse_in([variable], spec, &Definitions::new())?);
        specs.into_iter().map(|spec| parse(spec.as_ref())).collect()
    }

    /// The user's `shape`, if it can be a peak in the middle of `spectrum`.
    pub fn of_shape(shape: &Model, spectrum: &Spectrum) -> Result<Rc<Self>, Error> {
        let template = Self::new(shape)?;
        let span = spectrum.span();
        let bump = Bump { height: 1.0, center: spectrum.x()[0] + 0.5 * span, fwhm: 0.05 * span };
        let can_be_peak = shape.components().len() == 1
            && shape.variable_names()?.len() == 1
            && !shape.is_complex()
            && template.values_for(bump).and_then(|values| template.with_values(&values)).is_ok_and(
                |params| super::outline::vanishes_around(&|x| shape.eval(&params, x).ok(), bump.center, span),
            );
        if !can_be_peak {
            let message = format!(
                "`{shape}` is no shape of a peak, which is one real term in one variable that falls to 0 on both \
                 sides: choose one such as Gaussian, Voigt or Pearson7"
            );
            return Err(Error::new(ErrorKind::Model, message));
        }
        Ok(template)
    }

    /// The values that make it resemble `bump`: by the catalogue's rule, or else by a search.
    pub fn values_for(&self, bump: Bump) -> Result<Vec<f64>, Error> {
        /// The points of a search, and how many of them make a width.
        const POINTS: i32 = 41;
        const IN_A_WIDTH: f64 = 8.0;
        if let [(_, _, Guess::Peak(rule))] = self.model.guesses()[..] {
            let names = self.model.param_names()?;
            let values = rule(bump);
            let of = |name: &String| Some(values[names.iter().position(|known| known == name)?]);
            if let Some(values) = self.free.iter().map(of).collect() {
                return Ok(values);
            }
        }
        let offsets = (-POINTS / 2..=POINTS / 2).map(|k| f64::from(k) / IN_A_WIDTH);
        let point = |u: f64| (bump.center + u * bump.fwhm, bump.height * (-4.0 * LN_2 * u * u).exp());
        let (x, y): (Vec<f64>, Vec<f64>) = offsets.map(point).unzip();
        self.values_of(&Data::new(x, y)?)
    }

    /// The values that the search for a start finds on `data`.
    pub fn values_of(&self, data: &Data) -> Result<Vec<f64>, Error> {
        let params = self.model.guess_with(data, &self.params)?;
        self.free.iter().map(|name| params.value(name)).collect()
    }

    pub fn curve(&self, values: &[f64], x: &[f64]) -> Result<Vec<f64>, Error> {
        self.model.eval(&self.with_values(values)?, x)
    }

    /// Each free parameter's name after `prefix`, with its entry of `values` brought within its bounds.
    pub fn named(&self, prefix: &str, values: &[f64]) -> Vec<(String, f64)> {
        let entry = |(name, value): (&String, &f64)| {
            (format!("{prefix}{name}"), value.clamp(self.params[name].min(), self.params[name].max()))
        };
        self.free.iter().zip(values).map(entry).collect()
    }

    fn with_values(&self, values: &[f64]) -> Result<Parameters, Error> {
        let mut params = self.params.clone();
        params.set_values(self.named("", values))?;
        Ok(params)
    }
}

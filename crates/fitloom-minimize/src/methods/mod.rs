//! The methods, behind one function: [`solve`].

pub mod leastsq;
mod stop;
pub mod twins;

pub use stop::Stop;

use std::fmt;
use std::str::FromStr;

use fitloom_expr::Error;

use crate::FitOptions;
use crate::linear::Linearization;
use crate::objective::{Bounds, Objective};

/// A method of minimization. It parses from, and prints as, lmfit's name for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// `leastsq` or `lm`: Levenberg–Marquardt in a trust region, with bounds and variable projection.
    #[default]
    Leastsq,
}

/// Each method with its name, and then its other spellings.
const NAMES: &[(Method, &[&str])] = &[(Method::Leastsq, &["leastsq", "lm"])];

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        NAMES.iter().filter(|(method, _)| method == self).try_for_each(|(_, names)| f.pad(names[0]))
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found =
            NAMES.iter().find(|(_, names)| names.iter().any(|known| known.eq_ignore_ascii_case(name)));
        let known = NAMES.iter().map(|(_, names)| names[0]);
        found.map(|&(method, _)| method).ok_or_else(|| Error::unknown("method", name, known))
    }
}

/// Where a method ended.
#[derive(Clone, Debug)]
pub struct Minimum {
    /// The best point.
    pub point: Vec<f64>,
    /// The cost and its model there.
    pub linearization: Linearization,
    /// Why it ended.
    pub stop: Stop,
}

/// Minimizes `objective` from `start` by the method of `options`. Of equal minima it returns the one
/// with the start's signs and order of terms.
pub fn solve(
    objective: &mut dyn Objective,
    start: &[f64],
    bounds: &[Bounds],
    options: &FitOptions,
) -> Result<Minimum, Error> {
    let limit = objective.evaluations().saturating_add(options.budget(start.len()));
    let mut minimum = match options.get_method() {
        Method::Leastsq => leastsq::minimize(objective, start, bounds, &leastsq::Settings::new(limit))?,
    };
    twins::follow_start(objective, start, bounds, limit, &mut minimum)?;
    Ok(minimum)
}

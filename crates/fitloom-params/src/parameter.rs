//! One parameter.

use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use fitloom_expr::internal::names::number;
use fitloom_expr::{Error, ErrorKind};

use crate::tie::Tie;

/// A value that a fit varies, holds fixed or computes from others. It is checked when it is added to
/// [`Parameters`](crate::Parameters).
///
/// ```
/// # use fitloom_params::Parameter;
/// let width = Parameter::new(1.5).with_bounds(0.0..);
/// assert_eq!((width.value(), width.min(), width.vary()), (Some(1.5), 0.0, true));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub(crate) value: Option<f64>,
    pub(crate) vary: bool,
    pub(crate) min: f64,
    pub(crate) max: f64,
    pub(crate) tie: Option<Arc<Tie>>,
    pub(crate) guessed: bool,
    pub(crate) stderr: Option<f64>,
    pub(crate) prior: Option<(f64, f64)>,
    pub(crate) brute_step: Option<f64>,
    pub(crate) user_data: Option<Arc<str>>,
}

impl Default for Parameter {
    /// A free parameter with no value yet; a model's `guess` or `fit` finds one.
    fn default() -> Self {
        Self {
            value: None,
            vary: true,
            min: f64::NEG_INFINITY,
            max: f64::INFINITY,
            tie: None,
            guessed: false,
            stderr: None,
            prior: None,
            brute_step: None,
            user_data: None,
        }
    }
}

impl From<f64> for Parameter {
    fn from(value: f64) -> Self {
        Self::new(value)
    }
}

impl Parameter {
    /// A free parameter that starts at `value`.
    pub fn new(value: f64) -> Self {
        Self { value: Some(value), ..Self::default() }
    }

    /// A parameter that stays at `value`.
    pub fn fixed(value: f64) -> Self {
        Self { vary: false, ..Self::new(value) }
    }

    /// A parameter that is computed from others by the formula `expr`.
    pub fn tied(expr: &str) -> Self {
        Self { vary: false, tie: Some(Arc::new(Tie::new(expr))), ..Self::default() }
    }

    /// Keeps it within `bounds`, such as `0.1..=3.0`, `0.0..` or `..=1.0`. Both ends are allowed values.
    /// A tie that leaves its bounds is held at them.
    #[must_use]
    pub fn with_bounds(mut self, bounds: impl RangeBounds<f64>) -> Self {
        self.set_bounds(bounds);
        self
    }

    /// Sets the spacing of its grid in a brute-force search.
    #[must_use]
    pub fn with_brute_step(self, step: f64) -> Self {
        Self { brute_step: Some(step), ..self }
    }

    /// Attaches any text, such as a unit or JSON. Fitloom only carries it along.
    #[must_use]
    pub fn with_user_data(self, text: &str) -> Self {
        Self { user_data: Some(text.into()), ..self }
    }

    /// Its value, if it has one yet.
    pub fn value(&self) -> Option<f64> {
        self.value
    }

    /// Whether a fit varies it: it is neither fixed nor tied.
    pub fn vary(&self) -> bool {
        self.vary
    }

    /// Its lower bound, or −∞.
    pub fn min(&self) -> f64 {
        self.min
    }

    /// Its upper bound, or ∞.
    pub fn max(&self) -> f64 {
        self.max
    }

    /// The formula that ties it to others.
    pub fn expr(&self) -> Option<&str> {
        self.tie.as_ref().map(|tie| tie.text.as_str())
    }

    /// Its standard error, if a fit gave it one.
    pub fn stderr(&self) -> Option<f64> {
        self.stderr
    }

    /// The spacing of its grid in a brute-force search.
    pub fn brute_step(&self) -> Option<f64> {
        self.brute_step
    }

    /// The text attached to it.
    pub fn user_data(&self) -> Option<&str> {
        self.user_data.as_deref()
    }

    /// Whether its value was found from the data rather than given. Such a value gives way to bounds
    /// that are set later.
    pub fn is_guessed(&self) -> bool {
        self.guessed
    }

    /// The same parameter with each name in its tie renamed.
    #[doc(hidden)]
    pub fn renamed(&self, rename: impl Fn(&str) -> Option<String>) -> Self {
        let Some(Ok(source)) = self.tie.as_ref().map(|tie| &tie.parsed) else { return self.clone() };
        Self { tie: Some(Arc::new(Tie::new(&source.renamed(rename)))), ..self.clone() }
    }

    /// This parameter with all that `hint` sets; a value undoes a tie.
    #[doc(hidden)]
    pub fn overlaid(&self, hint: &Self) -> Self {
        let role = if hint.value.is_some() || hint.tie.is_some() { hint } else { self };
        Self {
            min: if hint.min == f64::NEG_INFINITY { self.min } else { hint.min },
            max: if hint.max == f64::INFINITY { self.max } else { hint.max },
            prior: hint.prior.or(self.prior),
            brute_step: hint.brute_step.or(self.brute_step),
            user_data: hint.user_data.as_ref().or(self.user_data.as_ref()).cloned(),
            ..role.clone()
        }
    }

    pub(crate) fn set_bounds(&mut self, bounds: impl RangeBounds<f64>) {
        let end = |bound: Bound<&f64>, open: f64| match bound {
            Bound::Included(&value) | Bound::Excluded(&value) => value,
            Bound::Unbounded => open,
        };
        self.min = end(bounds.start_bound(), f64::NEG_INFINITY);
        self.max = end(bounds.end_bound(), f64::INFINITY);
    }

    /// Refuses a parameter that contradicts itself, after a guess has given way to the bounds.
    pub(crate) fn validate(&mut self, name: &str) -> Result<(), Error> {
        let refuse = |message: String| Err(Error::new(ErrorKind::Parameter, message));
        let bounds = || format!("{} to {}", number(self.min), number(self.max));
        if self.min.partial_cmp(&self.max) != Some(std::cmp::Ordering::Less) {
            let remedy =
                if self.min == self.max { "fix it instead" } else { "the lower bound must come first" };
            return refuse(format!("the bounds of `{name}`, {}, leave it no room: {remedy}", bounds()));
        }
        if let Some(step) = self.brute_step.filter(|step| !step.is_finite() || *step <= 0.0) {
            return refuse(format!("the brute_step of `{name}` is {step}; it must be positive and finite"));
        }
        self.check_prior(name)?;
        if let Some(tie) = &self.tie {
            self.value = None;
            return tie
                .parsed
                .as_ref()
                .map(drop)
                .map_err(|error| error.clone().context(format!("the tie of `{name}`")));
        }
        match self.value {
            Some(value) if !value.is_finite() => {
                refuse(format!("`{name}` cannot be {value}; give a finite value"))
            }
            Some(value) if self.guessed => {
                self.value = Some(inside(value, self.min, self.max));
                Ok(())
            }
            Some(value) if value < self.min || value > self.max => refuse(format!(
                "`{name}` = {} is outside its bounds, {}: change the value or the bounds",
                number(value),
                bounds()
            )),
            _ => Ok(()),
        }
    }
}

/// `value` if the bounds allow it, else a point a little inside them: on a bound itself, such as a
/// width of 0, many models are undefined.
fn inside(value: f64, min: f64, max: f64) -> f64 {
    let nearest = value.clamp(min, max);
    let margin = (nearest - value).abs().min(0.1 * (max - min));
    (nearest + margin.copysign(nearest - value)).clamp(min, max)
}

//! Confidence levels.

use std::f64::consts::SQRT_2;
use std::fmt;
use std::str::FromStr;

use fitloom_expr::{Error, ErrorKind};

/// A two-sided confidence level. It parses from, and prints as, `2` for 2σ or `95%`.
///
/// ```
/// # use fitloom_minimize::uncertainty::Level;
/// assert_eq!("95%".parse::<Level>()?, Level::probability(0.95));
/// assert!((Level::sigma(1.0).get_probability() - 0.6827).abs() < 1e-4);
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level(Form);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Sigma(f64),
    Probability(f64),
}

impl Level {
    /// The probability that a normal number lies within `count` standard deviations of its mean.
    /// Its use is an error unless `count` is above 0 and at most 30.
    pub const fn sigma(count: f64) -> Self {
        Self(Form::Sigma(count))
    }

    /// A probability, such as 0.95. Its use is an error unless it lies between 0 and 1.
    pub const fn probability(probability: f64) -> Self {
        Self(Form::Probability(probability))
    }

    /// The number of standard deviations, if it was given as one.
    pub fn get_sigma(self) -> Option<f64> {
        match self.0 {
            Form::Sigma(count) => Some(count),
            Form::Probability(_) => None,
        }
    }

    /// The probability inside the interval.
    pub fn get_probability(self) -> f64 {
        match self.0 {
            Form::Sigma(count) => libm::erf(count / SQRT_2),
            Form::Probability(probability) => probability,
        }
    }

    /// The probability outside the interval, precise also where it is tiny.
    #[doc(hidden)]
    pub fn tail(self) -> f64 {
        match self.0 {
            Form::Sigma(count) => libm::erfc(count / SQRT_2),
            Form::Probability(probability) => 1.0 - probability,
        }
    }

    /// Itself, if it is a level at all.
    #[doc(hidden)]
    pub fn checked(self) -> Result<Self, Error> {
        let message = match self.0 {
            Form::Sigma(count) if !(count > 0.0 && count <= 30.0) => {
                format!(
                    "{count} sigma is no confidence level: give more than 0 and at most 30, or a percentage"
                )
            }
            Form::Probability(probability) if !(probability > 0.0 && probability < 1.0) => {
                format!("{self} is no confidence level: give a probability between 0 and 1 (100%)")
            }
            _ => return Ok(self),
        };
        Err(Error::new(ErrorKind::Options, message))
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Form::Sigma(count) => f.pad(&count.to_string()),
            Form::Probability(probability) => {
                // Moving the decimal point, unlike a product with 100, adds no digits.
                let percent = format!("{probability}e2").parse().unwrap_or(probability);
                f.pad(&format!("{percent}%"))
            }
        }
    }
}

impl FromStr for Level {
    type Err = Error;

    /// A bare number between 0.5 and 1 is refused, since it could be sigmas or a probability.
    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        let refuse = |message: String| Error::new(ErrorKind::Options, message);
        let unreadable = |_| {
            refuse(format!("`{text}` is no confidence level: write sigmas like 2, or a percentage like 95%"))
        };
        if let Some(percent) = text.strip_suffix('%') {
            return Self::probability(format!("{}e-2", percent.trim()).parse().map_err(unreadable)?)
                .checked();
        }
        let marked = text.strip_suffix("sigma").or_else(|| text.strip_suffix('σ'));
        let count: f64 = marked.unwrap_or(text).trim().parse().map_err(unreadable)?;
        if marked.is_none() && 0.5 < count && count < 1.0 {
            let percent = Self::probability(count);
            return Err(refuse(format!("`{text}` is ambiguous: write {percent}, or {text}sigma")));
        }
        Self::sigma(count).checked()
    }
}

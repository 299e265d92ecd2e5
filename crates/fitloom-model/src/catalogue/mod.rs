//! The built-in models. Each is a type whose `new` and `prefixed` give a [`Model`], and a name in specs.

mod background;
mod options;
mod peaks;
mod sample;
mod shape;

pub(crate) use options::Options;
pub(crate) use sample::{Bump, Sample};
#[doc(hidden)]
pub use shape::Shape;
pub(crate) use shape::{Entry, Guess};

use crate::Model;

/// Declares each model's type and its entry in the list. Its function stands in the file of its family.
macro_rules! catalogue {
    ($(#[doc = $summary:literal] $name:ident => $describe:path;)+) => {
        $(
            #[doc = $summary]
            #[derive(Clone, Copy, Debug)]
            #[non_exhaustive]
            pub struct $name;

            impl $name {
                /// The model, in the variable `x`.
                #[allow(clippy::new_ret_no_self, reason = "every model has the one type `Model`")]
                pub fn new() -> Model {
                    Entry { name: stringify!($name), describe: $describe }.model(&Options::default())
                }

                /// The model with `prefix` before the names of its parameters.
                pub fn prefixed(prefix: &str) -> Model {
                    Self::new().with_prefix(prefix)
                }
            }
        )+

        pub(crate) static ENTRIES: &[Entry] = &[$(Entry { name: stringify!($name), describe: $describe }),+];
    };
}

catalogue! {
    /// A normal peak of area `amplitude` at `center`, with the standard deviation `sigma`.
    Gaussian => peaks::gaussian;
    /// A Cauchy peak of area `amplitude` at `center`, with the half width `sigma`.
    Lorentzian => peaks::lorentzian;
    /// `amplitude*exp(-x/decay)`.
    Exponential => background::exponential;
    /// The constant `c`.
    Constant => background::constant;
    /// `slope*x + intercept`.
    Linear => background::linear;
    /// `a*x**2 + b*x + c`.
    Quadratic => background::quadratic;
}

//! The constructors of the catalogue's types, which turn their descriptions into models.

use super::Model;
use crate::catalogue::{self, StepForm, ThermalForm, with_models};

macro_rules! constructors {
    ($(#[doc = $summary:literal] $name:ident $(($option:ident: $setting:ty))? => $describe:path;)+) => {$(
        impl catalogue::$name {
            /// The model. An option that is not valid is an error at the model's first use.
            #[allow(clippy::new_ret_no_self, reason = "every model has the one type `Model`")]
            pub fn new($($option: $setting)?) -> Model {
                let model = Self::shape($($option)?).and_then(|shape| Model::from_shape(shape, &[]));
                model.unwrap_or_else(Model::invalid)
            }

            /// The model with `prefix` before the names of its parameters.
            pub fn prefixed(prefix: &str $(, $option: $setting)?) -> Model {
                Self::new($($option)?).with_prefix(prefix)
            }
        }
    )+};
}

with_models!(constructors);

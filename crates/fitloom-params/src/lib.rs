//! Named parameters with values, bounds and ties. Users name the `fitloom` crate instead.

mod edit;
mod names;
mod parameter;
mod parameters;
mod part;
mod prior;
#[doc(hidden)]
pub mod saved;
mod structure;
mod table;
mod tie;
mod uncertainty;
mod values;

pub use parameter::Parameter;
pub use parameters::Parameters;
#[doc(hidden)]
pub use structure::Structure;
pub use table::{ParameterColumn, ParameterTable};
#[doc(hidden)]
pub use uncertainty::Uncertainty;
pub use values::Values;

//! Named parameters with values, bounds and ties. Users name the `fitloom` crate instead.
//!
//! A module uses only those before it in this list:
//!
//! | Module | Holds |
//! |---|---|
//! | `names`, `values`, `uncertainty` | the names of a set, its values, and their covariance |
//! | `tie`, `parameter` | one parameter |
//! | `structure` | which parameters are free, and the compiled ties |
//! | `parameters` | the ordered set |
//! | `pattern` | the names that one with `*` stands for |
//! | `edit`, `part`, `prior` | changes to the set |
//! | `table`, `saved` | the set as a printed table, and in a file |

mod edit;
mod names;
mod parameter;
mod parameters;
mod part;
mod pattern;
mod prior;
mod saved;
mod structure;
mod table;
mod tie;
mod uncertainty;
mod values;

pub use parameter::Parameter;
pub use parameters::Parameters;
pub use table::{ParameterColumn, ParameterTable};
pub use values::Values;

/// What the other fitloom crates build on. It may change in any release.
#[doc(hidden)]
pub mod internal {
    // The inside of a set of parameters.
    pub use crate::structure::Structure;
    pub use crate::tie::dependency_order;
    pub use crate::uncertainty::Uncertainty;

    /// Names with `*`.
    pub mod pattern {
        pub use crate::pattern::{Edit, is_pattern, matches, unmatched};
    }

    /// The saved format.
    pub mod saved {
        // The envelope of every file.
        pub use crate::saved::{Content, Envelope, check_format, check_version, latest, since};

        // The records of this crate.
        pub use crate::saved::{DefinitionsRecord, EditionRecord, ParameterRecord, ParametersRecord};

        // What other records are written and checked with.
        pub use crate::saved::{Real, check_length, damaged, floats, is_default, reals};
    }
}

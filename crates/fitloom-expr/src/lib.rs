//! Formulas, exact derivatives and vector kernels. Users name the `fitloom` crate instead.
//!
//! A module uses only those before it in this list:
//!
//! | Module | Holds |
//! |---|---|
//! | `names`, `error` | names and numbers in messages, and the one error type |
//! | `vector`, `special`, `kernels`, `difference` | arithmetic on slices and blocks, and finite differences |
//! | `syntax`, `definitions` | text as a tree, and the user's constants and functions |
//! | `graph` | expressions as deduplicated nodes |
//! | `formula` | the lowering of a tree to a graph |
//! | `derive`, `complex` | rewrites of a graph, by rules that are formulas themselves |
//! | `tape` | a graph as instructions on blocks of points |
//! | `print`, `expr` | a tree as text again, and formulas that are built with operators |

mod complex;
mod definitions;
mod derive;
mod difference;
mod error;
mod expr;
mod formula;
mod graph;
mod kernels;
mod names;
mod print;
mod special;
mod syntax;
mod tape;
#[cfg(test)]
mod tests;
mod vector;

pub use definitions::Definitions;
pub use error::{BoxError, Error, ErrorKind};
pub use expr::Expr;

/// What the other fitloom crates build on. It may change in any release.
///
/// To evaluate text, parse it as a [`Formula`](internal::formula::Formula), lower that into a
/// [`Graph`](internal::graph::Graph), and compile a [`Tape`](internal::tape::Tape).
#[doc(hidden)]
pub mod internal {
    /// Text as a tree whose names have no meaning yet.
    pub mod syntax {
        pub use crate::syntax::{Ast, Kind, MAX_TEXT, Operator, Source, Span, check_name, is_name};

        // What a text meant when it was saved.
        pub use crate::syntax::{Edition, has_tight_tilde, tildes_as_not};
    }

    /// The lowering of a tree to a graph, in which names get their meaning.
    pub mod formula {
        pub use crate::formula::{CONSTANTS, Euler, Formula, IMAGINARY_UNIT, Lowering, Scope, Symbol};
    }

    /// Expressions as deduplicated nodes.
    pub mod graph {
        // The nodes.
        pub use crate::graph::{Binary, Continuity, Graph, Input, Node, NodeId, Unary};

        // Closures that a node calls.
        pub use crate::graph::{Arguments, ArrayFunction, Function};

        // What the rewrites of a graph give.
        pub use crate::complex::{Instance, Parts};
        pub use crate::graph::Term;
    }

    /// A graph as instructions, and the points that they run on.
    pub mod tape {
        pub use crate::kernels::{Block, Isa};
        pub use crate::tape::{Axis, Rows, Screen, Tape};
    }

    /// Formulas as plain text, TeX or Python.
    pub mod print {
        pub use crate::expr::Written;
        pub use crate::print::{Assignments, Notation, Printed, Printer};

        // The characters that TeX takes only as commands.
        pub use crate::print::{Script, scripts, tex_symbol};
    }

    /// Finite differences of a closure.
    pub mod difference {
        pub use crate::difference::{Site, Stencil, column, column_and_roughness, noise_of_slope};
    }

    /// Reductions of slices.
    pub mod vector {
        pub use crate::vector::{dot, median, norm, norm_of, quantile};
    }

    /// Names and numbers in messages.
    pub mod names {
        pub use crate::names::{list, nearest, number, significant};
    }
}

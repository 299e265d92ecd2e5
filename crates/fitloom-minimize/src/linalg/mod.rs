//! The linear least-squares problem at one point, built without storing the Jacobian, and its solution.
//! `docs/mathematics.md` derives it.

mod bounds;
mod correlation;
mod eliminated;
mod factor;
mod linearization;
mod normal_equations;
mod step;

pub use bounds::{Bounds, along, along_within, room, strides};
pub use correlation::{Correlation, Whitener};
pub use eliminated::{Eliminated, EliminatedBlock};
pub use factor::Factor;
pub use linearization::{EXACT_TOLERANCE, Linearization};
pub use normal_equations::{ChainMatrix, Factorization, NormalEquations};
pub use step::{Ellipsoid, Step, StepSolver};

/// Evaluates `$body` with `$size` as a constant if it is small. The loops of a small fit then unroll.
macro_rules! unrolled {
    ($size:ident, $body:expr) => {
        $crate::linalg::unrolled!($size, $body, 1 2 3 4 5 6 7 8)
    };
    ($size:ident, $body:expr, $($small:literal)+) => {
        match $size {
            $($small => {
                let $size: usize = $small;
                $body
            })+
            _ => $body,
        }
    };
}
use unrolled;

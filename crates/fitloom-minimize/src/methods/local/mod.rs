//! Local methods for any cost. They run in rounds: each starts afresh from the best point, in units
//! measured there, until that point passes the common test of convergence.

pub mod bfgs;
pub mod cg;
mod frame;
pub mod lbfgsb;
mod line;
pub mod nelder;
pub mod newton;
pub mod powell;

pub use frame::widths;

use fitloom_expr::Error;

use super::Minimum;
use super::search::Search;
use super::verdict::Outlook;
use frame::Frame;

pub fn minimize(
    search: &mut Search<'_>,
    descend: fn(&Frame<'_, '_>) -> Result<(), Error>,
) -> Result<Minimum, Error> {
    /// A round that ended too soon is followed by one that is this much more exacting.
    const STRICTER: f64 = 1e-2;
    let tolerance = search.task.tolerance;
    let (mut share, mut before) = (tolerance * tolerance, f64::INFINITY);
    loop {
        let here = Outlook::at_best(search)?;
        if let Some(stop) = here.convergence(tolerance) {
            return here.finish(search, stop);
        }
        share *= STRICTER;
        let precision = share * here.variance;
        if before - here.model.cost <= precision.max(here.floor()) {
            return here.give_up(search);
        }
        before = here.model.cost;
        descend(&Frame::new(search, &here, precision))?;
        search.check()?;
    }
}

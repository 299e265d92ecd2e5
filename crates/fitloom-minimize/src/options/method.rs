//! The methods and their names.

use std::fmt;
use std::str::FromStr;

use fitloom_expr::internal::names::list;
use fitloom_expr::{Error, ErrorKind};

use crate::progress::Grid;

/// A method of minimization. It parses from, and prints as, lmfit's name for it.
///
/// All keep to bounds and ties, work in any units, and meet the same test of convergence. The global
/// ones follow [`FitOptions::seed`](crate::FitOptions::seed) and end with a polish by `leastsq`.
///
/// ```
/// # use fitloom_minimize::Method;
/// assert_eq!("Nelder-Mead".parse::<Method>()?, Method::NelderMead);
/// assert_eq!(Method::NelderMead.to_string(), "nelder");
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// `leastsq` or `lm`: Levenberg–Marquardt in a trust region, with bounds and variable projection.
    #[default]
    Leastsq,
    /// `least_squares` or `trf`: a trust region whose steps are reflected at the bounds.
    LeastSquares,
    /// `dogbox`: dogleg steps in a rectangular trust region.
    Dogbox,
    /// `nelder`: the Nelder–Mead simplex, whose steps use no derivatives.
    NelderMead,
    /// `powell`: Powell's conjugate directions, whose steps use no derivatives.
    Powell,
    /// `cg`: Polak–Ribière conjugate gradients.
    Cg,
    /// `bfgs`: the BFGS quasi-Newton method.
    Bfgs,
    /// `lbfgsb`: BFGS with limited memory and bounds.
    Lbfgsb,
    /// `newton`: Newton's method with the full Hessian, solved by conjugate gradients.
    Newton,
    /// `differential_evolution`: a population that breeds by its own differences. Needs finite bounds.
    DifferentialEvolution,
    /// `basinhopping`: random hops from one local minimum to the next.
    Basinhopping,
    /// `dual_annealing`: generalized simulated annealing with local descents. Needs finite bounds.
    DualAnnealing,
    /// `particle_swarm`: particles drawn to the best points seen. Needs finite bounds.
    ParticleSwarm,
    /// `multistart`: local descents from points spread over the bounds, which must be finite.
    Multistart,
    /// `brute`: every point of a [`Grid`](crate::Grid). Needs finite bounds, or a `brute_step`.
    Brute,
}

/// Each method with its name, and then its other spellings.
const NAMES: &[(Method, &[&str])] = &[
    (Method::Leastsq, &["leastsq", "lm"]),
    (Method::LeastSquares, &["least_squares", "trf"]),
    (Method::Dogbox, &["dogbox"]),
    (Method::NelderMead, &["nelder", "nelder_mead"]),
    (Method::Powell, &["powell"]),
    (Method::Cg, &["cg"]),
    (Method::Bfgs, &["bfgs"]),
    (Method::Lbfgsb, &["lbfgsb", "lbfgs"]),
    (Method::Newton, &["newton", "newton_cg"]),
    (Method::DifferentialEvolution, &["differential_evolution"]),
    (Method::Basinhopping, &["basinhopping"]),
    (Method::DualAnnealing, &["dual_annealing"]),
    (Method::ParticleSwarm, &["particle_swarm"]),
    (Method::Multistart, &["multistart"]),
    (Method::Brute, &["brute"]),
];

/// The methods of lmfit that fitloom lacks, by what comes nearest.
const NEAREST: &[(&str, &[&str])] = &[
    ("`newton`", &["tnc", "trust-ncg", "trust-exact", "trust-krylov"]),
    ("`dogbox`", &["dogleg"]),
    ("`lbfgsb`, with ties for constraints", &["slsqp", "trust-constr"]),
    ("`nelder`, with ties for constraints", &["cobyla", "cobyqa"]),
    ("`basinhopping`", &["ampgo"]),
    ("`multistart`", &["shgo"]),
    ("`brute`", &["direct"]),
    ("a fit by `leastsq` and then sampling by MCMC (--mcmc)", &["emcee"]),
];

impl Method {
    /// Every method, the default first.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        NAMES.iter().map(|&(method, _)| method)
    }

    /// Whether it looks beyond the valley that it starts in.
    pub fn is_global(self) -> bool {
        use Method::*;
        matches!(
            self,
            DifferentialEvolution | Basinhopping | DualAnnealing | ParticleSwarm | Multistart | Brute
        )
    }

    /// In standard errors. A cost resolves about √ε of one, so methods that compare costs ask for less.
    pub(crate) fn default_tolerance(self) -> f64 {
        use Method::*;
        if matches!(self, NelderMead | Powell | Cg | Bfgs | Lbfgsb | Newton) { 1e-5 } else { 1e-7 }
    }

    /// The default limit on the evaluations of one descent in `dimension` coordinates; lmfit's for `leastsq`.
    pub(crate) fn default_budget(self, dimension: usize) -> usize {
        let grid = if self == Self::Brute { Grid::MAX_POINTS } else { 0 };
        let each = if self.is_global() { 200_000 } else { 2000 };
        grid + each * (dimension + 1)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        NAMES.iter().filter(|(method, _)| method == self).try_for_each(|(_, names)| f.pad(names[0]))
    }
}

/// Letter case, `-` and `_` do not matter, so scipy's `L-BFGS-B` is `lbfgsb`.
impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = |name: &str| name.replace(['-', '_'], "").to_ascii_lowercase();
        let holds = |names: &[&str]| names.iter().any(|known| plain(known) == plain(name));
        if let Some(&(method, _)) = NAMES.iter().find(|(_, names)| holds(names)) {
            return Ok(method);
        }
        let known = NAMES.iter().map(|(_, names)| names[0]);
        let Some((nearest, _)) = NEAREST.iter().find(|(_, names)| holds(names)) else {
            return Err(Error::unknown("method", name, known));
        };
        let message = format!(
            "fitloom lacks lmfit's method `{name}`; the nearest is {nearest} (known: {})",
            list(known)
        );
        Err(Error::new(ErrorKind::UnknownName, message))
    }
}

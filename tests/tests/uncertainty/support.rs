//! What the tests in this folder share.

pub use fitloom::prelude::*;
pub use fitloom::{Error, Resampling};
use fitloom::{Interval, Warning};
pub use fitloom_tests::{Random, assert_close, linspace};
use rayon::prelude::*;

pub const ONE: Level = Level::sigma(1.0);
pub const MOST: Level = Level::probability(0.95);
/// The normal quantile at 95%, and Student's for 3 degrees of freedom, from scipy.
pub const Z: f64 = 1.959_963_984_540_054;
pub const T_3: f64 = 3.182_446_305_284_263;

/// A formula, and the true values of its parameters.
pub type Truth = (&'static str, &'static [(&'static str, f64)]);

/// Fits `formula` from `start`, after an `edit` of its parameters.
pub fn fit_edited(
    formula: &str,
    data: &Data,
    start: &[(&str, f64)],
    options: &FitOptions,
    edit: impl FnOnce(&mut Parameters) -> Result<(), Error>,
) -> Result<ModelResult, Error> {
    let model = Model::formula(formula)?;
    let mut params = model.make_params()?;
    params.set_values(start.iter().copied())?;
    edit(&mut params)?;
    model.fit_with(data, &params, options)
}

pub fn fit(formula: &str, data: &Data, start: &[(&str, f64)]) -> Result<ModelResult, Error> {
    fit_edited(formula, data, start, &FitOptions::new(), |_| Ok(()))
}

/// Five points about a line.
pub fn five_points() -> Data {
    Data::new([0.0, 1.0, 2.0, 3.0, 4.0], [1.2, 2.7, 5.1, 7.3, 8.8]).unwrap()
}

pub fn ends(interval: Option<Interval>) -> [f64; 2] {
    let interval = interval.unwrap();
    [interval.lower(), interval.upper()].map(|limit| limit.value().unwrap())
}

/// Each limit is within `tolerance` of the wanted interval's half-width.
#[track_caller]
pub fn assert_ends(got: [f64; 2], wanted: [f64; 2], tolerance: f64) {
    let miss = (got[0] - wanted[0]).abs().max((got[1] - wanted[1]).abs()) / (0.5 * (wanted[1] - wanted[0]));
    assert!(miss <= tolerance, "{got:?} misses {wanted:?} by {miss:e}");
}

pub fn has(warnings: &[Warning], kind: WarningKind) -> bool {
    warnings.iter().any(|warning| warning.kind() == kind)
}

/// The share of `runs` seeded trials in which each outcome holds. A trial may give none.
pub fn rates(runs: u64, trial: impl Fn(&mut Random) -> Option<Vec<bool>> + Sync) -> Vec<f64> {
    let all: Vec<Vec<bool>> = (0..runs).into_par_iter().filter_map(|k| trial(&mut Random::new(k))).collect();
    let rate = |k: usize| all.iter().filter(|outcomes| outcomes[k]).count() as f64 / all.len() as f64;
    (0..all[0].len()).map(rate).collect()
}

pub fn poisson(random: &mut Random, mean: f64) -> f64 {
    rand::Rng::sample(&mut random.0, rand_distr::Poisson::new(mean).unwrap())
}

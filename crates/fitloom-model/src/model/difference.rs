//! Finite differences that cope with noise and with failure.

use fitloom_expr::Error;
use fitloom_expr::internal::difference::{self, Site};
use fitloom_expr::internal::graph::Arguments;
use fitloom_expr::internal::vector::norm;

const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
/// How often the step is chosen anew for a higher noise. Each try costs several calls.
const MOST_TRIES: usize = 4;
/// A relative roughness from here on is a jump of the function, and no noise.
const MOST_NOISE: f64 = 1e-3;

/// The derivative by a `parameter` of `function`, which gives `output` for the arguments `at`.
pub fn by_parameter(
    parameter: usize,
    at: Arguments<'_>,
    output: &[f64],
    noise: &mut f64,
    function: impl Fn(Arguments<'_>) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    let bounds = at.bounds.get(parameter).copied().unwrap_or(UNBOUNDED);
    let site = Site { value: at.scalars[parameter], bounds, output, magnitude: norm(output.iter().copied()) };
    let mut scalars = at.scalars.to_vec();
    derivative(site, noise, |value| {
        scalars[parameter] = value;
        function(Arguments { scalars: &scalars, ..at })
    })
}

/// The derivative of `function`, which gives `output` at the `value` of a variable. `magnitude` is the norm of
/// the numbers whose rounding limits the output.
pub fn by_variable(
    value: f64,
    output: &[f64],
    magnitude: f64,
    mut noise: f64,
    function: impl FnMut(f64) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    derivative(Site { value, bounds: UNBOUNDED, output, magnitude }, &mut noise, function)
}

/// The derivative at `site` of a `function` of the relative `noise`, which is raised if the function
/// proves rougher. Where it fails on one side, the other is used.
fn derivative(
    site: Site<'_>,
    noise: &mut f64,
    mut function: impl FnMut(f64) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    let mut derivative = vec![f64::NAN; site.output.len()];
    if !site.magnitude.is_finite() {
        return Ok(derivative);
    }
    let mut failure = None;
    for _ in 0..MOST_TRIES {
        let noisy = Site { magnitude: site.magnitude * (*noise / f64::EPSILON), ..site };
        // A central difference errs by noise/h + h², which is least near h = noise^⅓.
        let mut step = noise.cbrt() * site.value.abs();
        let Ok(roughness) = difference::column_and_roughness(noisy, &mut step, &mut derivative, |value| {
            let output = function(value).map_err(|error| failure = Some(error));
            Ok::<_, std::convert::Infallible>(output.unwrap_or_else(|()| vec![f64::NAN]))
        });
        let found = roughness / site.magnitude;
        if found.is_nan() || found < *noise || found >= MOST_NOISE {
            break;
        }
        *noise = found;
    }
    match failure {
        Some(error) if derivative[0].is_nan() => Err(error),
        _ => Ok(derivative),
    }
}

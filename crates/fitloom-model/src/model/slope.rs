//! A finite difference that copes with noise and with failure.

use fitloom_expr::Error;
use fitloom_expr::difference::{self, Site};

pub const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// The derivative at `site` of a `function` of the relative `noise`, which is raised if the function
/// proves rougher. Where it fails on one side, the other is used.
pub fn slope(
    site: Site<'_>,
    noise: &mut f64,
    mut function: impl FnMut(f64) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    const TRIES: usize = 4;
    let mut derivative = vec![f64::NAN; site.output.len()];
    if !site.magnitude.is_finite() {
        return Ok(derivative);
    }
    let mut failure = None;
    for _ in 0..TRIES {
        let noisy = Site { magnitude: site.magnitude * (*noise / f64::EPSILON), ..site };
        let mut step = noise.cbrt() * site.value.abs();
        let Ok(roughness) = difference::column_and_roughness(noisy, &mut step, &mut derivative, |value| {
            let output = function(value).map_err(|error| failure = Some(error));
            Ok::<_, std::convert::Infallible>(output.unwrap_or_else(|()| vec![f64::NAN]))
        });
        // Anything rougher than this is a jump, and no noise.
        if !(*noise..1e-3).contains(&(roughness / site.magnitude)) {
            break;
        }
        *noise = roughness / site.magnitude;
    }
    match failure {
        Some(error) if derivative[0].is_nan() => Err(error),
        _ => Ok(derivative),
    }
}

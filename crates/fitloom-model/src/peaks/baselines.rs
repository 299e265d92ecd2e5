//! The baselines that are tried if none is given.

use fitloom_expr::internal::names::significant;

use super::spectrum::Spectrum;

/// The numbers of knots of the splines, each about 1.5 times the last.
const KNOTS: [usize; 4] = [5, 8, 12, 18];
/// A spline has at least so many points for each knot.
const POINTS_FOR_A_KNOT: usize = 20;

/// Their specs, from the simplest.
pub fn specs(spectrum: &Spectrum) -> Vec<String> {
    let variable = spectrum.data.variables().next().map_or("x", |(name, _)| name);
    let first = spectrum.x()[0];
    let span = spectrum.span();
    // Places are rounded to about a thousandth of the span, so that a spec can be read.
    let unit = 10f64.powf(span.log10().floor() - 3.0);
    let place = |x: f64| significant((x / unit).round() * unit, 15);

    let mut specs = ["Constant", "Linear", "Quadratic"].map(str::to_owned).to_vec();
    // Counted from the first x, the size of a decay does not overflow.
    let from_first = match place(first.abs()) {
        origin if origin == "0" => variable.to_owned(),
        origin => format!("({variable} {} {origin})", if first < 0.0 { '+' } else { '-' }),
    };
    specs.push(format!("size*exp(-{from_first}/decay) + level"));
    for count in KNOTS.into_iter().filter(|count| count * POINTS_FOR_A_KNOT <= spectrum.data.len()) {
        let knots: Vec<String> =
            (0..count).map(|k| place(first + span * k as f64 / (count - 1) as f64)).collect();
        specs.push(format!("Spline(knots=[{}])", knots.join(", ")));
    }
    specs
}

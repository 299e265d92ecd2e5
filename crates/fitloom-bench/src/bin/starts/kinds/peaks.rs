//! Sums of 1 to 12 peaks or dips on a baseline.

use super::{Axis, Kind, kind};
use crate::draw::Draw;

/// Each shape with its area for a height of 1 and a `sigma` of 1, and its half width for that `sigma`.
const SHAPES: [(&str, f64, f64); 4] = [
    ("p#_:Gaussian", 2.5, 1.18),
    ("p#_:Lorentzian", 3.1, 1.0),
    ("p#_:Voigt", 4.8, 1.8),
    ("h#*exp(-((x - m#)/w#)**2)", 0.0, 0.83),
];

pub fn all() -> Vec<Kind> {
    (1..=12).flat_map(|count| (0..3).map(move |variant| sum(count, count + variant))).collect()
}

fn sum(count: usize, variant: usize) -> Kind {
    let (shape, area, half_width) = SHAPES[variant % SHAPES.len()];
    let (baseline, axis) =
        [("Linear", Axis::Anywhere), ("Constant", Axis::Anywhere), ("Exponential", Axis::FromZero)]
            [variant % 3];
    let terms: Vec<String> = (1..=count).map(|k| shape.replace('#', &k.to_string())).collect();
    let values = move |d: &mut Draw| {
        let sign = d.sign();
        let is_mixed = d.uniform(0.0, 1.0) < 0.15;
        let slot = 0.8 / count as f64;
        let mut values = Vec::new();
        for k in 0..count {
            // Neighbours come as close as 0.3 slots, and are up to 0.8 slots wide: many are shoulders.
            let center = d.within(0.1 + slot * (k as f64 + 0.15), 0.1 + slot * (k as f64 + 0.85));
            let sigma = d.length(0.1, 0.4) * slot.min(0.25) / half_width;
            let height = if is_mixed { d.sign() } else { sign } * d.unit * d.uniform(0.2, 1.0);
            values.extend([if area > 0.0 { height * area * sigma } else { height }, center, sigma]);
        }
        let slope = d.height() / d.span;
        values.extend(match baseline {
            "Linear" => vec![slope, d.offset() - slope * d.low],
            "Constant" => vec![d.offset()],
            _ => vec![2.0 * d.height(), d.length(0.2, 1.0)],
        });
        values
    };
    let whole = kind(&format!("{} + {baseline}", terms.join(" + ")), axis, values);
    Kind { name: format!("{count} of {shape} + {baseline}"), fewest_rows: 80 + 25 * count, ..whole }
}

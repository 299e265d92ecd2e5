//! Models with a jump or a corner.

use super::features::best;
use super::{Sample, Shape};

pub fn heaviside() -> Shape {
    Shape::call("heaviside_step", "x0, y0, y1").guessed(|sample| {
        let fit = |x0: f64| {
            let (misfit, [y0, y1]) = sample.regress(|x| [1.0, f64::from(x < x0)]);
            (misfit, vec![x0, y0, y1])
        };
        best(6, sample.edges().into_iter().map(fit))
    })
}

fn bell(x: f64, mu: f64, sigma: f64) -> f64 {
    (-0.5 * ((x - mu) / sigma).powi(2)).exp()
}

/// The best of `fit(x0, mu, sigma)` over the edges, and the bumps that are left when `rest` takes each away.
fn jump_and_bell(
    sample: &Sample,
    rest: impl Fn(f64) -> Sample,
    fit: impl Fn(f64, f64, f64) -> (f64, Vec<f64>),
) -> Vec<Vec<f64>> {
    let mut fits = Vec::new();
    for x0 in sample.edges() {
        let bells = rest(x0).bumps(2).into_iter().flat_map(|bump| {
            // The jump may hide half of the bell.
            let [_, mu, sigma] = bump.normal();
            [(mu, sigma), (mu.midpoint(x0), 1.5 * sigma), (x0, 2.0 * sigma)]
        });
        // A rough bell would favour the wrong edge, so each is improved before the edges are ranked.
        let fittest = |bells: Vec<(f64, f64)>| {
            best(1, bells.into_iter().map(|bell| (fit(x0, bell.0, bell.1).0, bell))).pop()
        };
        let Some(rough) = fittest(bells.collect()) else { continue };
        let improved = [0.4, 0.2, 0.1].into_iter().try_fold(rough, |(mu, sigma), step: f64| {
            let moves = [-step, 0.0, step];
            fittest(
                moves
                    .iter()
                    .flat_map(|shift| moves.map(|growth| (mu + shift * sigma, sigma * growth.exp())))
                    .collect(),
            )
        });
        fits.extend(improved.map(|(mu, sigma)| fit(x0, mu, sigma)));
    }
    best(8, fits)
}

pub fn gaussian_plus_heaviside() -> Shape {
    Shape::call("gaussian_plus_heaviside", "x0, y0, y1, mu, sigma, A").bounded("sigma", 0.0..).guessed(
        |sample| {
            let rest = |x0: f64| {
                let (_, [y0, y1]) = sample.regress(|x| [1.0, f64::from(x < x0)]);
                sample.less(|x| y0 + y1 * f64::from(x < x0))
            };
            jump_and_bell(sample, rest, |x0, mu, sigma| {
                let (misfit, [y0, y1, height]) =
                    sample.regress(|x| [1.0, f64::from(x < x0), bell(x, mu, sigma)]);
                (misfit, vec![x0, y0, y1, mu, sigma, height])
            })
        },
    )
}

/// Candidates for `x0, y1, mu, sigma, A` of a bell that gives way to a level below `x0`.
fn cut_bells(sample: &Sample) -> Vec<Vec<f64>> {
    let rest = |x0: f64| {
        let y = sample.x().iter().zip(&sample.y).map(|(&x, &y)| if x < x0 { 0.0 } else { y });
        Sample { columns: sample.columns.clone(), y: y.collect() }
    };
    jump_and_bell(sample, rest, |x0, mu, sigma| {
        let (misfit, [y1, height]) =
            sample.regress(|x| if x < x0 { [1.0, 0.0] } else { [0.0, bell(x, mu, sigma)] });
        (misfit, vec![x0, y1, mu, sigma, height])
    })
}

pub fn gaussian_times_heaviside() -> Shape {
    Shape::call("gaussian_times_heaviside", "x0, mu, sigma, A").bounded("sigma", 0.0..).guessed(|sample| {
        cut_bells(sample).iter().map(|values| [&values[..1], &values[2..]].concat()).collect()
    })
}

pub fn gaussian_times_heaviside_plus_heaviside() -> Shape {
    Shape::call("gaussian_times_heaviside_plus_heaviside", "x0, y1, mu, sigma, A")
        .bounded("sigma", 0.0..)
        .guessed(cut_bells)
}

/// Two lines that meet at (`x`, `y`), with the slope `m1` on the left.
#[derive(Clone, Copy)]
struct Corner {
    x: f64,
    y: f64,
    m1: f64,
    m2: f64,
}

impl Corner {
    /// Where the line of this slope crosses 0.
    fn root(self, slope: f64) -> f64 {
        self.x - self.y / slope
    }
}

/// The slope falls at the corner of the lower of two lines, and rises at that of the higher.
const LOWER: f64 = -1.0;
const HIGHER: f64 = 1.0;

/// `shape` with a guess from the corners that fit best; those that turn the wrong way come last.
/// `values` gives its parameters for a corner, and `corner` is the inverse.
fn hinged(shape: Shape, turn: f64, values: fn(Corner) -> Vec<f64>, corner: fn(&[f64]) -> Corner) -> Shape {
    /// The corner is tried at this many quantiles of x; the descent then moves it.
    const PLACES: usize = 48;
    // The curve is symmetric in its two lines; in canonical form the first is the left one.
    let ordered = move |given: &[f64]| match corner(given) {
        at if turn * (at.m2 - at.m1) < 0.0 => values(Corner { m1: at.m2, m2: at.m1, ..at }),
        at => values(at),
    };
    shape.symmetric(ordered).guessed(move |sample| {
        let rows = sample.y.len();
        let mut places: Vec<f64> = (1..PLACES).map(|k| sample.between(k * rows / PLACES)).collect();
        places.dedup();
        let fit = |x: f64| {
            let (misfit, [y, m1, m2]) = sample.regress(|at| [1.0, (at - x).min(0.0), (at - x).max(0.0)]);
            (misfit + f64::from(turn * (m2 - m1) < 0.0), values(Corner { x, y, m1, m2 }))
        };
        best(6, places.into_iter().map(fit))
    })
}

const TURN: &str = "atan(m1) - atan(m2)";

pub fn hinge_at_point() -> Shape {
    let shape = Shape::call("hinge_at_point", "xh, yh, m1, m2")
        .derived("x1", "xh - yh/m1")
        .derived("x2", "xh - yh/m2");
    hinged(
        shape,
        LOWER,
        |at| vec![at.x, at.y, at.m1, at.m2],
        |p| Corner { x: p[0], y: p[1], m1: p[2], m2: p[3] },
    )
}

pub fn hinge_saturation() -> Shape {
    let shape = Shape::call("hinge_saturation", "xh, yh, x1, m2")
        .derived("m1", "yh/(xh - x1)")
        .derived("x2", "xh - yh/m2");
    hinged(
        shape,
        LOWER,
        |at| vec![at.x, at.y, at.root(at.m1), at.m2],
        |p| Corner { x: p[0], y: p[1], m1: p[1] / (p[0] - p[2]), m2: p[3] },
    )
}

pub fn two_line() -> Shape {
    let shape = Shape::call("two_line", "x1, x2, m1, m2")
        .derived("xs", "x1 + m2*(x1 - x2)/(m1 - m2)")
        .derived("s", "m1*(m2*(x1 - x2)/(m1 - m2))")
        .derived("theta", TURN);
    hinged(
        shape,
        LOWER,
        |at| vec![at.root(at.m1), at.root(at.m2), at.m1, at.m2],
        |p| {
            let run = p[3] * (p[0] - p[1]) / (p[2] - p[3]);
            Corner { x: p[0] + run, y: p[2] * run, m1: p[2], m2: p[3] }
        },
    )
}

pub fn saturation() -> Shape {
    let shape = Shape::call("saturation", "x1, xs, s, theta")
        .derived("m1", "s/(xs - x1)")
        .derived("m2", "tan(atan(m1) - theta)")
        .derived("x2", "xs - s/m2");
    hinged(
        shape,
        LOWER,
        |at| vec![at.root(at.m1), at.x, at.y, at.m1.atan() - at.m2.atan()],
        |p| {
            let m1 = p[2] / (p[1] - p[0]);
            Corner { x: p[1], y: p[2], m1, m2: (m1.atan() - p[3]).tan() }
        },
    )
}

fn hinge(function: &str, turn: f64) -> Shape {
    let shape =
        Shape::call(function, "m1, x1, x2, h").derived("m2", "m1*(h - x1)/(h - x2)").derived("theta", TURN);
    hinged(
        shape,
        turn,
        |at| vec![at.m1, at.root(at.m1), at.root(at.m2), at.x],
        |p| {
            let y = p[0] * (p[3] - p[1]);
            Corner { x: p[3], y, m1: p[0], m2: y / (p[3] - p[2]) }
        },
    )
}

pub fn hinge_min() -> Shape {
    hinge("hinge_min", LOWER)
}

pub fn hinge_max() -> Shape {
    hinge("hinge_max", HIGHER)
}

//! Every model of the catalogue.

use fitloom::prelude::*;

use super::Axis::{Anywhere, FromZero, Plain, Positive};
use super::{Kind, kind};
use crate::draw::Draw;

pub fn all() -> Vec<Kind> {
    [peaks(), steps(), trends(), breaks()].into_iter().flatten().collect()
}

/// An area, a centre and a width, and then what `more` makes of the width.
fn peak(d: &mut Draw, more: fn(&mut Draw, f64) -> Vec<f64>) -> Vec<f64> {
    let width = d.width();
    [vec![3.0 * d.height() * width, d.place(), width], more(d, width)].concat()
}

fn peaks() -> Vec<Kind> {
    let shaped = |spec, more| kind(spec, Anywhere, move |d| peak(d, more));
    vec![
        shaped("Gaussian", |_, _| vec![]),
        shaped("Lorentzian", |_, _| vec![]),
        shaped("Voigt", |_, _| vec![]),
        shaped("PseudoVoigt", |d, _| vec![d.uniform(0.1, 0.9)]),
        shaped("SplitLorentzian", |d, width| vec![width * d.log_uniform(0.4, 2.5)]),
        shaped("Moffat", |d, _| vec![d.uniform(0.7, 4.0)]),
        shaped("Pearson7", |d, _| vec![d.uniform(0.8, 4.0)]),
        shaped("Pearson4", |d, _| vec![d.uniform(1.0, 4.0), d.uniform(-3.0, 3.0)]),
        shaped("BreitWigner", |d, _| vec![d.sign() * d.uniform(0.3, 5.0)]),
        shaped("ExponentialGaussian", |d, width| vec![d.log_uniform(0.3, 2.0) / width]),
        shaped("SkewedGaussian", |d, _| vec![d.uniform(-5.0, 5.0)]),
        shaped("SkewedVoigt", |d, _| vec![d.uniform(-2.0, 2.0)]),
        shaped("Doniach", |d, _| vec![d.uniform(0.02, 0.5)]),
        kind("StudentsT", Plain, |d| vec![d.height(), d.place(), d.uniform(1.0, 6.0)]),
        kind("Lognormal", FromZero, |d| {
            vec![d.height() * d.span, d.within(0.1, 0.5).ln(), d.uniform(0.1, 0.8)]
        }),
        kind("DampedOscillator", FromZero, |d| vec![d.height(), d.place(), d.log_uniform(0.03, 0.4)]),
        kind("DampedHarmonicOscillator", Positive, |d| {
            vec![d.height(), d.place(), d.width(), d.length(0.1, 1.0)]
        }),
        Kind {
            fewest_rows: 500,
            ..kind("Gaussian2d", Anywhere, |d| {
                vec![
                    d.height() * d.span * d.span,
                    d.place(),
                    d.place(),
                    d.length(0.04, 0.2),
                    d.length(0.04, 0.2),
                ]
            })
        },
    ]
}

fn steps() -> Vec<Kind> {
    let mut kinds = vec![
        kind("Logistic", Anywhere, |d| vec![d.height(), d.sign() / d.width(), d.place()]),
        kind("SquarePulse", Anywhere, |d| {
            vec![d.height(), d.within(0.35, 0.65), d.length(0.15, 0.5), d.length(0.01, 0.05)]
        }),
        kind("Fermi", Anywhere, |d| vec![d.height(), d.place(), d.width()]),
        kind("Bose", Anywhere, |d| vec![d.height(), d.within(-0.3, -0.03), d.length(0.1, 0.6)]),
    ];
    for form in ["linear", "atan", "erf", "logistic"] {
        kinds.push(kind(&format!("Step(form={form}) + Constant"), Anywhere, |d| {
            vec![d.height(), d.place(), d.sign() * d.length(0.03, 0.2), d.offset()]
        }));
        kinds.push(kind(&format!("Rectangle(form={form})"), Anywhere, |d| {
            vec![
                d.height(),
                d.within(0.15, 0.4),
                d.length(0.02, 0.08),
                d.within(0.6, 0.85),
                d.length(0.02, 0.08),
            ]
        }));
    }
    for (form, low, high) in [("bose", -0.3, -0.03), ("maxwell", -0.3, 0.5), ("fermi", 0.2, 0.8)] {
        let spec = format!("ThermalDistribution(form={form})");
        let thermal = kind(&spec, Anywhere, move |d| vec![d.within(low, high), d.length(0.05, 0.4)]);
        kinds.push(Kind { fixed: &[("amplitude", 1.0)], ..thermal });
    }
    kinds
}

fn trends() -> Vec<Kind> {
    let series = |count: i32| move |d: &mut Draw| (0..count).map(|k| d.height() / d.span.powi(k)).collect();
    let spline =
        |d: &Draw| Ok(Spline::new(&[0.0, 0.2, 0.4, 0.6, 0.8, 1.0].map(|share| d.low + share * d.span)));
    vec![
        kind("Exponential", FromZero, |d| vec![d.height(), d.sign() * d.length(0.1, 2.0)]),
        kind("PowerLaw", Positive, |d| {
            let exponent = d.sign() * d.uniform(0.3, 3.0);
            vec![d.height() / d.span.powf(exponent), exponent]
        }),
        kind("Sine", Anywhere, |d| vec![d.height().abs(), d.frequency(), d.phase()]),
        kind("DampedSine", FromZero, |d| {
            vec![d.height().abs(), d.frequency(), d.phase(), 1.0 / d.length(0.15, 2.0)]
        }),
        kind("Constant", Anywhere, |d| vec![d.height()]),
        kind("Linear", Anywhere, |d| vec![d.height() / d.span, d.offset()]),
        kind("LineXIntercept", Anywhere, |d| vec![d.height() / d.span, d.within(-2.0, 3.0)]),
        kind("Quadratic", FromZero, |d| vec![d.height() / d.span / d.span, d.height() / d.span, d.offset()]),
        kind("Polynomial(degree=5)", FromZero, series(6)),
        kind("Hermite(degree=4)", Plain, series(5)),
        Kind {
            model: Box::new(spline),
            ..kind("Spline", Anywhere, |d| (0..6).map(|_| d.height()).collect())
        },
    ]
}

/// Two lines that meet at (xh, yh), with their slopes and x intercepts: [xh, yh, m1, m2, x1, x2].
fn hinge(d: &mut Draw, sign: f64) -> [f64; 6] {
    let xh = d.place();
    let yh = sign * d.height().abs();
    let m1 = yh / d.length(0.2, 0.8);
    let m2 = m1 * d.sign() * d.uniform(0.05, 0.5);
    [xh, yh, m1, m2, xh - yh / m1, xh - yh / m2]
}

fn breaks() -> Vec<Kind> {
    let hinged = |spec, sign: f64, order: [usize; 4]| {
        kind(spec, Anywhere, move |d| {
            let values = hinge(d, sign);
            order.map(|k| values[k]).to_vec()
        })
    };
    let cut = |d: &mut Draw| {
        let mu = d.within(0.35, 0.65);
        let sigma = d.length(0.05, 0.15);
        [mu + sigma * d.uniform(-1.5, 0.0), mu, sigma, d.height()]
    };
    vec![
        kind("Heaviside", Anywhere, |d| vec![d.place(), d.offset(), d.height()]),
        kind("GaussianPlusHeaviside", Anywhere, |d| {
            vec![d.place(), d.offset(), d.height(), d.place(), d.width(), d.height()]
        }),
        kind("GaussianTimesHeaviside", Anywhere, move |d| cut(d).to_vec()),
        kind("GaussianTimesHeavisidePlusHeaviside", Anywhere, move |d| {
            let [x0, mu, sigma, height] = cut(d);
            vec![x0, 0.2 * d.height(), mu, sigma, height]
        }),
        hinged("HingeAtPoint", 1.0, [0, 1, 2, 3]),
        hinged("HingeSaturation", 1.0, [0, 1, 4, 3]),
        hinged("TwoLine", 1.0, [4, 5, 2, 3]),
        hinged("HingeMin", 1.0, [2, 4, 5, 0]),
        hinged("HingeMax", -1.0, [2, 4, 5, 0]),
        // An angle between two lines has a meaning only if x and y have one unit.
        kind("Saturation", Anywhere, |d| {
            d.unit = d.span;
            let [xh, yh, m1, m2, x1, _] = hinge(d, 1.0);
            vec![x1, xh, yh, m1.atan() - m2.atan()]
        }),
    ]
}

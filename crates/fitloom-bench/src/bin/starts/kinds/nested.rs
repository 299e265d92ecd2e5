//! Formulas in which a parameter's role lies deep inside: fringes, resonators, shares, circuits and curves.

use std::f64::consts::{PI, TAU};

use fitloom::Model;

use super::Axis::{Anywhere, Decades, FromZero, Octave, Sweep};
use super::{Kind, Noise, kind};
use crate::draw::Draw;

/// The frequency of a wave whose angle is that times `warp(x)`. There are up to a twentieth as many periods as points.
fn warped_frequency(d: &mut Draw, warp: impl Fn(f64) -> f64) -> f64 {
    TAU * d.log_uniform(2.0, d.rows as f64 / 20.0) / (warp(d.low + d.span) - warp(d.low)).abs()
}

/// The frequency of a resonance and its quality factor.
fn resonance(d: &mut Draw) -> [f64; 2] {
    let center = d.place();
    [center, center / d.length(0.02, 0.2)]
}

/// A resistance, and the factor and exponent of a constant-phase element whose arc is near this share of the decades.
fn arc(d: &mut Draw, share: f64) -> [f64; 3] {
    let resistance = d.unit * d.log_uniform(0.2, 1.0);
    let exponent = d.uniform(0.65, 1.0);
    [resistance, (TAU * d.decade(share)).powf(-exponent) / resistance, exponent]
}

pub fn all() -> Vec<Kind> {
    [fringes(), resonators(), shares(), circuits(), curves()].into_iter().flatten().collect()
}

fn fringes() -> Vec<Kind> {
    let kinds = vec![
        kind("a*cos(w/x + p) + c", Octave, |d| {
            vec![d.height(), warped_frequency(d, f64::recip), d.phase(), d.offset()]
        }),
        kind("a*sin(k*x**2 + p)*exp(-x/t)", FromZero, |d| {
            vec![d.height(), warped_frequency(d, |x| x * x), d.phase(), d.length(0.4, 2.0)]
        }),
        kind("a*cos(w*log(x) + p) + c", Decades, |d| {
            vec![d.height(), d.log_uniform(1.0, 5.0), d.phase(), d.offset()]
        }),
        kind("a + b*cos(4*pi*(1.5 + s/x**2)*t/x)", Octave, |d| {
            let dispersion = d.log_uniform(0.005, 0.05) * d.low * d.low;
            vec![d.offset(), d.height(), dispersion, warped_frequency(d, |x| 6.0 * PI / x)]
        }),
    ];
    kinds.into_iter().map(|kind| Kind { fewest_rows: 150, ..kind }).collect()
}

fn resonators() -> Vec<Kind> {
    let notch = |d: &mut Draw| {
        let [center, quality] = resonance(d);
        vec![d.height().abs(), quality, quality / d.uniform(0.3, 0.9), d.uniform(-0.7, 0.7), center]
    };
    let on_a_level = |d: &mut Draw| {
        let [center, quality] = resonance(d);
        vec![d.height(), quality, center, d.offset()]
    };
    let delayed = "a*(1 - ql/qc*exp(1j*phi)/(1 + 2j*ql*(x/fr - 1)))*exp(1j*(alpha - 2*pi*x*tau))";
    let kinds = vec![
        kind("a/(1 + 4*q**2*(x/f0 - 1)**2) + c", Sweep, on_a_level),
        kind("a/sqrt(1 + q**2*(x/f0 - f0/x)**2) + c", Sweep, on_a_level),
        kind("a*exp(-(q*log(x/f0))**2) + c", Sweep, on_a_level),
        kind("a*abs(1 - ql/qc*exp(1j*phi)/(1 + 2j*ql*(x/fr - 1)))", Sweep, notch),
        kind(delayed, Sweep, move |d| [notch(d), vec![d.phase(), d.uniform(0.1, 3.0) / d.span]].concat()),
    ];
    kinds.into_iter().map(|kind| Kind { fewest_rows: 120, ..kind }).collect()
}

fn shares() -> Vec<Kind> {
    vec![
        kind("1 + (1 + f/(1 - f)*exp(-x/tt))/(n*(1 + x/td)*sqrt(1 + x/(25*td)))", Decades, |d| {
            vec![d.uniform(0.1, 0.5), d.decade(0.25), d.log_uniform(0.3, 30.0), d.decade(0.65)]
        }),
        kind("c + a*(f*exp(-x/t1) + (1 - f)*exp(-(x/t2)**b))**2", Decades, |d| {
            let [fast, slow] = [0.25, 0.65].map(|share| d.decade(share));
            vec![d.offset(), d.height(), d.uniform(0.2, 0.8), fast, slow, d.uniform(0.5, 1.0)]
        }),
        kind("a*log(f*exp(-x/t1) + (1 - f)*exp(-x/t2))", FromZero, |d| {
            vec![d.height(), d.uniform(0.7, 0.97), d.length(0.03, 0.1), d.length(0.4, 1.5)]
        }),
    ]
}

fn circuits() -> Vec<Kind> {
    let kinds = vec![
        kind("r0 + 1/(1/r + q*(2j*pi*x)**n)", Decades, |d| {
            [&[d.unit * d.log_uniform(0.01, 0.3)][..], &arc(d, 0.5)].concat()
        }),
        kind("r0 + 1/(1/r1 + q1*(2j*pi*x)**n1) + 1/(1/r2 + q2*(2j*pi*x)**n2)", Decades, |d| {
            [&[d.unit * d.log_uniform(0.01, 0.3)][..], &arc(d, 0.7), &arc(d, 0.3)].concat()
        }),
        kind("r0 + 1/(2j*pi*x*c + 1/(r + w/sqrt(2j*pi*x)))", Decades, |d| {
            let capacitance = 1.0 / (TAU * d.decade(0.7) * d.unit);
            vec![
                d.unit * d.log_uniform(0.01, 0.3),
                capacitance,
                d.unit,
                d.unit * (TAU * d.decade(0.1)).sqrt(),
            ]
        }),
        kind("r0 + 1/(q1*(2j*pi*x)**n1 + 1/(r1 + 1/(q2*(2j*pi*x)**n2 + 1/r2)))", Decades, |d| {
            let [r1, q1, n1] = arc(d, 0.7);
            let [r2, q2, n2] = arc(d, 0.3);
            vec![d.unit * d.log_uniform(0.01, 0.3), q1, n1, r1, q2, n2, r2]
        }),
    ];
    kinds.into_iter().map(|kind| Kind { fewest_rows: 40, ..kind }).collect()
}

fn curves() -> Vec<Kind> {
    const CIRCLE: &str = "hypot(x - a, y - b) - r";
    let circle = kind(CIRCLE, Anywhere, |d| vec![d.place(), d.place(), d.length(0.1, 0.5)]);
    let model = Box::new(|_: &Draw| Model::formula_in(["x", "y"], CIRCLE));
    vec![Kind { model, noise: Noise::AroundCircle, fewest_rows: 15, ..circle }]
}

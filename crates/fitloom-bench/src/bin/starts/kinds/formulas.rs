//! Formulas that are often typed, and some of them as closures.

use std::f64::consts::TAU;

use fitloom::Model;

use super::Axis::{Anywhere, FromZero, Positive};
use super::{Kind, kind};
use crate::draw::Draw;

fn two_decays(d: &mut Draw) -> Vec<f64> {
    let fast = d.length(0.02, 0.1);
    vec![d.height(), fast, d.height(), fast * d.uniform(3.0, 10.0), d.offset()]
}

fn ring_down(d: &mut Draw) -> Vec<f64> {
    vec![d.height(), d.length(0.15, 2.0), d.frequency() / TAU, d.phase(), d.offset()]
}

pub fn typed() -> Vec<Kind> {
    vec![
        kind("a*exp(b*x)", FromZero, |d| vec![d.height(), d.sign() / d.length(0.1, 2.0)]),
        kind("a*exp(-x/t) + c", FromZero, |d| vec![d.height(), d.length(0.03, 1.0), d.offset()]),
        kind("a*(1 - exp(-k*x))", FromZero, |d| vec![d.height(), 1.0 / d.length(0.05, 1.0)]),
        kind("a1*exp(-x/t1) + a2*exp(-x/t2) + c", FromZero, two_decays),
        kind("a*exp(-(x/tau)**beta) + c", FromZero, |d| {
            vec![d.height(), d.length(0.1, 0.6), d.uniform(0.4, 2.5), d.offset()]
        }),
        kind("a*x**b + c", Positive, |d| {
            let exponent = d.sign() * d.uniform(0.3, 3.0);
            vec![d.height() / d.span.powf(exponent), exponent, d.height()]
        }),
        kind("a*exp(-ea/(8.314*x))", Positive, |d| vec![d.height(), 8.314 * d.length(0.5, 10.0)]),
        kind("vmax*x/(km + x)", FromZero, |d| vec![d.height(), d.length(0.03, 1.0)]),
        kind("vmax*x/(km + x + x**2/ki)", FromZero, |d| {
            vec![d.height(), d.length(0.03, 0.3), d.length(0.2, 2.0)]
        }),
        kind("top*x**n/(k**n + x**n)", Positive, |d| {
            vec![d.height(), d.uniform(0.8, 5.0), d.within(0.1, 0.6)]
        }),
        kind("bottom + (top - bottom)/(1 + 10**((mid - x)*hill))", Anywhere, |d| {
            let bottom = d.offset();
            vec![bottom, bottom + d.height(), d.place(), d.sign() / d.length(0.05, 0.3)]
        }),
        kind("d + (a - d)/(1 + (x/c)**b)", Positive, |d| {
            vec![d.unit * d.uniform(-0.2, 0.2), d.height(), d.within(0.1, 0.6), d.uniform(0.8, 5.0)]
        }),
        kind("a*exp(-b*exp(-c*x))", FromZero, |d| {
            vec![d.height(), d.log_uniform(2.0, 20.0), 1.0 / d.length(0.08, 0.3)]
        }),
        kind("a/(1 + exp(b - c*x))", FromZero, |d| {
            let rate = 1.0 / d.width();
            vec![d.height(), rate * d.place(), rate]
        }),
        kind("a*tanh((x - x0)/w) + b*x + c", Anywhere, |d| {
            vec![d.height(), d.place(), d.width(), d.height() / d.span, d.offset()]
        }),
        kind("a*log(x + b) + c", FromZero, |d| vec![d.height(), d.length(0.02, 0.5), d.offset()]),
        kind("(a + b*x)/(1 + c*x + d*x**2)", FromZero, |d| {
            vec![
                d.height(),
                d.height() / d.span,
                d.uniform(-2.0, 3.0) / d.span,
                d.uniform(2.0, 20.0) / d.span / d.span,
            ]
        }),
        kind("a/(x**5*(exp(b/x) - 1))", Positive, |d| {
            vec![d.height() * d.span.powi(5), 5.0 * d.within(0.1, 0.4)]
        }),
        kind("a*sinh(b*x)", FromZero, |d| vec![d.height(), 1.0 / d.length(0.15, 0.6)]),
        kind("a*cosh(b*x)", FromZero, |d| vec![d.height(), 1.0 / d.length(0.15, 1.0)]),
        kind("a*tan(b*x)", FromZero, |d| vec![d.height(), d.uniform(0.7, 1.5) / (d.low + d.span)]),
        kind("a*sin(b*x)", FromZero, |d| vec![d.height(), d.frequency()]),
        kind("a*cos(b*x + c) + d", Anywhere, |d| vec![d.height(), d.frequency(), d.phase(), d.offset()]),
        kind("a*sin(2*pi*(x - x0)/period)**2", Anywhere, |d| {
            vec![d.height(), d.place(), 2.0 * TAU / d.frequency()]
        }),
        kind("a*sin(w1*x + p1) + b*sin(w2*x + p2)", FromZero, |d| {
            vec![d.height(), d.frequency(), d.phase(), d.height(), d.frequency(), d.phase()]
        }),
        kind("a*exp(-x/tau)*cos(2*pi*f*x + phi) + c", FromZero, ring_down),
        kind("a*sinc((x - x0)/w)**2 + c", Anywhere, |d| {
            vec![d.height(), d.place(), d.length(0.05, 0.2), d.offset()]
        }),
        kind("a*exp(-(x - mu)**2/(2*s**2)) + c", Anywhere, |d| {
            vec![d.height(), d.place(), d.width(), d.offset()]
        }),
        kind("a*g**2/((x - x0)**2 + g**2) + c", Anywhere, |d| {
            vec![d.height(), d.width(), d.place(), d.offset()]
        }),
        kind("a/sqrt((w0**2 - x**2)**2 + (g*x)**2)", FromZero, |d| {
            vec![d.height(), d.place(), 2.0 * d.width()]
        }),
        kind("a*exp(-abs(x - x0)/w) + c", Anywhere, |d| vec![d.height(), d.place(), d.width(), d.offset()]),
        kind("a + b*x + c*max(x - x0, 0)", Anywhere, |d| {
            vec![d.offset(), d.height() / d.span, d.height() / d.span, d.place()]
        }),
        kind("where(x < x0, a, a + b*exp(-(x - x0)/t))", Anywhere, |d| {
            vec![d.within(0.1, 0.5), d.offset(), d.height(), d.length(0.05, 0.4)]
        }),
        kind("a + b*heaviside(x - x1) + c*heaviside(x - x2)", Anywhere, |d| {
            vec![d.offset(), d.height(), d.within(0.1, 0.45), d.height(), d.within(0.55, 0.9)]
        }),
    ]
}

pub fn closures() -> Vec<Kind> {
    let coded = |name: &str, axis, model: Model, values: fn(&mut Draw) -> Vec<f64>| Kind {
        model: Box::new(move |_| Ok(model.clone())),
        ..kind(name, axis, values)
    };
    let decay = Model::from_fn("decay", ["a", "t", "c"], |x, [a, t, c]| a * (-x / t).exp() + c);
    let bell = Model::from_fn("bell", ["a", "m", "s", "c"], |x, [a, m, s, c]| {
        a * (-((x - m) / s).powi(2)).exp() + c
    });
    let decays = Model::from_fn("decays", ["a", "s", "b", "t", "c"], |x, [a, s, b, t, c]| {
        a * (-x / s).exp() + b * (-x / t).exp() + c
    });
    let ring = Model::from_fn("ring", ["a", "t", "f", "p", "c"], |x, [a, t, f, p, c]| {
        a * (-x / t).exp() * (TAU * f * x + p).cos() + c
    });
    vec![
        coded("decay", FromZero, decay, |d| vec![d.height(), d.length(0.03, 1.0), d.offset()]),
        coded("peak", Anywhere, bell, |d| vec![d.height(), d.place(), d.width(), d.offset()]),
        coded("two decays", FromZero, decays, two_decays),
        coded("ring-down", FromZero, ring, ring_down),
    ]
}

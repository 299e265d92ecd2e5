//! Fits that minimize something else than squares: counts, outliers and priors.

use super::Axis::{Anywhere, FromZero};
use super::{Kind, Noise, kind};
use crate::draw::Draw;

pub fn all() -> Vec<Kind> {
    let counts = [
        kind("Gaussian + Constant", Anywhere, |d| {
            [gaussians(d, 1, |d| d.log_uniform(3.0, 30.0)), vec![d.log_uniform(0.05, 2.0)]].concat()
        }),
        kind("a1*exp(-x/t1) + a2*exp(-x/t2) + c", FromZero, |d| {
            let height = d.log_uniform(1e3, 1e6);
            let tail = height * d.log_uniform(1e-3, 0.1);
            vec![height, d.length(0.01, 0.04), tail, d.length(0.1, 0.3), d.log_uniform(0.3, 10.0)]
        }),
        spectrum(3),
        spectrum(6),
    ];
    let outliers = [
        kind("a*exp(-x/t) + c", FromZero, |d| vec![d.height(), d.length(0.05, 1.0), d.offset()]),
        kind("a*cos(w*x + p) + c", FromZero, |d| vec![d.height(), d.frequency(), d.phase(), d.offset()]),
        kind("p1_:Gaussian + p2_:Gaussian + Constant", Anywhere, |d| {
            [gaussians(d, 2, |d| d.height().abs()), vec![d.offset()]].concat()
        }),
        kind("r0 + r/(1 + 1j*x*t)", FromZero, |d| vec![d.height(), d.height(), 1.0 / d.length(0.05, 0.5)]),
    ];
    // Only the priors say which peak is which, and which of the aliases is meant.
    let peaks = kind("p1_:Gaussian + p2_:Gaussian + p3_:Gaussian + Constant", Anywhere, |d| {
        let mut values = gaussians(d, 3, |d| d.height().abs());
        values.rotate_left(3);
        [values, vec![d.offset()]].concat()
    });
    let wave = kind("a*cos(w*x + p) + c", FromZero, |d| {
        vec![d.height(), d.rows as f64 / d.span * d.uniform(4.0, 5.5), d.phase(), d.offset()]
    });
    let priors = [Kind { priors: &["p1_center", "p2_center"], ..peaks }, Kind { priors: &["w"], ..wave }];

    let named =
        |what: &str, kind: Kind| Kind { name: format!("{what}, {}", kind.name), fewest_rows: 150, ..kind };
    let counts = counts.map(|kind| named("counts", Kind { noise: Noise::Counts, ..kind }));
    let outliers = outliers.map(|kind| named("outliers", Kind { noise: Noise::Outliers, ..kind }));
    counts.into_iter().chain(outliers).chain(priors.map(|kind| named("priors", kind))).collect()
}

/// The area, centre and sigma of `count` Gaussians from left to right.
fn gaussians(d: &mut Draw, count: usize, height: impl Fn(&mut Draw) -> f64) -> Vec<f64> {
    let slot = 0.8 / count as f64;
    let peak = |k: usize| {
        let center = d.within(0.1 + slot * (k as f64 + 0.2), 0.1 + slot * (k as f64 + 0.8));
        let sigma = d.length(0.08, 0.25) * slot.min(0.25);
        [2.5 * sigma * height(d), center, sigma]
    };
    (0..count).flat_map(peak).collect()
}

/// Lines of 30 to 30,000 counts on a falling background.
fn spectrum(count: usize) -> Kind {
    let lines: String = (1..=count).map(|k| format!("p{k}_:Gaussian + ")).collect();
    kind(&(lines + "Exponential"), FromZero, move |d| {
        let lines = gaussians(d, count, |d| d.log_uniform(30.0, 3e4));
        [lines, vec![d.log_uniform(30.0, 300.0), d.length(0.2, 0.6)]].concat()
    })
}

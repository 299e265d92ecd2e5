//! Asymmetric peaks.

use std::f64::consts::{LN_2, TAU};

use super::features::best;
use super::peaks::line;
use super::{Bump, Shape};

pub fn split_lorentzian() -> Shape {
    line("split_lorentzian", &["sigma_r"])
        .bounded("sigma_r", 0.0..)
        .derived("fwhm", "sigma + sigma_r")
        .derived("height", "2*amplitude/(pi*(sigma + sigma_r))")
        .peak(|bump| {
            let [area, center, sigma] = bump.cauchy();
            vec![area, center, sigma, sigma]
        })
}

pub fn pearson4() -> Shape {
    line("pearson4", &["expon", "skew"])
        .bounded("expon", 0.5..)
        .derived("fwhm", "pearson4_fwhm(sigma, expon, skew)")
        .derived("height", "pearson4(-sigma*skew/(2*expon), amplitude, 0, sigma, expon, skew)")
        .derived("position", "center - sigma*skew/(2*expon)")
        .peak(|bump| [&bump.squared_cauchy()[..], &[2.0, 0.0]].concat())
}

pub fn breit_wigner() -> Shape {
    line("breit_wigner", &["q"]).guessed(|sample| {
        let bumps = sample.less(|_| sample.median()).bumps(3);
        let shapes = bumps.into_iter().flat_map(|bump| {
            [0.1, 0.4, 1.0, 2.5, 10.0].into_iter().flat_map(|q| [q, -q]).flat_map(move |q: f64| {
                // The top is at u = 1/2q and the bottom at u = −q/2.
                let u = if bump.height > 0.0 { 0.5 / q } else { -0.5 * q };
                [0.4, 1.0].map(|share| share * bump.fwhm).map(|sigma| (bump.center - u * sigma, sigma, q))
            })
        });
        let fit = |(center, sigma, q): (f64, f64, f64)| {
            let shape = |u: f64| (q / 2.0 + u).powi(2) / (0.25 + u * u);
            let (misfit, [amplitude, _]) = sample.regress(|x| [shape((x - center) / sigma), 1.0]);
            (misfit, vec![amplitude, center, sigma, q])
        };
        best(24, shapes.map(fit))
    })
}

/// The place of a bump for a shape whose peak is at a positive x.
fn positive_place(bump: Bump) -> f64 {
    bump.center.abs().max(bump.fwhm / 4.0)
}

pub fn lognormal() -> Shape {
    line("lognormal", &[])
        .derived("fwhm", "2*exp(center - sigma**2)*sinh(sigma*sqrt(2*log(2)))")
        .derived("height", "amplitude/(sqrt(2*pi)*sigma)*exp(sigma**2/2 - center)")
        .peak(|bump| {
            let mode = positive_place(bump);
            let sigma = (bump.fwhm / (2.0 * mode)).asinh() / (2.0 * LN_2).sqrt();
            let area = bump.height * TAU.sqrt() * sigma * mode * (sigma * sigma / 2.0).exp();
            vec![area, mode.ln() + sigma * sigma, sigma]
        })
}

pub fn damped_oscillator() -> Shape {
    line("damped_oscillator", &[])
        .bounded("center", 0.0..)
        // From σ = 1/√2 on there is no resonance, and the top is at x = 0.
        .derived("height", "amplitude/where(2*sigma**2 < 1, 2*sigma*sqrt(1 - sigma**2), 1)")
        .peak(|bump| {
            let center = positive_place(bump);
            let sigma = bump.fwhm / (12f64.sqrt() * center);
            vec![2.0 * sigma * bump.height, center, sigma]
        })
}

pub fn damped_harmonic_oscillator() -> Shape {
    line("dho", &["gamma"])
        .bounded("center", 0.0..)
        .bounded("gamma", 0.0..)
        .derived("fwhm", "2*sigma")
        .derived("height", "dho(center, amplitude, center, sigma, gamma)")
        .peak(|bump| {
            let [area, _, sigma] = bump.cauchy();
            let center = positive_place(bump);
            vec![-area * (-1f64).exp_m1(), center, sigma, center]
        })
}

pub fn exponential_gaussian() -> Shape {
    line("expgaussian", &["gamma"]).bounded("gamma", 0.0..).peak(|bump| {
        // With γσ = 1 it is 1.23 times as wide as its Gaussian, and its top is at u = 0.7.
        let [area, top, width] = bump.normal();
        let sigma = width / 1.23;
        vec![area, top - 0.7 * sigma, sigma, 1.0 / sigma]
    })
}

pub fn skewed_gaussian() -> Shape {
    line("skewed_gaussian", &["gamma"]).peak(|bump| {
        // With no skew, a change of skew is only a shift. With γ = 2 it is 0.65 times as wide as its
        // Gaussian, and its top is at u = 0.53.
        let [area, top, width] = bump.normal();
        let sigma = width / 0.65;
        vec![area, top - 0.53 * sigma, sigma, 2.0]
    })
}

pub fn skewed_voigt() -> Shape {
    line("skewed_voigt", &["gamma", "skew"]).bounded("gamma", 0.0..).tied("gamma", "sigma").peak(|bump| {
        let [area, center, sigma] = bump.voigt();
        vec![area, center, sigma, sigma, 0.0]
    })
}

pub fn doniach() -> Shape {
    line("doniach", &["gamma"])
        .derived("height", "amplitude/sigma**(1 - gamma)*cos(pi*gamma/2)")
        .peak(|bump| vec![bump.height * (bump.fwhm / 2.0).powf(0.9), bump.center, bump.fwhm / 2.0, 0.1])
}

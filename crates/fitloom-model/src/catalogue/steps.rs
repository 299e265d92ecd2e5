//! Smooth steps, pulses and thermal distributions.

use std::f64::consts::PI;

use super::features::{Ramp, best};
use super::sample::BOX_WIDTH;
use super::{Sample, Shape, StepForm, ThermalForm};

impl StepForm {
    /// S′(u) at the middle of the step.
    fn derivative(self) -> f64 {
        match self {
            Self::Linear => 1.0,
            Self::Atan => 1.0 / PI,
            Self::Erf => 1.0 / PI.sqrt(),
            Self::Logistic => 0.25,
        }
    }
}

/// Each ramp as a step from 0 on the left, then on the right: its height, place and signed σ.
fn steps(sample: &Sample, form: StepForm) -> impl Iterator<Item = [f64; 3]> {
    sample.ramps().into_iter().flat_map(move |Ramp { rise, center, width }| {
        [1.0, -1.0].map(|side| [side * rise, center, side * width * form.derivative()])
    })
}

pub fn step(form: StepForm) -> Shape {
    Shape::call(&format!("step_{}", form.word()), "amplitude, center, sigma")
        .guessed(move |sample| steps(sample, form).map(Vec::from).collect())
}

pub fn logistic() -> Shape {
    Shape::call("logistic_growth", "a, b, c").guessed(|sample| {
        steps(sample, StepForm::Logistic).map(|[a, c, sigma]| vec![a, 1.0 / sigma, c]).collect()
    })
}

pub fn fermi() -> Shape {
    Shape::call("fermi", "amplitude, center, kt").guessed(|sample| {
        let mut steps: Vec<_> =
            steps(sample, StepForm::Logistic).map(|[a, c, sigma]| vec![a, c, -sigma]).collect();
        steps.sort_by_key(|values| values[2] < 0.0);
        steps
    })
}

/// Pulses between two edges: their height, their two places, and the width of their ramps.
fn pulses(sample: &Sample) -> Vec<[f64; 4]> {
    const HALF_BOX: f64 = BOX_WIDTH / 2.0;
    let edges = sample.edges();
    let between = edges.iter().flat_map(|&from| edges.iter().map(move |&to| (from, to)));
    let boxes = sample
        .bumps(2)
        .into_iter()
        .map(|bump| (bump.center - HALF_BOX * bump.fwhm, bump.center + HALF_BOX * bump.fwhm));
    let fit = |from: f64, to: f64, width: f64| {
        let pulse = |x: f64| Ramp::unit((x - from) / width) - Ramp::unit((x - to) / width);
        let (misfit, [height, _]) = sample.regress(|x| [pulse(x), 1.0]);
        (misfit, [height, from, to, width])
    };
    let places = between.chain(boxes).filter(|(from, to)| from < to);
    let sharp = best(5, places.map(|(from, to)| fit(from, to, 0.1 * (to - from))));
    let widths =
        |[_, from, to, _]: [f64; 4]| [0.03, 0.1, 0.3, 0.8].map(|share| fit(from, to, share * (to - from)));
    best(12, sharp.into_iter().flat_map(widths))
}

pub fn rectangle(form: StepForm) -> Shape {
    let steepness = if form == StepForm::Linear { 0.5 } else { form.derivative() };
    Shape::call(&format!("rectangle_{}", form.word()), "amplitude, center1, sigma1, center2, sigma2")
        .bounded("sigma1", 0.0..)
        .bounded("sigma2", 0.0..)
        .derived("midpoint", "(center1 + center2)/2")
        .symmetric(|p| if p[1] > p[3] { vec![-p[0], p[3], p[4], p[1], p[2]] } else { p.to_vec() })
        .guessed(move |sample| {
            let values = |[height, from, to, width]: [f64; 4]| {
                vec![height, from, width * steepness, to, width * steepness]
            };
            pulses(sample).into_iter().map(values).collect()
        })
}

pub fn square_pulse() -> Shape {
    Shape::call("square_pulse", "amplitude, center, width, edge")
        .bounded("width", 0.0..)
        .bounded("edge", 0.0..)
        .guessed(|sample| {
            let values =
                |[height, from, to, ramp]: [f64; 4]| vec![height, from.midpoint(to), to - from, ramp / 2.0];
            pulses(sample).into_iter().map(values).collect()
        })
}

/// Bose distributions with their pole just outside the data: amplitude, centre and kt.
fn poles(sample: &Sample) -> Vec<Vec<f64>> {
    let (first, last) = sample.ends();
    let temperatures = sample.widths().into_iter().flat_map(|kt| [(first, kt), (last, -kt)]);
    let fit = |center: f64, kt: f64| {
        let (misfit, [amplitude, _]) = sample.regress(|x| [1.0 / ((x - center) / kt).exp_m1(), 1.0]);
        (misfit, vec![amplitude, center, kt])
    };
    let gaps = [0.003, 0.02, 0.1, 0.4, 1.5];
    best(24, temperatures.flat_map(|(end, kt)| gaps.map(|gap| fit(end - gap * kt, kt))))
}

pub fn bose() -> Shape {
    Shape::call("bose", "amplitude, center, kt").guessed(poles)
}

pub fn thermal_distribution(form: ThermalForm) -> Shape {
    let k = match form {
        ThermalForm::Bose => -1.0,
        ThermalForm::Maxwell => 0.0,
        ThermalForm::Fermi => 1.0,
    };
    Shape::call(&format!("thermal_distribution_{}", form.word()), "amplitude, center, kt").guessed(
        move |sample| {
            // With an amplitude of 1, ln(1/y − k) = (x − center)/kt, whose error is that of y over y·(1 − ky).
            let (level, slope) = sample.straightened(|x, y| [x, (1.0 / y - k).ln(), y * (1.0 - k * y)]);
            let mut candidates = vec![vec![1.0, -level / slope, 1.0 / slope]];
            // Noise flattens that line, so further candidates pass through the point of half the extreme y.
            let half = sample.extreme().1 / 2.0;
            let row = (0..sample.y.len())
                .min_by(|&a, &b| (sample.y[a] - half).abs().total_cmp(&(sample.y[b] - half).abs()));
            let (x, y) = row.map_or((0.0, 0.0), |row| (sample.x()[row], sample.y[row]));
            let temperatures = sample.widths().into_iter().flat_map(|kt| [kt, -kt]);
            candidates.extend(temperatures.map(|kt| vec![1.0, x - kt * (1.0 / y - k).ln(), kt]));
            candidates
        },
    )
}

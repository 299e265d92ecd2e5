//! A fit depends neither on units, nor on the order of the points, nor on the number of threads.

use fitloom::prelude::*;
use fitloom_tests::{Random, assert_close, linspace};
use rand::seq::SliceRandom;

/// A parameter's name, its true value, and the powers of x's and y's units in its own.
type Truth = (&'static str, f64, i32, i32);

const PROBLEMS: [(&str, &[Truth]); 4] = [
    ("a*exp(-x/t) + c", &[("a", 3.0, 0, 1), ("t", 2.0, 1, 0), ("c", 0.5, 0, 1)]),
    (
        "Gaussian + Linear",
        &[
            ("amplitude", 8.0, 1, 1),
            ("center", 5.0, 1, 0),
            ("sigma", 0.8, 1, 0),
            ("slope", 0.2, -1, 1),
            ("intercept", 1.0, 0, 1),
        ],
    ),
    ("a/(1 + exp(-k*(x - m)))", &[("a", 4.0, 0, 1), ("k", 1.5, -1, 0), ("m", 4.0, 1, 0)]),
    ("a*sin(w*x + p)*exp(-g*x)", &[("a", 2.0, 0, 1), ("w", 1.0, -1, 0), ("p", 0.6, 0, 0), ("g", 0.2, -1, 0)]),
];

struct Problem {
    model: Model,
    truth: &'static [Truth],
    start: Vec<f64>,
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Problem {
    fn draw(seed: u64, rows: usize) -> Self {
        let (mut random, (spec, truth)) = (Random::new(seed), PROBLEMS[seed as usize % PROBLEMS.len()]);
        let (model, x) = (spec.parse::<Model>().unwrap(), linspace(0.0, 10.0, rows));
        let mut params = model.make_params().unwrap();
        params.set_values(truth.iter().map(|&(name, value, ..)| (name, value))).unwrap();
        let y = model.eval(&params, &x).unwrap().iter().map(|y| y + 0.1 * random.normal()).collect();
        let start = truth.iter().map(|truth| truth.1 * random.uniform(0.85, 1.15)).collect();
        Self { model, truth, start, x, y }
    }

    /// The values and errors of a fit in other units, in the original ones.
    fn fit(&self, x_unit: f64, y_unit: f64) -> Vec<f64> {
        let unit = |&(_, _, of_x, of_y): &Truth| x_unit.powi(of_x) * y_unit.powi(of_y);
        let scaled = |values: &[f64], unit: f64| values.iter().map(|value| value * unit).collect::<Vec<_>>();
        let mut params = self.model.make_params().unwrap();
        params
            .set_values(
                self.truth.iter().zip(&self.start).map(|(truth, start)| (truth.0, start * unit(truth))),
            )
            .unwrap();
        let data = Data::new(scaled(&self.x, x_unit), scaled(&self.y, y_unit)).unwrap();
        let result = self.model.fit(&data, &params).unwrap();
        assert!(result.success() && result.warnings().is_empty(), "{}", result.report());
        let numbers = self.truth.iter().flat_map(|truth| {
            let parameter = &result.params()[truth.0];
            [parameter.value(), parameter.stderr()].map(|number| number.unwrap() / unit(truth))
        });
        numbers.chain([result.chisqr() / (y_unit * y_unit)]).collect()
    }
}

#[test]
fn units_change_only_the_units() {
    for seed in 0..24 {
        let problem = Problem::draw(seed, 80);
        let plain = problem.fit(1.0, 1.0);
        for (x_unit, y_unit) in
            [(1e12, 1.0), (1e-12, 1.0), (1.0, 1e12), (1.0, 1e-12), (1e12, 1e-12), (1e-12, 1e12)]
        {
            problem
                .fit(x_unit, y_unit)
                .iter()
                .zip(&plain)
                .for_each(|(&got, &wanted)| assert_close(got, wanted, 1e-7));
        }
    }
}

#[test]
fn the_order_of_the_points_changes_nothing() {
    for seed in 0..24 {
        let mut problem = Problem::draw(seed, 300);
        let sorted = problem.fit(1.0, 1.0);
        let mut points: Vec<(f64, f64)> = problem.x.iter().copied().zip(problem.y.iter().copied()).collect();
        points.shuffle(&mut Random::new(seed).0);
        (problem.x, problem.y) = points.into_iter().unzip();
        problem.fit(1.0, 1.0).iter().zip(&sorted).for_each(|(&got, &wanted)| assert_close(got, wanted, 1e-7));
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let problem = Problem::draw(1, 150_000);
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| problem.fit(1.0, 1.0))
    };
    assert_eq!(on(1), on(3));
}

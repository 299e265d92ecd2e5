//! What each method finds by itself, without the final `leastsq`, on the standard test functions.

use std::f64::consts::{E, PI, TAU};

use fitloom_params::{Parameter, Parameters, Values};

use super::*;
use crate::loss::RowLoss;
use crate::methods::Task;
use crate::minimizer::Minimizer;
use crate::problem::View;
use crate::progress::Stage;
use crate::run::Run;

/// A sum of squares whose global minimum is 0.
#[derive(Clone, Copy)]
struct Function {
    name: &'static str,
    residuals: fn(&[f64]) -> Vec<f64>,
    /// Each coordinate lies within ± this.
    extent: f64,
    /// A value below that of every other local minimum.
    target: f64,
}

const RASTRIGIN: Function = Function { name: "Rastrigin", residuals: rastrigin, extent: 5.12, target: 0.9 };
const ROTATED: Function = Function { name: "rotated Rastrigin", residuals: rotated, ..RASTRIGIN };
const ACKLEY: Function = Function { name: "Ackley", residuals: ackley, extent: 32.768, target: 1.0 };
const GRIEWANK: Function = Function { name: "Griewank", residuals: griewank, extent: 600.0, target: 0.007 };
const SCHWEFEL: Function = Function { name: "Schwefel", residuals: schwefel, extent: 500.0, target: 100.0 };
const STYBLINSKI_TANG: Function =
    Function { name: "Styblinski–Tang", residuals: styblinski_tang, extent: 5.0, target: 14.0 };

fn rastrigin(x: &[f64]) -> Vec<f64> {
    x.iter().flat_map(|&x| [x, 20f64.sqrt() * (PI * x).sin()]).collect()
}

/// Not separable, so that moves of single coordinates have no advantage.
fn rotated(x: &[f64]) -> Vec<f64> {
    let mut x = x.to_vec();
    for j in 1..x.len() {
        for i in 0..j {
            let turned = 0.8 * x[i] + 0.6 * x[j];
            x[j] = 0.8 * x[j] - 0.6 * x[i];
            x[i] = turned;
        }
    }
    rastrigin(&x)
}

fn ackley(x: &[f64]) -> Vec<f64> {
    let mean = |term: fn(f64) -> f64| x.iter().map(|&x| term(x)).sum::<f64>() / x.len() as f64;
    let funnel = 20.0 - 20.0 * (-0.2 * mean(|x| x * x).sqrt()).exp();
    let ripple = E - mean(|x| (TAU * x).cos()).exp();
    vec![funnel.sqrt(), ripple.max(0.0).sqrt()]
}

fn griewank(x: &[f64]) -> Vec<f64> {
    let product: f64 = x.iter().zip(1..).map(|(x, k)| (x / f64::from(k).sqrt()).cos()).product();
    x.iter().map(|x| x / 4000f64.sqrt()).chain([(1.0 - product).sqrt()]).collect()
}

fn schwefel(x: &[f64]) -> Vec<f64> {
    x.iter().map(|x| (418.983 - x * x.abs().sqrt().sin()).sqrt()).collect()
}

fn styblinski_tang(x: &[f64]) -> Vec<f64> {
    x.iter().map(|x| (0.5 * (x.powi(4) - 16.0 * x * x + 5.0 * x) + 39.1662).sqrt()).collect()
}

#[derive(Clone, Copy)]
struct Case {
    function: Function,
    dimension: usize,
    is_scalar: bool,
    is_bounded: bool,
    /// The unit of the first coordinate, and the reciprocal of that of the residuals.
    unit: f64,
}

impl Case {
    fn new(function: Function, dimension: usize) -> Self {
        Self { function, dimension, is_scalar: false, is_bounded: true, unit: 1.0 }
    }

    /// The function's value at the best point, and the evaluations, from a start that depends on `seed`.
    fn run(self, explore: Explore, seed: u64) -> (f64, usize) {
        let unit = |j: usize| if j == 0 { self.unit } else { 1.0 };
        let names: Vec<String> = (0..self.dimension).map(|j| format!("x{j}")).collect();
        let mut rng = Rng::seed_from_u64(seed);
        let mut params = Parameters::new();
        for (j, name) in names.iter().enumerate() {
            let extent = self.function.extent * unit(j);
            let limit = if self.is_bounded { extent } else { f64::INFINITY };
            let start = extent * rand::Rng::random_range(&mut rng, -1.0..1.0);
            params.add(name, Parameter::new(start).with_bounds(-limit..=limit)).unwrap();
        }
        let residuals = |values: &Values| -> Vec<f64> {
            let x: Vec<f64> =
                names.iter().enumerate().map(|(j, name)| values[name.as_str()] / unit(j)).collect();
            (self.function.residuals)(&x).iter().map(|residual| residual / self.unit).collect()
        };
        let squares = |values: &Values| residuals(values).iter().map(|r| r * r).sum::<f64>();
        let minimizer = if self.is_scalar { Minimizer::new(squares) } else { Minimizer::new(residuals) };
        let problem = minimizer.problem(&params).unwrap();
        let start = params.values().unwrap().into_vec();
        let mut objective = problem.objective(View::new(RowLoss::Squares), &start).unwrap();
        let bounds = objective.layout().bounds(&params);
        let run = Run::default();
        let mut evaluator =
            Evaluator::new(&mut *objective, Task::new(&start, &bounds), run.budget(Stage::Solve));
        evaluator.sample(&start);
        let found = explore(&mut evaluator, &mut rng).unwrap();
        // The cost of a scalar is twice its value.
        let value = if self.is_scalar { 0.5 * found.cost } else { found.cost };
        (value * self.unit * self.unit, run.nfev())
    }

    /// Requires the global minimum from at least `least` of 10 seeds.
    #[track_caller]
    fn assert_found(self, explore: Explore, least: usize) {
        let found = (0..10).filter(|&seed| self.run(explore, seed).0 < self.function.target).count();
        assert!(found >= least, "{}: {found} of 10", self.function.name);
    }
}

// The limits leave room for a few seeds to fail on another processor.

#[test]
fn basinhopping_solves_rastrigin_in_every_form() {
    for is_scalar in [false, true] {
        for is_bounded in [false, true] {
            Case { is_scalar, is_bounded, ..Case::new(RASTRIGIN, 6) }.assert_found(basinhopping::explore, 5);
        }
    }
}

#[test]
fn basinhopping_solves_other_functions() {
    Case::new(ROTATED, 4).assert_found(basinhopping::explore, 7);
    for function in [ACKLEY, GRIEWANK, SCHWEFEL, STYBLINSKI_TANG] {
        Case { is_scalar: function.name == ACKLEY.name, ..Case::new(function, 6) }
            .assert_found(basinhopping::explore, 7);
    }
}

#[test]
fn differential_evolution_solves_separable_and_rotated_functions() {
    for (function, dimension) in [(RASTRIGIN, 6), (ROTATED, 4), (SCHWEFEL, 6), (STYBLINSKI_TANG, 6)] {
        Case::new(function, dimension).assert_found(evolution::explore, 7);
    }
}

#[test]
fn dual_annealing_solves_separable_functions() {
    for function in [RASTRIGIN, ACKLEY, SCHWEFEL, STYBLINSKI_TANG] {
        Case::new(function, 6).assert_found(annealing::explore, 8);
    }
}

#[test]
fn a_swarm_solves_funnels_and_few_dimensions() {
    for (function, dimension) in [(RASTRIGIN, 2), (SCHWEFEL, 2), (ACKLEY, 6), (STYBLINSKI_TANG, 6)] {
        Case::new(function, dimension).assert_found(swarm::explore, 8);
    }
}

#[test]
fn multistart_solves_functions_with_wide_basins() {
    for (function, dimension) in [(SCHWEFEL, 2), (STYBLINSKI_TANG, 6)] {
        Case::new(function, dimension).assert_found(multistart::explore, 8);
    }
}

#[test]
fn brute_gives_the_lowest_point_of_its_grid() {
    let grid = (0..20).map(|k| styblinski_tang(&[-5.0 + f64::from(k) * 10.0 / 19.0])[0].powi(2));
    let (value, evaluations) = Case::new(STYBLINSKI_TANG, 3).run(brute::explore, 0);
    assert!((value / (3.0 * grid.fold(f64::INFINITY, f64::min)) - 1.0).abs() < 1e-9);
    assert!(evaluations.abs_diff(8000) <= 1);
}

/// With a power of two as the unit, rounding is the same too.
#[test]
fn units_change_no_hop() {
    for is_bounded in [false, true] {
        let case = Case { is_bounded, ..Case::new(STYBLINSKI_TANG, 3) };
        assert_eq!(
            case.run(basinhopping::explore, 1),
            Case { unit: 2f64.powi(40), ..case }.run(basinhopping::explore, 1)
        );
    }
}

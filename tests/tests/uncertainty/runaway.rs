//! Chains on improper posteriors, and on proper ones that reach far.

use super::support::*;

/// The parameters that a chain of so many `steps` tells to bound, and how many standard errors its farthest
/// sample lies from the best fit.
fn run(result: &ModelResult, steps: usize) -> Option<(Vec<String>, f64)> {
    let chain = result.mcmc(&McmcOptions::new(steps)).ok()?;
    let distance = |name: &str| {
        let best = result.params().value(name).unwrap();
        let farthest = chain.get(name).unwrap().iter().map(|value| (value - best).abs()).fold(0.0, f64::max);
        farthest / result.params().stderr(name).unwrap().unwrap_or(best.abs())
    };
    let warnings = chain.warnings().iter().filter(|warning| warning.kind() == WarningKind::RunawayChain);
    let names = warnings.flat_map(|warning| warning.params().to_vec()).collect();
    Some((names, result.var_names().into_iter().map(distance).fold(0.0, f64::max)))
}

/// A random problem of so many `points`, in random units.
fn problem(
    random: &mut Random,
    (formula, truth): Truth,
    points: usize,
    edit: impl Fn(&mut Parameters) -> Result<(), Error>,
) -> Option<ModelResult> {
    let x = linspace(0.5, 8.0, points);
    let model = Model::formula(formula).unwrap();
    let mut params = model.make_params().unwrap();
    params.set_values(truth.iter().copied()).unwrap();
    edit(&mut params).unwrap();
    let sigma = random.uniform(0.1, 0.6);
    let y: Vec<f64> = model.eval(&params, &x).unwrap().iter().map(|y| y + sigma * random.normal()).collect();
    let unit = 10f64.powf(random.uniform(-20.0, 20.0));
    let scaled = Model::formula(&format!("{unit:e}*({formula})")).unwrap();
    let data = Data::new(x, y.iter().map(|y| unit * y).collect::<Vec<_>>()).unwrap();
    scaled.fit_with(&data, &params, &FitOptions::new().seed(rand::Rng::random(&mut random.0))).ok()
}

const ENZYME: Truth = ("v*x/(k + x)", &[("v", 8.0), ("k", 4.0)]);
const DECAY: Truth = ("a*exp(-x/t) + c", &[("a", 5.0), ("t", 3.0), ("c", 1.0)]);
const PEAK: Truth = ("a*exp(-((x - m)/w)**2)", &[("a", 2.0), ("m", 4.0), ("w", 2.0)]);
const TWINS: Truth = ("a*x + u + v", &[("a", 1.0), ("u", 1.0), ("v", 1.0)]);
const LINE: Truth = ("a*x + b", &[("a", 1.0), ("b", 1.0)]);
const LOGARITHM: Truth = ("log(a) + b*x", &[("a", 2.0), ("b", 1.0)]);

#[test]
fn the_warning_names_the_parameters_that_drift() {
    let twins = problem(&mut Random::new(1), TWINS, 20, |_| Ok(())).unwrap();
    assert_eq!(run(&twins, 300).unwrap().0, ["u", "v"]);
    let enzyme = problem(&mut Random::new(1), ENZYME, 5, |_| Ok(())).unwrap();
    assert_eq!(run(&enzyme, 3000).unwrap().0, ["v", "k"]);
}

/// For each kind whose posterior is improper: how many chains went past 10⁴ standard errors, and were warned of.
fn improper(runs: u64, steps: usize) {
    for (kind, points) in [(ENZYME, 6), (DECAY, 7), (PEAK, 7), (TWINS, 10), (LOGARITHM, 4)] {
        let rates = rates(runs, |random| {
            let (names, distance) = run(&problem(random, kind, points, |_| Ok(()))?, steps)?;
            let is_far = distance > 1e4;
            Some(vec![is_far, is_far && names.is_empty(), !is_far && !names.is_empty()])
        });
        println!("{}: far, far in silence, near with a warning: {rates:.3?}", kind.0);
        assert!(rates[0] > 0.0 && rates[1] == 0.0, "{}: {rates:?}", kind.0);
    }
}

/// The same for posteriors that are proper.
fn proper(runs: u64, steps: usize) {
    type Edit = fn(&mut Parameters) -> Result<(), Error>;
    let kinds: [(&str, Truth, usize, Edit); 7] = [
        ("Cauchy's tails", LINE, 3, |_| Ok(())),
        ("Student's tails", LINE, 4, |_| Ok(())),
        ("a long plateau", ENZYME, 6, |params| params.set_bounds("k", 0.0..=1e6)),
        ("a bounded rate", ("a*exp(-x/t)", &[("a", 5.0), ("t", 6.0)]), 5, |params| {
            params.set_bounds("t", 1.0..=1e3)
        }),
        ("a wide prior", ENZYME, 6, |params| {
            params.set_bounds("k", 0.0..).and(params.set_prior("k", 4.0, 300.0))
        }),
        ("a log-normal skew", LOGARITHM, 12, |params| {
            params.add("log_a", Parameter::tied("log(a)").with_prior(0.0, 2.0))
        }),
        ("a ridge between bounds", TWINS, 10, |params| params.set_bounds("u", -1e4..=1e4)),
    ];
    for (what, kind, points, edit) in kinds {
        let rates = rates(runs, |random| {
            let (names, distance) = run(&problem(random, kind, points, edit)?, steps)?;
            Some(vec![distance > 20.0, !names.is_empty()])
        });
        println!("{what}: past 20 standard errors, warned of: {rates:.3?}");
        assert_eq!(rates[1], 0.0, "{what}");
    }
}

#[test]
fn no_chain_drifts_off_in_silence() {
    improper(8, 1000);
}

#[test]
fn proper_posteriors_are_quiet() {
    proper(6, 1000);
}

#[test]
fn a_plateau_that_the_walkers_do_not_reach_is_quiet() {
    // As t grows the decay becomes a line, so the posterior is improper. Few walkers get past its shoulder.
    let x = linspace(0.0, 8.0, 10);
    let rates = rates(40, |random| {
        let y = random.noisy(&x, 0.15, |x| 5.0 * (-x / 2.0).exp() + 1.0);
        let (names, distance) = run(&fit(DECAY.0, &Data::new(x.clone(), y).ok()?, DECAY.1).ok()?, 3000)?;
        let is_on_shoulder = (20.0..50.0).contains(&distance);
        Some(vec![is_on_shoulder, is_on_shoulder && !names.is_empty()])
    });
    assert!(rates[1] < 0.2 * rates[0], "{rates:?}");
}

#[test]
#[ignore = "a simulation of some minutes"]
fn rates_of_the_warning() {
    improper(100, 2000);
    proper(100, 2000);
}

//! The bootstrap with few points.

use super::support::*;

const KINDS: [Resampling; 3] = [Resampling::Residuals, Resampling::Parametric, Resampling::Pairs];

fn line() -> ModelResult {
    fit("a*x + b", &five_points(), &[]).unwrap()
}

#[test]
fn a_parametric_bootstrap_of_five_points_gives_the_t_interval() -> Result<(), Error> {
    // By hand: the slope is 19.8/10, and the residuals' sum of squares is 0.264.
    let stderr = (0.264f64 / 3.0 / 10.0).sqrt();
    let bootstrap = line().bootstrap(&BootstrapOptions::new(4000).resampling(Resampling::Parametric))?;
    assert_ends(ends(bootstrap.interval("a", MOST)), [1.98 - T_3 * stderr, 1.98 + T_3 * stderr], 0.06);
    assert_close(bootstrap.stderr("a").unwrap(), stderr, 0.04);
    assert!(bootstrap.warnings().is_empty());
    Ok(())
}

#[test]
fn a_widened_interval_stops_at_a_bound() -> Result<(), Error> {
    // The bound lies between the percentile, 1.80, and the t limit, 1.68.
    let bound = |params: &mut Parameters| params.set_bounds("a", 1.75..);
    let result = fit_edited("a*x + b", &five_points(), &[], &FitOptions::new(), bound)?;
    let interval = result.bootstrap(&BootstrapOptions::new(500))?.interval("a", MOST).unwrap();
    assert_eq!(interval.lower(), Limit::Bound(1.75));
    Ok(())
}

#[test]
fn a_saved_bootstrap_keeps_its_intervals() -> Result<(), Error> {
    let bootstrap = line().bootstrap(&BootstrapOptions::new(200))?;
    let text = line().with_bootstrap(bootstrap.clone()).dumps()?;
    let interval = |text: &str| {
        ModelResult::loads(text).map(|result| ends(result.bootstrap_samples().unwrap().interval("a", MOST)))
    };
    assert_eq!(interval(&text)?, ends(bootstrap.interval("a", MOST)));

    let mut file: serde_json::Value = serde_json::from_str(&text).unwrap();
    file["content"]["fit"]["bootstrap"]["widening"]["freedom"] = 0.into();
    assert!(interval(&file.to_string()).unwrap_err().to_string().contains("`freedom`"));
    // A file without the key has plain percentiles.
    file["content"]["fit"]["bootstrap"].as_object_mut().unwrap().remove("widening");
    let percentiles = [0.025, 0.975].map(|share| bootstrap.quantile("a", share).unwrap());
    assert_ends(interval(&file.to_string())?, percentiles, 1e-12);
    Ok(())
}

#[test]
fn too_few_points_or_counts_are_told() -> Result<(), Error> {
    let warns = |points: usize, loss: Loss, kind: Resampling| {
        let x = linspace(0.0, 1.0, points);
        let mut random = Random::new(1);
        let y: Vec<f64> = x.iter().map(|_| poisson(&mut random, 2.0)).collect();
        let options = FitOptions::new().loss(loss);
        let result = fit_edited("c + 0*x", &Data::new(x, y)?, &[("c", 2.0)], &options, |_| Ok(()))?;
        let bootstrap = result.bootstrap(&BootstrapOptions::new(10).resampling(kind))?;
        Ok::<bool, Error>(has(bootstrap.warnings(), WarningKind::FewPoints))
    };
    for (few, loss, kind) in [
        (4, Loss::Linear, Resampling::Residuals),
        (8, Loss::Linear, Resampling::Pairs),
        (12, Loss::Huber, Resampling::Residuals),
        (3, Loss::Poisson, Resampling::Parametric),
    ] {
        assert!(warns(few, loss, kind)? && !warns(100, loss, kind)?, "{loss}, {kind}");
    }
    Ok(())
}

/// How often the 95% interval of each parameter holds its `truth`, and lastly how often `few_points` is told.
fn coverage(
    runs: u64,
    (formula, truth): Truth,
    (points, loss, kind): (usize, Loss, Resampling),
    draw: impl Fn(&mut Random, f64) -> f64 + Sync,
) -> Vec<f64> {
    let model = Model::formula(formula).unwrap();
    let mut params = model.make_params().unwrap();
    params.set_values(truth.iter().copied()).unwrap();
    if loss == Loss::Poisson {
        truth.iter().for_each(|(name, _)| params.set_bounds(name, 0.0..).unwrap());
    }
    let x = linspace(0.0, 8.0, points);
    let curve = model.eval(&params, &x).unwrap();
    rates(runs, |random| {
        let y: Vec<f64> = curve.iter().map(|&mean| draw(random, mean)).collect();
        let options = FitOptions::new().loss(loss).seed(rand::Rng::random(&mut random.0));
        let result = model.fit_with(&Data::new(x.clone(), y).ok()?, &params, &options).ok()?;
        let bootstrap = result.bootstrap(&BootstrapOptions::new(500).resampling(kind)).ok()?;
        let covers = |&(name, value): &(&str, f64)| {
            bootstrap.interval(name, MOST).is_some_and(|interval| interval.contains(value))
        };
        Some(truth.iter().map(covers).chain([has(bootstrap.warnings(), WarningKind::FewPoints)]).collect())
    })
}

const DECAY: Truth = ("a*exp(-x/t) + c", &[("a", 5.0), ("t", 2.0), ("c", 1.0)]);
const LINE: Truth = ("a*x + b", &[("a", 0.5), ("b", 1.0)]);
const MEAN: Truth = ("c + 0*x", &[("c", 1.0)]);

fn normal(random: &mut Random, mean: f64) -> f64 {
    mean + 0.2 * random.normal()
}

#[test]
fn five_points_of_a_decay_are_covered() {
    // The binomial error is 1.5%. Plain percentiles cover about 80%.
    let rates = coverage(200, DECAY, (5, Loss::Linear, Resampling::Residuals), normal);
    assert!(rates[..3].iter().all(|rate| (0.9..0.995).contains(rate)), "{rates:?}");
}

/// Prints the `rates` of [`coverage`], and tells whether they are near 95% or warned of.
fn is_honest(what: &str, rates: &[f64]) -> bool {
    println!("{what}: {:.1?}", rates.iter().map(|rate| 100.0 * rate).collect::<Vec<_>>());
    let (warned, covered) = rates.split_last().unwrap();
    *warned > 0.0 || covered.iter().all(|&rate| rate > 0.91)
}

#[test]
#[ignore = "a simulation of some minutes, for the table in the manual"]
fn coverage_table() {
    let mut all_honest = true;
    let plain = KINDS.map(|kind| (Loss::Linear, kind));
    for (loss, kind) in plain.into_iter().chain([(Loss::Huber, Resampling::Residuals)]) {
        for points in [5, 10, 30] {
            let rates = coverage(1000, DECAY, (points, loss, kind), normal);
            all_honest &= is_honest(&format!("{loss}, {kind}, {points} points"), &rates);
        }
    }
    assert!(all_honest);
}

#[test]
#[ignore = "a simulation of some minutes, for the limits of `few_points`"]
fn coverage_around_the_limits_of_the_warning() {
    let mut all_honest = true;
    let mut check = |model: Truth, points: &[usize], loss: Loss, kind: Resampling| {
        for &points in points {
            let draw = if loss == Loss::Poisson { poisson } else { normal };
            let rates = coverage(1000, model, (points, loss, kind), draw);
            all_honest &= is_honest(&format!("{}, {loss}, {kind}, {points} points", model.0), &rates);
        }
    };
    check(MEAN, &[3, 4, 6], Loss::Linear, Resampling::Residuals);
    check(LINE, &[4, 7], Loss::Linear, Resampling::Residuals);
    check(LINE, &[10, 22, 32], Loss::Linear, Resampling::Pairs);
    check(MEAN, &[8, 12, 20, 40], Loss::Poisson, Resampling::Parametric);
    check(LINE, &[10, 22], Loss::Huber, Resampling::Parametric);
    assert!(all_honest);
}

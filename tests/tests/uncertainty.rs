//! Intervals, maps, bands and samples against closed forms, and their coverage in simulations.

mod uncertainty {
    mod bootstrap;
    mod breaks;
    mod counts;
    mod priors;
    mod runaway;
    mod support;
}

use std::sync::atomic::{AtomicUsize, Ordering};

use fitloom::prelude::*;
use fitloom::{Error, ErrorKind, FitSummary, Interval, Intervals, Resampling, Warning};
use fitloom_minimize::internal::{
    self, Budget, Diagnosis, Guess, Halt, Layout, Linearization, Objective, Order, Problem, Run, Series, View,
};
use fitloom_report::internal::Fitted;
use fitloom_tests::{Random, assert_close, linspace};
use rayon::prelude::*;

const ONE: Level = Level::sigma(1.0);
const MOST: Level = Level::probability(0.95);
/// Student's t at 95% for 28 degrees of freedom, from scipy.
const T_28: f64 = 2.048_407_141_795_244_5;

fn fit_with(formula: &str, data: &Data, start: &[(&str, f64)], options: &FitOptions) -> ModelResult {
    let model = Model::formula(formula).unwrap();
    let mut params = model.make_params().unwrap();
    params.set_values(start.iter().copied()).unwrap();
    model.fit_with(data, &params, options).unwrap()
}

fn fit(formula: &str, data: &Data, start: &[(&str, f64)]) -> ModelResult {
    fit_with(formula, data, start, &FitOptions::new())
}

fn edited(result: &ModelResult, edit: impl FnOnce(&mut Parameters) -> Result<(), Error>) -> ModelResult {
    let mut params = result.params().clone();
    edit(&mut params).unwrap();
    result.refit().params(&params).run().unwrap()
}

fn kinds(warnings: &[Warning]) -> Vec<WarningKind> {
    warnings.iter().map(Warning::kind).collect()
}

/// Both limits are found, within `tolerance` of the interval's half-width.
#[track_caller]
fn assert_limits(got: Option<Interval>, [lower, upper]: [f64; 2], tolerance: f64) {
    let got = got.unwrap();
    let (Limit::Found(low), Limit::Found(high)) = (got.lower(), got.upper()) else { panic!("{got:?}") };
    let miss = (low - lower).abs().max((high - upper).abs()) / (0.5 * (upper - lower));
    assert!(miss <= tolerance, "{got:?} misses {lower} to {upper} by {miss:e}");
}

/// 30 points about a line, and the textbook's formulas for them.
struct Line {
    x: Vec<f64>,
    y: Vec<f64>,
    a: f64,
    b: f64,
    mean_x: f64,
    sxx: f64,
    s: f64,
}

impl Line {
    fn new() -> Self {
        let x = linspace(1.0, 6.0, 30);
        let y = Random::new(1).noisy(&x, 0.5, |x| 2.0 * x - 3.0);
        let (mean_x, mean_y) = (x.iter().sum::<f64>() / 30.0, y.iter().sum::<f64>() / 30.0);
        let sxx: f64 = x.iter().map(|x| (x - mean_x).powi(2)).sum();
        let a = x.iter().zip(&y).map(|(x, y)| (x - mean_x) * y).sum::<f64>() / sxx;
        let b = mean_y - a * mean_x;
        let s = (x.iter().zip(&y).map(|(x, y)| (y - a * x - b).powi(2)).sum::<f64>() / 28.0).sqrt();
        Self { x, y, a, b, mean_x, sxx, s }
    }

    fn data(&self) -> Data {
        Data::new(self.x.clone(), self.y.clone()).unwrap()
    }

    fn fit(&self) -> ModelResult {
        fit("a*x + b", &self.data(), &[("a", 1.0), ("b", 1.0)])
    }

    /// The standard error of the line at `x`.
    fn stderr(&self, x: f64) -> f64 {
        self.s * (1.0 / 30.0 + (x - self.mean_x).powi(2) / self.sxx).sqrt()
    }

    fn limits(&self, t: f64) -> [(&'static str, [f64; 2]); 2] {
        let around = |value: f64, stderr: f64| [value - t * stderr, value + t * stderr];
        [("a", around(self.a, self.s / self.sxx.sqrt())), ("b", around(self.b, self.stderr(0.0)))]
    }

    fn rise(&self, a: f64, b: f64) -> f64 {
        self.x.iter().map(|x| (((a - self.a) * x + b - self.b) / self.s).powi(2)).sum()
    }
}

fn decay(random: &mut Random, points: usize, noise: f64) -> ModelResult {
    let x = linspace(0.0, 8.0, points);
    let y = random.noisy(&x, noise, |x| 5.0 * (-x / 2.0).exp() + 1.0);
    fit("a*exp(-x/t) + c", &Data::new(x, y).unwrap(), &[("a", 5.0), ("t", 2.0), ("c", 1.0)])
}

#[test]
fn all_kinds_of_interval_agree_with_the_closed_form_for_a_line() {
    let line = Line::new();
    let result = line.fit();
    let profile = result.conf_interval(&[MOST]).unwrap();
    let bootstrap = |kind| result.bootstrap(&BootstrapOptions::new(4000).resampling(kind)).unwrap();
    let (residuals, parametric) = (bootstrap(Resampling::Residuals), bootstrap(Resampling::Parametric));
    let chain = result.mcmc(&McmcOptions::new(6000)).unwrap();
    for (name, limits) in line.limits(T_28) {
        assert_limits(profile.get(name, MOST), limits, 1e-6);
        assert_limits(result.t_interval(name, MOST).ok(), limits, 1e-9);
        // Close enough to tell Student's t from the normal quantile, which is 4% less.
        assert_limits(chain.interval(name, MOST), limits, 0.025);
        assert_limits(residuals.interval(name, MOST), limits, 0.06);
        assert_limits(parametric.interval(name, MOST), limits, 0.06);
    }
    assert!(profile.warnings().is_empty() && chain.warnings().is_empty() && residuals.warnings().is_empty());
    assert_close(
        chain.correlation("a", "b").unwrap(),
        result.params().correlation("a", "b").unwrap().unwrap(),
        0.01,
    );

    // σ² is χ² over a χ² variable of 28 degrees of freedom, whose median is 27.336.
    let mut noise = chain.noise().unwrap().to_vec();
    noise.sort_by(f64::total_cmp);
    assert_close(noise[noise.len() / 2], line.s * (28.0f64 / 27.336_229).sqrt(), 0.005);

    // Pairs estimate the sandwich covariance.
    let meat = line.x.iter().zip(result.residual()).map(|(x, r)| ((x - line.mean_x) * r).powi(2));
    assert_close(
        bootstrap(Resampling::Pairs).stderr("a").unwrap(),
        meat.sum::<f64>().sqrt() / line.sxx,
        0.08,
    );
}

#[test]
fn a_closure_has_the_same_uncertainties() {
    let line = Line::new();
    let minimizer = Minimizer::new(|p| {
        line.x.iter().zip(&line.y).map(|(x, y)| y - p["a"] * x - p["b"]).collect::<Vec<_>>()
    });
    let result = minimizer.minimize(line.fit().init_params()).unwrap();
    let again = result.with_minimizer(&minimizer).unwrap();
    let (profile, chain) =
        (again.conf_interval(&[MOST]).unwrap(), again.mcmc(&McmcOptions::new(2000)).unwrap());
    for (name, limits) in line.limits(T_28) {
        assert_limits(profile.get(name, MOST), limits, 1e-5);
        assert_limits(chain.interval(name, MOST), limits, 0.06);
    }
    for kind in [Resampling::Residuals, Resampling::Pairs, Resampling::Parametric] {
        let options = BootstrapOptions::new(50).resampling(kind);
        let stderr = line.fit().bootstrap(&options).unwrap().stderr("a").unwrap();
        assert_close(again.bootstrap(&options).unwrap().stderr("a").unwrap(), stderr, 1e-5);
    }
    let other = Minimizer::new(|p| vec![p["a"]; 30]);
    assert_eq!(result.with_minimizer(&other).unwrap_err().kind(), ErrorKind::Closure);
    assert_eq!(result.clone().with_intervals(profile.clone()).intervals(), Some(&profile));
}

#[test]
fn profiles_and_prediction_bands_cover_at_their_stated_rates() {
    const RUNS: u64 = 2000;
    let levels = [Level::probability(0.68), MOST];
    let simulate = |seed| {
        let mut random = Random::new(1000 + seed);
        let result = decay(&mut random, 12, 0.25);
        let intervals = result.conf_interval_of(&["a", "t", "c", "a*t"], &levels).unwrap();
        let x = [random.uniform(0.0, 8.0)];
        let new = random.noisy(&x, 0.25, |x| 5.0 * (-x / 2.0).exp() + 1.0)[0];
        levels.map(|level| {
            let band = result.eval_prediction(&x, None, level).unwrap();
            let covers = |name, truth| intervals.get(name, level).unwrap().contains(truth);
            let predicts = (band.lower()[0]..=band.upper()[0]).contains(&new);
            [covers("a", 5.0), covers("t", 2.0), covers("c", 1.0), covers("a*t", 10.0), predicts]
        })
    };
    let runs: Vec<_> = (0..RUNS).into_par_iter().map(simulate).collect();
    for (k, wanted) in levels.map(Level::get_probability).into_iter().enumerate() {
        let error = (wanted * (1.0 - wanted) / RUNS as f64).sqrt();
        let rates = [0, 1, 2, 3, 4].map(|j| runs.iter().filter(|run| run[k][j]).count() as f64 / RUNS as f64);
        println!("{wanted}: {rates:?}");
        assert!(rates.iter().all(|rate| (rate - wanted).abs() < 3.0 * error), "{rates:?} for {wanted}");
    }
}

/// A problem or an objective whose every point was measured so many times. It can add its passes to a count.
struct Repeated<'a, T: ?Sized>(Box<T>, usize, Option<&'a AtomicUsize>);

impl Objective for Repeated<'_, dyn Objective + '_> {
    fn layout(&self) -> Layout<'_> {
        Layout { rows: self.0.layout().rows * self.1, ..self.0.layout() }
    }
    fn cost(&mut self, point: &[f64], budget: Budget<'_>) -> Result<f64, Halt> {
        self.2.map(|passes| passes.fetch_add(1, Ordering::Relaxed));
        Ok(self.0.cost(point, budget)? * self.1 as f64)
    }
    fn linearize(
        &mut self,
        point: &[f64],
        order: Order,
        budget: Budget<'_>,
        into: &mut Linearization,
    ) -> Result<(), Halt> {
        self.2.map(|passes| passes.fetch_add(1, Ordering::Relaxed));
        self.0.linearize(point, order, budget, into).map(|()| into.multiply(self.1 as f64))
    }
    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        self.0.scatter(point, values);
    }
}

impl Problem for Repeated<'_, dyn Problem + '_> {
    fn objective(&self, view: View, values: &[f64]) -> Result<Box<dyn Objective + '_>, Error> {
        Ok(Box::new(Repeated(self.0.objective(view, values)?, self.1, self.2)))
    }
    fn residuals(&self, view: View, values: &[f64], budget: Budget<'_>) -> Result<Vec<f64>, Halt> {
        Ok(self.0.residuals(view, values, budget)?.repeat(self.1))
    }
    fn explain(&self, view: View, values: &[f64]) -> Error {
        self.0.explain(view, values)
    }
    fn has_errors_in_x(&self) -> bool {
        self.0.has_errors_in_x()
    }
    fn guess<'p>(
        &self,
        params: &'p Parameters,
        options: &FitOptions,
        run: &Run<'_>,
    ) -> Result<Guess<'p>, Error> {
        self.0.guess(params, options, run)
    }
    fn series(&self) -> Vec<Series<'_>> {
        Vec::new()
    }

    fn subset(&self, _: &[usize]) -> Result<Option<Box<dyn Problem + '_>>, Error> {
        Ok(None)
    }

    fn diagnose(&self, fit: &FitSummary, idle: &[usize]) -> Result<Diagnosis, Error> {
        self.0.diagnose(fit, idle)
    }
}

struct RepeatedFit<'a>(FitSummary, &'a Minimizer<'a>, usize);

impl Fitted for RepeatedFit<'_> {
    fn fit_summary(&self) -> &FitSummary {
        &self.0
    }
    fn problem_exposing(&self, _: &[bool]) -> Result<Box<dyn Problem + '_>, Error> {
        Ok(Box::new(Repeated(self.1.problem(self.0.params())?, self.2, None)))
    }
}

#[test]
fn any_degrees_of_freedom_keep_their_accuracy() {
    // The degrees of freedom, and scipy's t at 1σ, 5σ and 95%.
    let table = [
        (2, [1.3212773729262555, 1320.71056390834, 4.302652729749464]),
        (6, [1.0905690560916417, 22.019941189523685, 2.4469118511449794]),
        (198, [1.0025316374736326, 5.1689292390942, 1.9720174778363146]),
        (202, [1.002481381954491, 5.16548922723538, 1.9717773846699895]),
        (5_002, [1.0000999700084976, 5.006504751322024, 1.9604383619104018]),
        (1_000_002, [1.0000004999992491, 5.00003250011875, 1.959966356809362]),
        (100_000_002, [1.000000005, 5.000000325000012, 1.9599640082627663]),
    ];
    let levels = [ONE, Level::sigma(5.0), MOST];
    for (freedom, quantiles) in table {
        // A line through four points at ±1, each repeated; the mean m has the standard error 1/√freedom.
        let repeats = freedom / 4 + 1;
        let residuals = |p: &fitloom::Values| {
            [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]
                .map(|(x, y)| y - p["m"] - p["k"] * x)
                .to_vec()
        };
        let (minimizer, mut params) = (Minimizer::new(residuals), Parameters::new());
        params.add_many([("m", 0.3), ("k", 1.0)]).unwrap();
        let problem = Repeated(minimizer.problem(&params).unwrap(), repeats, None);
        let summary = internal::fit(&problem, &params, &FitOptions::new(), &Run::default()).unwrap();
        assert_eq!(summary.nfree(), freedom);
        let result = RepeatedFit(summary, &minimizer, repeats);
        let profile = result.conf_interval_of(&["m"], &levels).unwrap();
        let (best, stderr) = (result.0.params().value("m").unwrap(), (freedom as f64).sqrt().recip());
        for (level, t) in levels.into_iter().zip(quantiles) {
            let limits = [best - t * stderr, best + t * stderr];
            assert_limits(result.0.t_interval("m", level).ok(), limits, 1e-9);
            assert_limits(profile.get("m", level), limits, 1e-6);
        }
        if freedom > 100_000_000 {
            assert_limits(
                result.mcmc(&McmcOptions::new(2000)).unwrap().interval("m", ONE),
                [-stderr, stderr],
                0.06,
            );
            let map = result.conf_interval2d("m", "k", &MapOptions::new()).unwrap();
            let reach = map.contours(MOST).unwrap()[0].iter().map(|point| point[0]).fold(0.0, f64::max);
            assert_close(reach, stderr * (-2.0 * 0.05f64.ln()).sqrt(), 0.005);
        }
    }
}

#[test]
fn a_ratio_gets_fiellers_interval() {
    let line = Line::new();
    let result = edited(&line.fit(), |params| params.add("root", Parameter::tied("-b/a")));
    // The x at which the band of the line touches 0: a quadratic in x − mean.
    let (middle, ts) = (line.a * line.mean_x + line.b, (T_28 * line.s).powi(2));
    let (p, q, r) = (line.a * line.a - ts / line.sxx, line.a * middle, middle * middle - ts / 30.0);
    let limits = [-1.0, 1.0].map(|sign| line.mean_x + (-q + sign * (q * q - p * r).sqrt()) / p);
    assert_limits(result.conf_interval(&[MOST]).unwrap().get("root", MOST), limits, 1e-4);
    assert_limits(result.conf_interval_of(&["-b/a"], &[MOST]).unwrap().get("-b/a", MOST), limits, 1e-4);

    let root = result.estimate("-b/a").unwrap();
    assert_close(root.stderr().unwrap(), line.stderr(root.value()) / line.a, 1e-9);
}

#[test]
fn a_limit_is_where_a_fit_with_the_parameter_fixed_reaches_the_level() {
    let result = decay(&mut Random::new(2), 31, 0.4);
    let intervals = result.conf_interval(&[MOST]).unwrap();
    let rise_at = |name: &str, value| {
        (edited(&result, |params| params.fix(name, value)).chisqr() - result.chisqr())
            / result.redchi().unwrap()
    };
    for profile in intervals.profiles() {
        let interval = profile.intervals()[0];
        for limit in [interval.lower(), interval.upper()] {
            assert_close(rise_at(profile.name(), limit.value().unwrap()), T_28 * T_28, 1e-4);
        }
        let (trace, index) =
            (profile.trace(), result.params().names().position(|name| name == profile.name()));
        assert!(trace.len() > 8 && trace.is_sorted_by_key(|point| point.value()));
        for point in trace {
            assert!((rise_at(profile.name(), point.value()) - point.rise()).abs() < 1e-4);
            assert_eq!(point.values()[index.unwrap()], point.value());
        }
    }
}

#[test]
fn bounds_limit_parameters_and_the_ties_that_follow_them() {
    let line = Line::new();
    let [(_, [lower, upper]), _] = line.limits(T_28);
    let bound = 0.5 * (line.a + lower);
    let sides = |intervals: &Intervals, name| {
        intervals.get(name, MOST).map(|one| (one.lower(), one.upper())).unwrap()
    };
    let result = edited(&line.fit(), |params| {
        params.set_bounds("a", bound..)?;
        params.add("cube", Parameter::tied("a**3"))?;
        params.add("capped", Parameter::tied("a").with_bounds(..=0.5 * (line.a + upper)))
    });
    let intervals = result.conf_interval(&[MOST]).unwrap();
    assert_eq!(sides(&intervals, "a").0, Limit::Bound(bound));
    assert_eq!(result.t_interval("a", MOST).unwrap().lower(), Limit::Bound(bound));
    let (Limit::Bound(low), Limit::Found(high)) = sides(&intervals, "cube") else { panic!("{intervals:?}") };
    assert_close(low, bound.powi(3), 1e-6);
    assert_close(high, upper.powi(3), 1e-6);
    assert_eq!(sides(&intervals, "capped").1, Limit::Bound(0.5 * (line.a + upper)));
    assert!(intervals.warnings().is_empty());

    let chain = result.mcmc(&McmcOptions::new(500)).unwrap();
    assert!((bound..bound + 1e-3).contains(&chain.quantile("a", 0.0).unwrap()));
}

#[test]
fn a_side_that_never_closes_is_open() {
    // A line cannot be told from a slow decay.
    let x = linspace(0.0, 1.0, 15);
    let y = Random::new(3).noisy(&x, 0.1, |x| 5.0 * (-x / 2.0).exp());
    let result = fit("a*exp(-x/t) + c", &Data::new(x, y).unwrap(), &[("a", 5.0), ("t", 2.0), ("c", 0.0)]);
    let level = Level::sigma(5.0);
    let intervals = result.conf_interval_of(&["a", "t", "c", "log(t)"], &[level]).unwrap();
    let statuses = |name| intervals.get(name, level).map(|one| [one.lower().status(), one.upper().status()]);
    let wanted = [["found", "open"], ["found", "open"], ["open", "found"], ["found", "open"]];
    assert_eq!(["a", "t", "c", "log(t)"].map(statuses), wanted.map(Some));
    let twice = result.with_intervals(intervals.clone()).with_intervals(intervals);
    assert_eq!(twice.warnings().iter().filter(|w| w.kind() == WarningKind::OpenInterval).count(), 4);
}

#[test]
fn an_undetermined_parameter_costs_the_others_nothing() {
    let line = Line::new();
    let result = fit("a*x + u + v", &line.data(), &[("a", 1.0), ("u", 1.0), ("v", 1.0)]);
    let intervals = result.conf_interval_of(&["a", "u", "u + v"], &[MOST]).unwrap();
    assert_limits(intervals.get("a", MOST), line.limits(T_28)[0].1, 1e-5);
    assert_limits(intervals.get("u + v", MOST), line.limits(T_28)[1].1, 1e-5);
    let u = intervals.get("u", MOST).unwrap();
    assert_eq!((u.lower(), u.upper()), (Limit::Open, Limit::Open));
    assert_close(result.eval_uncertainty(&[9.0], ONE).unwrap().stderr()[0], line.stderr(9.0), 1e-9);
    assert_eq!(result.estimate("u").unwrap().stderr(), None);
    assert!(
        kinds(result.mcmc(&McmcOptions::new(300)).unwrap().warnings()).contains(&WarningKind::ShortChain)
    );
}

#[test]
fn a_closure_that_gives_up_fails_one_side_and_some_refits() {
    let line = Line::new();
    let most = line.a + 0.5 * line.s / line.sxx.sqrt();
    let minimizer = Minimizer::new(|p| match p["a"] > most {
        true => Err("too steep"),
        false => Ok(line.x.iter().zip(&line.y).map(|(x, y)| y - p["a"] * x - p["b"]).collect::<Vec<_>>()),
    });
    let result = minimizer.minimize(line.fit().params()).unwrap();
    let again = result.with_minimizer(&minimizer).unwrap();
    let intervals = again.conf_interval_of(&["a"], &[MOST]).unwrap();
    let a = intervals.get("a", MOST).unwrap();
    assert_close(a.lower().value().unwrap(), line.limits(T_28)[0].1[0], 1e-6);
    assert_eq!((a.upper(), kinds(intervals.warnings())), (Limit::Failed, vec![WarningKind::FailedInterval]));
    assert!(intervals.warnings()[0].message().contains("too steep"));

    // 31% of a normal distribution lie beyond half a standard deviation.
    let bootstrap = again.bootstrap(&BootstrapOptions::new(400)).unwrap();
    assert!((95..155).contains(&bootstrap.failed()) && bootstrap.len() + bootstrap.failed() == 400);
    assert_eq!(kinds(bootstrap.warnings()), [WarningKind::FailedRefits]);
}

#[test]
fn a_better_minimum_is_returned() {
    // Two wells, near 1 and at −1, with a low ridge between them.
    let minimizer = Minimizer::new(|p| vec![p["w"] * p["w"] - 1.0, 0.3 * (p["w"] + 1.0)]);
    let mut params = Parameters::new();
    params.add("w", 1.0).unwrap();
    let result = minimizer.minimize_with(&params, &FitOptions::new().absolute_sigma(true)).unwrap();
    let intervals = result.with_minimizer(&minimizer).unwrap().conf_interval(&[Level::sigma(2.0)]).unwrap();
    assert_close(intervals.better_minimum().unwrap().value("w").unwrap(), -1.0, 1e-5);
    assert_eq!(kinds(intervals.warnings()), [WarningKind::BetterMinimum]);
}

#[test]
fn units_and_threads_change_nothing() {
    let result = decay(&mut Random::new(4), 20, 0.3);
    let all = || {
        let (chain, map) = (McmcOptions::new(50), MapOptions::new().size(5, 5));
        (
            result.conf_interval_of(&["t", "a*t"], &[MOST]).unwrap(),
            result.bootstrap(&BootstrapOptions::new(20)).unwrap(),
            result.mcmc(&chain).unwrap(),
            result.conf_interval2d("a", "t", &map).unwrap(),
        )
    };
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(all);
    let plain = on(1);
    assert_eq!(plain, on(3));
    assert_ne!(plain.1, result.bootstrap(&BootstrapOptions::new(20).seed(9)).unwrap());

    let scaled = |column: &[f64], unit: f64| column.iter().map(|value| value * unit).collect::<Vec<_>>();
    let data = Data::new(scaled(result.data().x(), 1e40), scaled(result.data().y(), 1e-90)).unwrap();
    let other = fit("a*exp(-x/t) + c", &data, &[("a", 5e-90), ("t", 2e40), ("c", 1e-90)]);
    for (name, unit) in [("t", 1e40), ("a*t", 1e-50)] {
        let own = plain.0.get(name, MOST).unwrap();
        let limits = [own.lower(), own.upper()].map(|limit| limit.value().unwrap() * unit);
        assert_limits(other.conf_interval_of(&[name], &[MOST]).unwrap().get(name, MOST), limits, 1e-4);
    }
}

#[test]
fn the_map_of_a_line_is_its_ellipse() {
    let line = Line::new();
    let map = line.fit().conf_interval2d("a", "b", &MapOptions::new()).unwrap();
    let tied = line.fit().conf_interval2d("a", "b**3", &MapOptions::new().size(7, 9)).unwrap();
    for (i, j) in (0..7).flat_map(|i| (0..9).map(move |j| (i, j))) {
        assert_close(map.rise(i, j).unwrap(), line.rise(map.x()[i], map.y()[j]), 1e-9);
        let wanted = line.rise(tied.x()[i], tied.y()[j].cbrt());
        assert!((tied.rise(i, j).unwrap().sqrt() - wanted.sqrt()).abs() < 1e-3);
    }
    let [contour] = &map.contours(MOST).unwrap()[..] else { panic!("not one line") };
    assert!(contour.len() > 40 && contour.first() == contour.last());
    // Twice F(2, 28) at 95%, from scipy.
    contour.iter().for_each(|&[a, b]| assert_close(line.rise(a, b), 6.680_771_116, 0.02));

    let half = line.fit().conf_interval2d("a", "b", &MapOptions::new().x_range(line.a..=3.0)).unwrap();
    let [open] = &half.contours(MOST).unwrap()[..] else { panic!("not one line") };
    assert!(open[0][0] == line.a && open[open.len() - 1][0] == line.a && open.first() != open.last());
}

#[test]
fn a_map_fits_the_other_parameters_again() {
    let result = decay(&mut Random::new(5), 30, 0.2);
    let map = result.conf_interval2d("t", "c", &MapOptions::new().size(4, 4)).unwrap();
    for (i, j) in [(0, 0), (1, 2), (3, 1)] {
        let fixed = edited(&result, |params| params.fix("t", map.x()[i]).and(params.fix("c", map.y()[j])));
        assert_close(map.chisqr(i, j).unwrap(), fixed.chisqr(), 1e-6);
    }
}

#[test]
fn bands_match_the_closed_form() {
    let line = Line::new();
    let model = Model::formula("a*x").unwrap().with_prefix("up_") + Model::formula("b + 0*x").unwrap();
    let mut params = model.make_params().unwrap();
    params.add("half", 1.0).unwrap();
    params.tie("up_a", "2*half").unwrap();
    let result = model.fit(&line.data().with_sigma([4.0; 30]).unwrap(), &params).unwrap();
    let x = [-2.0, 3.0, 20.0];
    let (band, parts) =
        (result.eval_uncertainty(&x, MOST).unwrap(), result.eval_components_uncertainty(&x, MOST).unwrap());
    let prediction = result.eval_prediction(&x, Some(&[8.0]), MOST).unwrap();
    for (k, x) in x.into_iter().enumerate() {
        assert_close(band.upper()[k], line.a * x + line.b + T_28 * line.stderr(x), 1e-9);
        assert_close(prediction.half_width()[k], T_28 * line.stderr(x).hypot(2.0 * line.s), 1e-9);
        assert_close(parts[0].1.stderr()[k], x.abs() * line.s / line.sxx.sqrt(), 1e-9);
        assert_close(parts[1].1.stderr()[k], line.stderr(0.0), 1e-9);
    }
    for sigma in [None, Some(&[1.0, 2.0][..]), Some(&[f64::NAN])] {
        assert_eq!(result.eval_prediction(&x, sigma, MOST).unwrap_err().kind(), ErrorKind::Options);
    }
}

#[test]
fn known_noise_is_not_scaled() {
    let line = Line::new();
    let options = FitOptions::new().absolute_sigma(true);
    let result = fit_with("a*x + b", &line.data().with_sigma([2.0; 30]).unwrap(), &[("a", 1.0)], &options);
    let limits = line.limits(2.0 / line.s)[0].1;
    let (bootstrap, chain) = (
        result.bootstrap(&BootstrapOptions::new(3000)).unwrap(),
        result.mcmc(&McmcOptions::new(2000)).unwrap(),
    );
    assert_limits(result.conf_interval(&[ONE]).unwrap().get("a", ONE), limits, 1e-6);
    assert_limits(bootstrap.interval("a", ONE), limits, 0.08);
    assert_limits(chain.interval("a", ONE), limits, 0.06);
    assert_eq!((bootstrap.resampling(), chain.noise()), (Resampling::Parametric, None));

    // A prior is one more measurement.
    let stderr = 2.0 / line.sxx.sqrt();
    let result = edited(&result, |params| params.set_prior("a", line.a, stderr));
    let limits = line.limits(2.0f64.sqrt() / line.s)[0].1;
    assert_limits(result.conf_interval(&[ONE]).unwrap().get("a", ONE), limits, 1e-5);
    assert_limits(result.bootstrap(&BootstrapOptions::new(3000)).unwrap().interval("a", ONE), limits, 0.08);
}

#[test]
fn counts_follow_the_poisson_likelihood() {
    let data = Data::new(linspace(0.0, 1.0, 5), [3.0, 0.0, 2.0, 4.0, 1.0]).unwrap();
    let result = fit_with("m + 0*x", &data, &[("m", 1.0)], &FitOptions::new().loss(Loss::Poisson));
    let interval = result.conf_interval(&[Level::sigma(2.0)]).unwrap().profiles()[0].intervals()[0];
    for m in [interval.lower(), interval.upper()].map(|limit| limit.value().unwrap()) {
        assert_close(2.0 * (5.0 * m - 10.0 + 10.0 * (2.0 / m).ln()), 4.0, 1e-4);
    }
    // With a flat prior the rate has a gamma distribution of shape 11 and rate 5.
    assert_close(result.mcmc(&McmcOptions::new(2000)).unwrap().mean("m").unwrap(), 2.2, 0.02);
    assert_close(
        result.bootstrap(&BootstrapOptions::new(2000)).unwrap().stderr("m").unwrap(),
        0.4f64.sqrt(),
        0.05,
    );
    assert_close(result.eval_prediction(&[0.5], None, ONE).unwrap().stderr()[0], 2.4f64.sqrt(), 1e-6);
}

#[test]
fn a_parametric_bootstrap_draws_errors_in_x_and_correlated_errors() {
    let line = Line::new();
    let entry = |i: i32, j: i32| 0.25 * 0.7f64.powi((i - j).abs());
    let matrix: Vec<Vec<f64>> = (0..30).map(|i| (0..30).map(|j| entry(i, j)).collect()).collect();
    let in_x = line.data().with_sigma([0.1; 30]).unwrap().with_x_sigma([0.2; 30]).unwrap();
    for data in [line.data().with_covariance(&matrix).unwrap(), in_x] {
        let result =
            fit_with("a*x + b", &data, &[("a", 2.0), ("b", -3.0)], &FitOptions::new().absolute_sigma(true));
        let stderr = result.bootstrap(&BootstrapOptions::new(1000)).unwrap().stderr("a").unwrap();
        assert_close(stderr, result.params().stderr("a").unwrap().unwrap(), 0.08);
    }
}

#[test]
fn the_autocorrelation_time_gives_the_error_of_a_mean() {
    let result = Line::new().fit();
    let chains: Vec<_> =
        (0..60).map(|seed| result.mcmc(&McmcOptions::new(800).walkers(8).seed(seed)).unwrap()).collect();
    let best = result.params().value("a").unwrap();
    let squared_pull = |chain: &fitloom::Chain| {
        let independent = chain.len() as f64 / chain.autocorrelation_time("a").unwrap();
        ((chain.mean("a").unwrap() - best) / chain.stderr("a").unwrap()).powi(2) * independent
    };
    assert_close(chains.iter().map(squared_pull).sum::<f64>() / 60.0, 1.0, 0.5);
    assert!((0.2..0.8).contains(&chains[0].acceptance()));

    let short = result.mcmc(&McmcOptions::new(60).burn(10).thin(5)).unwrap();
    assert_eq!((short.len(), kinds(short.warnings())), (10 * 32, vec![WarningKind::ShortChain]));
}

#[test]
fn exact_data_have_intervals_of_no_width() {
    let x = linspace(0.0, 3.0, 9);
    let y: Vec<f64> = x.iter().map(|x| 3.0 * (-x / 0.7).exp()).collect();
    let result = fit("a*exp(-x/t)", &Data::new(x, y).unwrap(), &[("a", 1.0), ("t", 1.0)]);
    let t = result.conf_interval(&[MOST]).unwrap().get("t", MOST).unwrap();
    [t.lower(), t.upper()].iter().for_each(|limit| assert_close(limit.value().unwrap(), 0.7, 1e-12));
}

#[test]
fn bad_requests_are_refused_with_their_cause() {
    #[track_caller]
    fn says<T: std::fmt::Debug>(outcome: Result<T, Error>, words: &str) {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    let result = decay(&mut Random::new(6), 12, 0.2);
    for level in
        [Level::sigma(0.0), Level::sigma(f64::NAN), Level::probability(95.0), Level::probability(1.0)]
    {
        says(result.conf_interval(&[level]), "no confidence level");
    }
    says("0.95".parse::<Level>(), "95%");
    assert_eq!("68.3%".parse::<Level>().unwrap().to_string(), "68.3%");
    says(result.conf_interval(&[]), "no level");
    says(result.conf_interval_of(&["tt"], &[ONE]), "`t`");
    says(result.estimate("a*tt"), "`tt` is not defined");
    says(result.estimate("log(-a)"), "NaN");
    says(edited(&result, |params| params.fix("c", 1.0)).conf_interval_of(&["c"], &[ONE]), "did not vary");
    says(result.conf_interval2d("t", "2*t", &MapOptions::new()), "cannot vary apart");
    says(result.conf_interval2d("t", "a", &MapOptions::new().size(1, 5)), "nodes");
    says(result.bootstrap(&BootstrapOptions::new(0)), "no spread");
    says(result.bootstrap(&BootstrapOptions::new(usize::MAX)), "too many");
    says(result.mcmc(&McmcOptions::new(10).walkers(4)), "walkers");
    says(result.mcmc(&McmcOptions::new(10).burn(10)), "no sample");
    says(result.mcmc(&McmcOptions::new(usize::MAX)), "too many");
    says(decay(&mut Random::new(6), 3, 0.01).conf_interval(&[ONE]), "size of the noise");
    let stopped = result.refit().params(result.init_params()).options(&FitOptions::new().max_nfev(1));
    says(stopped.run().unwrap().conf_interval(&[ONE]), "not converged");
}

#[test]
fn a_scalar_likelihood_has_a_profile_and_a_posterior() {
    // Eight lifetimes with a mean of 0.01, so that the objective is negative.
    let negative_log = |tau: f64| 0.08 / tau + 8.0 * tau.ln();
    let (minimizer, mut params) = (Minimizer::new(|p| negative_log(p["tau"])), Parameters::new());
    params.add("tau", 0.02).unwrap();
    let result = minimizer.minimize(&params).unwrap();
    let again = result.with_minimizer(&minimizer).unwrap();
    let interval = again.conf_interval(&[Level::sigma(2.0)]).unwrap().profiles()[0].intervals()[0];
    for tau in [interval.lower(), interval.upper()].map(|limit| limit.value().unwrap()) {
        assert_close(negative_log(tau) - negative_log(0.01), 2.0, 1e-4);
    }
    // The mean of an inverse gamma distribution of shape 7.
    assert_close(again.mcmc(&McmcOptions::new(3000)).unwrap().mean("tau").unwrap(), 0.08 / 6.0, 0.04);
    assert_eq!(again.bootstrap(&BootstrapOptions::new(9)).unwrap_err().kind(), ErrorKind::Options);
}

#[test]
fn a_closure_model_has_the_band_of_its_formula() {
    let typed = decay(&mut Random::new(7), 20, 0.2);
    let model = Model::from_fn("decay", ["a", "t", "c"], |x, [a, t, c]| a * (-x / t).exp() + c);
    let coded = model.fit(typed.data(), typed.init_params()).unwrap();
    let [typed, coded] = [typed, coded].map(|result| result.eval_uncertainty(&[0.5, 12.0], MOST).unwrap());
    (0..2).for_each(|k| assert_close(coded.stderr()[k], typed.stderr()[k], 1e-6));
}

#[test]
fn a_limit_takes_few_passes_over_the_data() {
    struct Counted<'a>(&'a ModelResult, AtomicUsize);
    impl Fitted for Counted<'_> {
        fn fit_summary(&self) -> &FitSummary {
            self.0
        }
        fn problem_exposing(&self, exposed: &[bool]) -> Result<Box<dyn Problem + '_>, Error> {
            Ok(Box::new(Repeated(self.0.problem_exposing(exposed)?, 1, Some(&self.1))))
        }
    }
    let x = linspace(0.0, 100.0, 2000);
    let peak = |x: f64, k: f64| (8.0 + 1.6 * k) * (-0.5 * ((x - 25.0 * (k + 1.0)) / 5.0).powi(2)).exp();
    let y = Random::new(8).noisy(&x, 0.2, |x| peak(x, 0.0) + peak(x, 1.0) + peak(x, 2.0) + 0.02 * x + 1.0);
    let model =
        Gaussian::prefixed("a_") + Gaussian::prefixed("b_") + Gaussian::prefixed("c_") + Linear::new();
    let mut params = model.make_params().unwrap();
    for (prefix, center) in [("a_", 25.0), ("b_", 50.0), ("c_", 75.0)] {
        let start = [("amplitude", 100.0), ("center", center), ("sigma", 5.0)];
        params.set_values(start.map(|(name, value)| (format!("{prefix}{name}"), value))).unwrap();
    }
    let result = model.fit(&Data::new(x, y).unwrap(), &params).unwrap();
    let counted = Counted(&result, AtomicUsize::new(0));
    let intervals = counted.conf_interval(&[1.0, 2.0, 3.0].map(Level::sigma)).unwrap();
    let passes = counted.1.into_inner();
    println!("{passes} passes");
    assert!(intervals.profiles().len() == 17 && intervals.warnings().is_empty());
    assert!(passes < 8 * 17 * 6, "{passes} passes");
}

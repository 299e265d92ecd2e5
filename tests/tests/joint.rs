//! Joint fits against the same problems written as one dense fit, and against scipy; and batches.

use fitloom::prelude::*;
use fitloom::{ErrorKind, FitSummary};
use fitloom_tests::{Random, assert_close, linspace};

/// In these formulas `#` marks a parameter that each set has its own of.
const DECAY: &str = "a#*exp(-x/t) + c#";
const PEAK: &str = "h#*exp(-(x - m#)**2/(2*w**2)) + b";

/// One problem, both ways. In the dense one the variable `k` tells the sets apart.
struct Twin {
    joint: Joint,
    model: Model,
    data: Data,
}

impl Twin {
    fn new(formulas: &[&str], shared: &[&str], sets: &[Data]) -> Self {
        let (mut joint, mut terms) = (Joint::new().share(shared.iter().copied()), Vec::new());
        for (k, (data, formula)) in (1..).zip(sets.iter().zip(formulas.iter().cycle())) {
            joint = joint.add(&Model::formula(&formula.replace('#', "")).unwrap(), data);
            terms.push(format!("where(k == {k}, {}, 0)", formula.replace('#', &format!("_{k}"))));
        }
        let all = |column: fn(&Data) -> &[f64]| sets.iter().flat_map(column).copied().collect::<Vec<f64>>();
        let k: Vec<f64> = (1..).zip(sets).flat_map(|(k, data)| vec![f64::from(k); data.len()]).collect();
        let mut data = Data::builder().variable("x", all(Data::x)).variable("k", k).y(all(Data::y));
        if sets[0].sigma().is_some() {
            data = data.sigma(all(|data| data.sigma().unwrap()));
        }
        if sets[0].has_errors_in_x() {
            data = data.variable_sigma("x", vec![X_SIGMA; all(Data::x).len()]);
        }
        Self {
            joint,
            model: Model::formula_in(["x", "k"], &terms.join(" + ")).unwrap(),
            data: data.build().unwrap(),
        }
    }

    fn params(&self) -> Parameters {
        self.joint.make_params().unwrap()
    }

    /// Fits both ways from the same start, and compares.
    #[track_caller]
    fn check(&self, params: &Parameters, options: &FitOptions) -> (JointResult, ModelResult) {
        let joint = self.joint.fit_with(params, options).unwrap();
        let dense = self.model.fit_with(&self.data, joint.init_params(), options).unwrap();
        assert_same(&joint, &dense);
        (joint, dense)
    }
}

#[track_caller]
fn assert_same(got: &FitSummary, wanted: &FitSummary) {
    assert!(got.success() && wanted.success(), "{}; {}", got.message(), wanted.message());
    assert_close(got.chisqr(), wanted.chisqr(), 1e-5);
    assert_eq!((got.ndata(), got.nvarys(), got.nfree()), (wanted.ndata(), wanted.nvarys(), wanted.nfree()));
    assert_eq!(warnings(got), warnings(wanted));
    for (name, one) in wanted.params().iter() {
        let other = &got.params()[name];
        assert_eq!(other.stderr().is_some(), one.stderr().is_some(), "{name}");
        let Some(stderr) = one.stderr() else { continue };
        assert!(
            (other.value().unwrap() - one.value().unwrap()).abs() <= 1e-4 * stderr,
            "{name}: {other:?}, {one:?}"
        );
        assert_close(other.stderr().unwrap(), stderr, 1e-4);
        for second in wanted.params().names() {
            let [a, b] =
                [got, wanted].map(|fit| fit.params().correlation(name, second).unwrap().unwrap_or(9.0));
            assert!((a - b).abs() < 1e-4, "{name}, {second}: {a}, {b}");
        }
    }
}

/// All but `poor_fit`: as one data set the sets have other neighbours, and none is judged alone.
fn warnings(fit: &FitSummary) -> Vec<(String, Vec<String>)> {
    let compared = fit.warnings().iter().filter(|w| w.kind() != fitloom::WarningKind::PoorFit);
    let mut all: Vec<_> = compared.map(|w| (w.kind().to_string(), w.params().to_vec())).collect();
    all.sort();
    all
}

const X_SIGMA: f64 = 0.05;

/// Each set has its own x.
fn sets(count: usize, y: impl Fn(f64, f64) -> f64) -> Vec<Data> {
    let set = |k: usize| {
        let x = linspace(0.0, 6.0 + (k % 7) as f64, 12 + 3 * (k % 7));
        Data::new(x.clone(), x.iter().map(|&x| y(k as f64, x)).collect::<Vec<_>>()).unwrap()
    };
    (0..count).map(set).collect()
}

/// Noise that Python can repeat.
fn wiggle(k: f64, x: f64) -> f64 {
    0.1 * (37.0 * x * x + k).sin()
}

fn decays(count: usize) -> Vec<Data> {
    sets(count, |k, x| (3.0 + k % 7.0) * (-x / 2.0).exp() + 0.5 * (k % 7.0) + wiggle(k, x))
}

fn peaks(count: usize) -> Vec<Data> {
    sets(count, |k, x| (4.0 + k) * (-(x - 2.0 - k).powi(2) / 1.5).exp() + 1.0 + wiggle(k, x))
}

#[test]
fn agrees_with_scipy() {
    // least_squares with complex steps on the stacked residuals.
    let twin = Twin::new(&[DECAY], &["t"], &decays(3));
    let (result, _) = twin.check(&twin.params(), &FitOptions::new());
    let params = result.params();
    assert_eq!(params.names().collect::<Vec<_>>(), ["t", "a_1", "c_1", "a_2", "c_2", "a_3", "c_3"]);
    assert_close(result.chisqr(), 0.225_123_034_997_914_28, 1e-12);
    for (name, value, stderr) in [
        ("t", 1.976_296_801_649, 0.050_450_609_618),
        ("a_1", 2.934_308_461_240, 0.076_532_699_006),
        ("c_3", 1.009_340_702_980, 0.036_281_954_475),
    ] {
        assert_close(params.value(name).unwrap(), value, 1e-7);
        assert_close(params.stderr(name).unwrap().unwrap(), stderr, 1e-7);
    }
    assert_close(params.correlation("a_1", "c_2").unwrap().unwrap(), -0.073_092_909_995, 1e-6);
    assert_close(params.correlation("t", "c_3").unwrap().unwrap(), -0.735_057_512_565, 1e-6);
}

#[test]
fn own_parameters_may_be_non_linear_and_shared_ones_linear() {
    let twin = Twin::new(&[PEAK], &["w", "b"], &peaks(4));
    let (result, _) = twin.check(&twin.params(), &FitOptions::new());
    assert_close(result.params().value("m_4").unwrap(), 5.0, 0.01);
    assert!(result.warnings().is_empty());
    let twin = Twin::new(&["a#*exp(-x/t) + c"], &["t", "c"], &decays(3));
    twin.check(&twin.params(), &FitOptions::new());
}

#[test]
fn models_may_differ_and_share_nothing() {
    let twin =
        Twin::new(&[DECAY, "a#*exp(-x/t) + c# + s*x", "p# + s*x + q#/(1 + x)"], &["t", "s"], &decays(5));
    twin.check(&twin.params(), &FitOptions::new());
    let twin = Twin::new(&["a#*exp(-x/t#) + c#"], &[], &decays(3));
    let (result, _) = twin.check(&twin.params(), &FitOptions::new());
    assert!(result.message().starts_with("converged"));
}

#[test]
fn ties_reach_across_sets() {
    let twin = Twin::new(&[DECAY], &["t"], &decays(4));
    let mut params = twin.params();
    params.add("a", Parameter::default()).unwrap();
    params.tie("a_2", "a_1 + a").unwrap();
    params.tie("a_3", "a_2 + a").unwrap();
    params.fix("c_1", 0.0).unwrap();
    params.add("ratio", Parameter::tied("a_4*c_3/(t*c_2)")).unwrap();
    let (result, _) = twin.check(&params, &FitOptions::new());
    assert_close(result.params().value("a").unwrap(), 1.0, 0.1);
    let third = result.set(2).unwrap();
    assert_close(
        third.params().stderr("a").unwrap().unwrap(),
        result.params().stderr("a_3").unwrap().unwrap(),
        1e-12,
    );
}

#[test]
fn a_law_across_sets_needs_no_start() {
    // One set alone determines only a combination of t0 and q.
    let data = sets(5, |k, x| 4.0 * (-x / (0.5 * (3.0 / (2.0 + k)).exp())).exp() + 0.2 * wiggle(k, x));
    let twin = Twin::new(&["a#*exp(-x/t#)"], &["t0", "q"], &data);
    let mut each = Parameters::new();
    each.add_many([
        ("t0", Parameter::default()),
        ("q", Parameter::default()),
        ("heat", Parameter::default()),
    ])
    .unwrap();
    each.add("t", Parameter::tied("t0*exp(q/heat)")).unwrap();
    let mut params = twin.joint.make_params_from(&each).unwrap();
    (1..=5).for_each(|k| params.fix(&format!("heat_{k}"), 1.0 + f64::from(k)).unwrap());
    let (result, _) = twin.check(&params, &FitOptions::new());
    assert_close(result.params().value("q").unwrap(), 3.0, 0.03);
}

#[test]
fn bounds_hold_own_and_shared_parameters() {
    let twin = Twin::new(&[DECAY], &["t"], &decays(3));
    let mut params = twin.params();
    params.set_bounds("c_1", 0.2..).unwrap();
    params.set_bounds("a_3", ..=4.8).unwrap();
    params.set_bounds("a_2", 1.0..=9.0).unwrap();
    let (result, _) = twin.check(&params, &FitOptions::new());
    assert_eq!((result.params().value("c_1").unwrap(), result.warnings().len()), (0.2, 2));
    params.set_bounds("t", 2.5..).unwrap();
    assert_eq!(twin.check(&params, &FitOptions::new()).0.params().value("t").unwrap(), 2.5);
}

#[test]
fn what_the_data_do_not_determine_has_no_error() {
    let mut data = decays(3);
    data.push(Data::new([1.0, 1.0, 1.0], [2.0, 2.1, 1.9]).unwrap());
    let twin = Twin::new(&[DECAY], &["t"], &data);
    let mut params = twin.params();
    params.add("level", Parameter::tied("a_4*exp(-1/t) + c_4")).unwrap();
    let (result, _) = twin.check(&params, &FitOptions::new());
    assert_eq!(warnings(&result), [("unidentifiable".to_owned(), vec!["a_4".to_owned(), "c_4".to_owned()])]);
    assert!(result.params().stderr("level").unwrap().is_some());

    // Every amplitude makes up for the shared gain.
    let twin = Twin::new(&["gain*a#*exp(-x/t) + c#"], &["t", "gain"], &decays(3));
    let mut params = twin.params();
    params.set_values([("gain", 2.0), ("t", 1.0)]).unwrap();
    let (result, _) = twin.check(&params, &FitOptions::new());
    assert_eq!(result.warnings()[0].params(), ["gain", "a_1", "a_2", "a_3"]);
}

#[test]
fn robust_losses_and_counts() {
    let outlier = |k: f64, x: f64| if (11.0 * x + k).sin() > 0.95 { 3.0 } else { 0.0 };
    let data = sets(4, |k, x| (3.0 + k) * (-x / 2.0).exp() + wiggle(k, x) + outlier(k, x));
    let twin = Twin::new(&[DECAY], &["t"], &data);
    for options in [FitOptions::new().loss(Loss::SoftL1), FitOptions::new().loss(Loss::Cauchy).f_scale(0.3)] {
        let (result, _) = twin.check(&twin.params(), &options);
        assert_close(result.params().value("t").unwrap(), 2.0, 0.1);
        assert_close(result.sets().unwrap().iter().map(|set| set.chisqr()).sum(), result.chisqr(), 1e-9);
    }
    let counts = sets(3, |k, x| ((40.0 + 30.0 * k) * (-x / 2.0).exp() + 3.0 + 25.0 * wiggle(k, x)).round());
    let twin = Twin::new(&[DECAY], &["t"], &counts);
    twin.check(&twin.params(), &FitOptions::new().loss(Loss::Poisson));
}

#[test]
fn priors_sigmas_and_errors_in_x() {
    let with_sigma = |data: Data| data.clone().with_sigma(linspace(0.05, 0.1, data.len())).unwrap();
    let data: Vec<Data> = decays(3).into_iter().map(with_sigma).collect();
    let twin = Twin::new(&[DECAY], &["t"], &data);
    let mut params = twin.params();
    params.set_prior("t", 2.2, 0.05).unwrap();
    params.set_prior("c_2", 0.4, 0.02).unwrap();
    params.add("step", Parameter::tied("a_3 - a_1").with_prior(2.0, 0.05)).unwrap();
    for is_absolute in [false, true] {
        twin.check(&params, &FitOptions::new().absolute_sigma(is_absolute));
    }
    let with_x_sigma = |data: Data| data.clone().with_x_sigma(vec![X_SIGMA; data.len()]).unwrap();
    let twin = Twin::new(&[DECAY], &["t"], &data.into_iter().map(with_x_sigma).collect::<Vec<_>>());
    twin.check(&twin.params(), &FitOptions::new());
}

#[test]
fn every_method_finds_the_same_minimum() {
    let twin = Twin::new(&[DECAY], &["t"], &decays(3));
    let mut params = twin.params();
    params.add("t", Parameter::new(0.7).with_bounds(0.1..=10.0)).unwrap();
    let best = twin.joint.fit(&params).unwrap();
    for method in Method::all() {
        assert_same(&twin.joint.fit_with(&params, &FitOptions::new().method(method)).unwrap(), &best);
    }
    let cut = twin.joint.fit_with(&params, &FitOptions::new().max_nfev(2)).unwrap();
    assert!(!cut.success() && cut.params().stderr("a_1").unwrap().is_none());
    assert_close(cut.sets().unwrap().iter().map(|set| set.chisqr()).sum(), cut.chisqr(), 1e-9);

    let seen = std::sync::Arc::new(std::sync::Mutex::new(0.0));
    let last = seen.clone();
    let watch = FitOptions::new().callback(move |iteration| {
        *last.lock().unwrap() = iteration.values()["a_2"];
        std::ops::ControlFlow::Continue(())
    });
    twin.joint.fit_with(&params, &watch).unwrap();
    assert_close(*seen.lock().unwrap(), best.params().value("a_2").unwrap(), 1e-6);
}

#[test]
fn units_change_nothing() {
    let fit = |x_unit: f64, y_unit: f64| {
        let scale = |column: &[f64], unit: f64| column.iter().map(|value| value * unit).collect::<Vec<_>>();
        let scaled = |data: &Data| Data::new(scale(data.x(), x_unit), scale(data.y(), y_unit)).unwrap();
        let twin = Twin::new(&[DECAY], &["t"], &decays(3).iter().map(scaled).collect::<Vec<_>>());
        let params = twin.joint.fit(&twin.params()).unwrap().params().clone();
        [params.value("t").unwrap() / x_unit, params.stderr("a_2").unwrap().unwrap() / y_unit]
    };
    for (x_unit, y_unit) in [(1e-12, 1e30), (1e20, 1e-60)] {
        fit(x_unit, y_unit)
            .into_iter()
            .zip(fit(1.0, 1.0))
            .for_each(|(got, wanted)| assert_close(got, wanted, 1e-6));
    }
}

#[test]
fn a_set_has_its_models_names() {
    let model = Gaussian::new() + Constant::new();
    let joint = Joint::new().add_many(&model, &peaks(3)).share(["sigma"]);
    let result = joint.fit(&joint.make_params().unwrap()).unwrap();
    let (set, all) = (result.set(1).unwrap(), result.params());
    for (own, name) in [("sigma", "sigma"), ("center", "center_2"), ("height", "height_2")] {
        assert_eq!(set.params().value(own).unwrap(), all.value(name).unwrap());
        assert_close(set.params().stderr(own).unwrap().unwrap(), all.stderr(name).unwrap().unwrap(), 1e-12);
    }
    let correlation = all.correlation("c_2", "sigma").unwrap().unwrap();
    assert_close(set.params().correlation("c", "sigma").unwrap().unwrap(), correlation, 1e-12);
    assert_close(set.residual().iter().map(|r| r * r).sum(), set.chisqr(), 1e-12);
    assert_close(result.rmse(), (result.chisqr() / result.ndata() as f64).sqrt(), 1e-12);
    assert!(result.set(3).is_err());
    let report = result.report().to_string();
    assert!(
        report.contains("sets 1 to 3") && report.contains("shared: sigma") && report.contains("[[Sets]]"),
        "{report}"
    );
}

#[test]
fn profiles_agree_with_scipy_and_the_dense_fit() {
    let (twin, level) = (Twin::new(&[DECAY], &["t"], &decays(3)), Level::probability(0.95));
    let result = twin.joint.fit(&twin.params()).unwrap();
    let limits = |intervals: &fitloom::Intervals, name: &str| {
        let interval = intervals.get(name, level).unwrap();
        [interval.lower(), interval.upper()].map(|limit| limit.value().unwrap())
    };
    // brentq on the F-test of least_squares with one parameter held.
    let intervals = result.conf_interval(&[level]).unwrap();
    for (name, wanted) in [("t", [1.877_152_904, 2.083_403_072]), ("a_2", [3.835_347_917, 4.115_414_841])] {
        limits(&intervals, name)
            .into_iter()
            .zip(wanted)
            .for_each(|(got, wanted)| assert_close(got, wanted, 1e-4));
    }
    // The trace has the values of the parameters that were eliminated.
    let end = &intervals.profile("t").unwrap().trace()[0];
    let mut held = twin.params();
    held.fix("t", end.value()).unwrap();
    assert_close(end.values()[2], twin.joint.fit(&held).unwrap().params().value("c_1").unwrap(), 1e-6);
    assert_eq!(result.set(0).unwrap().conf_interval(&[level]).unwrap_err().kind(), ErrorKind::Options);

    let twin = Twin::new(&[PEAK], &["w", "b"], &peaks(3));
    let (joint, dense) = twin.check(&twin.params(), &FitOptions::new());
    let names = ["w", "m_2", "h_1", "m_3 - m_1"];
    let both = [
        joint.conf_interval_of(&names, &[level]).unwrap(),
        dense.conf_interval_of(&names, &[level]).unwrap(),
    ];
    for name in names {
        let [got, wanted] = both.each_ref().map(|intervals| limits(intervals, name));
        assert!(
            (0..2).all(|side| (got[side] - wanted[side]).abs() < 1e-3 * (wanted[1] - wanted[0])),
            "{name}"
        );
    }
    assert!(joint.conf_interval2d("m_1", "h_2", &fitloom::MapOptions::default()).is_ok());
}

#[test]
fn bands_and_samples_have_the_joint_errors() {
    let twin = Twin::new(&[DECAY], &["t"], &decays(3));
    let (joint, dense) = twin.check(&twin.params(), &FitOptions::new());
    let (x, level) = (vec![0.5, 3.0, 20.0], Level::sigma(2.0));
    let band = joint.set(1).unwrap().eval_prediction(&x, None, level).unwrap();
    let wanted = dense.eval_prediction(&[("x", x), ("k", vec![2.0; 3])], None, level).unwrap();
    band.upper().into_iter().zip(wanted.upper()).for_each(|(got, wanted)| assert_close(got, wanted, 1e-6));

    let bootstrap = joint.bootstrap(&BootstrapOptions::new(600)).unwrap();
    let chain = joint.mcmc(&McmcOptions::new(1500)).unwrap();
    for name in ["t", "a_1", "c_3"] {
        let stderr = joint.params().stderr(name).unwrap().unwrap();
        assert_close(bootstrap.stderr(name).unwrap(), stderr, 0.12);
        assert_close(chain.stderr(name).unwrap(), stderr, 0.12);
    }
}

#[test]
fn results_and_their_sets_are_saved_whole() {
    let twin = Twin::new(&[DECAY, "a#*exp(-x/t) + c# + s*x"], &["t", "s"], &decays(4));
    let result = twin.joint.fit(&twin.params()).unwrap();
    let text = result.dumps().unwrap();
    let loaded = JointResult::loads(&text).unwrap();
    assert_eq!((loaded.covar(), loaded.report().to_string()), (result.covar(), result.report().to_string()));
    assert_eq!(loaded.dumps().unwrap(), text);
    let set = ModelResult::loads(&loaded.set(0).unwrap().dumps().unwrap()).unwrap();
    assert_eq!(set.covar(), result.set(0).unwrap().covar());
    assert!(ModelResult::loads(&text).unwrap_err().to_string().contains("JointResult::load"));
    for (old, new) in [("\"model\": 3", "\"model\": 4"), ("\"exposed\": [", "\"exposed\": [7, ")] {
        assert_eq!(JointResult::loads(&text.replacen(old, new, 1)).unwrap_err().kind(), ErrorKind::File);
    }
}

#[test]
fn thousands_of_sets_on_any_number_of_threads() {
    let joint =
        Joint::new().add_many(&Model::formula("a*exp(-x/t) + c").unwrap(), &decays(5000)).share(["t"]);
    let params = joint.make_params().unwrap();
    let fit = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| joint.fit(&params).unwrap())
    };
    let result = fit(1);
    assert_eq!(result.params(), fit(3).params());
    assert!(result.success() && result.warnings().is_empty() && result.nvarys() == 10_001);
    assert_close(result.params().value("t").unwrap(), 2.0, 0.01);
    assert!(result.report().to_string().lines().count() < 16_000);
}

#[test]
fn mistakes_name_their_cause() {
    let (model, data) = (Model::formula("a*log(x + t)").unwrap(), decays(2));
    let joint = Joint::new().add_many(&model, &data);
    let refusal = |joint: Joint| joint.make_params().unwrap_err().to_string();
    assert!(refusal(Joint::new()).contains("no data sets"));
    assert!(refusal(joint.clone().share(["tau"])).contains("no parameter `tau`"));
    assert!(
        refusal(Joint::new().add_many(&Gaussian::new(), &data).share(["fwhm"])).contains("share `sigma`")
    );
    assert!(joint.fit(&model.make_params().unwrap()).unwrap_err().to_string().contains("`a_1`"));

    let mut params = joint.make_params().unwrap();
    params.set_values([("a_1", 1.0), ("t_1", 1.0), ("a_2", 1.0), ("t_2", -1.0)]).unwrap();
    let error = joint.fit(&params).unwrap_err();
    assert_eq!((error.set(), error.row()), (Some(1), Some(0)));
    assert!(error.to_string().starts_with("set 2: "));
    params.add("t", 1.0).unwrap();
    assert!(joint.fit(&params).unwrap_err().to_string().contains("no set depends on it"));
}

#[test]
fn a_batch_is_each_fit_alone() {
    let (model, mut random, x) = (Gaussian::new(), Random::new(1), linspace(0.0, 10.0, 40));
    let draw =
        |k| Data::new(x.clone(), random.noisy(&x, 0.05, |x| (-(x - f64::from(k)).powi(2)).exp())).unwrap();
    let mut data: Vec<Data> = (2..9).map(draw).collect();
    data[3] = Data::new([1.0], [1.0]).unwrap();
    let params = model.make_params().unwrap();
    let each = model.fit_many(&data, &params, &FitOptions::new());
    assert_eq!(each[3].as_ref().unwrap_err().kind(), ErrorKind::Data);
    for k in [0, 1, 2, 4, 5, 6] {
        assert_eq!(each[k].as_ref().unwrap().params(), model.fit(&data[k], &params).unwrap().params());
    }
}

#[test]
fn own_jumps_have_gaps_and_a_shared_one_keeps_its_warning() -> Result<(), fitloom::Error> {
    let (model, mut random) = (Model::formula("level + where(x < when, 0, rise)")?, Random::new(3));
    let mut stepping = |x: Vec<f64>, when: f64| {
        let y = random.noisy(&x, 0.02, |x| if x < when { 1.0 } else { 3.0 });
        Data::new(x, y)
    };
    let (whole, halves) = (linspace(0.0, 20.0, 21), linspace(0.5, 20.5, 21));
    let sets = [stepping(whole, 6.2)?, stepping(halves.clone(), 13.2)?, stepping(halves, 6.2)?];
    let gaps = |result: &JointResult| -> Vec<String> {
        result.gaps().iter().map(|gap| format!("{} {} {}", gap.name(), gap.lower(), gap.upper())).collect()
    };

    let joint = Joint::new().add_many(&model, &sets[..2]).share(["rise"]);
    let own = joint.fit(&joint.make_params()?)?;
    assert_eq!(gaps(&own), ["when_1 6 7", "when_2 12.5 13.5"]);
    assert_eq!(own.warnings(), []);
    assert!(own.report().to_string().contains("a jump between 12.5 and 13.5"));

    let joint = Joint::new().add_many(&model, [&sets[0], &sets[2]]).share(["when"]);
    let mut params = joint.make_params()?;
    params.set_value("when", 6.3)?;
    let shared = joint.fit(&params)?;
    assert_eq!(gaps(&shared), ["when 6 6.5"]);
    assert!(shared.warnings().iter().any(|warning| warning.params() == ["when"]));
    Ok(())
}

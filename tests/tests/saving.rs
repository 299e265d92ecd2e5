//! Saved files: all state makes the round trip, version 1 stays readable, and bad files are refused.

use std::fs;

use fitloom::prelude::*;
use fitloom::{Complex64, Definitions, Error, ErrorKind, Functions, Precision, Registry, Response};
use fitloom_tests::{Random, assert_close, linspace};
use rand::Rng;
use serde_json::{Value, json};

fn fixture(name: &str) -> String {
    format!("{}/fixtures/v1/{name}.json", env!("CARGO_MANIFEST_DIR"))
}

fn decay() -> Model {
    Model::from_fn("decay", ["a", "t"], |x, [a, t]| a * (-x / t).exp())
}

fn definitions() -> Definitions {
    let mut definitions = Definitions::new();
    definitions.add_constant("g", 9.81).unwrap();
    definitions.add_function("halved", |[u]| u / 2.0).unwrap();
    definitions
}

fn with_code() -> Model {
    let floor = Model::parse_in(["x"], "halved(floor)*g", &definitions()).unwrap().with_hint("floor", 0.2);
    decay().with_hint("a", 3.0).with_hint("t", 2.0).with_prefix("d_").combine("larger", &floor, f64::hypot)
}

fn functions() -> Functions {
    Functions::new().closures(&with_code())
}

fn data(curve: impl Fn(f64) -> f64) -> Data {
    let x = linspace(0.5, 8.0, 16);
    let y = Random::new(3).noisy(&x, 0.03, curve);
    Data::new(x, y).unwrap()
}

/// A result of every kind. The files under `fixtures/v1` were saved from these.
fn specimens() -> Result<Vec<(&'static str, ModelResult)>, Error> {
    let fit = |model: &Model, data: &Data, options: FitOptions| {
        model.fit_with(data, &model.make_params()?, &options)
    };
    let (plain, falling) = (FitOptions::new, data(|x| 3.0 * (-x / 2.0).exp() + 1.0));
    let peak = data(|x| 2.0 * (-(x - 4.0).powi(2)).exp() + 0.1 * x);
    let formula =
        Model::formula("a*exp(-x/t) + c")?.with_hint("a", 2.0).with_hint("t", 1.0).with_hint("c", 0.5);

    let spec: Model = "twice(u) = 2*u; g1_:Gaussian + bkg_:(m*twice(x)) + c/pi".parse()?;
    let spec = spec.with_name("peak").with_hint("g1_sigma", Parameter::new(0.8).with_bounds(0.1..=3.0));
    let spec = spec.with_hint("c", Parameter::fixed(0.0).with_user_data("volt").with_brute_step(0.5));
    let sampled =
        fit(&spec, &peak.clone().with_sigma([0.03; 16])?, plain().absolute_sigma(true).seed(u64::MAX))?;
    let intervals = sampled.conf_interval(&[Level::sigma(1.0), Level::probability(0.95)])?;
    let bootstrap = sampled.bootstrap(&BootstrapOptions::new(20))?;
    let chain = sampled.mcmc(&McmcOptions::new(20).walkers(10).thin(5))?;
    let sampled = sampled
        .with_intervals(intervals)
        .with_bootstrap(bootstrap)
        .with_chain(chain)
        .with_description(["peak.csv"]);

    let mut y = falling.y().to_vec();
    y[2] = f64::NAN;
    let weights: Vec<f64> = (0..16).map(|row| f64::from(row % 4)).collect();
    let gaps = Data::builder()
        .variable("x", falling.x())
        .y(y)
        .weights(weights)
        .nan_policy(NanPolicy::Omit)
        .build()?;
    let matrix: Vec<Vec<f64>> =
        (0..16).map(|i| (0..16).map(|j| 1e-3 * 0.5f64.powi(i32::abs(i - j))).collect()).collect();
    let counts = Data::new(falling.x(), falling.y().iter().map(|y| (20.0 * y).round()).collect::<Vec<_>>())?;
    let z: Vec<Complex64> =
        falling.x().iter().zip(falling.y()).map(|(&x, &y)| Complex64::new(x, y)).collect();
    let plane = Data::builder().variable("u", falling.x()).variable("v", peak.y()).y(falling.y()).build()?;
    let blur = Response::model(Model::formula("exp(-x**2/0.1)")?, -1.0..=1.0);
    let measured = Response::measured([-0.2, 0.0, 0.1, 0.2], [0.0, 1.0, 0.5, 0.0])?;
    let blurred = Model::formula("a*exp(-x/t)")?.with_hint("a", 3.0).with_hint("t", 2.0).convolved(&blur)
        + Model::formula("c*x")?.with_hint("c", 1.0).derivative().convolved(&measured);
    let shapes = "Spline(knots=[0.5, 2.1, 4.3, 6, 8])".parse::<Model>()? - 0.25
        + "s_:Step(form=erf)"
            .parse::<Model>()?
            .with_hint("center", Parameter::fixed(4.0))
            .with_hint("sigma", Parameter::fixed(1.0))
            / 2.0;
    let prior = formula.with_hint("t", Parameter::new(1.0).with_prior(2.0, 0.05));
    let twins = Model::formula("a*b*x + c")?.with_hint("a", 1.0).with_hint("b", 1.0);
    Ok(vec![
        ("sampled", sampled),
        ("gaps", fit(&formula, &gaps, plain().method(Method::NelderMead).tolerance(1e-6).max_nfev(5000))?),
        ("robust", fit(&prior, &falling, plain().loss(Loss::Huber).f_scale(0.02))?),
        ("counts", fit(&formula, &counts, plain().loss(Loss::Poisson))?),
        (
            "errors_in_x",
            fit(&formula, &falling.clone().with_sigma([0.03; 16])?.with_x_sigma([0.05; 16])?, plain())?,
        ),
        ("correlated", fit(&formula, &falling.clone().with_covariance(&matrix)?, plain())?),
        ("complex", fit(&Model::formula("a*x + 1j*(b + c*x)")?, &Data::complex(falling.x(), z)?, plain())?),
        (
            "left_side",
            fit(&Model::formula_in(["u", "v"], "log(rate) = a*e**(-u/4) + b*v")?, &plane, plain())?,
        ),
        ("convolved", fit(&blurred, &falling, plain())?),
        ("shapes", fit(&shapes, &falling, plain())?),
        ("code", fit(&with_code(), &falling, plain())?),
        ("unidentifiable", fit(&twins, &falling, plain())?),
        ("unconverged", fit(&formula, &falling, plain().max_nfev(1))?),
    ])
}

fn reloaded<T: Saveable>(saved: &T) -> T {
    T::load_from(saved.dumps().unwrap().as_bytes(), &functions()).unwrap()
}

fn refit(result: &ModelResult) -> ModelResult {
    result.model().fit_with(result.data(), result.init_params(), result.options()).unwrap()
}

fn full_report(result: &ModelResult) -> String {
    result.report().precision(Precision::Full).to_string()
}

#[test]
fn a_loaded_result_reports_evaluates_refits_and_profiles_the_same() {
    for (name, result) in specimens().unwrap() {
        let again = reloaded(&result);
        assert_eq!(full_report(&again), full_report(&result));
        assert_eq!(again.dumps().unwrap(), result.dumps().unwrap());
        assert_eq!((again.data(), again.covar()), (result.data(), result.covar()), "{name}");
        assert_eq!(format!("{:?}", again.options()), format!("{:?}", result.options()));
        assert_eq!((again.residual(), again.init_fit()), (result.residual(), result.init_fit()), "{name}");
        assert_eq!(again.intervals(), result.intervals());
        assert_eq!((again.chain(), again.bootstrap_samples()), (result.chain(), result.bootstrap_samples()));
        assert_eq!(
            again.eval_components(result.data()).unwrap(),
            result.eval_components(result.data()).unwrap()
        );
        assert!(refit(&again).params().iter().eq(refit(&result).params().iter()), "{name}");
        let (level, at) = (Level::sigma(1.0), result.data());
        let band = |result: &ModelResult| format!("{:?}", result.eval_uncertainty(at, level));
        assert_eq!(band(&again), band(&result), "{name}");
        if ["robust", "counts", "code"].contains(&name) {
            let [new, old] = [&again, &result].map(|result| result.conf_interval(&[level]).unwrap());
            assert_eq!(new.profiles(), old.profiles(), "{name}");
        }
    }
}

/// These files are never written again: they stand for those on users' disks.
#[test]
fn files_of_version_1_open() {
    for (name, fresh) in specimens().unwrap() {
        let old = ModelResult::load_with(fixture(name), &functions()).unwrap();
        let file: Value = serde_json::from_str(&fs::read_to_string(fixture(name)).unwrap()).unwrap();
        assert_eq!(serde_json::to_value(&old).unwrap()["content"]["fit"], file["content"]["fit"], "{name}");
        assert_eq!(old.model().param_names().unwrap(), fresh.model().param_names().unwrap());
        assert_close(old.rmse(), file["content"]["rmse"].as_f64().unwrap(), 1e-6);
        if old.success() {
            assert_close(refit(&old).chisqr(), old.chisqr(), 1e-5);
        }
    }
    let (model, params) =
        (Model::load(fixture("model")).unwrap(), Parameters::load(fixture("parameters")).unwrap());
    assert_eq!(model.eval(&params, &[0.0]).unwrap(), [3.0]);
    assert_eq!(
        (params["t"].min(), params["t"].max(), params.value("rate").unwrap()),
        (0.0, f64::INFINITY, 0.5)
    );
}

#[test]
fn floats_return_bit_for_bit() {
    let mut random = Random::new(4);
    let drawn =
        std::iter::repeat_with(|| f64::from_bits(random.0.random())).filter(|value| value.is_finite());
    let values: Vec<f64> = drawn.take(3000).chain([-0.0, 5e-324, f64::MAX, f64::MIN, 0.1 + 0.2]).collect();
    let mut params = Parameters::new();
    params.add_many(values.iter().enumerate().map(|(k, &value)| (format!("p{k}"), value))).unwrap();
    params
        .add_many([("unset", Parameter::default().with_bounds(..=1.0)), ("far", Parameter::tied("1/0"))])
        .unwrap();
    let again = reloaded(&params);
    assert!(again.iter().zip(values).all(|((_, new), old)| new.value().unwrap().to_bits() == old.to_bits()));
    assert_eq!(again, params);
}

#[test]
fn serde_nests_them_in_other_values() {
    let (_, result) = specimens().unwrap().swap_remove(0);
    let text = serde_json::to_string(&(result.params(), result.model(), [&result])).unwrap();
    let (params, model, [again]): (Parameters, Model, [ModelResult; 1]) =
        serde_json::from_str(&text).unwrap();
    assert_eq!(
        (&params, model.make_params().unwrap()),
        (result.params(), result.model().make_params().unwrap())
    );
    assert_eq!(
        params.correlation("g1_fwhm", "bkg_m").unwrap(),
        result.params().correlation("g1_fwhm", "bkg_m").unwrap()
    );
    assert_eq!(full_report(&again), full_report(&result));
}

#[test]
fn code_is_named_and_never_guessed() {
    let message = |result: Result<Model, Error>| result.unwrap_err().to_string();
    let text = decay().dumps().unwrap();
    assert!(message(Model::loads(&text)).contains("closure `decay(x, a, t)`"));
    let supply = |formula| {
        Model::load_from(text.as_bytes(), &Functions::new().model("decay", Model::formula(formula).unwrap()))
    };
    assert!(supply("a*exp(-x/t)").is_ok());
    assert!(message(supply("a*exp(-x/tau)")).contains("`tau`"));
    let text = with_code().dumps().unwrap();
    let some = Functions::new().closures(&decay());
    assert!(message(Model::load_from(text.as_bytes(), &some)).contains("`halved`"));
    assert!(
        message(Model::load_from(text.as_bytes(), &some.definitions(&definitions())))
            .contains("operator `larger`")
    );

    // Closures of one name may differ in what they captured.
    let power = |n: i32| Model::from_fn("power", ["a"], move |x, [a]| a * x.powi(n)).with_hint("a", 1.0);
    let sum = power(1).with_prefix("p_") + power(2).with_prefix("q_");
    let load =
        |from: &Model| Model::load_from(sum.dumps().unwrap().as_bytes(), &Functions::new().closures(from));
    assert_eq!(load(&sum).unwrap().eval(&sum.make_params().unwrap(), &[3.0]).unwrap(), [12.0]);
    assert!(message(load(&power(1))).contains("2 or more"));

    let other = functions().model("decay", Model::formula("a*exp(-x*t)").unwrap());
    let doubted = ModelResult::load_with(fixture("code"), &other).unwrap();
    assert!(doubted.warnings().iter().any(|warning| warning.message().contains("supplied function differs")));
}

#[test]
fn names_keep_their_meaning() {
    let mut registry = Registry::new();
    registry.register("Ramp", "A ramp", Model::formula("k*x").unwrap().with_hint("k", 2.0)).unwrap();
    let model = reloaded(&registry.parse("sqrt(a_:Ramp + b_:Ramp)").unwrap());
    assert_eq!(model.eval(&model.make_params().unwrap(), &[4.0]).unwrap(), [4.0]);

    // As if `kB` and `Voigt` had been free names, and π another number, when the file was saved.
    let text = Model::formula("q1*x + q2*pi").unwrap().dumps().unwrap();
    let model =
        Model::loads(&text.replace("q1", "kB").replace("q2", "Voigt").replace("3.141592653589793", "3"))
            .unwrap();
    let params = model.with_hint("kB", 2.0).with_hint("Voigt", 1.0).make_params().unwrap();
    assert_eq!(model.eval(&params, &[5.0]).unwrap(), [13.0]);
}

#[test]
fn the_catalogue_and_deep_models_return() {
    for name in Registry::new().list().iter().flat_map(|listing| listing.specs()) {
        let model: Model = name.parse().unwrap();
        assert_eq!(reloaded(&model).make_params().unwrap(), model.make_params().unwrap(), "{name}");
    }
    let deep = (0..299).fold(Model::formula("x").unwrap(), |inner, _| 1.0 + inner);
    assert_eq!(reloaded(&deep).eval(&Parameters::new(), &[1.0]).unwrap(), [300.0]);
}

#[test]
fn bad_files_get_clear_errors() {
    let text = fs::read_to_string(fixture("robust")).unwrap();
    let cases = [
        (String::new(), "empty"),
        ("x,y\n1,2\n".into(), "neither fitloom nor lmfit"),
        (r#"{"name": "other", "format": 3}"#.into(), "neither fitloom nor lmfit"),
        (text[..text.len() / 2].into(), "cut short"),
        (text.replace(r#""version": 1"#, r#""version": 3, "more": 1"#), "version 3"),
        (text.replace(r#""nfev""#, r#""later": 1, "nfev""#), "newer fitloom: unknown field `later`"),
        (fs::read_to_string(fixture("model")).unwrap(), "holds a model"),
        (format!(r#"{{"a": {}"#, "[".repeat(100_000)), "nested too deeply"),
    ];
    for (text, cause) in cases {
        let error = ModelResult::loads(&text).unwrap_err();
        assert!(error.kind() == ErrorKind::File && error.message().contains(cause), "{cause}: {error}");
    }
    let nodes = json!([{"is": {"number": 1}}, {"is": {"chain": {"first": 0, "rest": [["+", 0]]}}}]);
    let doubling = json!({"format": "fitloom.model", "version": 1, "content": {"nodes": nodes}});
    assert!(Model::loads(&doubling.to_string()).unwrap_err().message().contains("used twice"));
    assert!(Model::load_from(std::io::repeat(0), &Functions::new()).is_err());
}

/// The pointer of each value, with only the first two entries of a long list.
fn pointers(value: &Value, at: &str, all: &mut Vec<String>) {
    all.push(at.to_owned());
    for (key, inner) in value.as_object().into_iter().flatten() {
        pointers(inner, &format!("{at}/{key}"), all);
    }
    for (k, inner) in value.as_array().into_iter().flatten().enumerate().take(2) {
        pointers(inner, &format!("{at}/{k}"), all);
    }
}

#[test]
fn no_damage_to_a_file_panics() {
    let (mut refused, mut opened) = (0, 0);
    for name in ["sampled", "unidentifiable", "gaps"] {
        let file: Value = serde_json::from_str(&fs::read_to_string(fixture(name)).unwrap()).unwrap();
        let mut all = Vec::new();
        pointers(&file, "", &mut all);
        for pointer in all {
            let replacements = match file.pointer(&pointer).unwrap() {
                Value::Array(items) => vec![json!([]), json!(items.get(1..).unwrap_or_default())],
                Value::Number(_) => vec![json!(0), json!(u64::MAX), json!("nan")],
                Value::Bool(truth) => vec![json!(!truth)],
                _ => vec![json!("q"), Value::Null],
            };
            for replacement in replacements {
                let mut damaged = file.clone();
                *damaged.pointer_mut(&pointer).unwrap() = replacement;
                match serde_json::from_value::<ModelResult>(damaged) {
                    Ok(result) => {
                        let _ =
                            (result.report().to_string(), result.eval_uncertainty(&[1.0], Level::sigma(1.0)));
                        opened += 1;
                    }
                    Err(_) => refused += 1,
                }
            }
        }
    }
    assert!(refused > 300 && opened > 100, "{refused} refused, {opened} opened");
}

#[test]
fn a_failed_save_leaves_the_old_file_whole() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("model.json");
    Gaussian::new().save(&path).unwrap();
    assert!((Gaussian::new() + Gaussian::new()).save(&path).is_err());
    let half = fitloom_report::internal::write_atomically(&path, |file| {
        file.write_all(&[0; 99_999]).and(Err(std::io::Error::other("full")))
    });
    assert!(half.unwrap_err().message().contains("model.json cannot be written: full"));
    assert_eq!(Model::load(&path).unwrap().to_string(), "Gaussian");
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 1);
    assert!(Gaussian::new().save(directory.path().join("absent/model.json")).is_err());
}

#[test]
fn a_joint_fit_and_its_sets_return() {
    let sets = [data(|x| 3.0 * (-x / 2.0).exp()), data(|x| (-x / 2.0).exp())];
    let joint = fitloom::Joint::new().add_many(&Model::formula("a*exp(-x/t)").unwrap(), &sets).share(["t"]);
    let result = joint.fit(&joint.make_params().unwrap()).unwrap();
    assert_eq!(reloaded(&result).report().to_string(), result.report().to_string());
    let set = result.set(1).unwrap();
    assert_eq!(full_report(&reloaded(&set)), full_report(&set));
    let old = fitloom::JointResult::load(fixture("joint")).unwrap();
    assert_close(
        old.set(1).unwrap().params().stderr("a").unwrap().unwrap(),
        set.params().stderr("a").unwrap().unwrap(),
        1e-5,
    );
}

//! A tour of the public API, which must go on compiling as it stands, and the traits that its types promise.

use std::fmt::Debug;

use fitloom_tests::{Random, assert_close, linspace};

use fitloom::prelude::*;

#[rustfmt::skip]
#[allow(unused_variables, reason = "the tour names values to show their types")]
fn tour(x: Vec<f64>, y: Vec<f64>, sigma: Vec<f64>) -> Result<(), fitloom::Error> {
    // `impl Into<Vec<f64>>`; cheap to clone. Data::builder() takes named variables and a policy for NaN.
    let data = Data::new(x.clone(), y.clone())?.with_sigma(sigma)?;
    // Both terms are a `Model`. A clash of names is an error at first use.
    let model = Gaussian::prefixed("g1_") + Linear::new();

    let mut params = model.make_params()?;     // no values yet: fit() finds those still missing
    params.set_value("g1_center", 5.0)?;       // an edit is checked, and all or nothing
    params.set_values([("g1_amplitude", 8.0), ("g1_sigma", 1.0)])?;
    params.set_bounds("g1_sigma", 0.1..=3.0)?; // also 0.0.. and ..=1.0
    params.fix("slope", 0.0)?;                 // params.free("slope")? undoes a fix or a tie
    params.tie("intercept", "g1_height / 100")?;
    params.add("half_area", Parameter::tied("g1_amplitude / 2"))?;
    let from_data = model.guess(&data)?;       // a guessed value gives way to bounds set later
    let completed = model.guess_with(&data, &params)?;

    let result: ModelResult = model.fit(&data, &params)?; // Ok with success() false if it did not converge
    let center: f64 = result.params().value("g1_center")?;
    let error: Option<f64> = result.params().stderr("g1_fwhm")?;
    let (ok, chisqr): (bool, f64) = (result.success(), result.chisqr());
    println!("{}", result.report());

    let intervals = result.conf_interval(&[Level::sigma(1.0), Level::probability(0.95)])?;
    if let Some(one) = intervals.get("g1_center", Level::sigma(1.0)) {
        println!("{} to {}", one.lower(), one.upper()); // each side also tells: found, bound, open or failed
    }

    result.with_intervals(intervals).save("peak.json")?; // also to a string or a writer, and through serde
    let again = ModelResult::load("peak.json")?;         // likewise Model and Parameters
    let curve: Vec<f64> = again.eval(&x)?;               // takes one column or several named ones
    let first: Vec<f64> = model.eval(&completed, &x)?;

    let options = FitOptions::new().method(Method::NelderMead).max_nfev(5_000);
    model.fit_with(&data, &params, &options)?;
    let each: Vec<Result<ModelResult, _>> = model.fit_many(&[data], &params, &FitOptions::new());

    let typed = Model::formula("a*exp(-x/t)")?.with_prefix("fast_");
    let in_time = Model::formula_in(["t"], "n0*exp(-t/tau)")?;
    let named: Model = "g1_:Gaussian + Step(form=erf)".parse()?;
    let coded = Model::from_fn("decay", ["a", "t"], |x, [a, t]| a * (-x / t).exp());

    // The closure may borrow, so its result does not keep it: profiling takes the objective again.
    let mut free = Parameters::new();
    free.add("level", Parameter::new(1.0))?;
    let least: MinimizerResult = minimize(|p| y.iter().map(|y| y - p["level"]).collect::<Vec<f64>>(), &free)?;
    let quick = curve_fit(|x, p| p[0] * x + p[1], &x, &y, &[1.0, 0.0])?; // Err if it does not converge
    let values: &[f64] = quick.popt();
    Ok(())
}

#[test]
fn the_tour_runs() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(&folder)?;
    let x = linspace(0.0, 10.0, 101);
    let y = Random::new(1).noisy(&x, 0.05, |x| 4.0 * ((-(x - 5.2f64).powi(2) / 1.28).exp() + 0.01));
    tour(x, y, vec![0.05; 101])?;

    let saved = ModelResult::load("peak.json")?;
    assert_close(saved.params().value("g1_center")?, 5.2, 0.003);
    assert_close(saved.params().value("g1_sigma")?, 0.8, 0.02);
    assert_eq!(saved.intervals().map(|intervals| intervals.levels().len()), Some(2));
    // Not every system removes the working directory.
    Ok(std::env::set_current_dir(std::env::temp_dir())?)
}

/// Compiles only if each type has the bounds.
macro_rules! assert_bounds {
    ([$($bounds:tt)+]: $($type:ty),+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

mod promises {
    use fitloom::files::*;
    use fitloom::*;

    use super::Debug;

    assert_bounds!([Clone + Send + Sync + Debug + 'static]:
        Data, DataBuilder, NanPolicy, Parameter, Parameters, ParameterTable, Values, Definitions,
        Model, PointFn<f64, 1, 2>, ArrayFn<Complex64, 1, 2>, Response, Registry, Listing, Functions,
        FitOptions, Method, Loss, Iteration, Joint, Refit,
        FitSummary, ModelResult, JointResult, MinimizerResult, CurveFitResult, Comparison, Ranked,
        Warning, Gap, Grid, Candidate, Error,
        Level, Limit, Interval, Intervals, Profile, TracePoint, Estimate, Band, ChiSquareMap, MapOptions,
        Samples, Bootstrap, BootstrapOptions, Chain, McmcOptions,
        Report, Plot, Page, ReadOptions, ColumnInfo, Table, Labels, TimeAxis
    );
    assert_bounds!([Send + Sync + Debug]: Minimizer<'_>, WithMinimizer<'_>, CurveFit<'_>);
    assert_bounds!([Send + Debug]: Reader);
    assert_bounds!([std::error::Error]: Error);
}

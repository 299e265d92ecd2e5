//! Closures whose numbers of names are known only at run time, against formulas and closed forms.

use fitloom::prelude::*;
use fitloom::{DynArrayFn, DynPointFn, Error, ErrorKind, Functions};
use fitloom_tests::{Random, assert_close, linspace};

fn coefficients(count: usize) -> Vec<String> {
    (0..count).map(|k| format!("c{k}")).collect()
}

fn series(x: f64, c: &[f64]) -> f64 {
    c.iter().rfold(0.0, |sum, c| sum * x + c)
}

fn powers(x: f64, count: usize) -> Vec<f64> {
    (0..count).map(|k| x.powi(k as i32)).collect()
}

fn all_at(model: &Model, value: f64) -> Result<Parameters, Error> {
    let mut params = model.make_params()?;
    params.set_values(model.param_names()?.into_iter().map(|name| (name, value)))?;
    Ok(params)
}

#[test]
fn every_form_fits_as_the_catalogue_does() -> Result<(), Error> {
    let x = linspace(-1.0, 1.0, 40);
    let data = Data::new(x.clone(), Random::new(1).noisy(&x, 0.01, |x| (2.0 * x).exp()))?;
    for count in [1, 3, 5] {
        let point = DynPointFn::new("series", ["x"], coefficients(count), |x, c| series(x[0], c));
        let array = DynArrayFn::new("series", ["x"], coefficients(count), |x, c| {
            x[0].iter().map(|&x| series(x, c)).collect::<Vec<f64>>()
        });
        let columns = |x: &[&[f64]], c: &[f64]| -> Vec<Vec<f64>> {
            (0..c.len()).map(|k| x[0].iter().map(|x| x.powi(k as i32)).collect()).collect()
        };
        let models = [
            point.clone().build(),
            point.clone().with_accuracy(1e-13).build(),
            point.with_gradient(|x, c| powers(x[0], c.len())).build(),
            array.clone().build(),
            array.with_gradient(columns).build(),
        ];
        let typed = Polynomial::new(count - 1);
        let wanted = typed.fit(&data, &typed.make_params()?)?;
        for model in models {
            let result = model.fit(&data, &all_at(&model, 1.0)?)?;
            let loaded =
                ModelResult::load_from(result.dumps()?.as_bytes(), &Functions::new().closures(&model))?;
            assert_eq!(loaded.best_fit(), result.best_fit());
            for (name, wanted) in wanted.params().iter() {
                assert_close(result.params().value(name)?, wanted.value().unwrap(), 1e-6);
                assert_close(result.params().stderr(name)?.unwrap(), wanted.stderr().unwrap(), 1e-5);
            }
        }
    }
    Ok(())
}

#[test]
fn several_variables_have_their_derivatives() -> Result<(), Error> {
    let names = vec!["s".to_owned(), "t".to_owned()];
    let point = DynPointFn::new("saddle", &names, ["a"], |v, p| p[0] * v[0] * v[1])
        .with_slopes(|v, p| vec![p[0] * v[1], p[0] * v[0]]);
    let scaled = |column: &[f64], a: f64| column.iter().map(|value| a * value).collect::<Vec<f64>>();
    let array = DynArrayFn::new("saddle", &names, ["a"], |v, p| {
        v[0].iter().zip(v[1]).map(|(s, t)| p[0] * s * t).collect::<Vec<f64>>()
    })
    .with_slopes(move |v, p| vec![scaled(v[1], p[0]), scaled(v[0], p[0])]);
    let at = [("t", [5.0, 7.0]), ("s", [2.0, 3.0])];
    for model in [point.build(), array.build()] {
        let params = all_at(&model, 2.0)?;
        assert_eq!(model.eval(&params, &at)?, [20.0, 42.0]);
        assert_eq!(model.derivative_by("t").eval(&params, &at)?, [4.0, 6.0]);
        model.check_derivatives(&params, &at)?;
    }
    Ok(())
}

#[test]
fn values_may_be_complex_or_one_of_several_outputs() -> Result<(), Error> {
    let coil = |x: f64, p: &[f64]| Complex64::new(p[0], p[1] * x);
    let point = DynPointFn::new("coil", ["x"], ["R", "L"], move |x, p| coil(x[0], p));
    let array = DynArrayFn::new("coil", ["x"], ["R", "L"], move |x, p| {
        x[0].iter().map(|&x| coil(x, p)).collect::<Vec<_>>()
    });
    for model in [point.build(), array.build()] {
        assert_eq!(model.eval_complex(&all_at(&model, 2.0)?, &[3.0])?, [Complex64::new(2.0, 6.0)]);
    }
    let multiples = DynArrayFn::with_outputs("multiples", ["x"], ["a"], ["once", "twice"], |x, p| {
        Vec::from([1.0, 2.0].map(|times| x[0].iter().map(|x| times * p[0] * x).collect::<Vec<f64>>()))
    });
    let model = multiples.build();
    assert_eq!(model.eval_output("twice", &all_at(&model, 2.0)?, &[3.0])?, [12.0]);
    Ok(())
}

#[test]
fn a_wrong_count_or_name_is_an_error() {
    let point = || DynPointFn::new("f", ["x"], ["a", "b"], |x, p| p[0] * x[0] + p[1]);
    let array = || DynArrayFn::new("f", ["x"], ["a", "b"], |x, _| x[0].to_vec());
    let outputs =
        |names: &[&str]| DynArrayFn::with_outputs("f", ["x"], ["a"], names, |x, _| vec![x[0].to_vec()]);
    let cases = [
        (
            point().with_gradient(|x, _| x.to_vec()).build(),
            "1 derivative(s) by its parameters, but must give 2",
        ),
        (point().with_slopes(|_, _| Vec::new()).build().derivative(), "0 derivative(s) by its variables"),
        (array().with_gradient(|_, _| Vec::new()).build(), "0 derivative(s) by its parameters"),
        (array().with_gradient(|_, _| vec![vec![1.0]; 2]).build(), "gave 1 values for 4 points"),
        (outputs(&["y", "z"]).build(), "1 output(s), but must give 2"),
        (outputs(&[]).build(), "it has no output"),
        (DynPointFn::new("f", [""; 0], ["a"], |_, p| p[0]).build(), "it has no variable"),
        (DynPointFn::new("f", ["x"], ["a", "a"], |_, p| p[0]).build(), "`a` is given twice"),
    ];
    let data = Data::new([0.0, 1.0, 2.0, 3.0], [1.0, 2.0, 4.0, 5.0]).unwrap();
    for (model, cause) in cases {
        let error = all_at(&model, 1.0).and_then(|params| model.fit(&data, &params)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert!(matches!(error.kind(), ErrorKind::Closure | ErrorKind::Model), "{error:?}");
    }
}

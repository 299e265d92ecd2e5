use fitloom_tests::{Random, linspace};

use super::closures::{decay, decay_data, formula, stepped};
use super::*;

#[test]
fn an_operator_fits_like_the_formula_that_spells_it() {
    let floor = Model::formula("floor_").unwrap();
    let x = linspace(0.0, 12.0, 80);
    let data = Data::new(x.clone(), Random::new(5).noisy(&x, 0.02, |x| (3.0 * (-x / 2.0).exp()).hypot(0.4)))
        .unwrap();
    let start = [("a", 2.0), ("t", 1.0), ("floor_", 0.2)];
    let exact = fit(&Model::formula("hypot(a*exp(-x/t), floor_)").unwrap(), &data, &start);
    let on_arrays = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a.hypot(*b)).collect::<Vec<f64>>();
    for model in
        [formula().combine("rss", &floor, f64::hypot), decay().combine_arrays("rss", &floor, on_arrays)]
    {
        assert_same_fit(&fit(&model, &data, &start), &exact, 1e-4);
    }
}

#[test]
fn an_operator_keeps_the_order_of_its_operands_and_sees_whole_arrays() {
    let model =
        Model::formula("a*x").unwrap().combine_arrays("sum_minus", &Model::formula("b").unwrap(), |a, b| {
            a.iter()
                .zip(b)
                .scan(0.0, |sum, (a, b)| Some(*sum + a - b).inspect(|_| *sum += a))
                .collect::<Vec<f64>>()
        });
    let model = model.with_prefix("p_");
    assert_eq!(
        model.eval(&params(&model, &[("p_a", 2.0), ("p_b", 1.0)]), &[1.0, 2.0, 3.0]).unwrap(),
        [1.0, 5.0, 11.0]
    );
    assert_eq!(model.to_string(), "p_:sum_minus(a*x, b)");
    assert_refused(ComplexConstant::new().combine("f", &formula(), f64::max).make_params(), "only real");
}

#[test]
fn a_derivative_spectrum_fits_like_its_closed_form() {
    let closed =
        Model::formula("-2*amplitude*sigma*(x - center)/(pi*((x - center)**2 + sigma**2)**2)").unwrap();
    let x = linspace(330.0, 350.0, 200);
    let clean =
        closed.eval(&params(&closed, &[("amplitude", 9.0), ("center", 341.0), ("sigma", 1.5)]), &x).unwrap();
    let mut random = Random::new(6);
    let data = Data::new(x, clean.iter().map(|y| y + 0.01 * random.normal()).collect::<Vec<_>>()).unwrap();
    let start = [("amplitude", 5.0), ("center", 340.5), ("sigma", 2.0)];
    let exact = fit(&closed, &data, &start);
    let result = fit(&Lorentzian::new().derivative(), &data, &start);
    assert_same_fit(&result, &exact, 1e-6);
    assert_eq!(result.params().value("fwhm").unwrap(), 2.0 * result.params().value("sigma").unwrap());
    let coded = Model::from_fn("line", ["amplitude", "center", "sigma"], |x, [a, c, s]| {
        a * s / (std::f64::consts::PI * ((x - c).powi(2) + s * s))
    });
    assert_same_fit(&fit(&coded.derivative(), &data, &start), &exact, 1e-3);
}

#[test]
fn derivatives_of_closures_hold_across_decades_of_x() {
    let x: Vec<f64> = (-8..=8).map(|power| 10f64.powi(power)).collect();
    let root = Model::from_fn("root", ["a"], |x, [a]| a * x.sqrt());
    let values = params(&root, &[("a", 2.0)]);
    let [first, second] =
        [root.derivative(), root.derivative().derivative()].map(|model| model.eval(&values, &x).unwrap());
    for ((x, first), second) in x.iter().zip(first).zip(second) {
        assert_close(first, x.powf(-0.5), 1e-7);
        assert_close(second, -0.5 * x.powf(-1.5), 1e-3);
    }
}

#[test]
fn a_derivative_says_what_it_lacks() {
    let plane = Model::formula_in(["x", "y"], "a*x*y**2").unwrap();
    let at = [("x", [2.0]), ("y", [3.0])];
    assert_eq!(plane.derivative_by("y").eval(&params(&plane, &[("a", 1.0)]), &at).unwrap(), [12.0]);
    assert_refused(plane.derivative().make_params(), "derivative_by");
    assert_refused(plane.derivative_by("z").make_params(), "no variable `z`");
    let values = params(&decay(), &[("a", 1.0), ("t", 1.0)]);
    assert_refused(stepped().derivative().eval(&values, &decay_data()), "with_slopes");
    let with_slopes =
        ArrayFn::new("line", ["x"], ["a"], |[x], [a]| x.iter().map(|x| a * x).collect::<Vec<f64>>())
            .with_slopes(|[x], [a]| [vec![a; x.len()]]);
    assert_eq!(with_slopes.build().derivative().eval(&values, &[5.0, 6.0]).unwrap(), [1.0, 1.0]);
}

#[test]
fn every_kind_prints() {
    let blurred = formula().convolved(&Response::measured([-1.0, 0.0, 1.0], [0.0, 1.0, 0.0]).unwrap());
    assert_eq!(blurred.to_string(), "convolve(a*exp(-x/t), measured)");
    assert!(blurred.to_tex().unwrap().contains(r"\exp\left(-\frac{x}{t}\right)"));
    assert_refused(blurred.to_python(), "cannot be written in Python");
    assert_refused(decay().to_python(), "cannot be written in Python");
    assert_eq!(decay().with_prefix("p_").to_tex().unwrap().matches('p').count(), 2);
    assert_eq!(Model::formula("R + 1j*x").unwrap().to_tex().unwrap(), r"R + \mathrm{i} \, x");

    let x = linspace(-2.0, 3.0, 11);
    for model in
        [Voigt::prefixed("v_").derivative(), Model::formula("max(a*x, 1)/(1 + 2j*x)").unwrap().derivative()]
    {
        let mut values = model.make_params().unwrap();
        let free: Vec<String> = values.names().filter(|name| values[name].vary()).map(String::from).collect();
        values.set_values(free.iter().map(|name| (name.as_str(), 0.8))).unwrap();
        let python = model.to_python().unwrap();
        if model.is_complex() {
            let again = Model::from_python(&python).unwrap();
            let [got, wanted] = [&again, &model].map(|model| model.eval_complex(&values, &x).unwrap());
            assert!(got.iter().zip(wanted).all(|(got, wanted)| (got - wanted).norm() < 1e-12), "{python}");
        } else {
            assert!(python.contains("special.wofz") && python.contains("v_center"), "{python}");
        }
    }
}

use fitloom_tests::{Random, linspace};

use super::*;

pub fn gaussian_response(reach: f64) -> Response {
    Response::model(Gaussian::prefixed("irf_").with_hint("center", Parameter::fixed(0.0)), -reach..=reach)
}

fn uneven(low: f64, high: f64, count: usize) -> Vec<f64> {
    let mut random = Random::new(7);
    (0..count).map(|_| random.uniform(low, high)).collect()
}

#[test]
fn a_lorentzian_through_a_gaussian_is_a_voigt_at_the_edges_and_at_uneven_x() {
    for (origin, unit) in [(0.0, 1.0), (1e6, 1.0), (0.0, 1e-12)] {
        let model = (Lorentzian::new() + Linear::new()).convolved(&gaussian_response(5.0 * unit));
        let voigt =
            Model::formula("voigt(x, amplitude, center, irf_sigma, sigma) + slope*x + intercept").unwrap();
        let values = [("amplitude", 3.0 * unit), ("center", origin + 0.2 * unit), ("sigma", 0.3 * unit)];
        let line = [("irf_sigma", 0.6 * unit), ("slope", 0.1 / unit), ("intercept", 1.0 - 0.1 * origin)];
        let values = params(&model, &[values, line].concat());
        for x in [linspace(0.0, 6.0, 50), uneven(-3.0, 3.0, 40), vec![0.5], vec![900.0, 0.0, -70.0]] {
            let x: Vec<f64> = x.iter().map(|x| origin + unit * x).collect();
            assert_same_curve(&model.eval(&values, &x).unwrap(), &voigt.eval(&values, &x).unwrap(), 1e-7);
            let [got, wanted] = [&model, &voigt].map(|model| model.derivative().eval(&values, &x).unwrap());
            assert_same_curve(&got, &wanted, 1e-5);
        }
        assert_eq!(model.eval(&values, &[0.0; 0]).unwrap(), [0.0; 0]);
    }
}

#[test]
fn both_widths_are_fitted_as_a_voigt_would_be() {
    let voigt = Model::formula("voigt(x, amplitude, center, irf_sigma, sigma)").unwrap();
    let x = uneven(-6.0, 6.0, 150);
    let truth = [("amplitude", 3.0), ("center", 0.2), ("sigma", 0.4), ("irf_sigma", 0.6)];
    let (clean, mut random) = (voigt.eval(&params(&voigt, &truth), &x).unwrap(), Random::new(8));
    let data = Data::new(x, clean.iter().map(|y| y + 0.01 * random.normal()).collect::<Vec<_>>()).unwrap();
    let start = [("amplitude", 1.0), ("center", 0.0), ("sigma", 0.8), ("irf_sigma", 0.3)];
    let model = Lorentzian::new().convolved(&gaussian_response(5.0));
    let result = fit(&model, &data, &start);
    assert_same_fit(&result, &fit(&voigt, &data, &start), 1e-4);
    assert!(!result.params()["irf_amplitude"].vary());

    let narrow = Lorentzian::new().convolved(&gaussian_response(1.0));
    let warnings = narrow.fit(&data, &params(&narrow, &start)).unwrap().warnings().to_vec();
    assert!(warnings.iter().any(|warning| warning.kind() == WarningKind::ResponseCutOff));

    let data = data.with_sigma([0.01; 150]).unwrap().with_x_sigma([0.02; 150]).unwrap();
    assert_same_fit(&fit(&model, &data, &truth), &fit(&voigt, &data, &truth), 1e-3);
}

#[test]
fn the_onset_of_a_decay_moves_between_the_samples() {
    let closed =
        "a/2*exp(irf_sigma**2/(2*t**2) - (x - t0)/t)*erfc((irf_sigma/t - (x - t0)/irf_sigma)/sqrt(2))";
    let closed = Model::formula(closed).unwrap();
    let x = linspace(0.0, 12.0, 200);
    let truth = [("a", 100.0), ("t0", 2.0137), ("t", 1.7), ("irf_sigma", 0.25)];
    let (clean, mut random) = (closed.eval(&params(&closed, &truth), &x).unwrap(), Random::new(9));
    let data = Data::new(x, clean.iter().map(|y| y + random.normal()).collect::<Vec<_>>()).unwrap();
    let start = [("a", 70.0), ("t0", 1.5), ("t", 1.0), ("irf_sigma", 0.3)];
    let exact = fit(&closed, &data, &start);
    for signal in ["a*heaviside(x - t0)*exp(-(x - t0)/t)", "where(x > t0 and x >= t0, a*exp(-(x - t0)/t), 0)"]
    {
        let model = Model::formula(signal).unwrap().convolved(&gaussian_response(2.0));
        assert_same_curve(&model.eval(&params(&model, &truth), &data).unwrap(), &clean, 1e-4);
        assert_same_fit(&fit(&model, &data, &start), &exact, 2e-2);
    }
}

#[test]
fn a_one_sided_response_delays_the_signal() {
    let response = Response::model(Model::formula("heaviside(x)*exp(-x/lag)").unwrap(), 0.0..=20.0);
    let model = Model::formula("sin(x)").unwrap().convolved(&response);
    let x = linspace(0.0, 7.0, 30);
    let wanted: Vec<f64> = x.iter().map(|x| (x.sin() - 0.8 * x.cos()) / 1.64).collect();
    assert_same_curve(&model.eval(&params(&model, &[("lag", 0.8)]), &x).unwrap(), &wanted, 1e-4);
}

#[test]
fn a_measured_response_shifts_and_broadens_by_its_own_moments() {
    let wider = Model::formula("gaussian(x, amplitude, center + 0.3, hypot(sigma, 0.5))").unwrap();
    let values = params(&Gaussian::new(), &[("amplitude", 2.0), ("center", 1.0), ("sigma", 0.4)]);
    let x = linspace(0.0, 4.0, 33);
    for (offsets, tolerance) in [(linspace(-3.0, 4.0, 57), 1e-4), (uneven(-3.0, 4.0, 300), 1e-3)] {
        let counts: Vec<f64> = offsets.iter().map(|u| 7e3 * (-2.0 * (u - 0.3).powi(2)).exp()).collect();
        let model = Gaussian::new().convolved(&Response::measured(offsets, counts).unwrap());
        assert_same_curve(&model.eval(&values, &x).unwrap(), &wider.eval(&values, &x).unwrap(), tolerance);
    }
}

#[test]
fn closures_and_complex_models_are_convolved_too() {
    let response =
        Response::model(Model::from_fn("bell", ["s"], |u, [s]| (-0.5 * (u / s).powi(2)).exp()), -4.0..=4.0);
    let wave = Model::from_fn("wave", ["k"], |x, [k]| Complex64::cis(k * x));
    let x = linspace(0.0, 6.0, 25);
    let z: Vec<Complex64> = x.iter().map(|x| Complex64::cis(2.0 * x) * (-0.5f64).exp()).collect();
    let result = fit(&wave.convolved(&response), &Data::complex(x, z).unwrap(), &[("k", 1.9), ("s", 0.4)]);
    assert_close(result.params().value("k").unwrap(), 2.0, 1e-6);
    assert_close(result.params().value("s").unwrap(), 0.5, 1e-6);
}

#[test]
fn what_cannot_be_convolved_is_refused() {
    let with = |response: Response| Lorentzian::new().convolved(&response);
    assert_refused(with(Response::model(Gaussian::new(), -1.0..=1.0)).make_params(), "give each a prefix");
    assert_refused(with(gaussian_response(0.0)).make_params(), "window");
    assert_refused(with(Response::model(Constant::new(), 0.0..=1.0)).make_params(), "one variable");
    assert_refused(Gaussian2d::new().convolved(&gaussian_response(1.0)).make_params(), "one variable");
    assert_refused(Response::measured([0.0, 1.0, 1.0], [1.0; 3]), "offset 1 twice");
    assert_refused(Response::measured([0.0, 1.0, 2.0], [0.0; 3]), "no positive area");
    assert_refused(Response::measured([0.0, 1.0], [1.0; 2]), "three points");

    let model = with(gaussian_response(1.0));
    let values =
        |sigma| params(&model, &[("amplitude", 1.0), ("center", 0.0), ("sigma", sigma), ("irf_sigma", 0.1)]);
    assert_refused(model.eval(&values(1.0), &[1e15]), "same unit");
    assert!(model.eval(&values(1e-7), &[0.0]).unwrap()[0].is_nan());
}

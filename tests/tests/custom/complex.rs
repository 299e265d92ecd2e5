use fitloom_tests::{Random, linspace};

use super::*;

pub const START: [(&str, f64); 3] = [("Rs", 5.0), ("R", 300.0), ("C", 1e-6)];

fn impedance(w: f64, [series, r, c]: [f64; 3]) -> Complex64 {
    series + r / Complex64::new(1.0, w * r * c)
}

pub fn circuit() -> Model {
    Model::formula("Rs + R/(1 + 1j*x*R*C)").unwrap()
}

pub fn spectrum() -> Data {
    let w: Vec<f64> = linspace(1.0, 6.0, 40).iter().map(|&power| 10f64.powf(power)).collect();
    let mut random = Random::new(10);
    let noisy =
        |&w: &f64| impedance(w, [20.0, 200.0, 2e-6]) + Complex64::new(random.normal(), random.normal());
    Data::complex(w.clone(), w.iter().map(noisy).collect::<Vec<_>>()).unwrap()
}

#[test]
fn complex_formulas_follow_numpy_in_every_quadrant() {
    let i = Complex64::I;
    let cases: [(&str, &dyn Fn(Complex64) -> Complex64); 17] = [
        ("(z*z - 2.5j)/(1 - z) - 3/z + -z/2", &|z| (z * z - 2.5 * i) / (1.0 - z) - 3.0 / z - z / 2.0),
        ("sqrt(z)", &|z| z.sqrt()),
        ("exp(z)", &|z| z.exp()),
        ("log(z) + 2*log10(z)", &|z| z.ln() + 2.0 * z.log10()),
        ("sin(z)", &|z| z.sin()),
        ("cos(z)", &|z| z.cos()),
        ("tan(z)", &|z| z.tan()),
        ("sinh(z)", &|z| z.sinh()),
        ("cosh(z)", &|z| z.cosh()),
        ("tanh(z)", &|z| z.tanh()),
        ("tanh(900*z)", &|z| z.re.signum().into()),
        ("z**0.83 + z**-2", &|z| z.powf(0.83) + z.powi(-2)),
        ("z**z + 2**z", &|z| z.powc(z) + z.expf(2.0)),
        ("real(z) + 2*imag(z) + 1j*abs(z)", &|z| z.re + 2.0 * z.im + i * z.norm()),
        ("conj(z)*angle(z)", &|z| z.conj() * z.arg()),
        ("where(x > 0, z, 1e1j)", &|z| if z.re > 0.0 { z } else { 10.0 * i }),
        ("(0j*z)**0.5 + abs(z)", &|z| z.norm().into()),
    ];
    for (text, exact) in cases {
        let model = Model::formula(&format!("z = x + 1j*b; {text}")).unwrap();
        for (x, b) in [(0.7, 1.2), (-0.4, 2.1), (-1.3, -0.6), (2.2, -0.3)] {
            let got = model.eval_complex(&params(&model, &[("b", b)]), &[x]).unwrap()[0];
            let wanted = exact(Complex64::new(x, b));
            assert!(
                (got - wanted).norm() < 1e-13 * wanted.norm(),
                "{text} at {x}, {b}: {got} is not {wanted}"
            );
        }
    }
}

#[test]
fn a_complex_fit_is_the_real_fit_of_both_parts() {
    let data = spectrum();
    let (w, z): (Vec<f64>, Vec<Complex64>) =
        (0..40).map(|k| (data.x()[2 * k], Complex64::new(data.y()[2 * k], data.y()[2 * k + 1]))).unzip();
    let misfit = |p: &fitloom::Values| -> Vec<f64> {
        let each = w.iter().zip(&z).map(|(&w, z)| z - impedance(w, [p["Rs"], p["R"], p["C"]]));
        each.flat_map(|r| [r.re, r.im]).collect()
    };
    let by_hand = minimize(misfit, &params(&circuit(), &START)).unwrap();
    let result = fit(&circuit(), &data, &START);
    assert_eq!((result.ndata(), result.nfree()), (80, 77));
    assert_close(result.chisqr(), by_hand.chisqr(), 1e-10);
    assert_close(result.params()["C"].stderr().unwrap(), by_hand.params()["C"].stderr().unwrap(), 1e-6);
    let mean = z.iter().sum::<Complex64>() / 40.0;
    let spread: f64 = z.iter().map(|z| (z - mean).norm_sqr()).sum();
    assert_close(1.0 - result.rsquared().unwrap(), result.chisqr() / spread, 1e-9);

    let point = Model::from_fn("rc", ["Rs", "R", "C"], impedance);
    let array = Model::from_array_fn("rc", ["Rs", "R", "C"], |w, p| {
        assert_eq!(w.len(), 40);
        w.iter().map(|&w| impedance(w, p)).collect::<Vec<_>>()
    });
    let admittance = Model::formula("1/R + 1j*x*C").unwrap();
    for model in [point, array, Model::formula("Rs").unwrap() + 1.0 / admittance] {
        assert_same_fit(&fit(&model, &data, &START), &result, 1e-5);
    }
}

#[test]
fn sigmas_go_by_point_or_by_part() {
    let by_point = spectrum().with_sigma(linspace(1.0, 40.0, 40)).unwrap();
    assert_eq!(by_point.sigma().unwrap()[..4], [1.0, 1.0, 2.0, 2.0]);
    let real_parts = spectrum().with_weights([1.0, 0.0].repeat(40)).unwrap();
    let only_real = Model::formula("real(Rs + R/(1 + 1j*x*R*C))").unwrap();
    let column = |all: &[f64]| all.iter().copied().step_by(2).collect::<Vec<f64>>();
    let real_data = Data::new(column(real_parts.x()), column(real_parts.y())).unwrap();
    assert_same_fit(&fit(&circuit(), &real_parts, &START), &fit(&only_real, &real_data, &START), 1e-6);
}

#[test]
fn a_complex_constant_is_the_mean_and_real_components_have_no_imaginary_part() {
    let data = Data::complex([0.0, 1.0], [Complex64::new(1.0, 5.0), Complex64::new(3.0, -1.0)]).unwrap();
    let result = fit(&ComplexConstant::new(), &data, &[]);
    assert!((result.eval_complex(&[7.0]).unwrap()[0] - Complex64::new(2.0, 2.0)).norm() < 1e-14);

    let model: Model = "k_:ComplexConstant + a*x".parse().unwrap();
    assert_eq!(model.variable_names().unwrap(), ["x"]);
    let components =
        model.eval_components(&params(&model, &[("k_re", 1.0), ("k_im", 2.0), ("a", 3.0)]), &data).unwrap();
    assert_eq!(
        (&components[0].1[..], &components[1].1[..]),
        (&[1.0, 2.0, 1.0, 2.0][..], &[0.0, 0.0, 3.0, 0.0][..])
    );
}

#[test]
fn real_and_complex_are_not_mixed_up_silently() {
    let values = params(&circuit(), &START);
    assert_refused(circuit().fit(&Data::new([1.0; 5], [1.0; 5]).unwrap(), &values), "the model is complex");
    assert_refused(circuit().eval(&values, &[1.0]), "eval_complex");
    assert_refused(Linear::new().guess(&spectrum()), "the data are complex");
    assert_refused(Model::formula("erf(1j*x)").unwrap().make_params(), "`erf` takes only real numbers");
    assert_refused(Model::formula("1j*x > a").unwrap().make_params(), "a comparison takes only real");
    assert_refused(Model::formula("log(y) = 1j*a").unwrap().make_params(), "left side");
    assert_refused(Data::complex([0.0], [Complex64::new(0.0, f64::NAN)]), "the imaginary part is NaN");
    let uncertain = spectrum().with_sigma([1.0; 40]).unwrap().with_x_sigma([0.1; 80]).unwrap();
    assert_refused(circuit().fit(&uncertain, &values), "errors in x");
}

//! Plots show what was fitted, where it belongs, whatever the data and the names.

use fitloom::Page;
use fitloom::prelude::*;
use fitloom_tests::{Random, linspace};

fn fit(spec: &str, data: &Data) -> ModelResult {
    let model: Model = spec.parse().unwrap();
    model.fit(data, &model.make_params().unwrap()).unwrap()
}

fn line() -> ModelResult {
    fit("Linear", &Data::new([0.0, 1.0, 2.0, 3.0, 4.0], [-1.0, 1.1, 2.9, 5.1, 6.9]).unwrap())
}

/// The points of the first long path whose attributes hold `mark`.
fn path(svg: &str, mark: &str) -> Vec<[f64; 2]> {
    let points = |line: &str| -> Vec<[f64; 2]> {
        let steps =
            line.split('"').rev().nth(1).unwrap().split(['M', 'L']).filter_map(|step| step.split_once(' '));
        steps.map(|(x, y)| [x.parse().unwrap(), y.parse().unwrap()]).collect()
    };
    svg.lines()
        .filter(|line| line.starts_with("<path") && line.contains(mark))
        .map(points)
        .find(|points| points.len() > 2)
        .unwrap()
}

const DOTS: &str = "stroke-linecap";
const CURVE: &str = "stroke=\"#d55e00\"";

/// The height in pixels of the tick with this label on the first y axis.
fn tick(svg: &str, label: &str) -> f64 {
    let text =
        svg.lines().find(|line| line.ends_with(&format!("text-anchor=\"end\">{label}</text>"))).unwrap();
    text.split('"').nth(3).unwrap().parse::<f64>().unwrap() - 4.0
}

#[test]
fn points_and_curve_stand_where_the_axis_says() {
    let svg = line().plot().to_svg().unwrap();
    let value = |pixel: f64| 6.0 * (pixel - tick(&svg, "0")) / (tick(&svg, "6") - tick(&svg, "0"));
    let dots = path(&svg, DOTS);
    for (dot, wanted) in dots.iter().step_by(2).zip([-1.0, 1.1, 2.9, 5.1, 6.9]) {
        assert!((value(dot[1]) - wanted).abs() < 0.01, "{} for {wanted}", value(dot[1]));
    }
    // The least-squares line is 1.98·x − 0.96.
    for [x, y] in path(&svg, CURVE) {
        assert!((value(y) - (1.98 * 4.0 * (x - dots[0][0]) / (dots[8][0] - dots[0][0]) - 0.96)).abs() < 0.02);
    }
}

#[test]
fn a_million_points_stay_small_and_keep_a_spike() {
    let x = linspace(0.0, 1.0, 1_000_000);
    let mut y = Random::new(1).noisy(&x, 1.0, |_| 0.0);
    y[654_321] = 40.0;
    let svg = fit("Constant", &Data::new(x, y).unwrap()).plot().to_svg().unwrap();
    assert!(svg.len() < 300_000, "{} bytes", svg.len());
    let highest = path(&svg, DOTS).into_iter().map(|point| point[1]).fold(f64::INFINITY, f64::min);
    assert!((highest - tick(&svg, "40")).abs() <= 1.0);
}

#[test]
fn names_stay_text() {
    let name = "<script>&\"\u{1}";
    let plot = line().plot().title(name).xlabel(name).ylabel(name);
    let html = Page::new(name).heading(name).plot(plot.clone()).to_html().unwrap();
    assert!(!html.contains("<script") && !html.contains('\u{1}'));
    assert_eq!(html.matches("&lt;script&gt;&amp;&quot;").count(), 6);
    // The PNG is drawn from the SVG, which must therefore be well formed. Its header gives the size.
    let png = plot.size(300, 200).to_png().unwrap();
    assert_eq!((&png[1..4], &png[16..24]), (&b"PNG"[..], &[0, 0, 2, 88, 0, 0, 1, 144][..]));
}

#[test]
fn what_is_hidden_is_told() {
    assert!(line().plot().log_y(true).to_svg().unwrap().contains("1 point(s) at or below 0"));
    assert!(vec![line(); 30].plot().to_svg().unwrap().contains("The first 24 of 30 fits"));
    let negative = fit("Constant", &Data::new([1.0, 2.0], [-1.0, -2.0]).unwrap());
    assert!(negative.plot().log_y(true).to_svg().unwrap_err().message().contains("no point is positive"));
    assert!(line().plot().save("plot.jpg").unwrap_err().message().contains(".svg or .png"));
    assert!(line().plot().size(0, 500).to_svg().is_err());
}

#[test]
fn every_kind_draws_with_its_labels() {
    let (result, axis) = (line(), linspace(-2.0, 2.0, 9));
    let heights = axis.iter().flat_map(|y| axis.iter().map(move |x| x * y + 0.01 * (7.0 * x).sin()));
    let surface = Model::formula_in(["x", "y"], "a*x*y").unwrap();
    let surface = surface
        .fit(&Data::grid(&axis, &axis, heights.collect::<Vec<_>>()).unwrap(), &Parameters::new())
        .unwrap();
    let spiral: Vec<Complex64> = axis.iter().map(|&x| Complex64::new(x, 2.0 * x + 0.01 * x.sin())).collect();
    let joint = Joint::new()
        .add_many(result.model(), &[result.data().clone(), result.data().clone()])
        .share(["slope"]);
    let plots = [
        (surface.plot(), ">residuals<"),
        (fit("a*x + 1j*b*x", &Data::complex(&axis[..], spiral).unwrap()).plot(), ">Im y<"),
        (joint.fit(&joint.make_params().unwrap()).unwrap().plot(), ">set 2<"),
        (result.conf_interval(&[Level::sigma(1.0)]).unwrap().plot(), ">intercept<"),
        (result.conf_interval2d("slope", "intercept", &MapOptions::new()).unwrap().plot(), " region<"),
        (result.bootstrap(&BootstrapOptions::new(50)).unwrap().plot(), ">median<"),
    ];
    for (plot, label) in plots {
        let svg = plot.to_svg().unwrap();
        assert!(svg.contains(label) && !svg.contains("NaN") && !svg.contains("inf"), "{label}");
    }
}

/// `z` at 25 frequencies from 0.01 to 100, fitted by `spec`.
fn spectrum(spec: &str, z: impl Fn(Complex64) -> Complex64) -> ModelResult {
    let x: Vec<f64> = linspace(-2.0, 2.0, 25).into_iter().map(|power| 10f64.powf(power)).collect();
    let z: Vec<Complex64> = x.iter().map(|&x| z(Complex64::new(1.0, x))).collect();
    fit(spec, &Data::complex(x, z).unwrap())
}

#[test]
fn a_semicircle_is_round_and_stands_upright_in_a_nyquist_plot() {
    let result = spectrum("k/(1 + 1j*x)", |pole| 8.0 / pole);
    for (width, height, zero) in [(900, 300, "0.0"), (300, 900, "0")] {
        let svg = result.plot().nyquist().size(width, height).to_svg().unwrap();
        let dots = path(&svg, DOTS);
        let centre = [dots[0][0].midpoint(dots[dots.len() - 1][0]), tick(&svg, zero)];
        let radius = (dots[0][0] - centre[0]).abs();
        for [x, y] in dots.into_iter().chain(path(&svg, CURVE)) {
            assert!(y < centre[1] && ((x - centre[0]).hypot(y - centre[1]) - radius).abs() < 1.0, "{x} {y}");
        }
    }
    assert!(line().plot().nyquist().to_svg().unwrap_err().message().contains("complex data"));
}

#[test]
fn a_bode_plot_has_a_logarithmic_magnitude_and_an_unwrapped_phase() {
    let svg = spectrum("k/(1 + 1j*x)**3", |pole| 8.0 / pole.powi(3)).plot().bode().to_svg().unwrap();
    let (above, below) = svg.split_once("|y|").unwrap();
    let magnitude = path(above, DOTS);
    let decade = (tick(above, "10⁻⁴") - tick(above, "10⁰")) / 4.0;
    let fall = magnitude[magnitude.len() - 1][1] - magnitude[0][1];
    assert!((fall / decade - 6.0).abs() < 0.03, "{fall} {decade}");

    let phase = path(below, DOTS);
    let degree = (tick(below, "−200") - tick(below, "0")) / 200.0;
    let turn = (phase[phase.len() - 1][1] - phase[0][1]) / degree;
    assert!((turn - 3.0 * (100f64.atan() - 0.01f64.atan()).to_degrees()).abs() < 1.0, "{turn}");
}

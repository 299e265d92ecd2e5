//! Jumps and corners move in profiles, maps and refits.

use super::support::*;

const SIGMA: f64 = 0.3;
const STEP: &str = "c + b*x + where(x > x0, h, 0)";
const TWO: Level = Level::sigma(2.0);

/// A linear fit of `y` by `columns`: its χ², and the value and the variance of the first coefficient.
fn linear_fit(columns: &[Vec<f64>], y: &[f64]) -> [f64; 3] {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    // Gram–Schmidt from the last column, which leaves the part of the first that is its own.
    let mut vectors: Vec<Vec<f64>> = [&[y.to_vec()], columns].concat();
    let mut first = [0.0; 2];
    while vectors.len() > 1 {
        let column = vectors.pop().unwrap();
        let square = dot(&column, &column);
        first = [dot(&column, &vectors[0]) / square, SIGMA * SIGMA / square];
        for vector in &mut vectors {
            let along = dot(&column, vector) / square;
            vector.iter_mut().zip(&column).for_each(|(entry, own)| *entry -= along * own);
        }
    }
    [dot(&vectors[0], &vectors[0]) / (SIGMA * SIGMA), first[0], first[1]]
}

/// The 2σ interval around the best value, from the linear `fits` at every place of the breaks.
fn exact_interval(fits: &[[f64; 3]]) -> [f64; 2] {
    let best = fits.iter().min_by(|a, b| a[0].total_cmp(&b[0])).unwrap();
    let mut whole = [best[1]; 2];
    loop {
        let before = whole;
        for [chisqr, value, variance] in fits {
            let half = ((best[0] + 4.0 - chisqr) * variance).sqrt();
            if value - half <= whole[1] && value + half >= whole[0] {
                whole = [whole[0].min(value - half), whole[1].max(value + half)];
            }
        }
        if whole == before {
            return whole;
        }
    }
}

fn column(x: &[f64], shape: impl Fn(f64) -> f64) -> Vec<f64> {
    x.iter().map(|&x| shape(x)).collect()
}

fn step(x: &[f64], place: f64) -> Vec<f64> {
    column(x, |x| f64::from(x > place))
}

fn gaps(x: &[f64]) -> impl Iterator<Item = f64> + Clone {
    x.windows(2).map(|pair| pair[0].midpoint(pair[1]))
}

fn data(x: &[f64], y: &[f64]) -> Data {
    Data::new(x, y).unwrap().with_sigma(vec![SIGMA; x.len()]).unwrap()
}

fn known() -> FitOptions {
    FitOptions::new().absolute_sigma(true)
}

fn weak_step(random: &mut Random, x: &[f64]) -> Vec<f64> {
    random.noisy(x, SIGMA, |x| 1.0 + 0.1 * x + 0.6 * f64::from(x > 5.0))
}

fn fit_step(x: &[f64], y: &[f64]) -> Result<ModelResult, Error> {
    let within_data = |params: &mut Parameters| params.set_bounds("x0", 0.0..=9.9999);
    fit_edited(STEP, &data(x, y), &[("x0", 5.0)], &known(), within_data)
}

#[test]
fn a_jump_that_may_leave_the_data_leaves_its_height_open() -> Result<(), Error> {
    let x = linspace(0.0, 10.0, 60);
    for seed in 0..10 {
        let y = Random::new(seed).noisy(&x, SIGMA, |x| 1.0 + 0.1 * x + 0.3 * f64::from(x > 5.0));
        let result = fit_edited(STEP, &data(&x, &y), &[("x0", 5.0)], &known(), |_| Ok(()))?;
        // Outside the data the jump leaves a line, whatever its height.
        let tau = (linear_fit(&[vec![1.0; 60], x.clone()], &y)[0] - result.chisqr()).sqrt();
        let levels = [0.9, 1.1].map(|factor| Level::sigma(factor * tau));
        let intervals = result.conf_interval_of(&["h", "c"], &levels)?;
        for name in ["h", "c"] {
            let [within, beyond] = levels.map(|level| intervals.get(name, level).unwrap());
            assert!(within.lower().value().is_some() && within.upper().value().is_some(), "{within:?}");
            assert_eq!([beyond.lower(), beyond.upper()], [Limit::Open; 2], "{name}, seed {seed}");
        }
    }
    Ok(())
}

#[test]
fn a_jump_moves_in_the_profiles_of_parameters_and_ties() -> Result<(), Error> {
    let x = linspace(0.0, 10.0, 60);
    for seed in 0..20 {
        let y = weak_step(&mut Random::new(seed), &x);
        let fits: Vec<_> =
            gaps(&x).map(|x0| linear_fit(&[vec![1.0; 60], x.clone(), step(&x, x0)], &y)).collect();
        let intervals = fit_step(&x, &y)?.conf_interval_of(&["c", "exp(c)"], &[TWO])?;
        assert_ends(ends(intervals.get("c", TWO)), exact_interval(&fits), 5e-3);
        assert_ends(ends(intervals.get("exp(c)", TWO)).map(f64::ln), exact_interval(&fits), 5e-3);
    }
    Ok(())
}

#[test]
fn a_corner_moves_to_the_lowest_valley() -> Result<(), Error> {
    let x = linspace(0.0, 10.0, 21);
    for seed in 0..20 {
        let y = Random::new(seed).noisy(&x, SIGMA, |x| 1.0 + 0.5 * (x - 6.0).max(0.0));
        let at = |k: f64| linear_fit(&[column(&x, |x| (x - k).max(0.0)), vec![1.0; 21]], &y);
        let fits: Vec<_> = linspace(0.0, 9.5, 1901).into_iter().map(at).collect();
        let result =
            fit_edited("a*maximum(x - k, 0) + c", &data(&x, &y), &[("k", 6.0)], &known(), |_| Ok(()))?;
        assert_ends(ends(result.conf_interval(&[TWO])?.get("a", TWO)), exact_interval(&fits), 5e-3);
    }
    Ok(())
}

#[test]
fn two_jumps_move_together() -> Result<(), Error> {
    let x = linspace(0.0, 10.0, 40);
    for seed in 0..10 {
        let y = Random::new(seed).noisy(&x, SIGMA, |x| 0.7 * f64::from(x > 3.0 && x < 7.0));
        let pairs = gaps(&x).flat_map(|on| gaps(&x).filter(move |&off| off > on).map(move |off| (on, off)));
        let at = |(on, off)| linear_fit(&[column(&x, |x| f64::from(x > on && x < off)), vec![1.0; 40]], &y);
        let fits: Vec<_> = pairs.map(at).collect();
        let start = [("on", 3.0), ("off", 7.0)];
        let result = fit_edited("c + h*(x > on)*(x < off)", &data(&x, &y), &start, &known(), |_| Ok(()))?;
        assert_ends(
            ends(result.conf_interval_of(&["h"], &[TWO])?.get("h", TWO)),
            exact_interval(&fits),
            5e-3,
        );
    }
    Ok(())
}

#[test]
fn a_jump_among_many_points_is_scanned_more_coarsely() -> Result<(), Error> {
    let x = linspace(0.0, 10.0, 4000);
    let y = Random::new(1).noisy(&x, SIGMA, |x| 1.0 + 0.1 * x + 0.08 * f64::from(x > 5.0));
    let fits: Vec<_> =
        gaps(&x).map(|x0| linear_fit(&[vec![1.0; 4000], x.clone(), step(&x, x0)], &y)).collect();
    let intervals = fit_step(&x, &y)?.conf_interval_of(&["c"], &[TWO])?;
    assert_ends(ends(intervals.get("c", TWO)), exact_interval(&fits), 0.05);
    Ok(())
}

#[test]
fn a_jump_moves_in_a_map() -> Result<(), Error> {
    let x = linspace(0.0, 10.0, 60);
    let y = weak_step(&mut Random::new(3), &x);
    let map = fit_step(&x, &y)?.conf_interval2d("c", "b", &MapOptions::new().size(5, 5))?;
    for (i, j) in (0..5).flat_map(|i| (0..5).map(move |j| (i, j))) {
        let rest: Vec<f64> = x.iter().zip(&y).map(|(x, y)| y - map.x()[i] - map.y()[j] * x).collect();
        let lowest = gaps(&x).map(|x0| linear_fit(&[step(&x, x0)], &rest)[0]).fold(f64::INFINITY, f64::min);
        assert_close(map.chisqr(i, j).unwrap(), lowest, 1e-6);
    }
    Ok(())
}

#[test]
fn a_jump_moves_in_refits() -> Result<(), Error> {
    let x = linspace(0.0, 10.0, 60);
    let result = fit_step(&x, &weak_step(&mut Random::new(3), &x))?;
    let bootstrap = result.bootstrap(&BootstrapOptions::new(2000))?;
    // The same experiment, with an exact scan of each new set.
    let mut random = Random::new(4);
    let curve = result.eval(&x)?;
    let slope = |_| {
        let y: Vec<f64> = curve.iter().map(|y| y + SIGMA * random.normal()).collect();
        let fits = gaps(&x).map(|x0| linear_fit(&[x.clone(), vec![1.0; 60], step(&x, x0)], &y));
        fits.min_by(|a, b| a[0].total_cmp(&b[0])).unwrap()[1]
    };
    let slopes: Vec<f64> = (0..2000).map(slope).collect();
    let mean = slopes.iter().sum::<f64>() / 2000.0;
    let spread = (slopes.iter().map(|slope| (slope - mean).powi(2)).sum::<f64>() / 1999.0).sqrt();
    assert!(spread > 1.12 * result.params().stderr("b")?.unwrap(), "{spread}: the jump does not matter");
    assert_close(bootstrap.stderr("b").unwrap(), spread, 0.06);
    Ok(())
}

#[test]
fn more_jumps_than_are_scanned_are_told() -> Result<(), Error> {
    let x = linspace(0.0, 34.0, 137);
    let y = Random::new(1).noisy(&x, SIGMA, |x| 5.0 * (x - 0.1).floor().clamp(0.0, 33.0));
    let names: Vec<String> = (1..=33).map(|k| format!("p{k}")).collect();
    let steps: Vec<String> = names.iter().map(|name| format!("(x > {name})")).collect();
    let start: Vec<(&str, f64)> =
        names.iter().zip(1..).map(|(name, k)| (&**name, f64::from(k) + 0.1)).collect();
    let result = fit(&format!("h*({})", steps.join(" + ")), &data(&x, &y), &start)?;
    let intervals = result.conf_interval_of(&["h"], &[TWO])?;
    assert!(has(intervals.warnings(), WarningKind::FailedInterval));
    Ok(())
}

#[test]
fn the_jumps_of_a_joint_fit_move() -> Result<(), Error> {
    let x = linspace(0.0, 10.0, 30);
    let mut random = Random::new(5);
    let ys = [weak_step(&mut random, &x), weak_step(&mut random, &x)];
    let model = Model::formula("c + 0.1*x + where(x > x0, h, 0)")?.with_hint("x0", 5.0);
    let joint = Joint::new().add(&model, &data(&x, &ys[0])).add(&model, &data(&x, &ys[1])).share(["c"]);
    let result = joint.fit_with(&joint.make_params()?, &known())?;

    let rest: Vec<f64> = ys.iter().flat_map(|y| y.iter().zip(&x).map(|(y, x)| y - 0.1 * x)).collect();
    let at = |(first, second)| {
        let steps = [[step(&x, first), vec![0.0; 30]].concat(), [vec![0.0; 30], step(&x, second)].concat()];
        linear_fit(&[&[vec![1.0; 60]], &steps[..]].concat(), &rest)
    };
    let fits: Vec<_> =
        gaps(&x).flat_map(|first| gaps(&x).map(move |second| (first, second))).map(at).collect();
    assert_ends(ends(result.conf_interval(&[TWO])?.get("c", TWO)), exact_interval(&fits), 5e-3);
    assert!(result.bootstrap(&BootstrapOptions::new(30))?.stderr("x0_1").unwrap() > 0.1);
    Ok(())
}

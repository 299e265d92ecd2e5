//! An enzyme turns a substrate into a product, which then decays. Only the product is measured; the
//! solution also tells how much substrate is left.

use fitloom::ArrayFn;
use fitloom::prelude::*;

/// The product and the substrate at each of the rising `times`, by the classical Runge-Kutta method.
fn solve([times]: [&[f64]; 1], [supply, vmax, km, loss]: [f64; 4]) -> Result<[Vec<f64>; 2], &'static str> {
    const STEPS: u32 = 20;
    let rates = |[product, substrate]: [f64; 2]| {
        let turnover = vmax * substrate / (km + substrate);
        [turnover - loss * product, -turnover]
    };
    let advanced = |y: [f64; 2], slope: [f64; 2], by: f64| [y[0] + by * slope[0], y[1] + by * slope[1]];
    let (mut now, mut y, mut outputs) = (0.0, [0.0, supply], [Vec::new(), Vec::new()]);
    for &time in times {
        if time < now {
            return Err("the times must rise from 0");
        }
        let h = (time - now) / f64::from(STEPS);
        for _ in 0..STEPS {
            let k1 = rates(y);
            let k2 = rates(advanced(y, k1, h / 2.0));
            let k3 = rates(advanced(y, k2, h / 2.0));
            let k4 = rates(advanced(y, k3, h));
            y = advanced(y, [0, 1].map(|i| k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]), h / 6.0);
        }
        now = time;
        outputs.iter_mut().zip(y).for_each(|(output, value)| output.push(value));
    }
    Ok(outputs)
}

fn main() -> Result<(), fitloom::Error> {
    let minutes = [1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0];
    let product = [1.09, 2.04, 2.85, 3.51, 4.57, 5.10, 5.15, 4.84, 3.94, 2.49, 1.51, 0.93];
    let data = Data::new(minutes, product)?;

    let parameters = ["supply", "vmax", "km", "loss"];
    let model = ArrayFn::with_outputs("enzyme", ["t"], parameters, ["product", "substrate"], solve).build();
    let mut params = model.make_params()?;
    params.set_values([("supply", 8.0), ("vmax", 1.0), ("km", 1.0), ("loss", 0.05)])?;
    params.set_bounds("km", 0.1..)?;

    let result = model.fit(&data, &params)?;
    println!("{}", result.report());
    for (minute, left) in minutes.iter().zip(result.eval_output("substrate", &minutes)?) {
        println!("after {minute:2} minutes, {left:.2} of the substrate is left");
    }
    Ok(())
}

//! A decay that was not followed to its end: the standard error of its half-life misleads, the profile
//! does not.

use fitloom::prelude::*;

fn main() -> Result<(), fitloom::Error> {
    let hours = [0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0];
    let level = [6.12, 4.93, 4.51, 3.58, 3.39, 2.63, 2.58, 2.04, 2.07];
    let model = Model::formula("a*exp(-x/t) + c")?;
    let mut params = model.make_params()?;
    params.set_values([("a", 5.0), ("t", 2.0), ("c", 1.0)])?;
    params.add("half_life", Parameter::tied("t*log(2)"))?;
    let result = model.fit(&Data::new(hours, level)?, &params)?;

    let most = Level::probability(0.95);
    let intervals = result.conf_interval(&[Level::sigma(1.0), most])?;
    let symmetric = result.t_interval("half_life", most)?;
    println!("half-life {:.2} h", result.estimate("half_life")?);
    println!("95% from the standard error: {:.2} to {:.2}", symmetric.lower(), symmetric.upper());
    if let Some(profile) = intervals.get("half_life", most) {
        println!("95% from the profile:        {:.2} to {:.2}", profile.lower(), profile.upper());
    }
    let next = result.eval_prediction(&[4.5], None, most)?;
    println!("a reading at 4.5 h should fall between {:.2} and {:.2}\n", next.lower()[0], next.upper()[0]);

    println!("{}", result.with_intervals(intervals).report());
    Ok(())
}

//! An activation energy from a typed formula, with a named variable and physical constants.

use fitloom::prelude::*;

fn main() -> Result<(), fitloom::Error> {
    // Synthetic: 0.5 eV and a prefactor of 2e7 per second, with about 2% of noise.
    let kelvin = [280.0, 300.0, 320.0, 340.0, 360.0, 380.0, 400.0];
    let rate = [0.0203, 0.0781, 0.270, 0.768, 2.04, 4.61, 10.1];
    let data = Data::builder().variable("T", kelvin).y(rate).build()?;

    // The left side fits the logarithm, so the slow rates count as much as the fast ones.
    let model = Model::formula_in(["T"], "log(rate) = log(prefactor) - barrier*eV/(kB*T)")?;
    let result = model.fit(&data, &model.make_params()?)?;

    println!("{}", result.report());
    println!("{}\n", model.to_tex()?);
    println!("{}", model.to_python_with(result.params())?);
    Ok(())
}

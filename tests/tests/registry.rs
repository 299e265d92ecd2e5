//! Models of one's own, by name and with their guesses.

use fitloom::prelude::*;
use fitloom::{Error, ErrorKind, Registry};
use fitloom_tests::{assert_close, linspace};

fn enzyme() -> Model {
    Model::formula("vmax*x/(km + x)").unwrap().with_hint("km", Parameter::default().with_bounds(0.0..))
}

#[test]
fn a_registered_model_is_listed_found_and_composed() -> Result<(), Error> {
    let mut registry = Registry::new();
    registry.register("Michaelis", "An enzyme.", enzyme())?;
    let last = registry.list().pop().unwrap();
    assert_eq!((last.name(), last.summary()), ("Michaelis", "An enzyme."));
    assert_eq!(registry.get("Michaelis")?.param_names()?, ["vmax", "km"]);
    assert_eq!(registry.get("Polynomial(degree=1)")?.param_names()?, ["c0", "c1"]);

    let params = registry.parse("a_:Michaelis + b_:Michaelis*Constant")?.make_params()?;
    assert_eq!(params.names().collect::<Vec<_>>(), ["a_vmax", "a_km", "b_vmax", "b_km", "c"]);
    assert_eq!(params["b_km"].min(), 0.0);

    assert!(registry.parse("Michelis + x").unwrap_err().message().contains("did you mean `Michaelis`"));
    assert!(registry.parse("Michaelis(km=1)").unwrap_err().message().contains("takes no options"));
    assert_eq!(Registry::new().get("Michaelis").unwrap_err().kind(), ErrorKind::UnknownName);
    Ok(())
}

#[test]
fn taken_names_and_broken_models_are_refused() -> Result<(), Error> {
    let mut registry = Registry::new();
    registry.register("Mine", "", enzyme())?;
    for name in ["Mine", "Gaussian", "two words"] {
        assert!(registry.register(name, "", enzyme()).is_err(), "{name}");
    }
    assert!(registry.register("Clash", "", Linear::new() + Linear::new()).is_err());
    let misnamed = registry.register("Typo", "", enzyme().with_guess(["vmx"], |_, y| [y[0]]));
    assert!(misnamed.unwrap_err().message().contains("did you mean `vmax`"));
    Ok(())
}

#[test]
fn a_parameter_that_is_only_near_a_model_stays_a_parameter() -> Result<(), Error> {
    assert_eq!("Noise + Linear".parse::<Model>()?.param_names()?, ["Noise", "slope", "intercept"]);
    Ok(())
}

#[test]
fn a_guess_finds_what_no_search_could() -> Result<(), Error> {
    // The closure is undefined but for keys within 1 of this, which is nothing like the data's scales.
    const KEY: f64 = 987_654.0;
    let lock = Model::from_fn("lock", ["key"], |x, [key]| x * (1.0 + (key - KEY).asin()));
    let mut registry = Registry::new();
    registry.register("Lock", "", lock.with_guess(["key"], |x, _| [KEY + 0.1 * x[0]]))?;

    let x = linspace(5.0, 1.0, 20);
    let data = Data::new(x.clone(), x.iter().map(|x| 1.5 * x + 2.0).collect::<Vec<_>>())?;
    let model = registry.parse("outer_:(a_:Lock + Constant)")?;
    let result = model.fit(&data, &model.make_params()?)?;
    assert_close(result.params().value("outer_a_key")? - KEY, 0.5f64.sin(), 1e-6);
    Ok(())
}

//! The models that `compare` tries when it is given none.

use fitloom_expr::internal::syntax::Source;
use fitloom_expr::{Error, ErrorKind};

use crate::{Data, Model, Registry};

/// The catalogue's models that leave some degrees of freedom, named ones first.
pub fn models(data: &Data) -> Result<Vec<Model>, Error> {
    /// With fewer, nearly any model fits. The number is a choice.
    const LEAST_FREEDOM: usize = 3;
    if data.is_complex() {
        return Err(Error::new(
            ErrorKind::Model,
            "the catalogue's curves are real: give the models to compare",
        ));
    }
    let variables: Vec<&str> = data.variables().map(|(name, _)| name).collect();
    let registry = Registry::new();
    let mut models = Vec::new();
    let mut backgrounds = vec![String::new(), " + background".to_owned()];
    if let [x] = variables[..] {
        backgrounds.push(format!(" + background + tilt*{x}"));
    }
    // A spline's knots are the user's choice.
    for listing in registry.list().iter().filter(|listing| listing.name() != "Spline") {
        for spec in listing.specs() {
            let spec = match (&variables[..], listing.summary()) {
                (&[x], "") if x != "x" => {
                    Source::parse(spec)?.renamed(|name| (name == "x").then(|| x.to_owned()))
                }
                _ => spec.clone(),
            };
            for spec in backgrounds.iter().map(|background| format!("{spec}{background}")) {
                let Ok(model) = registry.parse_in(&variables, &spec, &Default::default()) else { continue };
                let Ok(params) = model.make_params() else { continue };
                let Ok(own) = model.variable_names() else { continue };
                let free = params.iter().filter(|(_, parameter)| parameter.vary()).count();
                if (own.is_empty() || own.len() == variables.len()) && free + LEAST_FREEDOM <= data.len() {
                    models.push(model);
                }
            }
        }
    }
    if models.is_empty() {
        let message = format!("{} points are too few to compare models", data.len());
        return Err(Error::new(ErrorKind::Data, message));
    }
    Ok(models)
}

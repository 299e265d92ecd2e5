//! `fitloom models`: the list of models, or one of them in full.

use fitloom::{Error, Listing, Model, Parameter, Registry};
use fitloom_expr::internal::names::number;
use fitloom_expr::internal::print::Notation;
use serde_json::{Value, json};

use crate::output::{self, Status};
use crate::spec::Spec;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model's name, any spec, or @FILE; without it, all models are listed
    #[arg(value_name = "NAME")]
    name: Option<String>,
    /// Print each model as one line of JSON
    #[arg(long, group = "format")]
    json: bool,
    /// Print the model as a Python function
    #[arg(long, group = "format", requires = "name")]
    python: bool,
    /// Print the model's equation in TeX
    #[arg(long, group = "format", requires = "name")]
    tex: bool,
}

/// A model, with its line of the list if it has one.
struct Shown<'a> {
    model: Model,
    listing: Option<&'a Listing>,
}

pub fn run(arguments: &Arguments) -> Result<Status, Error> {
    let registry = Registry::new();
    let listings = registry.list();
    let listed = |listing| Ok(Shown { listing: Some(listing), model: registry.parse(&listing.specs()[0])? });
    let shown: Vec<Shown<'_>> = match &arguments.name {
        None => listings.iter().map(listed).collect::<Result<_, Error>>()?,
        Some(name) => vec![match listings.iter().find(|listing| listing.name().eq_ignore_ascii_case(name)) {
            Some(listing) => listed(listing)?,
            None => {
                let model = Spec::read(name)?.model_alone()?;
                Shown {
                    listing: listings.iter().find(|listing| listing.specs().contains(&model.to_string())),
                    model,
                }
            }
        }],
    };
    output::print(match arguments {
        Arguments { json: true, .. } => {
            let lines = shown.iter().map(|one| Ok(format!("{}\n", one.json()?)));
            lines.collect::<Result<String, Error>>()?
        }
        Arguments { python: true, .. } => shown[0].model.to_python()?,
        Arguments { tex: true, .. } => shown[0].model.to_tex()?,
        Arguments { name: Some(_), .. } => shown[0].page()?,
        Arguments { name: None, .. } => list(&listings),
    })?;
    Ok(Status::Converged)
}

fn list(listings: &[Listing]) -> String {
    let (formulas, named): (Vec<_>, Vec<_>) =
        listings.iter().partition(|listing| listing.summary().is_empty());
    // Most names are short, so the few long ones stand on a line of their own.
    const COLUMN: usize = 24;
    let row = |listing: &&Listing| {
        let gap = if listing.name().len() > COLUMN { format!("\n{:COLUMN$}", "") } else { String::new() };
        format!("{:COLUMN$}{gap}  {}\n", listing.name(), listing.summary().replace('`', ""))
    };
    let formulas: Vec<&str> = formulas.into_iter().map(Listing::name).collect();
    format!(
        "{}\nCommon formulas:\n  {}\n\n`fitloom models NAME` shows a model's equation, parameters and options.",
        named.iter().map(row).collect::<String>(),
        formulas.chunks(6).map(|line| line.join("   ")).collect::<Vec<_>>().join("\n  "),
    )
}

impl Shown<'_> {
    fn page(&self) -> Result<String, Error> {
        let model = &self.model;
        let params = model.make_params()?;
        let mut text = format!("{model}\n");
        if let Some(listing) = self.listing.filter(|listing| !listing.summary().is_empty()) {
            text += &format!("  {}\n", listing.summary().replace('`', ""));
        }
        text += &format!("\nEquation\n  {}\n", model.equation(Notation::Plain, &|_| None)?);
        let arguments = model.param_names()?;
        let width = params.names().map(|name| name.chars().count()).max().unwrap_or(0);
        for (title, is_argument) in [("Parameters", true), ("Derived", false)] {
            let rows = params.iter().filter(|(name, _)| arguments.contains(name) == is_argument);
            let rows = rows.map(|(name, parameter)| format!("  {name:width$}  {}", role(parameter)));
            let rows: String = rows.map(|row| row.trim_end().to_owned() + "\n").collect();
            if !rows.is_empty() {
                text += &format!("\n{title}\n{rows}");
            }
        }
        if let Some(listing) = self.listing.filter(|listing| listing.specs()[0] != listing.name()) {
            text += &format!("\nOptions\n  {}\n", listing.specs().join("\n  "));
        }
        Ok(text)
    }

    fn json(&self) -> Result<Value, Error> {
        let model = &self.model;
        let params = model.make_params()?;
        let arguments = model.param_names()?;
        let described = |is_argument: bool| {
            let own = params.iter().filter(|(name, _)| arguments.contains(name) == is_argument);
            let own = own.map(|(name, p)| {
                (name.to_owned(), json!({"min": p.min(), "max": p.max(), "expr": p.expr()}))
            });
            Value::Object(own.collect())
        };
        Ok(json!({
            "name": self.listing.map(Listing::name), "summary": self.listing.map(Listing::summary),
            "model": model.to_string(), "specs": self.listing.map(Listing::specs),
            "variables": model.variable_names()?, "params": described(true), "derived": described(false),
            "equation": model.equation(Notation::Plain, &|_| None)?, "tex": model.to_tex()?,
        }))
    }
}

/// A parameter's tie and bounds.
fn role(parameter: &Parameter) -> String {
    let bound = |sign: &str, value: f64| value.is_finite().then(|| format!("{sign} {}", number(value)));
    let facts = [
        parameter.expr().map(|expr| format!("= {expr}")),
        bound(">=", parameter.min()),
        bound("<=", parameter.max()),
    ];
    facts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

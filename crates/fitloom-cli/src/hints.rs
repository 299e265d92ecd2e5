//! Names in a spec that pass as parameters, but may have been meant as columns or as models.

use std::collections::HashSet;
use std::sync::LazyLock;

use fitloom::files::ColumnInfo;
use fitloom::{Listing, Registry};

use crate::columns::Choice;
use crate::spec::Spec;

/// What to tell of `spec` on the chosen columns. Names that flags `declared` are surely parameters. A faulty
/// spec earns no hint, since its error says more.
pub fn of_spec(spec: &Spec, columns: &[ColumnInfo], choice: &Choice, declared: &[&str]) -> Vec<String> {
    let variables: Vec<&str> = choice.variables.iter().map(|(name, _)| name.as_str()).collect();
    let Ok(model) = spec.model(&variables) else { return Vec::new() };
    let parameters: HashSet<&str> = model.param_names().unwrap_or_default().into_iter().collect();
    let names = spec.names.iter().map(String::as_str);
    let undeclared = names.filter(|name| parameters.contains(name) && !declared.contains(name));

    let mut hints: Vec<String> = undeclared.clone().filter_map(as_model).collect();
    let is_named = variables.iter().any(|name| spec.names.iter().any(|other| other == name));
    if hints.is_empty() && !is_named && spec.names.len() > 1 && spec.arity() == 0 {
        let label = columns[choice.variables[0].1].label();
        hints.push(format!("the formula names no column, so it is a constant; write x for `{label}`"));
    }
    let is_fitted = |name: &&str| choice.observed.iter().any(|&k| columns[k].bare_name() == Some(name));
    hints.extend(undeclared.filter(is_fitted).map(|name| {
        format!(
            "`{name}` is the fitted column, but in the formula it is a parameter, with one value for all rows; \
             if the column is meant, solve the equation for it, and otherwise rename the parameter"
        )
    }));
    hints
}

/// The hint for a parameter such as `gaussian`, `split_lorentzian` or `GaussianModel`.
fn as_model(name: &str) -> Option<String> {
    static CATALOGUE: LazyLock<Vec<Listing>> = LazyLock::new(|| Registry::new().list());
    let letters = name.replace('_', "");
    let letters = letters.strip_suffix("Model").unwrap_or(&letters);
    // A parameter is what `Constant` would give.
    let mut models = CATALOGUE.iter().map(Listing::name).filter(|&model| model != "Constant");
    let model = models.find(|model| model.eq_ignore_ascii_case(letters))?;
    Some(format!("`{name}` is a parameter here; for the model, write `{model}`"))
}

//! What is valid, but may not be what was meant: in the choice of columns, and in the names of a spec.

use std::collections::HashSet;
use std::sync::LazyLock;

use fitloom::{Error, Listing, Registry};

use crate::columns::{Choice, likely_sigma};
use crate::quantities::Quantities;
use crate::spec::Spec;

/// What to tell of the chosen columns. `fitted` has those of each data set.
pub fn of_columns(
    quantities: &Quantities,
    choice: &Choice,
    fitted: &[Vec<usize>],
    used: &[usize],
    has_sigmas: bool,
) -> Vec<String> {
    let mut hints = Vec::new();
    let unused = likely_sigma(quantities, choice.observed[0], used).filter(|_| !has_sigmas);
    hints.extend(unused.map(|column| {
        let label = quantities.label(column);
        format!("the column `{label}` looks like uncertainties; to use it, add --sigma '{label}'")
    }));
    for &imaginary in fitted.iter().filter_map(|parts| parts.get(1)) {
        let label = quantities.label(imaginary);
        if !quantities.is_computed(imaginary) && label.starts_with(['-', '−']) {
            let number = imaginary + 1;
            hints.push(format!(
                "`{label}` is taken as the imaginary part; if it holds the negative of that, write -${number} in \
                 its place, within single quotes"
            ));
        }
    }
    hints
}

/// The hint for a variable that was chosen by default, but that a fitted formula reads too.
pub fn of_default_x(quantities: &Quantities, choice: &Choice) -> Option<String> {
    let (name, x) = &choice.variables[0];
    let is_named = quantities.called(name, true) == Some(*x);
    let fitted = choice.observed.iter().find(|&&k| !is_named && quantities.sources(k).contains(x))?;
    let [x, fitted] = [*x, *fitted].map(|k| quantities.label(k));
    Some(format!("x is `{x}`, which `{fitted}` reads too; -x chooses another column"))
}

/// The hint for a `--sigma` or `--weights` that numbers one of the first two columns, which usually hold x and y.
pub fn of_spread(flag: &str) -> Option<String> {
    let number = flag.trim().parse::<usize>().ok().filter(|number| (1..=2).contains(number))?;
    Some(format!("the sigmas or weights are column {number}; for the number itself, write {number}.0"))
}

/// The `error` that `flag` is no column, with a remedy if it is a whole number.
pub fn as_number(error: Error, flag: &str) -> Error {
    match flag.trim().parse::<usize>() {
        Ok(number) => Error::new(error.kind(), format!("{error}; for the number itself, write {number}.0")),
        Err(_) => error,
    }
}

/// What to tell of `spec` on the chosen columns. Names that flags `declared` are surely parameters. A faulty
/// spec earns no hint, since its error says more.
pub fn of_spec(spec: &Spec, quantities: &Quantities, choice: &Choice, declared: &[&str]) -> Vec<String> {
    let variables: Vec<&str> = choice.variables.iter().map(|(name, _)| name.as_str()).collect();
    let Ok(model) = spec.model(&variables) else { return Vec::new() };
    let parameters: HashSet<&str> = model.param_names().unwrap_or_default().into_iter().collect();
    let names = spec.names.iter().map(String::as_str);
    let undeclared = names.filter(|name| parameters.contains(name) && !declared.contains(name));

    let mut hints: Vec<String> = undeclared.clone().filter_map(as_model).collect();
    let is_named = variables.iter().any(|name| spec.names.iter().any(|other| other == name));
    if hints.is_empty() && !is_named && spec.names.len() > 1 && spec.arity() == 0 {
        let label = quantities.label(choice.variables[0].1);
        hints.push(format!("the formula names no column, so it is a constant; write x for `{label}`"));
    }
    let is_fitted = |name: &&str| choice.observed.iter().any(|&k| quantities.name(k) == Some(name));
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

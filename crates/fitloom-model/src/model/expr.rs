//! Models from expressions whose caller says which names are parameters.

use std::collections::HashSet;
use std::sync::Arc;

use fitloom_expr::internal::formula::{Lowering, Scope};
use fitloom_expr::internal::print::Written;
use fitloom_expr::internal::syntax::Source;
use fitloom_expr::{Definitions, Error, Expr};

use super::{Leaf, Model};

impl Model {
    /// The model that computes `expr`. It is a formula like any other, with a helper for each shared part,
    /// and its parameters come in the order of that formula's text.
    ///
    /// ```
    /// # use fitloom_expr::Expr;
    /// # use fitloom_model::Model;
    /// let x = Expr::variable("x");
    /// let mut series = Expr::parameter("a0");
    /// for k in 1..=2 {
    ///     series = series + Expr::parameter(&format!("a{k}")) * (f64::from(k) * &x).cos();
    /// }
    /// assert_eq!(Model::from_expr(&series)?.to_string(), "a0 + a1*cos(1*x) + a2*cos(2*x)");
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// A name is not valid, or is both a variable and a parameter; a function does not exist, or does not
    /// take its arguments; or there are more than a million operations.
    pub fn from_expr(expr: &Expr) -> Result<Self, Error> {
        let Written { source, variables, parameters } = Written::new(expr)?;
        let model = lower(source, &variables, &parameters, Definitions::new())?;
        model.flat()?;
        Ok(model)
    }
}

/// The expression `text` of another program, in which the `open` names are no constants.
pub fn open_formula(
    text: &str,
    variables: &[&str],
    open: &[&str],
    definitions: Definitions,
) -> Result<Model, Error> {
    let source = Source::parse(text)?;
    if let Some(left) = &source.left {
        return Err(source.error(left.span, "an expression has no left side"));
    }
    lower(source, variables, open, definitions)
}

fn lower(
    source: Source,
    variables: &[&str],
    open: &[&str],
    definitions: Definitions,
) -> Result<Model, Error> {
    let source = Arc::new(source);
    let declared: HashSet<&str> = variables.iter().chain(open).copied().collect();
    let scope = Scope {
        declared: &|name| declared.contains(name),
        definitions: Some(&definitions),
        ..Scope::default()
    };
    let formula = Lowering::new(&source, scope)?.formula(&source.body, &[])?;
    let variables: Vec<String> = variables.iter().map(|&name| name.to_owned()).collect();
    Ok(Leaf::new(&source, &source.body, formula, &variables, &Arc::new(definitions)).into())
}

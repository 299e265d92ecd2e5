//! A model as a Python module with one function.

use fitloom_expr::Error;
use fitloom_expr::internal::print::Notation;
use fitloom_expr::internal::syntax::Operator;
use fitloom_params::Parameters;
use indexmap::IndexMap;

use crate::Model;

const PYTHON: Notation = Notation::Python;

impl Model {
    /// A Python module whose `fit_function` computes what [`eval`](Self::eval) does, with numpy and
    /// scipy. It takes the variables, then all of [`param_names`](Self::param_names): bounds and ties
    /// belong to the parameters, not to the function.
    ///
    /// ```
    /// # use fitloom_model::Model;
    /// let code = Model::formula("a*exp(-x/t)")?.to_python()?;
    /// assert!(code.ends_with("    return a*np.exp(-x/t)\n"));
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// The model is broken, or holds Rust code.
    pub fn to_python(&self) -> Result<String, Error> {
        self.python_module(None)
    }

    /// As [`to_python`](Self::to_python), with the values of `params` as the arguments' defaults.
    ///
    /// # Errors
    /// As [`to_python`](Self::to_python), or a parameter has no value.
    pub fn to_python_with(&self, params: &Parameters) -> Result<String, Error> {
        self.python_module(Some(params))
    }

    fn python_module(&self, params: Option<&Parameters>) -> Result<String, Error> {
        let own_variables = self.variable_names()?;
        let parameters = self.param_names()?;
        let is_constant = own_variables.is_empty();
        let variables = if is_constant { vec!["x"] } else { own_variables };
        let identifiers = identifiers(variables.iter().chain(&parameters).copied());

        let (assignments, mut body) =
            self.printed(PYTHON, &|name| identifiers.get(name).map(|name| PYTHON.name(name)))?;
        if is_constant {
            // The result must have the shape of x.
            let zeros = PYTHON.infix(PYTHON.number(0.0), Operator::Multiply, PYTHON.name("x"));
            body = PYTHON.infix(body, Operator::Add, zeros);
        }
        let mut arguments: Vec<String> =
            variables.iter().map(|name| format!("{}: np.ndarray", identifiers[name])).collect();
        for name in parameters {
            let value = params.map(|params| params.value(name)).transpose()?;
            let default = value.map_or(String::new(), |value| format!(" = {}", PYTHON.number(value)));
            arguments.push(format!("{}: float{default}", identifiers[name]));
        }

        let body = format!("{}return {body}", assignments.text("\n    "));
        let scipy = if body.contains("special.") { "from scipy import special\n" } else { "" };
        let title = self.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
        let left =
            self.left_side(PYTHON)?.map_or(String::new(), |left| format!("    # Fit this to {left}.\n"));
        let arguments = arguments.join(", ");
        Ok(format!(
            "import numpy as np\n{scipy}\n\ndef fit_function({arguments}) -> np.ndarray:\n    # {title}\n{left}    {body}\n"
        ))
    }
}

/// A different Python identifier for each name, although `a[0]` and `a_0` would get the same.
fn identifiers<'a>(names: impl Iterator<Item = &'a str>) -> IndexMap<&'a str, String> {
    let mut taken = std::collections::HashSet::new();
    let mut identifier = |name: &str| {
        let mut text = PYTHON.name(name).to_string();
        while !taken.insert(text.clone()) {
            text.push('_');
        }
        text
    };
    names.map(|name| (name, identifier(name))).collect()
}

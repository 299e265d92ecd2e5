//! lmfit's models: built-in ones, expressions, and their sums and products.

use fitloom_expr::internal::names;
use fitloom_expr::internal::syntax::Source;
use fitloom_expr::{Definitions, Error, ErrorKind};
use fitloom_model::internal::open_formula;
use fitloom_model::{Functions, Model};
use fitloom_params::Parameters;
use fitloom_params::internal::saved::damaged;
use serde_json::{Value, json};

use super::dialect::{Type, translate};
use super::json::{entries, items};
use super::{params, unsupported};

/// lmfit's name for each built-in function, and the catalogue's for its model.
const BUILT_IN: &str = "gaussian=Gaussian gaussian2d=Gaussian2d lorentzian=Lorentzian \
    split_lorentzian=SplitLorentzian voigt=Voigt pvoigt=PseudoVoigt moffat=Moffat pearson4=Pearson4 \
    pearson7=Pearson7 students_t=StudentsT breit_wigner=BreitWigner lognormal=Lognormal \
    damped_oscillator=DampedOscillator dho=DampedHarmonicOscillator expgaussian=ExponentialGaussian \
    skewed_gaussian=SkewedGaussian skewed_voigt=SkewedVoigt doniach=Doniach bose=Bose fermi=Fermi \
    thermal_distribution=ThermalDistribution step=Step rectangle=Rectangle powerlaw=PowerLaw \
    exponential=Exponential sine=Sine expsine=DampedSine linear=Linear parabolic=Quadratic constant=Constant \
    polynomial=Polynomial";

/// How `lmfit.lineshapes` reads in base64 at its one place in a pickle, and `lmfit.models` at each of the
/// three possible alignments. They tell lmfit's own `gaussian` from a user's without decoding anything.
const OWN_MODULES: [&str; 4] =
    ["EGxtZml0LmxpbmVzaGFwZXO", "bG1maXQubW9kZWxz", "xtZml0Lm1vZGVsc", "sbWZpdC5tb2RlbH"];

pub struct Reader<'a> {
    pub functions: &'a Functions,
    /// The parameters that were saved with the model, if any.
    pub params: &'a Parameters,
    /// The keywords that its fit was called with.
    pub keywords: &'a Value,
}

impl Reader<'_> {
    pub fn read(&self, state: &Value) -> Result<Model, Error> {
        // A long sum nests to the left, and is walked without recursion.
        let mut state = state;
        let mut steps = Vec::new();
        let mut model = loop {
            match items(state) {
                [single, Value::Null, Value::Null] => break self.single(single)?,
                [left, right, Value::String(operation)] => {
                    steps.push((operation.as_str(), right));
                    state = left;
                }
                _ => return Err(damaged("lmfit's model is not in three parts")),
            }
        };
        for (operation, right) in steps.into_iter().rev() {
            model = match (operation, self.read(right)?) {
                ("add", right) => model + right,
                ("sub", right) => model - right,
                ("mul", right) => model * right,
                ("truediv", right) => model / right,
                (_, right) => self.functions.get_operation(operation, 0, [model, right]).ok_or_else(|| {
                    let message = format!(
                        "two models are joined by the Python function `{operation}`, and fitloom runs no saved \
                         code: "
                    );
                    Error::new(ErrorKind::UnknownName, message).with_remedy(
                        "make it with `combine_arrays`, and load with \
                         `load_with(path, &Functions::new().closures(&model))`",
                        "write the whole model as a formula, and fit it anew",
                    )
                })?,
            };
        }
        Ok(model)
    }

    fn single(&self, state: &Value) -> Result<Model, Error> {
        let (Some(function), Some("2")) = (state["funcname"].as_str(), state["version"].as_str()) else {
            return Err(unsupported(
                "this layout of a model is not known: save it again with lmfit 1.3".into(),
            ));
        };
        let prefix = state["prefix"].as_str().unwrap_or_default();
        let strings = |key: &str| items(&state[key]).iter().filter_map(Value::as_str).collect::<Vec<_>>();
        let mut variables = strings("independent_vars");
        let arguments = strings("param_root_names");
        variables.retain(|&name| name != "form");

        let mut model = match (state["funcdef"].as_str(), self.functions.get_model(function, 0)) {
            (Some(expression), _) if function == "_eval" => self.expression(expression, &variables)?,
            (_, Some(supplied)) => supplied,
            _ => match self.spec(state, function, &arguments) {
                Some(spec) => Model::parse_in(&variables, &spec, &Definitions::new())?,
                None => return Err(python_function(function, &variables, &arguments)),
            },
        };
        let own = model.param_names()?;
        if let Some(name) = arguments.iter().find(|name| !own.contains(name)) {
            let wanted = names::list(&arguments);
            let own = names::list(own);
            let message =
                format!("lmfit's `{function}` has the parameters {wanted}, but the model for it has {own}");
            return Err(Error::new(ErrorKind::Model, format!("{message}: `{name}` is missing")));
        }
        if !prefix.is_empty() {
            model = model.with_prefix(prefix);
        }
        if let Some(name) = state["name"].as_str().filter(|&name| name != function) {
            model = model.with_name(name);
        }
        let given = || entries(&state["param_hints"]);
        let ties = params::ties(given().map(|(name, hint)| (name.as_str(), &hint["expr"])))?;
        let mut hints = Vec::new();
        for ((name, hint), tie) in given().zip(ties) {
            // A hint may fix or free a parameter and leave its value to the function's default.
            let sets_role = hint["expr"] == "" || !hint["vary"].is_null();
            let saved = self.params.get(&format!("{prefix}{name}")).and_then(|saved| saved.value());
            let value =
                if hint["value"].is_null() && sets_role { json!(saved) } else { hint["value"].clone() };
            let [vary, min, max, step] = ["vary", "min", "max", "brute_step"].map(|key| &hint[key]);
            let fields = [&value, vary, min, max, step, &Value::Null];
            hints.push((name.clone(), params::parameter(name, tie, fields)?));
        }
        Ok(model.with_hints(hints))
    }

    /// In lmfit, `pi` and `e` are always numbers, and every other name is a variable or a parameter.
    fn expression(&self, expression: &str, variables: &[&str]) -> Result<Model, Error> {
        let declared = |name: &str| variables.contains(&name).then_some(Type::ARRAY);
        let text =
            translate(expression, &declared).map_err(|error| error.context("in lmfit's expression"))?.text;
        let source = Source::parse(&text)?;
        let mut definitions = self.functions.get_definitions().only_functions(&params::called(&source));
        let mut open = source.names();
        if open.contains(&"e") && !variables.contains(&"e") {
            definitions.add_constant("e", std::f64::consts::E)?;
        }
        open.retain(|name| !["pi", "e"].contains(name));
        open_formula(&text, variables, &open, definitions).map_err(|error| {
            error.context("in lmfit's expression").with_remedy(
                "\nsupply a function of its `init_script` by `Functions::definitions`",
                "\nits `init_script` is not run: write such a function as a helper in a formula, and fit anew",
            )
        })
    }

    /// The spec of `function`, if it is one of lmfit's own.
    fn spec(&self, state: &Value, function: &str, arguments: &[&str]) -> Option<String> {
        let pickle = state["funcdef"]["value"].as_str().unwrap_or_default();
        let is_own = OWN_MODULES.iter().any(|module| pickle.contains(module))
            || state["funcdef"]["importer"] == "lmfit.lineshapes";
        let name = BUILT_IN.split(' ').find_map(|entry| entry.strip_prefix(function)?.strip_prefix('='));
        let prefixed = format!("{}form", state["prefix"].as_str().unwrap_or_default());
        let form = [&self.keywords[&prefixed], &self.keywords["form"], &state["opts"]["form"]];
        let form = form.into_iter().find_map(Value::as_str).map(str::to_lowercase);
        Some(match (name.filter(|_| is_own)?, form.as_deref()) {
            ("Constant", _) if arguments == ["re", "im"] => "ComplexConstant".to_owned(),
            ("Polynomial", _) => format!("Polynomial(degree={})", arguments.len().checked_sub(1)?),
            (name @ ("Step" | "Rectangle"), Some("arctan")) => format!("{name}(form=atan)"),
            (name @ ("Step" | "Rectangle" | "ThermalDistribution"), Some(form)) => {
                format!("{name}(form={})", form.replace(|c: char| !c.is_alphabetic(), ""))
            }
            (name, _) => name.to_owned(),
        })
    }
}

fn python_function(function: &str, variables: &[&str], arguments: &[&str]) -> Error {
    let (what, example) = match function {
        "spline_model" => ("keeps its knots only inside", "Spline(knots=[…])"),
        _ => ("is", "FORMULA"),
    };
    let message = format!(
        "the model {what} the Python function `{function}`, and fitloom runs no saved code: supply a model of {} \
         with the parameters {}, by ",
        names::list(variables),
        names::list(arguments),
    );
    Error::new(ErrorKind::UnknownName, message).with_remedy(
        &format!("`load_with(path, &Functions::new().model(\"{function}\", model))`"),
        &format!("`--function '{function}({})={example}'`", variables.join(",")),
    )
}

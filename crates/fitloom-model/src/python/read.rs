//! A Python function read as a formula. Nothing in it is run.

use fitloom_expr::internal::names;
use fitloom_expr::internal::syntax::{MAX_TEXT, Source, is_name};
use fitloom_expr::{Error, ErrorKind};
use indexmap::IndexSet;

use super::lines::{Statement, split_outside_brackets, statements};
use crate::Model;

impl Model {
    /// The model of the Python function `fit_function` in `code`, or of its only function. The code is
    /// read, never run. The body may assign names, and ends by returning a formula.
    ///
    /// The variables are the first argument, a `y` right after `x`, and those annotated as arrays. The
    /// others are parameters, which start at their defaults if they have any.
    ///
    /// ```
    /// # use fitloom_model::Model;
    /// let model = Model::from_python("def decay(t, n0, tau=2.0):\n    return n0*np.exp(-t/tau)")?;
    /// assert_eq!(model.variable_names()?, ["t"]);
    /// assert_eq!(model.make_params()?.value("tau")?, 2.0);
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is no such function, or it holds what a formula cannot: a loop, a branch, a global name.
    pub fn from_python(code: &str) -> Result<Self, Error> {
        let function = Function::find(code)?.ok_or_else(|| refusal("the Python code has no `def`".into()))?;
        function.model(&function.variables())
    }
}

fn refusal(message: String) -> Error {
    Error::new(ErrorKind::Formula, message)
}

struct Argument {
    name: String,
    is_variable: bool,
    default: Option<f64>,
}

/// A Python function that returns one expression.
pub struct Function {
    name: String,
    arguments: Vec<Argument>,
    body: Source,
}

impl Function {
    /// The function in `code`, or `None` if it defines none, and so may be a spec.
    pub fn find(code: &str) -> Result<Option<Self>, Error> {
        if code.len() > MAX_TEXT {
            return Err(refusal(format!("the text has {} bytes; the limit is 1 MiB", code.len())));
        }
        let statements = statements(code);
        let headers: Vec<(usize, &str, &str)> = (statements.iter().enumerate())
            .filter(|(_, statement)| statement.is_indented == statements[0].is_indented)
            .filter_map(|(k, statement)| {
                let (name, rest) = statement.text.strip_prefix("def ")?.split_once('(')?;
                Some((k, name.trim(), rest)).filter(|_| is_name(name.trim()))
            })
            .collect();
        let (k, name, rest) = match (headers.iter().rfind(|header| header.1 == "fit_function"), &headers[..])
        {
            (Some(header), _) | (None, [header]) => *header,
            (None, []) => return Ok(None),
            (None, _) => {
                let all = names::list(headers.iter().map(|header| header.1));
                return Err(refusal(format!("the Python code defines {all}: name the model `fit_function`")));
            }
        };
        let line = statements[k].line;
        let signature = split_outside_brackets(rest, ')').next().unwrap_or(rest);
        let inline = rest[signature.len()..].split_once(':').map_or("", |(_, inline)| inline.trim());
        let inline = Statement { line, is_indented: true, text: inline.to_owned() };
        let block = statements[k + 1..].iter().take_while(|statement| statement.is_indented);
        let read = || {
            let body = body([&inline].into_iter().chain(block))?;
            Ok(Some(Self { name: name.to_owned(), arguments: arguments(signature)?, body }))
        };
        read().map_err(|error: Error| error.context(format!("the Python function `{name}`")))
    }

    /// The names of all its arguments.
    pub fn arguments(&self) -> impl Iterator<Item = &str> {
        self.arguments.iter().map(|argument| argument.name.as_str())
    }

    /// Those that are surely variables.
    pub fn variables(&self) -> Vec<&str> {
        self.arguments
            .iter()
            .filter(|argument| argument.is_variable)
            .map(|argument| &*argument.name)
            .collect()
    }

    /// Its model in `variables`. Those of its own that are not among them take the spare ones in order.
    pub fn model(&self, variables: &[&str]) -> Result<Model, Error> {
        self.build(variables).map_err(|error| error.context(format!("the Python function `{}`", self.name)))
    }

    fn build(&self, variables: &[&str]) -> Result<Model, Error> {
        let arguments: IndexSet<&str> = self.arguments().collect();
        let is_argument = |name: &str| arguments.contains(name);
        // A lone variable takes a lone column whatever its name.
        let own = self.variables();
        let variables =
            if matches!((variables, &own[..]), ([one], [_]) if !is_argument(one)) { &own } else { variables };
        let mut spare = variables.iter().filter(|name| !is_argument(name));
        let mut renames = Vec::new();
        for own in self.variables().into_iter().filter(|own| !variables.contains(own)) {
            renames
                .push((own, *spare.next().ok_or_else(|| refusal(format!("no column is left for `{own}`")))?));
        }
        let rename =
            |name: &str| renames.iter().find(|(own, _)| *own == name).map(|(_, new)| (*new).to_owned());
        let model = Model::formula_in(variables, &self.body.renamed(rename))?;

        // A global `kB` may be in any units, so only π and e are read as constants.
        let parameters: IndexSet<&str> = model.param_names()?.into_iter().collect();
        let is_number = |name: &str| ["pi", "e"].contains(&name) && !parameters.contains(name);
        if let Some(name) = self.body.names().into_iter().find(|name| !is_argument(name) && !is_number(name))
        {
            return Err(refusal(format!(
                "`{name}` is not an argument: make it one, or assign it in the function"
            )));
        }
        let own = || {
            self.arguments
                .iter()
                .filter(|argument| !argument.is_variable && !variables.contains(&&*argument.name))
        };
        if let Some(Argument { name, .. }) = own().find(|argument| !parameters.contains(&*argument.name)) {
            return Err(refusal(format!(
                "`{name}` is unused, or a constant in formulas: remove or rename it"
            )));
        }
        let defaults = own().filter_map(|argument| Some((argument.name.clone(), argument.default?.into())));
        Ok(model.with_hints(defaults))
    }
}

fn arguments(signature: &str) -> Result<Vec<Argument>, Error> {
    let mut arguments: Vec<Argument> = Vec::new();
    let pieces = split_outside_brackets(signature, ',').map(str::trim);
    for piece in pieces.filter(|piece| !["", "/", "*"].contains(piece)) {
        let (declared, default) =
            piece.split_once('=').map_or((piece, None), |(left, right)| (left, Some(right)));
        let (name, annotation) = declared.split_once(':').unwrap_or((declared, ""));
        let name = name.trim().to_owned();
        if !is_name(&name) {
            return Err(refusal(format!("`{piece}` is not a plain argument: give each parameter a name")));
        }
        let number = |text: &str| {
            let value = Source::parse(text).ok().and_then(|source| source.body.as_number());
            value.ok_or_else(|| refusal(format!("the default of `{name}` must be a plain number")))
        };
        let default = default.map(number).transpose()?;
        let is_second_axis = matches!(&arguments[..], [first] if first.name == "x" && name == "y");
        let is_variable = arguments.is_empty()
            || annotation.to_lowercase().contains("array")
            || (is_second_axis && annotation.is_empty() && default.is_none());
        arguments.push(Argument { name, is_variable, default });
    }
    match arguments.is_empty() {
        true => Err(refusal("it needs a variable as its first argument".into())),
        false => Ok(arguments),
    }
}

/// The assignments as helpers, and then what is returned.
fn body<'a>(block: impl Iterator<Item = &'a Statement>) -> Result<Source, Error> {
    let mut formula = String::new();
    for Statement { line, text, .. } in block {
        let (word, rest) =
            text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        let rest = rest.trim_start();
        match word {
            "return" => return Source::parse(&(formula + rest)),
            "import" | "from" => {}
            "" | "r" if rest.is_empty() || rest.starts_with(['"', '\'']) => {}
            _ if is_name(word) && rest.starts_with('=') && !rest.starts_with("==") => {
                formula += &format!("{text}; ")
            }
            _ => {
                return Err(refusal(format!(
                    "line {line}, `{text}`, is neither `name = …` nor `return …`; write a choice with `np.where`"
                )));
            }
        }
    }
    Err(refusal("it has no `return`".into()))
}

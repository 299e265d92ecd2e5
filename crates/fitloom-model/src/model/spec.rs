//! Models from text: formulas, and specs that also hold catalogue names.

use std::str::FromStr;
use std::sync::Arc;

use fitloom_expr::internal::formula::{Lowering, Scope};
use fitloom_expr::internal::names;
use fitloom_expr::internal::syntax::{Ast, Kind as Syntax, MAX_TEXT, Source, check_name};
use fitloom_expr::{Definitions, Error, ErrorKind};
use indexmap::{IndexMap, IndexSet};

use super::{Leaf, Model, count};
use crate::catalogue::{ENTRIES, Shape};

/// The user's models that a spec may name, beside the catalogue's.
#[derive(Clone, Debug, Default)]
pub(crate) struct NamedModels(pub IndexMap<String, Model>);

impl NamedModels {
    /// The catalogue's names, and then its own.
    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        ENTRIES.iter().map(|entry| entry.name).chain(self.0.keys().map(String::as_str))
    }
}

impl Model {
    /// A formula in the variable `x`. Every other name in it is a parameter or a constant.
    ///
    /// # Errors
    /// The formula is broken; the message points at the place.
    pub fn formula(text: &str) -> Result<Self, Error> {
        Self::formula_in(["x"], text)
    }

    /// A formula in the named variables.
    ///
    /// # Errors
    /// As [`formula`](Self::formula).
    pub fn formula_in(
        variables: impl IntoIterator<Item = impl AsRef<str>>,
        text: &str,
    ) -> Result<Self, Error> {
        Self::read(variables, text, &Definitions::new(), None)
    }

    /// A spec in the named variables that may use `definitions`. Its catalogue models take the first
    /// of the variables. `text.parse()` does the same for `x` and no definitions.
    ///
    /// # Errors
    /// The spec is broken, or names a model or an option that does not exist.
    pub fn parse_in(
        variables: impl IntoIterator<Item = impl AsRef<str>>,
        text: &str,
        definitions: &Definitions,
    ) -> Result<Self, Error> {
        Self::read(variables, text, definitions, Some(&NamedModels::default()))
    }

    /// A spec, or with no `models` a plain formula.
    pub(crate) fn read(
        variables: impl IntoIterator<Item = impl AsRef<str>>,
        text: &str,
        definitions: &Definitions,
        models: Option<&NamedModels>,
    ) -> Result<Self, Error> {
        read(text, &owned(variables)?, definitions, models, None)
    }

    /// The model that `shape` describes, in the first of `variables` as far as they go.
    pub(crate) fn from_shape(shape: Shape, variables: &[String]) -> Result<Self, Error> {
        let mut own: Vec<String> = shape.variables.iter().map(|&name| name.to_owned()).collect();
        let mut text = shape.formula.clone();
        if variables.len() >= own.len() && variables[..own.len()] != own {
            if let Some(name) =
                variables.iter().find(|name| shape.parameters.iter().any(|(other, _)| other == *name))
            {
                let message = format!(
                    "`{name}` is a variable, and also a parameter of {}: rename the variable",
                    shape.spec
                );
                return Err(Error::new(ErrorKind::Model, message));
            }
            let rename =
                |name: &str| own.iter().position(|other| other == name).map(|k| variables[k].clone());
            text = Source::parse(&text)?.renamed(rename);
            own = variables[..own.len()].to_vec();
        }
        read(&text, &own, &Definitions::new(), None, Some(Arc::new(shape)))
    }
}

impl FromStr for Model {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self, Error> {
        Self::parse_in(["x"], spec, &Definitions::new())
    }
}

fn owned(variables: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<String>, Error> {
    variables.into_iter().map(|name| check_name(name.as_ref()).map(|()| name.as_ref().to_owned())).collect()
}

fn read(
    text: &str,
    variables: &[String],
    definitions: &Definitions,
    models: Option<&NamedModels>,
    shape: Option<Arc<Shape>>,
) -> Result<Model, Error> {
    let source = Arc::new(Source::parse(text)?);
    let known: Vec<&str> = models.into_iter().flat_map(NamedModels::names).collect();
    let is_variable = |name: &str| variables.iter().any(|variable| variable == name);
    let scope = Scope {
        declared: &is_variable,
        definitions: Some(definitions),
        suggestions: &known,
        ..Scope::default()
    };
    let lowering = Lowering::new(&source, scope)?;
    let definitions = Arc::new(definitions.clone());
    let helpers = source.helpers.iter().map(|helper| &helper.name);
    let own = variables.iter().chain(helpers).map(String::as_str).collect();
    let mut reader =
        Reader { source: &source, lowering, variables, own, definitions, models, known: &known, written: 0 };
    reader.check_names()?;
    if let Some(text) = count::written_out(&source, &|ast| reader.entry(ast).is_some())? {
        return read(&text, variables, &reader.definitions, models, shape);
    }
    if source.left.is_none() && reader.is_part(&source.body) {
        return reader.part(&source.body);
    }

    let mut leaf = Leaf { shape, ..reader.leaf(&source.body)? };
    if let Some(ast) = &source.left {
        let left = reader.lowering.formula(ast, &[])?;
        match left.names().collect::<Vec<_>>()[..] {
            [name] if is_variable(name) || leaf.formula.names().any(|other| other == name) => {
                return Err(source
                    .error(ast.span, format!("the left side names what is fitted, which `{name}` is not")));
            }
            [_] => {}
            _ => {
                return Err(source.error(ast.span, "the left side must hold one name, as in `y` or `log(y)`"));
            }
        }
        leaf.left = Some(left);
    }
    Ok(leaf.into())
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    lowering: Lowering<'a>,
    variables: &'a [String],
    /// The names of the variables and the helpers.
    own: IndexSet<&'a str>,
    definitions: Arc<Definitions>,
    /// The models that have names, or nothing for a plain formula.
    models: Option<&'a NamedModels>,
    known: &'a [&'a str],
    /// The bytes of the formulas and ties of its parts, each of which keeps its own.
    written: usize,
}

impl<'a> Reader<'a> {
    /// The name of the model that `ast` names or calls.
    fn entry(&self, ast: &Ast) -> Option<&'a str> {
        let (Syntax::Name(name) | Syntax::Call(name, _)) = &ast.kind else { return None };
        self.known.iter().copied().find(|known| known == name).filter(|name| !self.own.contains(name))
    }

    fn is_part(&self, ast: &Ast) -> bool {
        self.entry(ast).is_some() || (self.models.is_some() && matches!(ast.kind, Syntax::Prefixed(..)))
    }

    /// Refuses what would pass as a parameter but was meant as a model.
    fn check_names(&self) -> Result<(), Error> {
        /// A capitalized name up to this length, such as `Vmax`, is taken for a parameter.
        const LONGEST_SYMBOL: usize = 4;
        let mut in_helpers = self.source.helpers.iter().flat_map(|helper| helper.body.walk());
        if let Some(ast) = in_helpers.find(|ast| self.entry(ast).is_some()) {
            return Err(self
                .source
                .error(ast.span, "a helper cannot hold a model; call its function instead"));
        }
        let known = self.known.iter().copied();
        let prefixed = self.source.body.walk().filter_map(|ast| match &ast.kind {
            Syntax::Prefixed(_, inner) => Some(&**inner),
            _ => None,
        });
        let lone = prefixed.chain([&self.source.body]).map(|ast| (ast, true));
        for (ast, stands_alone) in lone.chain(self.source.body.walk().map(|ast| (ast, false))) {
            let Some(name) = ast.as_name().filter(|_| self.models.is_some() && self.entry(ast).is_none())
            else {
                continue;
            };
            let may_be_model =
                stands_alone || name.len() > LONGEST_SYMBOL && name.starts_with(char::is_uppercase);
            if !may_be_model || self.own.contains(name) {
                continue;
            }
            // `Noise` is near `Bose`, but a misspelling seldom begins with another letter.
            let is_candidate = |known: &&str| stands_alone || known.chars().next() == name.chars().next();
            let near = names::nearest(name, known.clone().filter(is_candidate));
            if stands_alone || near.is_some() {
                let remedy = near.map_or("for a constant, use `Constant`".into(), |near| {
                    format!("did you mean `{near}`?")
                });
                let located = self.source.error(ast.span, format!("there is no model `{name}`; {remedy}"));
                return Err(Error::new(ErrorKind::UnknownName, located.message()));
            }
        }
        Ok(())
    }

    fn part(&mut self, ast: &Ast) -> Result<Model, Error> {
        match (&ast.kind, self.entry(ast)) {
            (Syntax::Prefixed(prefix, inner), _) => Ok(self.part(inner)?.with_prefix(prefix)),
            (_, Some(name)) => self.named(name, ast),
            _ => {
                self.write_out(ast, ast.span.end - ast.span.start)?;
                Ok(self.leaf(ast)?.into())
            }
        }
    }

    fn write_out(&mut self, part: &Ast, bytes: usize) -> Result<(), Error> {
        self.written += bytes;
        if self.written <= MAX_TEXT {
            return Ok(());
        }
        let message =
            "written out, the parts up to here have more than 1 MiB of formulas; use fewer, or nest less";
        Err(self.source.error(part.span, message))
    }

    fn named(&mut self, name: &str, ast: &Ast) -> Result<Model, Error> {
        if let Some(entry) = ENTRIES.iter().find(|entry| entry.name == name) {
            let shape = entry.shape(self.source, ast)?;
            let ties =
                shape.parameters.iter().chain(&shape.derived).filter_map(|(_, parameter)| parameter.expr());
            self.write_out(ast, shape.formula.len() + ties.map(str::len).sum::<usize>())?;
            return Model::from_shape(shape, self.variables);
        }
        let model = self.models.and_then(|models| models.0.get(name));
        let model = model.filter(|_| ast.children().is_empty());
        model
            .cloned()
            .ok_or_else(|| self.source.error(ast.span, format!("{name} takes no options but `count`")))
    }

    fn leaf(&mut self, ast: &Ast) -> Result<Leaf, Error> {
        let mut holes = Vec::new();
        let mut parts = Vec::new();
        let mut components = Vec::new();
        for (piece, is_part) in pieces(ast, |ast| self.is_part(ast)) {
            components.push(self.part(piece)?);
            if is_part {
                holes.push(piece);
                parts.extend(components.last().cloned());
            }
        }
        let formula = self.lowering.formula(ast, &holes)?;
        let holes = holes.iter().map(|hole| hole.span).collect();
        let bare = Leaf::new(self.source, ast, formula, self.variables, &self.definitions);
        Ok(Leaf { parts, holes, components, ..bare })
    }
}

/// The outermost parts of `ast`, marked `true`, and the terms without any that stand beside them, from left
/// to right.
pub(super) fn pieces(ast: &Ast, is_part: impl Fn(&Ast) -> bool) -> Vec<(&Ast, bool)> {
    /// Whether `ast` holds a part, and whether a name. Its pieces are added to `found`.
    fn visit<'a>(
        ast: &'a Ast,
        is_part: &dyn Fn(&Ast) -> bool,
        found: &mut Vec<(&'a Ast, bool)>,
    ) -> (bool, bool) {
        if is_part(ast) {
            found.push((ast, true));
            return (true, true);
        }
        let before = found.len();
        let mut has_part = false;
        let mut has_name = ast.as_name().is_some();
        for child in ast.children() {
            let (part, name) = visit(child, is_part, found);
            has_part |= part;
            has_name |= name;
        }
        if !has_part {
            found.truncate(before);
            found.extend(has_name.then_some((ast, false)));
        }
        (has_part, has_name)
    }
    let mut found = Vec::new();
    if visit(ast, &is_part, &mut found).0 { found } else { Vec::new() }
}

//! A model's equation as plain text, TeX or Python.

use fitloom_expr::internal::formula::{Formula, Symbol};
use fitloom_expr::internal::print::{Assignments, Notation, Printed, Printer};
use fitloom_expr::internal::syntax::{Ast, Kind as Syntax, Source};
use fitloom_expr::{Error, ErrorKind};
use indexmap::{IndexMap, IndexSet};

use super::{Kind, Leaf, Model};

/// What stands for a parameter or a variable, by its whole name. With `None` it stands for itself.
type Substitute<'a> = &'a dyn Fn(&str) -> Option<Printed>;

impl Model {
    /// Its equation for LaTeX's math mode, with catalogue models written out. So are helpers, unless one is
    /// very large: they then stand before the equation, as `u1`, `u2`, ….
    ///
    /// ```
    /// # use fitloom_model::Model;
    /// assert_eq!(Model::formula("a/(1 + x**2)")?.to_tex()?, r"\frac{a}{1 + x^{2}}");
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// The model is broken, or its helpers with arguments make it too long to write out.
    pub fn to_tex(&self) -> Result<String, Error> {
        self.equation(Notation::Tex, &|_| None)
    }

    /// Its equation, with a left side only if the model has one.
    #[doc(hidden)]
    pub fn equation(&self, notation: Notation, substitute: Substitute<'_>) -> Result<String, Error> {
        self.equation_for(None, notation, substitute)
    }

    /// Its equation, with `observed` as the left side if the model has none.
    #[doc(hidden)]
    pub fn equation_for(
        &self,
        observed: Option<&str>,
        notation: Notation,
        substitute: Substitute<'_>,
    ) -> Result<String, Error> {
        let (assignments, right) = self.printed(notation, substitute)?;
        let before = assignments.text(if notation == Notation::Tex { r"; \quad " } else { "; " });
        Ok(match self.left_side(notation)?.or(observed.map(|name| notation.name(name))) {
            Some(left) => format!("{before}{left} = {right}"),
            None => format!("{before}{right}"),
        })
    }

    /// The model as one expression, and the assignments that it reads.
    pub(crate) fn printed(
        &self,
        notation: Notation,
        substitute: Substitute<'_>,
    ) -> Result<(Assignments, Printed), Error> {
        let flat = self.flat()?;
        let observed = flat.left.iter().flat_map(Formula::names);
        let others = flat.variables.iter().chain(flat.constants.keys()).map(String::as_str);
        let assignments = Assignments::new(notation, flat.arguments().chain(observed).chain(others));
        let mut writer = Writer { notation, names: Names { notation, substitute }, assignments };
        let printed = writer.model(self, "")?;
        Ok((writer.assignments, printed))
    }

    pub(crate) fn left_side(&self, notation: Notation) -> Result<Option<Printed>, Error> {
        match &self.node().kind {
            Kind::Leaf(leaf) if leaf.left.is_some() => {
                let print = |left| Printer::new(notation).expression(&leaf.source, left);
                leaf.source.left.as_ref().map(print).transpose()
            }
            Kind::Chain(first, _) => first.left_side(notation),
            _ => Ok(None),
        }
    }
}

/// Prints parameters and variables.
#[derive(Clone, Copy)]
pub(super) struct Names<'a> {
    notation: Notation,
    substitute: Substitute<'a>,
}

impl Names<'_> {
    pub fn variable(self, name: &str) -> Printed {
        (self.substitute)(name).unwrap_or_else(|| self.notation.name(name))
    }

    pub fn parameter(self, prefix: &str, name: &str) -> Printed {
        self.variable(&format!("{prefix}{name}"))
    }
}

pub(super) struct Writer<'a> {
    pub notation: Notation,
    pub names: Names<'a>,
    pub assignments: Assignments,
}

impl Writer<'_> {
    pub fn model(&mut self, model: &Model, outer_prefix: &str) -> Result<Printed, Error> {
        let prefix = outer_prefix.to_owned() + model.prefix();
        match &model.node().kind {
            Kind::Number(value) => Ok(self.notation.number(*value)),
            Kind::Invalid(error) => Err(error.clone()),
            Kind::Custom(custom) => self.custom(custom, &prefix),
            Kind::Leaf(leaf) => self.leaf(leaf, &prefix),
            Kind::Chain(first, rest) => {
                rest.iter().try_fold(self.model(first, &prefix)?, |left, (operation, right)| {
                    Ok(self.notation.infix(left, operation.forms().1, self.model(right, &prefix)?))
                })
            }
        }
    }

    fn leaf(&mut self, leaf: &Leaf, prefix: &str) -> Result<Printed, Error> {
        let is_code = self.notation == Notation::Python;
        if is_code {
            refuse_closures(leaf)?;
        }
        let mut parts = IndexMap::new();
        for (symbol, span) in &leaf.formula.symbols {
            if let Symbol::Part(k) = symbol {
                parts.insert((span.start, span.end), self.model(&leaf.parts[*k], prefix)?);
            }
        }
        let open: IndexSet<&str> = leaf.formula.names().collect();
        let name = |name: &str| match open.contains(name) {
            true if leaf.variables.iter().any(|variable| variable == name) => Some(self.names.variable(name)),
            true => Some(self.names.parameter(prefix, name)),
            false => {
                leaf.definitions.constant(name).filter(|_| is_code).map(|value| self.notation.number(value))
            }
        };
        let part = |ast: &Ast| parts.get(&(ast.span.start, ast.span.end)).cloned();
        let printer = Printer { notation: self.notation, name: &name, part: &part, expand_shapes: true };
        match leaf.shape.as_ref().and_then(|shape| shape.shown.as_ref()).filter(|_| !is_code) {
            Some(shown) => Source::parse(shown).and_then(|source| printer.expression(&source, &source.body)),
            None => printer.assigning(&leaf.source, &leaf.ast, &mut self.assignments),
        }
    }
}

fn refuse_closures(leaf: &Leaf) -> Result<(), Error> {
    let bodies = leaf.source.helpers.iter().map(|helper| &helper.body).chain([&leaf.ast]);
    for ast in bodies.flat_map(Ast::walk) {
        if let Syntax::Call(name, _) = &ast.kind
            && leaf.definitions.function_names().any(|function| function == name)
        {
            let message = format!("`{name}` is Rust code, so the model cannot be written in Python");
            return Err(Error::new(ErrorKind::Model, message));
        }
    }
    Ok(())
}

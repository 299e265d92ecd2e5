//! Syntax tree → plain text, TeX or Python.
//!
//! Helpers are written out in place, so the result is one expression and the printed parts of a
//! composite model can be joined with [`Notation::infix`]. Those that are too large for that become
//! [`Assignments`].

mod assignments;
mod characters;
mod functions;
mod notation;

pub use assignments::Assignments;
pub use characters::{Script, scripts, tex_symbol};
pub use notation::{Notation, Printed};

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::formula::{BuiltIn, with_form};
use crate::syntax::{Ast, Helper, Kind, MAX_TEXT, Source};
use crate::{Error, ErrorKind};

/// The most bytes that all the steps of printing one formula may write. A generated text that is longer than
/// a typed one can be gets more in proportion.
const MOST_WRITTEN: usize = 64 * MAX_TEXT;

/// How to print a formula.
///
/// ```
/// # use fitloom_expr::internal::{print::{Notation, Printer}, syntax::Source};
/// let source = Source::parse("a*exp(-(x/t))")?;
/// let name = |name: &str| (name == "a").then(|| Notation::Tex.number(2.5e-7));
/// let tex = Printer { name: &name, ..Printer::new(Notation::Tex) }.equation(&source)?;
/// assert_eq!(tex, r"2.5 \times 10^{-7} \, \exp\left(-\frac{x}{t}\right)");
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    /// The language to write.
    pub notation: Notation,
    /// What stands for a name that the formula leaves open: a prefixed name, a value, a whole model.
    /// With `None` it is a constant if one has that name, and otherwise stands for itself.
    pub name: &'a dyn Fn(&str) -> Option<Printed>,
    /// What stands for a whole subexpression, such as a catalogue model in a spec. It is asked first.
    pub part: &'a dyn Fn(&Ast) -> Option<Printed>,
    /// Whether a line shape is written out as its formula. In Python it always is.
    pub expand_shapes: bool,
}

impl Printer<'_> {
    /// Prints names as they are and line shapes as calls.
    pub fn new(notation: Notation) -> Self {
        Self { notation, name: &|_| None, part: &|_| None, expand_shapes: false }
    }

    /// The body of `source`, after its left side if it has one.
    pub fn equation(&self, source: &Source) -> Result<String, Error> {
        let body = self.expression(source, &source.body)?;
        match &source.left {
            Some(left) => Ok(format!("{} = {body}", self.expression(source, left)?)),
            None => Ok(body.to_string()),
        }
    }

    /// `ast`, which may use the helpers of `source`.
    pub fn expression(&self, source: &Source, ast: &Ast) -> Result<Printed, Error> {
        Walk::new(self, source, &mut Budget::of(source)).number(ast, source.helpers.len())
    }

    /// As [`expression`](Self::expression), but if a helper is too large to write out, those without
    /// arguments are added to `assignments` and stand as names.
    pub fn assigning(
        &self,
        source: &Source,
        ast: &Ast,
        assignments: &mut Assignments,
    ) -> Result<Printed, Error> {
        if !assignments::has_large_helper(source) {
            return self.expression(source, ast);
        }
        let mut budget = Budget::of(source);
        let mut walk = Walk::new(self, source, &mut budget);
        walk.names = source.helpers.iter().map(|_| assignments.new_name()).collect();
        let value = walk.number(ast, source.helpers.len())?;
        // A helper reads only earlier ones, so taking the last each time meets every one once.
        let mut used = Vec::new();
        while let Some(index) = walk.named.pop_last() {
            used.push((walk.names[index].clone(), walk.number(&source.helpers[index].body, index)?));
        }
        assignments.statements.extend(used.into_iter().rev());
        Ok(value)
    }
}

/// The bytes that printing may still write.
struct Budget(usize);

impl Budget {
    fn of(source: &Source) -> Self {
        Self(MOST_WRITTEN.saturating_mul(source.text.len().div_ceil(MAX_TEXT)))
    }

    fn spend(&mut self, bytes: usize) -> Result<(), Error> {
        let message = "the formula is too long to print with its helpers written out; simplify it";
        self.0 = self.0.checked_sub(bytes).ok_or_else(|| Error::new(ErrorKind::Formula, message))?;
        Ok(())
    }
}

/// Where an expression stands: how many helpers are defined there, and the arguments of the one it is in.
#[derive(Clone)]
struct Place<'a> {
    helpers: usize,
    inside: Option<(&'a Helper, Rc<[Printed]>)>,
}

enum Task {
    /// Print the operands first.
    Enter,
    /// Join this many printed operands.
    Join(usize),
}

/// The walk keeps its own stack, since helpers nest without limit.
struct Walk<'a> {
    printer: &'a Printer<'a>,
    source: &'a Source,
    helpers: FxHashMap<&'a str, usize>,
    tasks: Vec<(Task, &'a Ast, Place<'a>)>,
    budget: &'a mut Budget,
    /// What stands for each helper without arguments; empty if they are written out.
    names: Vec<Printed>,
    /// The helpers whose names were used.
    named: BTreeSet<usize>,
}

impl<'a> Walk<'a> {
    fn new(printer: &'a Printer<'a>, source: &'a Source, budget: &'a mut Budget) -> Self {
        let helpers = source.helpers.iter().enumerate().map(|(k, helper)| (helper.name.as_str(), k));
        Self {
            printer,
            source,
            helpers: helpers.collect(),
            tasks: Vec::new(),
            budget,
            names: Vec::new(),
            named: BTreeSet::new(),
        }
    }

    /// As [`run`](Self::run), with a test made a number.
    fn number(&mut self, ast: &'a Ast, helpers: usize) -> Result<Printed, Error> {
        Ok(self.printer.notation.as_number(self.run(ast, helpers)?))
    }

    /// Prints `ast`, which may use the first `helpers` of the source.
    fn run(&mut self, ast: &'a Ast, helpers: usize) -> Result<Printed, Error> {
        let mut done = Vec::new();
        self.tasks.push((Task::Enter, ast, Place { helpers, inside: None }));
        while let Some((task, ast, place)) = self.tasks.pop() {
            let printed = match task {
                Task::Enter => (self.printer.part)(ast).or_else(|| {
                    let operands = self.operands(ast, &place);
                    self.tasks.push((Task::Join(operands.len()), ast, place.clone()));
                    self.tasks
                        .extend(operands.into_iter().rev().map(|ast| (Task::Enter, ast, place.clone())));
                    None
                }),
                Task::Join(count) => self.join(ast, done.split_off(done.len() - count), &place)?,
            };
            self.budget
                .spend(size_of::<Printed>() + printed.as_ref().map_or(0, |printed| printed.text.len()))?;
            done.extend(printed);
        }
        Ok(done.swap_remove(0))
    }

    fn operands(&self, ast: &'a Ast, place: &Place<'a>) -> Vec<&'a Ast> {
        match &ast.kind {
            Kind::Call(name, arguments) => with_form(name, arguments).1.iter().collect(),
            Kind::Power(parts) if self.is_euler(parts, place) => vec![&parts[1]],
            _ => ast.children(),
        }
    }

    /// Such a power is printed as `exp`, which keeps its meaning when numbers replace the names.
    fn is_euler(&self, [base, exponent]: &[Ast; 2], place: &Place<'a>) -> bool {
        let is_open = || {
            place.argument("e").is_none()
                && self.helper("e", None, place).is_none()
                && (self.printer.name)("e").is_none()
        };
        match &base.kind {
            Kind::Qualified(name) => name == "e",
            Kind::Name(name) => name == "e" && is_open() && exponent.names().next().is_some(),
            _ => false,
        }
    }

    fn helper(&self, name: &str, arguments: Option<usize>, place: &Place<'a>) -> Option<usize> {
        let takes = |k: usize| self.source.helpers[k].arguments.as_ref().map(|names| names.len());
        self.helpers.get(name).copied().filter(|&k| k < place.helpers && takes(k) == arguments)
    }

    /// Leaves the helper's body to be printed next.
    fn enter_helper(&mut self, index: usize, arguments: Vec<Printed>) -> Option<Printed> {
        let helper = &self.source.helpers[index];
        let place = Place { helpers: index, inside: Some((helper, arguments.into())) };
        self.tasks.push((Task::Enter, &helper.body, place));
        None
    }

    fn join(
        &mut self,
        ast: &Ast,
        mut parts: Vec<Printed>,
        place: &Place<'a>,
    ) -> Result<Option<Printed>, Error> {
        let notation = self.printer.notation;
        Ok(Some(match &ast.kind {
            Kind::Number(value) => notation.number(*value),
            Kind::Name(name) => match (place.argument(name), self.helper(name, None, place)) {
                (Some(argument), _) => argument.clone(),
                (_, Some(index)) if self.names.is_empty() => return Ok(self.enter_helper(index, parts)),
                (_, Some(index)) => {
                    self.named.insert(index);
                    self.names[index].clone()
                }
                _ => (self.printer.name)(name).unwrap_or_else(|| notation.constant_or_name(name)),
            },
            Kind::Qualified(name) => notation.qualified(name),
            Kind::Negate(_) => notation.negate(parts.remove(0)),
            Kind::Not(_) => notation.not(parts.remove(0)),
            Kind::Chain(_, rest) => {
                notation.chain(parts.remove(0), rest.iter().map(|link| link.0).zip(parts))
            }
            Kind::Power(_) if parts.len() == 1 => notation.call("exp", parts),
            Kind::Power(_) => notation.power(parts.remove(0), parts.remove(0)),
            Kind::IfElse(_) => {
                parts.swap(0, 1);
                notation.call("where", parts)
            }
            Kind::Call(name, arguments) => match self.helper(name, Some(parts.len()), place) {
                Some(index) => return Ok(self.enter_helper(index, parts)),
                None => self.call(&with_form(name, arguments).0, parts)?,
            },
            Kind::Text(word) => notation.name(word),
            Kind::List(_) => notation.list(parts),
            Kind::Option(name, _) => notation.labelled(name, '=', parts.remove(0)),
            Kind::Prefixed(prefix, _) => notation.labelled(prefix, ':', parts.remove(0)),
        }))
    }

    /// A call of anything but a helper.
    fn call(&mut self, name: &str, arguments: Vec<Printed>) -> Result<Printed, Error> {
        let notation = self.printer.notation;
        let count = arguments.len();
        let is_code = notation == Notation::Python;
        let expands = |function: &BuiltIn| match notation {
            Notation::Python => functions::python_name(name, count).is_none(),
            _ => self.printer.expand_shapes && function.is_shape(),
        };
        let function = BuiltIn::named(name).find(|function| function.accepts(count)).filter(expands);
        let Some((names, text)) = function.and_then(|function| function.definition(count, !is_code)) else {
            return Ok(notation.call(name, arguments));
        };
        let source = Source::parse(&text)?;
        let given: FxHashMap<String, Printed> = names.into_iter().zip(arguments).collect();
        let printer = Printer { name: &|name| given.get(name).cloned(), part: &|_| None, ..*self.printer };
        Walk::new(&printer, &source, self.budget).run(&source.body, source.helpers.len())
    }
}

impl Place<'_> {
    fn argument(&self, name: &str) -> Option<&Printed> {
        let (helper, values) = self.inside.as_ref()?;
        values.get(helper.arguments.as_ref()?.get_index_of(name)?)
    }
}

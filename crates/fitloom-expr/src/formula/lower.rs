//! The walk from a syntax tree to a graph.

use std::collections::BTreeSet;
use std::f64::consts::E;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::library::{BuiltIn, CONSTANTS, expansion, function_names, with_form};
use super::{Formula, IMAGINARY_UNIT, Symbol};
use crate::graph::{Binary, Graph, Input, Node, NodeId, Unary};
use crate::syntax::{Ast, Helper, Kind, Operator, Source, Span, imaginary_literal};
use crate::{Definitions, Error, names};

type Lowered = Result<NodeId, Error>;

/// When `e`, unless it is declared, is Euler's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Euler {
    /// Always, as in a tie.
    Always,
    /// Only as the base of a power whose exponent is not a plain number, as in a model.
    AsBase,
}

/// What names mean beyond the text itself.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// Names that stay open even if a constant has them.
    pub declared: &'a dyn Fn(&str) -> bool,
    /// The user's constants and functions.
    pub definitions: Option<&'a Definitions>,
    /// The rule for `e`.
    pub euler: Euler,
    /// More names to suggest for a function that is not known.
    pub suggestions: &'a [&'a str],
}

impl Default for Scope<'_> {
    fn default() -> Self {
        Self { declared: &|_| false, definitions: None, euler: Euler::AsBase, suggestions: &[] }
    }
}

/// Turns expressions of one source into formulas. They share its helpers.
pub struct Lowering<'a> {
    source: &'a Source,
    scope: Scope<'a>,
    /// Each helper's body, in the order of the text, with its arguments as the graph's columns. A helper
    /// without arguments is a symbol to its users until `bind_helpers`, so a chain of them takes linear time.
    helpers: IndexMap<&'a str, (&'a Helper, Graph, NodeId)>,
    graph: Graph,
    arguments: Option<&'a IndexSet<String>>,
    parts: FxHashMap<*const Ast, usize>,
    symbols: IndexMap<Symbol, Span>,
    /// The constants of the helpers, and of the expression being lowered.
    constants: IndexMap<String, f64>,
}

impl<'a> Lowering<'a> {
    /// Lowers the helpers of `source`.
    pub fn new(source: &'a Source, scope: Scope<'a>) -> Result<Self, Error> {
        let mut lowering = Self {
            source,
            scope,
            helpers: IndexMap::new(),
            graph: Graph::default(),
            arguments: None,
            parts: FxHashMap::default(),
            symbols: IndexMap::new(),
            constants: IndexMap::new(),
        };
        for helper in &source.helpers {
            let name = helper.name.as_str();
            lowering.arguments = helper.arguments.as_ref();
            let root = lowering.lower(&helper.body)?;
            let in_use = lowering.symbols.contains_key(&Symbol::Name(name.into()));
            if lowering.helpers.contains_key(name) || (in_use && helper.arguments.is_none()) {
                let message = format!("`{name}` already has a meaning: define a helper once, before its use");
                return Err(source.error(helper.span, message));
            }
            let graph = lowering.take_graph();
            lowering.helpers.insert(name, (helper, graph, root));
        }
        lowering.arguments = None;
        Ok(lowering)
    }

    /// Lowers `ast`. The expressions `parts` inside it are left open as [`Symbol::Part`]s.
    pub fn formula(&mut self, ast: &Ast, parts: &[&Ast]) -> Result<Formula, Error> {
        self.parts = parts.iter().enumerate().map(|(k, &part)| (std::ptr::from_ref(part), k)).collect();
        let shared_symbols = self.symbols.len();
        let shared_constants = self.constants.len();
        let root = self.lower(ast)?;
        let root = self.bind_helpers(root)?;
        let whole = self.take_graph();

        // Only the symbols that are used stay, and they are numbered anew.
        let needed = whole.reachable(&[root]);
        let mut used: Vec<u32> = (whole.ids().filter(|id| needed[id.index()]))
            .filter_map(|id| if let Node::Input(Input::Scalar(k)) = whole.node(id) { Some(k) } else { None })
            .collect();
        used.sort_unstable();
        let mut graph = Graph::default();
        let root = graph.import(&whole, root, |graph, (Input::Scalar(k) | Input::Column(k))| {
            graph.input(Input::Scalar(used.partition_point(|&other| other < k) as u32))
        })?;
        let symbols = used.iter().filter_map(|&k| self.symbols.get_index(k as usize));
        let symbols: Vec<_> = symbols.map(|(symbol, &span)| (symbol.clone(), span)).collect();
        let constants = self.constants.iter().map(|(name, &value)| (name.clone(), value)).collect();

        if let Some(&span) = self.symbols.get(&Symbol::Name("e".into()))
            && self.constants.contains_key("e")
            && self.value_helper("e").is_none()
        {
            let message =
                "`e` is both Euler's number and a parameter: write `exp(…)`, or rename the parameter";
            return Err(self.source.error(span, message));
        }
        self.symbols.truncate(shared_symbols);
        self.constants.truncate(shared_constants);
        Ok(Formula { graph, root, symbols, constants })
    }

    /// The position of the helper `name`, if there is one without arguments.
    fn value_helper(&self, name: &str) -> Option<usize> {
        let (position, _, (helper, ..)) = self.helpers.get_full(name)?;
        helper.arguments.is_none().then_some(position)
    }

    /// The helpers that `graph` reads as symbols: the position of each, and its input.
    fn helpers_read(&self, graph: &Graph) -> BTreeSet<(usize, Input)> {
        let read = |id| {
            let Node::Input(input @ Input::Scalar(k)) = graph.node(id) else { return None };
            let (Symbol::Name(name), _) = self.symbols.get_index(k as usize)? else { return None };
            Some((self.value_helper(name)?, input))
        };
        graph.ids().filter_map(read).collect()
    }

    /// Rebuilds the expression at `root` with the body of each helper in place of its symbol.
    fn bind_helpers(&mut self, root: NodeId) -> Lowered {
        let mut pending = self.helpers_read(&self.graph);
        if pending.is_empty() {
            return Ok(root);
        }
        // A helper reads only earlier ones, so taking the last each time meets every one once.
        let mut needed = Vec::new();
        while let Some((position, input)) = pending.pop_last() {
            pending.extend(self.helpers_read(&self.helpers[position].1));
            needed.push((position, input));
        }
        let expression = self.take_graph();
        let mut bound = FxHashMap::default();
        let mut import = |from: &Graph, root, bound: &FxHashMap<Input, NodeId>| {
            self.graph.import(from, root, |graph, input| {
                bound.get(&input).copied().unwrap_or_else(|| graph.input(input))
            })
        };
        for (position, input) in needed.into_iter().rev() {
            let (_, body, value) = &self.helpers[position];
            bound.insert(input, import(body, *value, &bound)?);
        }
        import(&expression, root, &bound)
    }

    fn take_graph(&mut self) -> Graph {
        let fresh = self.graph.sibling();
        std::mem::replace(&mut self.graph, fresh)
    }

    fn lower(&mut self, ast: &Ast) -> Lowered {
        if let Some(&part) = self.parts.get(&std::ptr::from_ref(ast)) {
            return Ok(self.symbol(Symbol::Part(part), ast.span));
        }
        match &ast.kind {
            Kind::Number(value) => Ok(self.graph.constant(*value)),
            Kind::Name(name) => self.name(name, ast.span),
            Kind::Qualified(name) => self.qualified(name, ast.span),
            Kind::Negate(inner) => self.lower(inner).map(|u| self.graph.unary(Unary::Negate, u)),
            Kind::Not(inner) => self.lower(inner).map(|u| self.graph.binary(Binary::Equal, u, NodeId::ZERO)),
            Kind::Chain(first, rest) => self.chain(first, rest),
            Kind::Power(parts) => self.power(&parts[0], &parts[1]),
            Kind::IfElse(parts) => self.each(&parts[..]).map(|v| self.graph.select(v[1], v[0], v[2])),
            Kind::Call(name, arguments) => self.call(name, arguments, ast.span),
            Kind::Prefixed(..) => Err(self.source.error(ast.span, "a prefix can stand only in a model spec")),
            Kind::Text(_) | Kind::List(_) | Kind::Option(..) => Err(self
                .source
                .error(ast.span, "only a catalogue model takes options, lists and quoted words")),
        }
    }

    fn each(&mut self, asts: &[Ast]) -> Result<Vec<NodeId>, Error> {
        let mut nodes = Vec::with_capacity(asts.len());
        for ast in asts {
            nodes.push(self.lower(ast)?);
        }
        Ok(nodes)
    }

    fn symbol(&mut self, symbol: Symbol, span: Span) -> NodeId {
        let entry = self.symbols.entry(symbol);
        let index = entry.index();
        entry.or_insert(span);
        self.graph.input(Input::Scalar(index as u32))
    }

    fn constant(&self, name: &str) -> Option<f64> {
        let built_in = || CONSTANTS.iter().find(|(known, _)| *known == name).map(|&(_, value)| value);
        (self.scope.definitions.and_then(|own| own.constant(name)))
            .or_else(built_in)
            .or((name == "e" && self.scope.euler == Euler::Always).then_some(E))
    }

    fn name(&mut self, name: &str, span: Span) -> Lowered {
        if let Some(position) = self.arguments.and_then(|arguments| arguments.get_index_of(name)) {
            return Ok(self.graph.input(Input::Column(position as u32)));
        }
        let is_taken = || self.value_helper(name).is_some() || (self.scope.declared)(name);
        match self.constant(name).filter(|_| !is_taken()) {
            Some(value) => {
                self.constants.insert(name.to_owned(), value);
                Ok(self.graph.constant(value))
            }
            None => Ok(self.symbol(Symbol::Name(name.to_owned()), span)),
        }
    }

    fn qualified(&mut self, name: &str, span: Span) -> Lowered {
        if let Some(size) = imaginary_literal(name) {
            let size = self.graph.constant(size);
            let unit = self.symbol(Symbol::Name(IMAGINARY_UNIT.into()), span);
            return Ok(self.graph.binary(Binary::Multiply, size, unit));
        }
        match name {
            "pi" => Ok(self.graph.constant(std::f64::consts::PI)),
            "e" => Ok(self.graph.constant(E)),
            "inf" => Ok(self.graph.constant(f64::INFINITY)),
            _ => Err(self.source.error(span, "this is no constant: `pi`, `e` and `inf` can follow a module")),
        }
    }

    fn expand_helper(&mut self, name: &str, arguments: &[NodeId]) -> Lowered {
        let (_, graph, root) = &self.helpers[name];
        self.graph.import(graph, *root, |graph, input| match input {
            Input::Column(position) => arguments[position as usize],
            Input::Scalar(_) => graph.input(input),
        })
    }

    fn chain(&mut self, first: &Ast, rest: &[(Operator, Ast)]) -> Lowered {
        let mut previous = self.lower(first)?;
        let mut result = previous;
        for (position, (operator, ast)) in rest.iter().enumerate() {
            let next = self.lower(ast)?;
            result = if operator.precedence() == Operator::COMPARISON && position > 0 {
                let test = self.operator(*operator, previous, next)?;
                self.graph.binary(Binary::And, result, test)
            } else {
                self.operator(*operator, result, next)?
            };
            previous = next;
        }
        Ok(result)
    }

    fn operator(&mut self, operator: Operator, a: NodeId, b: NodeId) -> Lowered {
        let (op, a, b) = match operator {
            Operator::Or => (Binary::Or, a, b),
            Operator::And => (Binary::And, a, b),
            Operator::Less => (Binary::Less, a, b),
            Operator::LessEqual => (Binary::LessEqual, a, b),
            Operator::Greater => (Binary::Less, b, a),
            Operator::GreaterEqual => (Binary::LessEqual, b, a),
            Operator::Equal => (Binary::Equal, a, b),
            Operator::NotEqual => (Binary::NotEqual, a, b),
            Operator::Add => (Binary::Add, a, b),
            Operator::Subtract => (Binary::Subtract, a, b),
            Operator::Multiply => (Binary::Multiply, a, b),
            Operator::Divide => (Binary::Divide, a, b),
            Operator::Modulo => (Binary::Modulo, a, b),
            Operator::FloorDivide => return self.built_in("floor_divide", &[a, b], self.source.body.span),
        };
        Ok(self.graph.binary(op, a, b))
    }

    fn power(&mut self, base: &Ast, exponent: &Ast) -> Lowered {
        if self.is_euler(base, exponent) {
            self.constants.extend(base.as_name().map(|name| (name.to_owned(), E)));
            return self.lower(exponent).map(|u| self.graph.unary(Unary::Exp, u));
        }
        let base = self.lower(base)?;
        let exponent = self.lower(exponent)?;
        Ok(self.graph.binary(Binary::Power, base, exponent))
    }

    fn is_euler(&self, base: &Ast, exponent: &Ast) -> bool {
        let is_taken = || {
            (self.scope.declared)("e")
                || self.helpers.contains_key("e")
                || self.arguments.is_some_and(|arguments| arguments.contains("e"))
                || self.scope.definitions.is_some_and(|own| own.constant("e").is_some())
        };
        match &base.kind {
            Kind::Qualified(name) => name == "e",
            Kind::Name(name) => name == "e" && !is_taken() && exponent.names().next().is_some(),
            _ => false,
        }
    }

    fn call(&mut self, name: &str, arguments: &[Ast], span: Span) -> Lowered {
        let (name, arguments) = with_form(name, arguments);
        let name = &*name;
        let helper = self.helpers.get(name).and_then(|(helper, ..)| helper.arguments.as_ref());
        let function = self.scope.definitions.and_then(|own| own.function(name));
        let arity = helper.map(IndexSet::len).or(function.map(|function| function.arity));
        self.check_call(name, arity, arguments.len(), span)?;
        let arguments = self.each(arguments)?;
        match (helper, function) {
            (Some(_), _) => self.expand_helper(name, &arguments),
            (_, Some(function)) => Ok(self.graph.apply(function, arguments)),
            _ => self.built_in(name, &arguments, span),
        }
    }

    /// `arity` is that of the user's own function, if `name` is one.
    fn check_call(&self, name: &str, arity: Option<usize>, given: usize, span: Span) -> Result<(), Error> {
        let message = match arity {
            Some(arity) if arity != given => format!("`{name}` takes {arity} argument(s), not {given}"),
            None if BuiltIn::named(name).next().is_none() => {
                format!("there is no function `{name}`; {}", self.remedy_for_unknown(name, given))
            }
            _ => return Ok(()),
        };
        Err(self.source.error(span, message))
    }

    /// A product is advised only for a name that is a value already, since any other would become a parameter.
    fn remedy_for_unknown(&self, name: &str, arguments: usize) -> String {
        let is_value = (self.scope.declared)(name)
            || self.constant(name).is_some()
            || self.value_helper(name).is_some()
            || self.arguments.is_some_and(|own| own.contains(name))
            || self.source.names().contains(&name);
        if is_value && arguments == 1 {
            return format!("for a product write `{name}*(…)`");
        }
        let own = self.scope.definitions.into_iter().flat_map(Definitions::function_names);
        let helpers = self.source.helpers.iter().filter(|helper| helper.arguments.is_some());
        let known = function_names().map(|known| known as &str).chain(own);
        let known = known.chain(helpers.map(|helper| helper.name.as_str()));
        let known = known.chain(self.scope.suggestions.iter().copied());
        match names::nearest(name, known.filter(|&known| known != name)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("a name before `(` is a call, so define it first, as in `{name}(u) = …; …`"),
        }
    }

    fn built_in(&mut self, name: &str, arguments: &[NodeId], span: Span) -> Lowered {
        let graph = &mut self.graph;
        match BuiltIn::named(name).find(|function| function.accepts(arguments.len())) {
            Some(BuiltIn::Unary(op)) => Ok(graph.unary(op, arguments[0])),
            Some(BuiltIn::Binary(op) | BuiltIn::Fold(op)) => {
                Ok(arguments[1..].iter().fold(arguments[0], |a, &b| graph.binary(op, a, b)))
            }
            Some(BuiltIn::Where) => Ok(graph.select(arguments[0], arguments[1], arguments[2])),
            Some(BuiltIn::Composite(index)) => expansion(index).instantiate(graph, arguments),
            Some(series @ BuiltIn::Series(_)) => {
                let (names, text) = series.definition(arguments.len(), false).unwrap_or_default();
                let names: Vec<&str> = names.iter().map(String::as_str).collect();
                Formula::in_arguments(&text, &names)?.instantiate(graph, arguments)
            }
            None => {
                let forms =
                    BuiltIn::named(name).map(|function| format!("`{name}({})`", function.arguments()));
                let forms = forms.collect::<Vec<_>>().join(" or ");
                Err(self.source.error(span, format!("{} argument(s) given; write {forms}", arguments.len())))
            }
        }
    }
}

//! Custom models as plain text, TeX or Python.

use fitloom_expr::internal::graph::{Binary, Input, Node, NodeId, Unary};
use fitloom_expr::internal::print::{Notation, Printed};
use fitloom_expr::internal::syntax::Operator;
use fitloom_expr::{Error, ErrorKind};

use super::Custom;
use crate::Model;
use crate::model::Flat;
use crate::model::print::Writer;

impl Writer<'_> {
    /// A call with the models inside as its arguments. Python has only the derivative of a formula.
    pub(in crate::model) fn custom(&mut self, custom: &Custom, prefix: &str) -> Result<Printed, Error> {
        if self.notation == Notation::Python {
            let flat = Model::from(custom.clone());
            return self.graph(flat.flat()?, prefix).ok_or_else(|| {
                let message =
                    format!("`{custom}` is computed by Rust code, so it cannot be written in Python");
                Error::new(ErrorKind::Model, message)
            });
        }
        let operands = custom.operands().into_iter().map(|model| self.model(model, prefix));
        let mut arguments: Vec<Printed> = operands.collect::<Result<_, _>>()?;
        let name = match custom {
            Custom::Closure(closure) => {
                arguments.extend(closure.variables.iter().map(|name| self.names.variable(name)));
                arguments.extend(closure.parameters.iter().map(|name| self.names.parameter(prefix, name)));
                &closure.name
            }
            Custom::Operator(operator, _) => operator.name(),
            Custom::Convolution(..) => {
                arguments.resize(2, self.notation.name("measured"));
                "convolve"
            }
            Custom::Derivative(_, variable) => {
                arguments.push(self.names.variable(variable));
                "derivative"
            }
        };
        Ok(self.notation.call(name, arguments))
    }

    /// The model's graph written out, unless it holds a closure.
    fn graph(&mut self, flat: &Flat, prefix: &str) -> Option<Printed> {
        /// Longer text gets a name, since each use of a node would repeat it. A bracket takes at least
        /// 4 bytes with its operator and operand, so this stays within the 200 that Python can nest.
        const LONGEST_INLINED: usize = 750;
        let graph = &flat.graph;
        let notation = self.notation;
        let value = flat.value();
        let parameters: Vec<&str> = flat.arguments().collect();
        let mut printed = Vec::<Printed>::new();
        for (id, needed) in graph.ids().zip(graph.reachable(&[value.re, value.im])) {
            let of = |operand: NodeId| printed[operand.index()].clone();
            let call = |name: &str| notation.call(name, graph.operands(id).map(of).collect());
            let text = match graph.node(id) {
                _ if !needed => notation.number(0.0),
                Node::Constant(bits) => notation.number(f64::from_bits(bits)),
                Node::Input(Input::Column(k)) => self.names.variable(&flat.variables[k as usize]),
                Node::Input(Input::Scalar(k)) => self.names.parameter(prefix, parameters[k as usize]),
                Node::Unary(Unary::Negate, u) => notation.negate(of(u)),
                Node::Unary(op, _) => call(op.names()[0]),
                Node::Binary(op, a, b) => match infix(op) {
                    Some(operator) => notation.infix(of(a), operator, of(b)),
                    None => {
                        call(op.names().first().unwrap_or(if op == Binary::Min { &"min" } else { &"max" }))
                    }
                },
                Node::Select(..) => call("where"),
                Node::Call(_) => return None,
            };
            let is_long = text.to_string().len() > LONGEST_INLINED;
            printed.push(if is_long { self.assignments.assign(text) } else { text });
        }
        let [re, im] = [value.re, value.im].map(|part| printed[part.index()].clone());
        let im = notation.infix(notation.qualified("1j"), Operator::Multiply, im);
        Some(if value.is_real() { re } else { notation.infix(re, Operator::Add, im) })
    }
}

fn infix(op: Binary) -> Option<Operator> {
    Some(match op {
        Binary::Add => Operator::Add,
        Binary::Subtract => Operator::Subtract,
        Binary::Multiply | Binary::Chain => Operator::Multiply,
        Binary::Divide => Operator::Divide,
        Binary::Less => Operator::Less,
        Binary::LessEqual => Operator::LessEqual,
        Binary::Equal => Operator::Equal,
        Binary::NotEqual => Operator::NotEqual,
        _ => return None,
    })
}

//! A formula as MathML, which browsers set without a script.

use fitloom_expr::internal::names::number;
use fitloom_expr::internal::syntax::{Ast, Kind, Operator, Source};

use super::html::escape;
use super::split_exponent;

/// Deeper formulas are beyond reading, and are shown as text.
const DEEPEST: usize = 64;
const SUM: u8 = 5;
const PRODUCT: u8 = 6;
const ATOM: u8 = u8::MAX;

/// `None` if `plain` is no formula. Each term of the outermost sum is an element of its own, since
/// browsers break a line only between elements.
pub fn equation(plain: &str) -> Option<String> {
    let source = Source::parse(plain).ok().filter(|source| source.helpers.is_empty())?;
    let mut pieces = Vec::new();
    if let Some(left) = &source.left {
        pieces.push(set(left, 0, 0)? + &sign("="));
    }
    match &source.body.kind {
        Kind::Chain(first, rest) if rest[0].0.precedence() == SUM => {
            pieces.push(set(first, SUM, 0)?);
            for (operator, term) in rest {
                pieces.push(infix(*operator) + &set(term, PRODUCT, 0)?);
            }
        }
        _ => pieces.push(set(&source.body, 0, 0)?),
    }
    let elements = pieces.iter().map(|piece| format!("<math displaystyle=\"true\">{piece}</math>"));
    Some(elements.collect::<Vec<_>>().join("<wbr>"))
}

/// One element, in brackets if `ast` binds less tightly than `least`.
fn set(ast: &Ast, least: u8, depth: usize) -> Option<String> {
    let inner = |ast: &Ast, least: u8| if depth < DEEPEST { set(ast, least, depth + 1) } else { None };
    let (content, binds) = match &ast.kind {
        Kind::Number(value) => match split_exponent(&number(*value).replace('-', "−")) {
            (digits, None) => (format!("<mn>{digits}</mn>"), ATOM),
            (digits, Some(power)) => {
                (format!("<mn>{digits}</mn><mo>×</mo><msup><mn>10</mn><mn>{power}</mn></msup>"), PRODUCT)
            }
        },
        Kind::Name(name) | Kind::Qualified(name) => (identifier(name), ATOM),
        Kind::Negate(operand) => (format!("<mo form=\"prefix\">−</mo>{}", inner(operand, PRODUCT)?), SUM),
        Kind::Not(operand) => (sign("¬") + &inner(operand, ATOM)?, Operator::NOT),
        Kind::Power(parts) => {
            (format!("<msup>{}{}</msup>", inner(&parts[0], ATOM)?, inner(&parts[1], 0)?), ATOM - 1)
        }
        Kind::Chain(first, rest) => {
            let binds = rest[0].0.precedence();
            // A leading minus needs no brackets, and goes before a fraction.
            let (lead, first) = match &first.kind {
                Kind::Negate(operand) if binds == PRODUCT => ("<mo form=\"prefix\">−</mo>", &**operand),
                _ => ("", &**first),
            };
            let mut content = inner(first, if rest[0].0 == Operator::Divide { 0 } else { binds })?;
            for (operator, operand) in rest {
                content = match operator {
                    Operator::Divide => {
                        format!("<mfrac><mrow>{content}</mrow>{}</mfrac>", inner(operand, 0)?)
                    }
                    _ => content + &infix(*operator) + &inner(operand, binds + 1)?,
                };
            }
            (format!("{lead}{content}"), if lead.is_empty() { binds } else { SUM })
        }
        Kind::Call(name, arguments) => {
            let arguments: Vec<String> = arguments.iter().map(|ast| inner(ast, 0)).collect::<Option<_>>()?;
            (call(name, &arguments), ATOM)
        }
        Kind::IfElse(parts) => {
            (call("where", &[inner(&parts[1], 0)?, inner(&parts[0], 0)?, inner(&parts[2], 0)?]), ATOM)
        }
        _ => return None,
    };
    Some(if binds < least { fenced("(", &content, ")") } else { format!("<mrow>{content}</mrow>") })
}

fn call(name: &str, arguments: &[String]) -> String {
    match (name, arguments) {
        ("sqrt", [radicand]) => format!("<msqrt>{radicand}</msqrt>"),
        ("abs", [operand]) => fenced("|", operand, "|"),
        ("where", [test, then, otherwise]) => {
            let rows = format!(
                "<mtable><mtr><mtd>{then}</mtd><mtd><mtext>if\u{a0}</mtext>{test}</mtd></mtr>\
                 <mtr><mtd>{otherwise}</mtd><mtd><mtext>otherwise</mtext></mtd></mtr></mtable>"
            );
            format!("<mo>{{</mo>{rows}")
        }
        _ => identifier(name) + &fenced("(", &arguments.join("<mo>,</mo>"), ")"),
    }
}

fn identifier(name: &str) -> String {
    format!("<mi>{}</mi>", if name == "pi" { "π".to_owned() } else { escape(name) })
}

fn fenced(open: &str, content: &str, close: &str) -> String {
    format!("<mrow><mo>{open}</mo>{content}<mo>{close}</mo></mrow>")
}

fn sign(symbol: &str) -> String {
    format!("<mo form=\"infix\">{symbol}</mo>")
}

fn infix(operator: Operator) -> String {
    sign(match operator {
        Operator::Or => "∨",
        Operator::And => "∧",
        Operator::Less => "&lt;",
        Operator::LessEqual => "≤",
        Operator::Greater => "&gt;",
        Operator::GreaterEqual => "≥",
        Operator::Equal => "=",
        Operator::NotEqual => "≠",
        Operator::Add => "+",
        Operator::Subtract => "−",
        Operator::Multiply => "⋅",
        Operator::Divide => "/",
        Operator::FloorDivide => "//",
        Operator::Modulo => "mod",
    })
}

//! Tokens → syntax tree, by precedence climbing.

use indexmap::IndexSet;

use super::lexer::{Token, tokenize};
use super::{Ast, Helper, Kind, MAX_NESTING, Operator, Source, Span, error_at};
use crate::Error;

type Parsed = Result<Ast, Error>;

pub fn parse(text: &str) -> Result<Source, Error> {
    let mut parser = Parser { text, tokens: tokenize(text)?, next: 0, depth: 0, has_tight_tilde: false };
    let mut helpers = Vec::new();
    loop {
        let first = parser.expression()?;
        let (left, body) = match parser.eat(Token::Mark('=')) {
            true => (Some(first), parser.expression()?),
            false => (None, first),
        };
        let separated = parser.eat(Token::Mark(';'));
        if parser.peek() == Token::End {
            let has_tight_tilde = parser.has_tight_tilde;
            return Ok(Source { text: text.to_owned(), helpers, left, body, has_tight_tilde });
        }
        if !separated {
            return Err(parser.unexpected_after_value());
        }
        helpers.push(parser.helper(left, body)?);
    }
}

/// That of an infix operator, and 0 for any other token.
fn precedence(token: Token<'_>) -> u8 {
    if let Token::Operator(operator) = token { operator.precedence() } else { 0 }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Span)>,
    next: usize,
    depth: usize,
    has_tight_tilde: bool,
}

/// Operators of one precedence in a row, the last of which still lacks its right operand.
struct OpenChain {
    first: Ast,
    rest: Vec<(Operator, Ast)>,
    pending: Operator,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].0
    }

    fn here(&self) -> Span {
        self.tokens[self.next].1
    }

    fn eat(&mut self, token: Token<'_>) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found);
        found
    }

    /// A node that reaches from `start` to the last token read.
    fn finish(&self, start: Span, kind: Kind) -> Parsed {
        Ok(Ast { kind, span: start.to(self.tokens[self.next - 1].1) })
    }

    fn helper(&self, left: Option<Ast>, body: Ast) -> Result<Helper, Error> {
        let malformed = |span| {
            error_at(self.text, span, "only helpers stand before a `;`: `name = …` or `name(u, v) = …`")
        };
        let left = left.ok_or_else(|| malformed(body.span))?;
        let span = left.span.to(body.span);
        let (name, arguments) = match left.kind {
            Kind::Name(name) => (name, None),
            Kind::Call(name, given) => {
                let mut arguments = IndexSet::new();
                for argument in &given {
                    if !argument.as_name().is_some_and(|name| arguments.insert(name.to_owned())) {
                        let message = "a helper's arguments are names, each different";
                        return Err(error_at(self.text, argument.span, message));
                    }
                }
                (name, Some(arguments))
            }
            _ => return Err(malformed(left.span)),
        };
        Ok(Helper { name, arguments, body, span })
    }

    fn nested(&mut self, inner: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth == MAX_NESTING {
            let message = format!("the formula is nested more than {MAX_NESTING} levels deep; use helpers");
            return Err(error_at(self.text, self.here(), &message));
        }
        self.depth += 1;
        let parsed = inner(self);
        self.depth -= 1;
        parsed
    }

    fn expression(&mut self) -> Parsed {
        let value = self.infix(1)?;
        if self.eat(Token::If) { self.conditional(value) } else { Ok(value) }
    }

    fn conditional(&mut self, value: Ast) -> Parsed {
        let test = self.nested(|parser| parser.infix(1))?;
        if !self.eat(Token::Else) {
            return Err(error_at(self.text, self.here(), "`else` is missing: write `a if test else b`"));
        }
        let otherwise = self.nested(Self::expression)?;
        self.finish(value.span, Kind::IfElse(Box::new([value, test, otherwise])))
    }

    /// An expression whose operators all have at least the precedence `lowest`. Its unfinished chains
    /// wait in a list, so that the stack grows with the nesting alone.
    fn infix(&mut self, lowest: u8) -> Parsed {
        let first = self.operand()?;
        self.infix_from(first, lowest)
    }

    /// The same, with its first `operand` read already.
    fn infix_from(&mut self, mut operand: Ast, lowest: u8) -> Parsed {
        let mut open = Vec::new();
        loop {
            if let Some(whole) = self.attach(operand, lowest, &mut open) {
                return Ok(whole);
            }
            operand = self.operand()?;
        }
    }

    /// Adds `value` to the open chains and reads the operator after it. Without one, it gives the whole.
    fn attach(&mut self, mut value: Ast, lowest: u8, open: &mut Vec<OpenChain>) -> Option<Ast> {
        let next = match self.peek() {
            Token::Operator(operator) if operator.precedence() >= lowest => Some(operator),
            _ => None,
        };
        let precedence = next.map_or(0, Operator::precedence);
        while let Some(mut chain) = open.pop_if(|chain| chain.pending.precedence() > precedence) {
            let span = chain.first.span.to(value.span);
            chain.rest.push((chain.pending, value));
            value = Ast { kind: Kind::Chain(Box::new(chain.first), chain.rest), span };
        }
        let Some(operator) = next else { return Some(value) };
        self.next += 1;
        match open.last_mut().filter(|chain| chain.pending.precedence() == precedence) {
            Some(chain) => chain.rest.push((std::mem::replace(&mut chain.pending, operator), value)),
            None => open.push(OpenChain { first: value, rest: Vec::new(), pending: operator }),
        }
        None
    }

    fn operand(&mut self) -> Parsed {
        match self.peek() {
            Token::Not | Token::Operator(Operator::Add | Operator::Subtract) => self.signed(),
            Token::Tilde => self.inverted(),
            _ => self.power(),
        }
    }

    fn power(&mut self) -> Parsed {
        let base = self.primary().and_then(|value| self.attribute(value))?;
        if !self.eat(Token::Power) {
            return Ok(base);
        }
        let exponent = self.nested(Self::operand)?;
        self.finish(base.span, Kind::Power(Box::new([base, exponent])))
    }

    fn signed(&mut self) -> Parsed {
        let (token, start) = self.tokens[self.next];
        self.next += 1;
        let precedence = if token == Token::Not { Operator::NOT } else { Operator::SIGN };
        let inner = self.nested(|parser| parser.infix(precedence))?;
        let kind = match token {
            Token::Not => Kind::Not(Box::new(inner)),
            Token::Operator(Operator::Subtract) => Kind::Negate(Box::new(inner)),
            _ => inner.kind,
        };
        self.finish(start, kind)
    }

    /// `~` binds as a sign does, as in Python. There `~x < 4` is an error, and here it is `not x < 4`.
    fn inverted(&mut self) -> Parsed {
        let start = self.here();
        let is_in_arithmetic = self.tokens[..self.next]
            .last()
            .is_some_and(|&(token, _)| token == Token::Power || precedence(token) >= Operator::COMPARISON);
        self.next += 1;
        let mut inner = self.nested(Self::operand)?;
        if precedence(self.peek()) == Operator::COMPARISON && !is_in_arithmetic && !inner.is_test() {
            inner = self.nested(|parser| parser.infix_from(inner, Operator::NOT))?;
        }
        self.has_tight_tilde |= precedence(self.peek()) > Operator::NOT;
        self.finish(start, Kind::Not(Box::new(inner)))
    }

    /// `z.real` is `real(z)`.
    fn attribute(&mut self, value: Ast) -> Parsed {
        let Token::Attribute(name) = self.peek() else { return Ok(value) };
        self.next += 1;
        self.finish(value.span, Kind::Call(name.to_owned(), vec![value]))
    }

    fn primary(&mut self) -> Parsed {
        let (token, start) = self.tokens[self.next];
        if token == Token::End {
            let message = if self.next == 0 { "the formula is empty" } else { "the formula ends too early" };
            return Err(error_at(self.text, start, message));
        }
        self.next += 1;
        let kind = match token {
            Token::Number(value) => Kind::Number(value),
            Token::Text(text) => Kind::Text(text.to_owned()),
            Token::Name(name) | Token::Qualified(name) if self.eat(Token::Mark('(')) => {
                Kind::Call(name.to_owned(), self.items(')')?)
            }
            Token::Name(name) if self.eat(Token::Mark(':')) => {
                Kind::Prefixed(name.to_owned(), Box::new(self.nested(Self::primary)?))
            }
            Token::Name(name) => Kind::Name(name.to_owned()),
            Token::Qualified(name) => Kind::Qualified(name.to_owned()),
            Token::Mark('[') => Kind::List(self.items(']')?),
            Token::Mark('(') => {
                let inner = self.nested(Self::expression)?;
                self.close(start, ')')?;
                inner.kind
            }
            _ => return Err(error_at(self.text, start, "a number, a name or `(` must stand here")),
        };
        self.finish(start, kind)
    }

    /// What stands between the bracket just read and `closing`, with commas between.
    fn items(&mut self, closing: char) -> Result<Vec<Ast>, Error> {
        let opening = self.tokens[self.next - 1].1;
        let mut items = Vec::new();
        while self.peek() != Token::Mark(closing) {
            items.push(self.nested(Self::item)?);
            if !self.eat(Token::Mark(',')) {
                break;
            }
        }
        self.close(opening, closing)?;
        Ok(items)
    }

    fn item(&mut self) -> Parsed {
        if let [(Token::Name(name), start), (Token::Mark('='), _), ..] = self.tokens[self.next..] {
            self.next += 2;
            let value = self.expression()?;
            return self.finish(start, Kind::Option(name.to_owned(), Box::new(value)));
        }
        self.expression()
    }

    fn close(&mut self, opening: Span, closing: char) -> Result<(), Error> {
        if self.eat(Token::Mark(closing)) {
            Ok(())
        } else if matches!(self.peek(), Token::End | Token::Mark(';' | ')' | ']')) {
            Err(error_at(self.text, opening, &format!("this bracket is never closed: add a `{closing}`")))
        } else {
            Err(self.unexpected_after_value())
        }
    }

    fn unexpected_after_value(&self) -> Error {
        let message = match self.peek() {
            Token::Mark(')' | ']') => "this bracket closes nothing",
            Token::Mark('=') => "`=` cannot stand here: compare with `==`, and end a helper with `;`",
            Token::Mark(',') => "a comma stands only between arguments; the decimal mark is `.`",
            Token::Mark('[') => "group with round brackets; an index is a plain number, as in `a[0]`",
            Token::Mark(':') => "a prefix is a name, as in `g1_:Gaussian`",
            Token::Else => "this `else` has no `if`",
            _ if matches!(self.tokens[self.next - 1].0, Token::Name(_) | Token::Qualified(_)) => {
                "something is missing before this: a function needs brackets, and a product needs `*`"
            }
            _ => "an operator is missing before this; a product needs `*`",
        };
        error_at(self.text, self.here(), message)
    }
}

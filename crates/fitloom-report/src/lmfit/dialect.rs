//! lmfit's expressions in fitloom's language. They are Python's, which differs in its logic:
//!
//! | Python | Gives |
//! |---|---|
//! | `a or b`, `a and b` | one of the operands, not 0 or 1 |
//! | `p + q` | for truth values a count if both are Python's own, and `p or q` if one is numpy's |
//! | `~p` | `not p` for numpy's truth value, and −1 − p for Python's own |
//! | `&`, `\|`, `^` | operations on bits, which bind more tightly than a comparison |
//!
//! So the translation follows the type of each value. Text that means the same in both stays as it is.

use fitloom_expr::Error;
use fitloom_expr::internal::syntax::{Ast, Kind, MAX_TEXT, Operator, Source, is_name};

/// Functions that lmfit has and formulas lack, as helpers.
const HELPERS: [(&str, &str); 2] = [
    ("betalnfnc", "betalnfnc(a, b) = lgamma(a) + lgamma(b) - lgamma(a + b); "),
    ("wofz", "wofz(z) = wofz_re(real(z), imag(z)) + 1j*wofz_im(real(z), imag(z)); "),
];

/// Whose type a value has.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Origin {
    Python,
    Numpy,
    /// The text does not tell, as for `max(a, sqrt(b))`.
    Either,
}

/// The type of a value in lmfit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Type {
    is_truth: bool,
    origin: Origin,
}

impl Type {
    /// That of a literal, and of a parameter without a tie.
    pub const FLOAT: Self = Self { is_truth: false, origin: Origin::Python };
    /// That of a variable.
    pub const ARRAY: Self = Self { is_truth: false, origin: Origin::Numpy };
    const BOOL: Self = Self { is_truth: true, origin: Origin::Python };

    /// That of a parameter whose tie has this type. lmfit makes it a float at some times and not at others.
    pub fn of_parameter(self) -> Self {
        Self::FLOAT.or(self)
    }

    /// That of a number computed from both.
    fn with(self, other: Self) -> Self {
        let origin = match (self.origin, other.origin) {
            (Origin::Numpy, _) | (_, Origin::Numpy) => Origin::Numpy,
            (Origin::Python, Origin::Python) => Origin::Python,
            _ => Origin::Either,
        };
        Self { is_truth: false, origin }
    }

    /// That of a choice between both.
    fn or(self, other: Self) -> Self {
        let origin = if self.origin == other.origin { self.origin } else { Origin::Either };
        Self { is_truth: self.is_truth && other.is_truth, origin }
    }
}

/// An expression in fitloom's language, with the type that it has in lmfit.
pub struct Translated {
    pub text: String,
    pub kind: Type,
}

/// Translates `expr`. `declared` gives the type of each name that is a variable or a parameter.
pub fn translate(expr: &str, declared: &dyn Fn(&str) -> Option<Type>) -> Result<Translated, Error> {
    let source = Source::parse(expr)?;
    if let Some(span) =
        source.helpers.first().map(|helper| helper.span).or(source.left.as_ref().map(|it| it.span))
    {
        return Err(source.error(span, "an expression of lmfit's can be opened only without assignments"));
    }
    let Translated { text, kind } = Translator { source: &source, declared }.value(&source.body)?;
    let helpers = HELPERS.iter().filter(|(name, _)| text.contains(&format!("{name}(")));
    Ok(Translated { text: helpers.map(|&(_, helper)| helper).collect::<String>() + &text, kind })
}

struct Translator<'a> {
    source: &'a Source,
    declared: &'a dyn Fn(&str) -> Option<Type>,
}

impl Translator<'_> {
    fn value(&self, ast: &Ast) -> Result<Translated, Error> {
        let mut parts = Vec::new();
        for child in ast.children() {
            parts.push(self.value(child)?);
        }
        let translated = self.join(ast, &parts)?;
        if translated.text.len() > MAX_TEXT {
            return Err(self.refusal(ast, "written out, this has more than 1 MiB"));
        }
        Ok(translated)
    }

    fn refusal(&self, ast: &Ast, cause: &str) -> Error {
        self.source.error(ast.span, format!("{cause}: rewrite it in lmfit, and save again"))
    }

    /// The text of `ast` with the translations of its `parts` in their places.
    fn kept(&self, ast: &Ast, parts: &[Translated], kind: Type) -> Translated {
        let mut text = String::new();
        let mut copied = ast.span.start;
        for (child, part) in ast.children().into_iter().zip(parts) {
            text.extend([&self.source.text[copied..child.span.start], &part.text]);
            copied = child.span.end;
        }
        Translated { text: text + &self.source.text[copied..ast.span.end], kind }
    }

    /// Whether `mark` is written before the k-th part of `ast`. The tree does not tell `&` from `and`.
    fn is_marked(&self, ast: &Ast, k: usize, mark: char) -> bool {
        let start = match &ast.kind {
            Kind::Chain(first, _) if k == 1 => first.span.end,
            Kind::Chain(_, rest) => rest[k - 2].1.span.end,
            Kind::Power(parts) => parts[0].span.end,
            _ => ast.span.start,
        };
        self.source.text[start..]
            .trim_start_matches(|c: char| c == '(' || c.is_whitespace())
            .starts_with(mark)
    }

    fn join(&self, ast: &Ast, parts: &[Translated]) -> Result<Translated, Error> {
        let number = parts.iter().fold(Type::FLOAT, |kind, part| kind.with(part.kind));
        let kind = match &ast.kind {
            Kind::Name(name) => match ((self.declared)(name), name.as_str()) {
                (Some(kind), _) => kind,
                (None, "inf") => return Ok(Translated { text: "np.inf".into(), kind: Type::FLOAT }),
                (None, "True") => return Ok(Translated { text: "1".into(), kind: Type::BOOL }),
                (None, "False") => return Ok(Translated { text: "0".into(), kind: Type::BOOL }),
                (None, _) => Type::FLOAT,
            },
            Kind::Power(_) if self.is_marked(ast, 1, '^') => {
                return Err(self.refusal(ast, "in lmfit `^` is no power but an operation on bits"));
            }
            Kind::Not(inner) if self.is_marked(ast, 0, '~') => return self.inverted(ast, inner, parts),
            Kind::Not(_) => Type::BOOL,
            Kind::IfElse(_) => parts[0].kind.or(parts[2].kind),
            Kind::Call(name, arguments) => return self.call(ast, name, arguments, parts),
            Kind::Chain(_, rest) => match rest[0].0 {
                Operator::Or | Operator::And => return self.logic(ast, rest[0].0, parts),
                Operator::Add if parts[0].kind.is_truth => return self.sum(ast, rest, parts),
                Operator::Multiply if rest.iter().all(|link| link.0 == Operator::Multiply) => {
                    let is_truth =
                        number.origin != Origin::Python && parts.iter().all(|part| part.kind.is_truth);
                    Type { is_truth, ..number }
                }
                _ if ast.is_test() && rest.len() > 1 => Type::BOOL,
                _ => Type { is_truth: ast.is_test(), ..number },
            },
            _ => number,
        };
        Ok(self.kept(ast, parts, kind))
    }

    fn inverted(&self, ast: &Ast, inner: &Ast, parts: &[Translated]) -> Result<Translated, Error> {
        let Translated { text, kind } = &parts[0];
        match (kind.is_truth && self.is_closed(inner), kind.origin) {
            (true, Origin::Numpy) => Ok(self.kept(ast, parts, *kind)),
            (true, Origin::Python) => Ok(Translated { text: format!("(-1 - {text})"), kind: Type::FLOAT }),
            _ => {
                Err(self.refusal(ast, "in lmfit this `~` may be an operation on bits, which `not` never is"))
            }
        }
    }

    /// Whether Python takes `ast` as one operand of an operation on bits.
    fn is_closed(&self, ast: &Ast) -> bool {
        match &ast.kind {
            Kind::Chain(first, _) => first.span.start > ast.span.start,
            Kind::Not(_) => self.source.slice(ast.span).starts_with(['(', '~']),
            _ => true,
        }
    }

    fn logic(&self, ast: &Ast, operator: Operator, parts: &[Translated]) -> Result<Translated, Error> {
        let are_truths = parts.iter().all(|part| part.kind.is_truth);
        let mark = if operator == Operator::And { '&' } else { '|' };
        if (1..parts.len()).any(|k| self.is_marked(ast, k, mark)) {
            let is_operand = |part: &Ast| self.is_closed(part) || self.is_marked(part, 1, '&');
            if !are_truths || !ast.children().into_iter().all(is_operand) {
                let cause = format!("in lmfit `{mark}` joins tests only if each is in brackets");
                return Err(self.refusal(ast, &cause));
            }
            let kind = parts.iter().fold(Type::FLOAT, |kind, part| kind.with(part.kind));
            return Ok(self.kept(ast, parts, Type { is_truth: true, ..kind }));
        }
        let kind = parts.iter().fold(parts[0].kind, |kind, part| kind.or(part.kind));
        if are_truths {
            return Ok(self.kept(ast, parts, kind));
        }
        let others = &parts[..parts.len() - 1];
        let last = &parts[others.len()].text;
        let choice = |Translated { text, .. }: &Translated| match operator {
            Operator::Or => format!("{text} if {text} else "),
            _ => format!("0 if not {text} else "),
        };
        Ok(Translated { text: format!("({}{last})", others.iter().map(choice).collect::<String>()), kind })
    }

    /// A sum that begins with a truth value. With numpy's among them, it stays one while such are added.
    fn sum(&self, ast: &Ast, rest: &[(Operator, Ast)], parts: &[Translated]) -> Result<Translated, Error> {
        let is_added_truth =
            |(link, part): &(&(Operator, Ast), &Translated)| link.0 == Operator::Add && part.kind.is_truth;
        let truths = 1 + rest.iter().zip(&parts[1..]).take_while(is_added_truth).count();
        let number = parts.iter().fold(Type::FLOAT, |kind, part| kind.with(part.kind));
        match parts[0].kind.with(parts[1].kind).origin {
            Origin::Numpy if truths > 1 => {}
            Origin::Either if truths > 1 => {
                let cause = "in lmfit this sum may be a count or an `or`; put `float(…)` around each test for a count";
                return Err(self.source.error(ast.span, cause));
            }
            _ => return Ok(self.kept(ast, parts, number)),
        }
        let any: Vec<&str> = parts[..truths].iter().map(|part| part.text.as_str()).collect();
        let any = format!("({})", any.join(" or "));
        if truths == parts.len() {
            return Ok(Translated { text: any, kind: Type { is_truth: true, ..number } });
        }
        let term = |(link, part): (&(Operator, Ast), &Translated)| {
            format!(" {} {}", if link.0 == Operator::Add { '+' } else { '-' }, part.text)
        };
        let terms: String = rest[truths - 1..].iter().zip(&parts[truths..]).map(term).collect();
        Ok(Translated { text: format!("({any}{terms})"), kind: number })
    }

    fn call(
        &self,
        ast: &Ast,
        name: &str,
        arguments: &[Ast],
        parts: &[Translated],
    ) -> Result<Translated, Error> {
        let is_truth = |parts: &[Translated]| parts.iter().all(|part| part.kind.is_truth);
        let written = |text: String, kind: Type| Ok(Translated { text, kind });
        let kind = match (name, parts) {
            ("float", [u]) => {
                let text = match &arguments[0].kind {
                    Kind::Text(word) if ["inf", "+inf", "-inf"].contains(&word.as_str()) => {
                        word.replace("inf", "np.inf")
                    }
                    _ => u.text.clone(),
                };
                return written(format!("({text})"), Type::FLOAT);
            }
            ("bool", [u]) => return written(format!("(({}) != 0)", u.text), Type::BOOL),
            ("around", [u]) => return written(format!("round({})", u.text), Type::ARRAY),
            // numpy's own steps, so that a half falls to the same side.
            ("round" | "around", [u, decimals]) => {
                let text = match arguments[1].as_number() {
                    Some(count) if count < 0.0 => format!("(round(({})/1e{1})*1e{1})", u.text, -count),
                    Some(count) => format!("(round(({})*1e{count})/1e{count})", u.text),
                    None => format!("(round(({})*10**({1}))/10**({1}))", u.text, decimals.text),
                };
                return written(text, Type::ARRAY);
            }
            ("gamfcn", [u]) => return written(format!("gamma({})", u.text), Type::ARRAY),
            ("loggammafcn", [u]) => return written(format!("lgamma({})", u.text), Type::ARRAY),
            ("real" | "imag", [u]) => match self.real_form(&arguments[0]).filter(|_| name == "real") {
                Some(text) => return written(text, Type::ARRAY),
                None => u.kind,
            },
            ("min" | "max", [first, ..]) => parts.iter().fold(first.kind, |kind, part| kind.or(part.kind)),
            ("int", _) => Type::FLOAT,
            ("pow", [a, b]) => a.kind.with(b.kind),
            ("where", [_, choices @ ..]) => Type { is_truth: is_truth(choices), ..Type::ARRAY },
            ("add", [a, b]) if is_truth(parts) => {
                return written(
                    format!("logical_or({}, {})", a.text, b.text),
                    Type { is_truth: true, ..Type::ARRAY },
                );
            }
            ("abs" | "minimum" | "maximum" | "multiply", _) => {
                Type { is_truth: is_truth(parts), ..Type::ARRAY }
            }
            _ => Type { is_truth: name.starts_with("logical_"), ..Type::ARRAY },
        };
        Ok(self.kept(ast, parts, kind))
    }

    /// The real part of the complex calls in lmfit's own heights of a Voigt and a Pearson IV peak.
    fn real_form(&self, call: &Ast) -> Option<String> {
        let Kind::Call(name, arguments) = &call.kind else { return None };
        let [Ast { kind: Kind::Chain(first, rest), .. }] = &arguments[..] else { return None };
        let [(operator, second)] = &rest[..] else { return None };
        let text = |ast: &Ast| self.source.slice(ast.span);
        match (name.as_str(), operator) {
            // Re w(iy) = erfcx(y).
            ("wofz", Operator::Divide) => {
                let gamma =
                    text(first).strip_prefix("(1j*")?.strip_suffix(')').filter(|name| is_name(name))?;
                let is_plain = |ast: &Ast| match &ast.kind {
                    Kind::Call(name, _) => ["max", "sqrt"].contains(&name.as_str()),
                    Kind::Chain(_, rest) => rest[0].0 == Operator::Multiply,
                    kind => matches!(kind, Kind::Name(_) | Kind::Number(_)),
                };
                second.walk().all(is_plain).then(|| format!("erfcx({gamma}/{})", text(second)))
            }
            ("loggammafcn", Operator::Add) => {
                let m = first.as_name()?;
                let nu = text(second).strip_suffix(" * 0.5j").filter(|name| is_name(name))?;
                Some(format!("(lgamma({m}) + log_gamma_ratio({m}, {nu}/2))"))
            }
            _ => None,
        }
    }
}

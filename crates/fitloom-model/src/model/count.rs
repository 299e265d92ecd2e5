//! `Voigt(count=3)` in a spec. It is written out as text, so it is the model that one would have typed.

use std::collections::HashSet;

use fitloom_expr::Error;
use fitloom_expr::internal::syntax::{Ast, Kind, MAX_TEXT, Operator, Source};

/// A typing error must not build a model of millions.
const MOST_COPIES: usize = 1000;

/// The text of `source` with a sum in place of each model that has a count, if any has.
pub fn written_out(source: &Source, is_model: &dyn Fn(&Ast) -> bool) -> Result<Option<String>, Error> {
    let mut writer = Writer { source, is_model, text: String::new(), copied: 0 };
    writer.visit(&source.body, true, &mut Prefixes::within(&source.body))?;
    Ok((writer.copied > 0).then(|| writer.text + &source.text[writer.copied..]))
}

/// `p1_`, `p2_`, … for the copies under one outer prefix, but for those that the spec has there already.
struct Prefixes<'a> {
    typed: HashSet<&'a str>,
    last: usize,
}

impl<'a> Prefixes<'a> {
    fn within(ast: &'a Ast) -> Self {
        let mut typed = HashSet::new();
        let mut pending = vec![ast];
        while let Some(ast) = pending.pop() {
            match &ast.kind {
                Kind::Prefixed(prefix, _) => typed.extend([prefix.as_str()]),
                _ => pending.extend(ast.children()),
            }
        }
        Self { typed, last: 0 }
    }

    fn take(&mut self) -> String {
        loop {
            self.last += 1;
            let prefix = format!("p{}_", self.last);
            if !self.typed.contains(prefix.as_str()) {
                return prefix;
            }
        }
    }
}

struct Writer<'a> {
    source: &'a Source,
    is_model: &'a dyn Fn(&Ast) -> bool,
    /// The new text, as far as the byte `copied` of the old.
    text: String,
    copied: usize,
}

impl Writer<'_> {
    /// A sum in place of `ast` needs no brackets if it `is_added`.
    fn visit(&mut self, ast: &Ast, is_added: bool, prefixes: &mut Prefixes<'_>) -> Result<(), Error> {
        match &ast.kind {
            Kind::Call(name, options) if (self.is_model)(ast) => {
                self.repeat(ast, name, options, is_added, prefixes)
            }
            Kind::Prefixed(_, inner) => self.visit(inner, false, &mut Prefixes::within(inner)),
            Kind::Chain(first, rest) => {
                self.visit(first, matches!(rest[0].0, Operator::Add | Operator::Subtract), prefixes)?;
                rest.iter().try_for_each(|(sign, term)| self.visit(term, *sign == Operator::Add, prefixes))
            }
            _ => ast.children().into_iter().try_for_each(|child| self.visit(child, false, prefixes)),
        }
    }

    fn repeat(
        &mut self,
        ast: &Ast,
        name: &str,
        options: &[Ast],
        is_added: bool,
        prefixes: &mut Prefixes<'_>,
    ) -> Result<(), Error> {
        let is_count = |option: &&Ast| matches!(&option.kind, Kind::Option(key, _) if key == "count");
        let (counts, others): (Vec<&Ast>, Vec<&Ast>) = options.iter().partition(is_count);
        let count = match counts[..] {
            [] => return Ok(()),
            [option] => self.count(name, option)?,
            [_, again, ..] => return Err(self.source.error(again.span, "`count` is given twice: keep one")),
        };
        let others: Vec<&str> = others.iter().map(|option| self.source.slice(option.span)).collect();
        let model =
            if others.is_empty() { name.to_owned() } else { format!("{name}({})", others.join(", ")) };
        if self.text.len() + count * model.len() > MAX_TEXT {
            let message = "written out, the spec up to here has more than 1 MiB of text; lower the counts";
            return Err(self.source.error(ast.span, message));
        }
        let terms: Vec<String> = (0..count).map(|_| format!("{}:{model}", prefixes.take())).collect();
        let sum = terms.join(" + ");
        self.text += &self.source.text[self.copied..ast.span.start];
        self.text += &if is_added { sum } else { format!("({sum})") };
        self.copied = ast.span.end;
        Ok(())
    }

    fn count(&self, name: &str, option: &Ast) -> Result<usize, Error> {
        let value = option.children().pop().and_then(Ast::as_number);
        let is_valid = |count: &f64| count.fract() == 0.0 && (1.0..=MOST_COPIES as f64).contains(count);
        value.filter(is_valid).map(|count| count as usize).ok_or_else(|| {
            let message =
                format!("`count` must be a whole number from 1 to {MOST_COPIES}, as in `{name}(count=3)`");
            self.source.error(option.span, message)
        })
    }
}

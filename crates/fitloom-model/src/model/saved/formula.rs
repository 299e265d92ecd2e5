//! A formula in a saved file: its text, and what each name in it meant. No name is looked up in the
//! catalogue again, so a model or a constant that a later release adds cannot capture a parameter.

use std::collections::HashSet;
use std::sync::Arc;

use fitloom_expr::internal::formula::{IMAGINARY_UNIT, Lowering, Scope};
use fitloom_expr::internal::names;
use fitloom_expr::internal::syntax::{Ast, Edition, MAX_TEXT, Source, has_tight_tilde, tildes_as_not};
use fitloom_expr::{Error, ErrorKind};
use fitloom_params::internal::saved::{DefinitionsRecord, EditionRecord, damaged, is_default};
use serde::{Deserialize, Serialize};

use super::{Reader, Writer};
use crate::model::spec::pieces;
use crate::model::{Flat, Leaf, Model};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FormulaRecord {
    text: String,
    #[serde(default, skip_serializing_if = "is_default")]
    edition: EditionRecord,
    /// The piece of `text` that is meant, if not all of it.
    #[serde(default, skip_serializing_if = "is_default")]
    term: Option<String>,
    variables: Vec<String>,
    parameters: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    observed: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    definitions: DefinitionsRecord,
    /// From left to right, each piece of the text that stands for a whole model, and that model's node.
    #[serde(default, skip_serializing_if = "is_default")]
    parts: Vec<(String, usize)>,
}

impl FormulaRecord {
    pub fn of(leaf: &Leaf, flat: &Flat, writer: &mut Writer) -> Result<Self, Error> {
        let Leaf {
            source,
            ast,
            formula,
            edition: _,
            variables,
            parts,
            holes,
            components: _,
            left,
            definitions,
            shape: _,
        } = leaf;
        if source.text.len() > MAX_TEXT {
            let message = format!(
                "the expression is too large to save: its formula has {} bytes, and the limit is 1 MiB; save the \
                 parameters alone, and build the model again",
                source.text.len()
            );
            return Err(Error::new(ErrorKind::Model, message));
        }
        let formulas = || [formula].into_iter().chain(left);
        let is_read =
            |name: &str| formulas().flat_map(|formula| &formula.constants).any(|(read, _)| read == name);
        let parts = holes
            .iter()
            .zip(parts)
            .map(|(&span, part)| Ok((source.slice(span).to_owned(), writer.add(part)?)));
        Ok(Self {
            text: source.text.clone(),
            edition: EditionRecord::earliest(source.has_tight_tilde || flat.leaves_real_axis),
            term: (ast.span != source.body.span).then(|| source.slice(ast.span).to_owned()),
            variables: variables.clone(),
            parameters: parameters(leaf).map(str::to_owned).collect(),
            observed: left.as_ref().and_then(|left| left.names().next()).map(str::to_owned),
            definitions: DefinitionsRecord::of(definitions, is_read),
            parts: parts.collect::<Result<_, Error>>()?,
        })
    }

    /// The earliest version that holds it.
    pub fn version(&self) -> u64 {
        1
    }

    pub fn restore(mut self, reader: &mut Reader<'_>) -> Result<Model, Error> {
        let edition = self.edition.0;
        if edition == Edition::First && has_tight_tilde(&self.text) {
            let pieces = self.term.iter_mut().chain(self.parts.iter_mut().map(|(text, _)| text));
            pieces.chain([&mut self.text]).for_each(|text| *text = tildes_as_not(text));
        }
        let source = Arc::new(Source::parse(&self.text)?);
        let definitions = Arc::new(self.definitions.restore(reader.functions.get_definitions())?);
        // What `e` means depends on where it stands, by a rule that is part of the format.
        let open = self.parameters.iter().chain(&self.observed).filter(|name| *name != "e");
        let declared: HashSet<&str> = open.chain(&self.variables).map(String::as_str).collect();
        let scope = Scope {
            declared: &|name| declared.contains(name),
            definitions: Some(&definitions),
            ..Scope::default()
        };
        let mut lowering = Lowering::new(&source, scope)?;
        let mut lower = |ast: &Ast, holes: &[&Ast]| {
            let formula = lowering.formula(ast, holes)?;
            Ok::<_, Error>(Leaf {
                edition,
                ..Leaf::new(&source, ast, formula, &self.variables, &definitions)
            })
        };

        let ast = match &self.term {
            Some(term) => source.body.walk().find(|ast| source.slice(ast.span) == term),
            None => Some(&source.body),
        };
        let ast = ast.ok_or_else(|| damaged("a formula's `term` is not in its text"))?;
        let texts: HashSet<&str> = self.parts.iter().map(|(text, _)| text.as_str()).collect();
        let mut listed = self.parts.iter();
        let mut holes = vec![];
        let mut parts = vec![];
        let mut components = vec![];
        for (piece, is_part) in pieces(ast, |ast| texts.contains(source.slice(ast.span))) {
            if is_part {
                let next = listed.next().filter(|(text, _)| text == source.slice(piece.span));
                parts.push(
                    reader
                        .take(next.ok_or_else(|| damaged("a formula's `parts` do not match its text"))?.1)?,
                );
                holes.push(piece);
                components.extend(parts.last().cloned());
            } else {
                components.push(lower(piece, &[])?.into());
            }
        }
        let left = source.left.as_ref().filter(|_| self.observed.is_some());
        let left = left.map(|left| lower(left, &[])).transpose()?.map(|left| left.formula);
        let spans = holes.iter().map(|hole| hole.span).collect();
        let leaf = Leaf { parts, holes: spans, components, left, ..lower(ast, &holes)? };
        reader.charge(&leaf)?;

        let observed = leaf.left.iter().flat_map(|left| left.names());
        let lacks_left = source.left.is_some() && self.term.is_none() && self.observed.is_none();
        if lacks_left || !observed.eq(self.observed.as_deref()) {
            return Err(damaged("a formula's `observed` is not the one name on its left side"));
        }
        if !parameters(&leaf).eq(self.parameters.iter().map(String::as_str)) {
            let found = names::list(parameters(&leaf));
            let listed = names::list(&self.parameters);
            return Err(damaged(format!("a formula has the parameters {found}, but listed are {listed}")));
        }
        Ok(leaf.into())
    }
}

fn parameters(leaf: &Leaf) -> impl Iterator<Item = &str> {
    leaf.formula
        .names()
        .filter(|&name| name != IMAGINARY_UNIT && !leaf.variables.iter().any(|variable| variable == name))
}

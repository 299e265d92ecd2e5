//! The model as a sum of terms that can be added one at a time, and how each is drawn.

use std::collections::BTreeSet;
use std::sync::Arc;

use fitloom_expr::Error;
use fitloom_expr::graph::Graph;
use fitloom_params::Parameters;

use super::clues::{Clues, Focus};
use super::dice::Dice;
use super::plan;
use super::rule::{Role, Rule};
use super::summands::{self, Summands, reading, sum};
use super::unknowns::{Status, Unknowns};
use crate::Model;
use crate::catalogue::{Bump, Guess, Sample, Twin};
use crate::fit::Compiled;

/// Summands with parameters to draw. A sine and a cosine of one period are one term.
pub struct Term {
    pub summands: Summands,
    pub rules: Vec<Rule>,
    /// Its linear parameters.
    pub linear: Vec<usize>,
    hints: Vec<Hint>,
}

/// The catalogue's guess for a shape in a term.
#[derive(Clone)]
struct Hint {
    guess: Guess,
    twin: Option<Twin>,
    parameters: Vec<usize>,
    columns: Vec<usize>,
}

/// The model taken apart. It does not depend on the points.
pub struct Anatomy {
    pub compiled: Arc<Compiled>,
    pub unknowns: Unknowns,
    /// The compiled graph, with the nodes of all summands.
    pub graph: Graph,
    /// The summands with nothing to draw.
    pub base: Summands,
    pub terms: Vec<Term>,
}

pub fn dissect(
    model: &Model,
    compiled: Arc<Compiled>,
    params: &Parameters,
    unknowns: Unknowns,
) -> Result<Anatomy, Error> {
    let mut graph = compiled.graph.clone();
    let mut summands: Vec<_> = (summands::of(&mut graph, compiled.root, &unknowns).into_iter())
        .map(|summand| (reading(&graph, summand.1, &unknowns, Status::Sought), summand))
        .collect();
    summands.sort_by_key(|(sought, _)| usize::MAX - sought.len());
    let (mut base, mut groups) = (Vec::new(), Vec::<(BTreeSet<usize>, Summands)>::new());
    for (sought, summand) in summands {
        match groups.iter_mut().find(|group| sought.is_subset(&group.0)) {
            _ if sought.is_empty() => base.push(summand),
            Some(group) => group.1.push(summand),
            None => groups.push((sought, vec![summand])),
        }
    }
    let hints = hints(model, params)?;
    let mut terms = Vec::new();
    for (sought, summands) in groups {
        let root = sum(&mut graph, &summands);
        let is_own = |hint: &&Hint| hint.parameters.iter().any(|index| sought.contains(index));
        terms.push(Term {
            rules: plan::rules(&graph, root, &Vec::from_iter(sought.iter().copied()), &unknowns),
            linear: reading(&graph, root, &unknowns, Status::Linear).into_iter().collect(),
            hints: hints.iter().filter(is_own).cloned().collect(),
            summands,
        });
    }
    Ok(Anatomy { compiled, unknowns, graph, base, terms })
}

fn hints(model: &Model, params: &Parameters) -> Result<Vec<Hint>, Error> {
    let variables = &model.flat()?.variables;
    let mut hints = Vec::new();
    for (outer_prefix, part, guess) in model.guesses() {
        let flat = part.flat()?;
        let position = |name: &str| params.position(&format!("{outer_prefix}{name}"));
        let columns: Vec<usize> = flat
            .variables
            .iter()
            .filter_map(|name| variables.iter().position(|known| known == name))
            .collect();
        if let Some(parameters) =
            flat.arguments().map(position).collect::<Result<_, _>>().ok().filter(|_| !columns.is_empty())
        {
            hints.push(Hint { guess: guess.clone(), twin: part.twin(), parameters, columns });
        }
    }
    Ok(hints)
}

/// Draws values for some parameters of one term.
pub struct Drawer<'a> {
    pub term: &'a Term,
    pub unknowns: &'a Unknowns,
    pub clues: &'a Clues<'a>,
    /// The parameters that are drawn; the others stay.
    pub open: Vec<usize>,
}

impl Term {
    /// For each catalogue shape in it, the changes to `values` that give the twin it prefers.
    pub fn preferred(&self, values: &[f64]) -> Vec<Vec<(usize, f64)>> {
        let changes = |hint: &Hint| {
            let own: Vec<f64> = hint.parameters.iter().map(|&index| values[index]).collect();
            let twin = hint.parameters.iter().copied().zip(hint.twin.as_ref()?(&own));
            let changes: Vec<_> = twin.filter(|&(index, value)| value != values[index]).collect();
            (!changes.is_empty() && changes.iter().all(|change| change.1.is_finite())).then_some(changes)
        };
        self.hints.iter().filter_map(changes).collect()
    }

    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        self.rules.iter().map(|rule| rule.parameter)
    }

    /// The value of its first place, if it has one.
    pub fn place(&self, values: &[f64]) -> Option<f64> {
        self.rules.iter().find(|rule| rule.is_place()).map(|rule| values[rule.parameter])
    }

    /// Whether it may be a peak or an edge.
    pub fn has_place(&self) -> bool {
        self.rules.iter().any(|rule| rule.is_place() || rule.role == Role::Blind)
    }
}

impl Drawer<'_> {
    /// `values` with the term's feature at `focus`, and its linear parameters cleared.
    pub fn at(&self, values: &[f64], focus: &Focus, dice: &mut Dice) -> Vec<f64> {
        let Self { term, unknowns, clues, open } = self;
        let mut values = values.to_vec();
        values.push(clues.size(dice));
        term.linear.iter().for_each(|&index| values[index] = 1.0);
        let (mut current, mut placed) = (focus.clone(), Vec::new());
        for rule in term.rules.iter().filter(|rule| open.contains(&rule.parameter)) {
            // A second place along one axis is another feature, as the far edge of a pulse.
            if rule.is_place() && placed.contains(&rule.column) && !focus.is_sharp && dice.chance(0.7) {
                current = clues.focus(dice);
            }
            placed.extend(rule.is_place().then_some(rule.column));
            values[rule.parameter] =
                rule.draw(&values, unknowns.bounds[rule.parameter], &current, clues, dice);
        }
        values.pop();
        term.linear.iter().for_each(|&index| values[index] = unknowns.bounds[index].clamp(0.0));
        for hint in &term.hints {
            if let Guess::Peak(peak) = &hint.guess
                && (focus.is_sharp || dice.chance(0.3))
            {
                let (center, fwhm) = (focus.at[hint.columns[0]], 2.0 * focus.width[hint.columns[0]]);
                self.overlay(&mut values, hint, &peak(Bump { height: focus.height, center, fwhm }), dice);
            }
        }
        values
    }

    /// What the catalogue makes of the residual, and of the data themselves.
    pub fn suggested(&self, values: &[f64], dice: &mut Dice) -> Vec<Vec<f64>> {
        let points = &self.clues.survey.points;
        let mut found = Vec::new();
        for hint in &self.term.hints {
            let Guess::FromData(candidates) = &hint.guess else { continue };
            let columns: Vec<&[f64]> =
                hint.columns.iter().map(|&column| &points.columns[column][..]).collect();
            let mut curves = vec![&self.clues.residual[..], &points.y[..]];
            curves.dedup();
            for candidate in curves.into_iter().flat_map(|y| candidates(&Sample::new(&columns, y))) {
                let mut values = self.at(values, &self.clues.focus(dice), dice);
                self.overlay(&mut values, hint, &candidate, dice);
                found.push(values);
            }
        }
        found
    }

    fn overlay(&self, values: &mut [f64], hint: &Hint, guessed: &[f64], dice: &mut Dice) {
        for (&index, &value) in hint.parameters.iter().zip(guessed) {
            if self.open.contains(&index) && value.is_finite() {
                values[index] = dice.confine(value, self.unknowns.bounds[index]);
            }
        }
    }
}

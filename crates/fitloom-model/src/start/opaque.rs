//! Finds by experiment which parameters of a closure enter linearly, since its graph cannot tell.

use fitloom_expr::vector::norm;

use super::clues::Clues;
use super::dice::Dice;
use super::problem::Problem;
use super::rule::Role;
use super::survey::Survey;
use super::terms::{Anatomy, Drawer};
use super::unknowns::Status;

/// The points at which a parameter must prove linear, and the draws that may be spent to find them.
const TRIALS: usize = 4;
const DRAWS: usize = 40;

/// Marks as linear each parameter without a role in which the model proves linear, jointly with those
/// that are marked already. Returns whether there was any.
pub fn find_linear(anatomy: &mut Anatomy, survey: &Survey) -> bool {
    let rules = anatomy.terms.iter().flat_map(|term| &term.rules);
    let mut blind: Vec<usize> =
        rules.filter(|rule| rule.role == Role::Blind).map(|rule| rule.parameter).collect();
    blind.sort_unstable();
    blind.dedup();
    if blind.is_empty() {
        return false;
    }
    let (mut problem, mut dice) = (Problem::new(anatomy, &survey.points), Dice::new());
    let (unknowns, clues) = (&anatomy.unknowns, Clues::new(survey, survey.points.y.to_vec()));
    let mut linear: Vec<usize> = unknowns.with(Status::Linear).collect();
    let known = linear.len();
    for candidate in blind {
        linear.push(candidate);
        let mut verdicts = (0..DRAWS).filter_map(|_| {
            let [from, to] = [(); 2].map(|()| {
                anatomy.terms.iter().fold(unknowns.blank(), |values, term| {
                    let drawer = Drawer { term, unknowns, clues: &clues, open: term.parameters().collect() };
                    drawer.at(&values, &clues.focus(&mut dice), &mut dice)
                })
            });
            is_straight(&mut problem, &from, &to, &linear)
        });
        if verdicts.by_ref().take(TRIALS).filter(|&is_straight| is_straight).count() < TRIALS {
            linear.pop();
        }
    }
    linear[known..].iter().for_each(|&index| anatomy.unknowns.status[index] = Status::Linear);
    linear.len() > known
}

/// Whether the model moves along a straight line as `moving` go from `from` to `to`. `None` if it is
/// undefined there, or if the last of them has too little effect to tell.
fn is_straight(problem: &mut Problem, from: &[f64], to: &[f64], moving: &[usize]) -> Option<bool> {
    let mut at = |share: f64, moving: &[usize]| {
        let mut values = from.to_vec();
        moving.iter().for_each(|&index| values[index] += share * (to[index] - from[index]));
        problem.residual(&problem.whole(), &values)
    };
    let (start, alone) = (at(0.0, moving), at(1.0, &moving[moving.len() - 1..]));
    let (third, end) = (at(1.0 / 3.0, moving), at(1.0, moving));
    let rows = 0..start.len();
    let size = norm(start.iter().chain(&end).chain(problem.points.y.iter()).copied());
    let effect = norm(rows.clone().map(|row| alone[row] - start[row]));
    let bend = norm(rows.map(|row| 3.0 * third[row] - 2.0 * start[row] - end[row]));
    (bend.is_finite() && effect > 1e-7 * size).then_some(bend < 1e-6 * effect)
}

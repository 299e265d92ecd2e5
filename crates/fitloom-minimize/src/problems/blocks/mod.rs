//! A sum of problems that share a few parameters, as a function of only those.
//!
//! Each evaluation minimizes every member over its own parameters. Its Gauss–Newton model is the Schur
//! complement of the whole problem's, found by eliminating each member's own columns from its factor
//! (Golub and Plemmons, 1980). So the work grows in proportion to the members, and any method applies.

mod elimination;
mod member;

use fitloom_expr::Error;
use fitloom_expr::internal::vector::norm;
use fitloom_params::Parameters;
use rayon::prelude::*;

use crate::linalg::{EXACT_TOLERANCE, Linearization};
use crate::objective::{Layout, LikeTerms, Objective, Order, scatter};
use crate::problem::{Problem, View};
use crate::run::{Budget, Halt};
use member::Member;

/// Fewer rows are not worth waking a thread for.
const ROWS_OF_A_TASK: usize = 4096;

/// The objective of a joint fit. Its coordinates are the *exposed* parameters.
pub struct BlockObjective<'a> {
    members: Vec<Member<'a>>,
    exposed: &'a [usize],
    like_terms: Vec<LikeTerms>,
    rows: usize,
    eliminated: usize,
    /// The lowest cost so far. The members start from where they were then.
    least: f64,
}

impl<'a> BlockObjective<'a> {
    /// Each of `parts` is a problem, with the index among `params` of each of its parameters. Those in `exposed`
    /// must include every free one that two parts read. The others start from `values`.
    pub fn new(
        parts: impl Iterator<Item = (&'a dyn Problem, &'a [usize])>,
        exposed: &'a [usize],
        params: &Parameters,
        view: View,
        values: &[f64],
    ) -> Result<Self, Error> {
        let mut coordinates = vec![None; params.len()];
        exposed.iter().enumerate().for_each(|(j, &index)| coordinates[index] = Some(j));
        let member =
            |(k, part)| Member::new(part, &coordinates, params, view, values).map_err(|e| e.in_set(k));
        let members: Vec<Member<'a>> = parts.enumerate().map(member).collect::<Result<_, _>>()?;
        Ok(Self {
            exposed,
            like_terms: members.first().map_or(Vec::new(), Member::exposed_terms),
            rows: members.iter().map(Member::rows).sum(),
            eliminated: members.iter().map(|member| member.elimination.own().len()).sum(),
            least: f64::INFINITY,
            members,
        })
    }

    /// Does `work` on every member. The error is that of the first to fail, whatever the threads.
    fn each(&mut self, work: impl Fn(&mut Member<'a>) -> Result<(), Error> + Sync) -> Result<(), Error> {
        let failure = |(k, member)| work(member).err().map(|error| error.in_set(k));
        let error = if self.rows < 2 * ROWS_OF_A_TASK || rayon::current_num_threads() == 1 {
            self.members.iter_mut().enumerate().find_map(failure)
        } else {
            let task = (ROWS_OF_A_TASK * self.members.len() / self.rows).max(1);
            self.members.par_iter_mut().enumerate().with_min_len(task).find_map_first(failure)
        };
        error.map_or(Ok(()), Err)
    }

    /// The sum of the members' last costs. If it is the lowest yet, they start from here in future.
    fn total(&mut self) -> f64 {
        // Compensated (Kahan, 1965), so that its rounding does not grow with the members.
        let mut sum = 0.0;
        let mut lost = 0.0;
        for member in &self.members {
            let term = member.model().cost - lost;
            lost = (sum + term - sum) - term;
            sum += term;
        }
        if sum < self.least {
            self.least = sum;
            self.members.iter_mut().for_each(Member::anchor);
        }
        sum
    }

    /// Stacks what is left of the members' factors, in their order.
    fn combine(&self, into: &mut Linearization) {
        let size = self.exposed.len();
        into.data_norm = norm(self.members.iter().map(|member| member.model().data_norm));
        into.eliminated.effect = norm(self.members.iter().map(Member::own_effect));
        into.scales = vec![0.0; size];
        for member in &self.members {
            let model = member.model();
            into.tolerance = into.tolerance.max(model.tolerance);
            for (j, outer) in member.elimination.exposed() {
                into.scales[outer] = into.scales[outer].hypot(model.scales[j]);
                if model.singular.contains(&j) && !into.singular.contains(&outer) {
                    into.singular.push(outer);
                }
            }
        }
        let mut row = vec![0.0; size + 1];
        self.members
            .iter()
            .for_each(|member| member.elimination.add_complement(member.model(), &mut row, into));
    }
}

impl Objective for BlockObjective<'_> {
    fn layout(&self) -> Layout<'_> {
        let Self { exposed, ref like_terms, rows, eliminated, .. } = *self;
        Layout { parameters: exposed, like_terms, rows, eliminated, ..Layout::default() }
    }

    fn cost(&mut self, point: &[f64], budget: Budget<'_>) -> Result<f64, Halt> {
        budget.charge()?;
        self.each(|member| member.find_cost(point))?;
        Ok(self.total())
    }

    fn linearize(
        &mut self,
        point: &[f64],
        order: Order,
        budget: Budget<'_>,
        into: &mut Linearization,
    ) -> Result<(), Halt> {
        budget.charge()?;
        self.each(|member| member.minimize(point))?;
        *into = Linearization { cost: self.total(), tolerance: EXACT_TOLERANCE, ..Linearization::default() };
        into.factor.reset(point.len());
        if !into.cost.is_finite() {
            return Ok(());
        }
        if order == Order::Information {
            self.each(Member::find_information)?;
            into.eliminated.blocks = self.members.iter().filter_map(Member::block).collect();
        }
        self.combine(into);
        Ok(())
    }

    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        scatter(self.exposed, point, values);
        self.members.iter().for_each(|member| member.scatter(point, values));
    }
}

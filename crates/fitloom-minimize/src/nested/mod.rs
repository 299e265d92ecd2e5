//! A sum of objectives that share a few parameters, as a function of only those.
//!
//! Each evaluation minimizes every member over its own parameters. Its Gauss–Newton model is the Schur
//! complement of the whole problem's, found by eliminating each member's own columns from its triangle
//! (Golub and Plemmons, 1980). So the work grows in proportion to the members, and any method applies.

mod member;

use fitloom_expr::Error;
use fitloom_expr::vector::norm;
use fitloom_params::Parameters;
use rayon::prelude::*;

use crate::kinds::Measure;
use crate::linear::{EXACT_TOLERANCE, Linearization};
use crate::objective::{Layout, Objective};
use member::Member;

/// The objective of a joint fit. Its coordinates are the *exposed* parameters.
pub struct Nested<O> {
    members: Vec<Member<O>>,
    layout: Layout,
    rows: usize,
    evaluations: usize,
    /// The lowest cost under the present measure. The members start from where they were then.
    least: f64,
}

impl<O: Objective> Nested<O> {
    /// Each of `parts` is an objective, with the index among `params` of each of its coordinates. Those in
    /// `exposed` must include every parameter that two parts read. The others start from `values`.
    pub fn new(
        parts: Vec<(O, Vec<usize>)>,
        exposed: Vec<usize>,
        params: &Parameters,
        values: &[f64],
    ) -> Self {
        let mut coordinates = vec![None; params.len()];
        exposed.iter().enumerate().for_each(|(j, &index)| coordinates[index] = Some(j));
        let like_terms = parts.first().map_or(Vec::new(), |(objective, parameters)| {
            exposed_terms(objective.layout(), |j| coordinates[parameters[j]])
        });
        let rows = parts.iter().map(|(objective, _)| objective.rows()).sum();
        let member =
            |(objective, parameters)| Member::new(objective, parameters, &coordinates, params, values);
        Self {
            members: parts.into_iter().map(member).collect(),
            layout: Layout { parameters: exposed, like_terms, ..Layout::default() },
            rows,
            evaluations: 0,
            least: f64::INFINITY,
        }
    }

    /// Minimizes the members at `point`, which counts as no evaluation. Returns the cost.
    pub fn settle(&mut self, point: &[f64]) -> Result<f64, Error> {
        self.each(|member| member.settle(point))?;
        Ok(self.total())
    }

    /// Does `work` on every member. The error is that of the first to fail, whatever the threads.
    fn each(&mut self, work: impl Fn(&mut Member<O>) -> Result<(), Error> + Sync) -> Result<(), Error> {
        /// Fewer rows are not worth waking a thread for.
        const ROWS_OF_A_TASK: usize = 4096;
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
        let cost = self.sum();
        if cost < self.least {
            self.least = cost;
            self.members.iter_mut().for_each(Member::anchor);
        }
        cost
    }

    /// Compensated, so that its rounding does not grow with the members.
    fn sum(&self) -> f64 {
        let (mut sum, mut lost) = (0.0, 0.0);
        for cost in self.members.iter().map(|member| member.model().cost) {
            let term = cost - lost;
            (sum, lost) = (sum + term, (sum + term - sum) - term);
        }
        sum
    }

    /// Stacks what is left of the members' triangles, in their order.
    fn combine(&self, into: &mut Linearization) {
        let size = self.layout.parameters.len();
        *into = Linearization { cost: self.sum(), tolerance: EXACT_TOLERANCE, ..Linearization::default() };
        into.triangle.reset(size);
        if !into.cost.is_finite() {
            return;
        }
        into.data_norm = norm(self.members.iter().map(|member| member.model().data_norm));
        into.eliminated.effect = norm(self.members.iter().map(Member::own_effect));
        into.scales = vec![0.0; size];
        for member in &self.members {
            let model = member.model();
            into.tolerance = into.tolerance.max(model.tolerance);
            for (j, outer) in member.exposed() {
                into.scales[outer] = into.scales[outer].hypot(model.scales[j]);
                if model.singular.contains(&j) && !into.singular.contains(&outer) {
                    into.singular.push(outer);
                }
            }
        }
        let mut row = vec![0.0; size + 1];
        self.members.iter().for_each(|member| member.add_remainder(&mut row, into));
    }

    /// After a change of what the rows cost, nothing that was computed holds.
    fn forget(&mut self) {
        self.least = f64::INFINITY;
        self.members.iter_mut().for_each(Member::forget);
    }
}

/// The like terms of one member, in the places where every term of a family has an exposed coordinate.
fn exposed_terms(layout: &Layout, outer: impl Fn(usize) -> Option<usize>) -> Vec<Vec<Vec<usize>>> {
    let exposed = |family: &Vec<Vec<usize>>| {
        let is_exposed = |&place: &usize| family.iter().all(|term| outer(term[place]).is_some());
        let places: Vec<usize> = (0..family.first().map_or(0, Vec::len)).filter(is_exposed).collect();
        family.iter().map(|term| places.iter().filter_map(|&place| outer(term[place])).collect()).collect()
    };
    layout.like_terms.iter().map(exposed).collect()
}

impl<O: Objective> Objective for Nested<O> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn evaluations(&self) -> usize {
        self.evaluations
    }

    fn cost(&mut self, point: &[f64]) -> Result<f64, Error> {
        self.evaluations += 1;
        self.each(|member| member.find_cost(point))?;
        Ok(self.total())
    }

    fn linearize(&mut self, point: &[f64], into: &mut Linearization) -> Result<(), Error> {
        self.evaluations += 1;
        self.settle(point)?;
        self.combine(into);
        Ok(())
    }

    fn explain(&mut self, point: &[f64]) -> Error {
        if let Err(error) = self.settle(point) {
            return error;
        }
        let undefined = self.members.iter().position(|member| !member.model().cost.is_finite());
        let k = undefined.unwrap_or(0);
        self.members[k].explain().in_set(k)
    }

    fn set_measure(&mut self, measure: Measure) -> Result<(), Error> {
        self.forget();
        self.each(|member| member.set_measure(measure))
    }

    fn residuals(&mut self, point: &[f64]) -> Result<Vec<f64>, Error> {
        self.settle(point)?;
        let mut residuals = Vec::with_capacity(self.rows);
        for member in &mut self.members {
            residuals.extend(member.residuals()?);
        }
        Ok(residuals)
    }

    fn hold_x(&mut self, is_held: bool) -> bool {
        let uncertain = self.members.iter_mut().map(|member| usize::from(member.hold_x(is_held)));
        let has_errors = uncertain.sum::<usize>() > 0;
        if has_errors {
            self.forget();
        }
        has_errors
    }

    fn eliminated(&self) -> usize {
        self.members.iter().map(Member::own).sum()
    }

    fn scatter(&self, point: &[f64], values: &mut [f64]) {
        self.layout.scatter(point, values);
        self.members.iter().for_each(|member| member.scatter(point, values));
    }

    fn inform(
        &mut self,
        point: &[f64],
        _: Measure,
        other: Measure,
        into: &mut Linearization,
    ) -> Result<(), Error> {
        self.settle(point)?;
        self.each(|member| member.inform(other))?;
        self.combine(into);
        if into.cost.is_finite() {
            into.eliminated.blocks = self.members.iter().filter_map(Member::block).collect();
        }
        Ok(())
    }
}

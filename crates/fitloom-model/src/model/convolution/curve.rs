//! A function of one variable, sampled for the trapezoidal rule.
//!
//! Plain samples would not change as a jump moves between two of them, so no fit could move it. Each
//! jump is therefore located, and the two samples beside it are corrected to keep its area and its
//! first moment. That leaves an error of second order in the step.

use fitloom_expr::Error;
use fitloom_expr::internal::graph::{Arguments, Binary, Continuity, Graph, Input, Node, NodeId, Unary};
use fitloom_expr::internal::tape::{Isa, Rows, Tape};
use indexmap::IndexSet;

use crate::model::difference;

/// Rising places, a `step` apart but for gaps.
pub struct Grid {
    pub places: Vec<f64>,
    pub step: f64,
    /// Whether the integral ends at the first and the last place, which then count half.
    pub is_closed: bool,
}

#[derive(Debug)]
pub struct Curve {
    value: Tape,
    /// The derivative by each parameter, unless that is 0.
    gradient: Vec<Option<Tape>>,
    /// Functions that are constant between the jumps.
    markers: Vec<Tape>,
    /// Which parameters it reads.
    reads: Vec<bool>,
}

impl Curve {
    /// The expression at `root` of `from`. Its scalar inputs are numbered by their place in `parameters`.
    pub fn new(from: &Graph, root: NodeId, parameters: &mut IndexSet<u32>) -> Result<Self, Error> {
        let mut graph = Graph::default();
        let root = graph.import(from, root, |graph, input| match input {
            Input::Scalar(k) => graph.input(Input::Scalar(parameters.insert_full(k).0 as u32)),
            Input::Column(_) => graph.input(input),
        })?;
        let (mut graph, root) = graph.hoisted(root);
        let inputs: Vec<Input> = (0..parameters.len() as u32).map(Input::Scalar).collect();
        let reads = inputs.iter().map(|&input| graph.find(input).is_some()).collect();
        let jumps: Vec<NodeId> = graph
            .ids()
            .filter(|&id| graph.is_varying(id) && graph.continuity(id) == Continuity::Jump)
            .collect();
        let markers: Vec<NodeId> = jumps.into_iter().map(|id| marker(&mut graph, id)).collect();
        let gradient = graph.gradient(root, &inputs);
        let value = gated(&mut graph, root);
        let tape = |id: NodeId| Tape::new(&graph, &[id], &[]);
        Ok(Self {
            value: tape(value),
            gradient: gradient.into_iter().map(|id| (id != NodeId::ZERO).then(|| tape(id))).collect(),
            markers: markers.into_iter().map(tape).collect(),
            reads,
        })
    }

    /// Its samples.
    pub fn sample(&self, grid: &Grid, at: Arguments<'_>, noise: &mut f64) -> Result<Vec<f64>, Error> {
        let jumps = self.jumps(grid, at)?;
        if jumps.is_empty() {
            return run(&self.value, &grid.places, at, noise).map(|samples| grid.weighted(samples));
        }
        // One rising axis holds the grid and both sides of each jump, as a solver would want it.
        let mut places = grid.places.clone();
        places.extend(jumps.iter().flat_map(|jump| jump.sides));
        places.sort_by(f64::total_cmp);
        places.dedup();
        let values = run(&self.value, &places, at, noise)?;
        let value_at = |place: f64| values[places.partition_point(|&other| other < place)];
        let mut samples = grid.weighted(grid.places.iter().copied().map(value_at).collect());
        for Jump { cell, sides: [before, after] } in jumps {
            let size = value_at(after) - value_at(before);
            let t = (before - grid.places[cell]) / grid.step;
            samples[cell] += 0.5 * size * (1.0 - t) * (1.0 - t);
            samples[cell + 1] -= 0.5 * size * t * t;
        }
        Ok(samples)
    }

    /// The derivative of its `samples` by one parameter, unless that is 0.
    pub fn derivative(
        &self,
        by: usize,
        samples: &[f64],
        grid: &Grid,
        at: Arguments<'_>,
        noise: &mut f64,
    ) -> Result<Option<Vec<f64>>, Error> {
        if self.reads.get(by) != Some(&true) {
            return Ok(None);
        }
        if self.markers.is_empty() {
            let exact = |tape| run(tape, &grid.places, at, noise).map(|samples| grid.weighted(samples));
            return self.gradient[by].as_ref().map(exact).transpose();
        }
        *noise = noise.max(f64::EPSILON);
        difference::by_parameter(by, at, samples, noise, |moved| self.sample(grid, moved, &mut 0.0)).map(Some)
    }

    fn jumps(&self, grid: &Grid, at: Arguments<'_>) -> Result<Vec<Jump>, Error> {
        /// `sign` jumps twice at 0; anything with more jumps between two samples is not resolved.
        const MOST_IN_A_CELL: usize = 4;
        /// Enough to locate a jump to the last digit, since a float has 53 bits.
        const HALVINGS: usize = 56;
        let differ = |a: f64, b: f64| a.partial_cmp(&b).is_some_and(|order| order.is_ne());
        let places = &grid.places;
        let mut jumps = Vec::new();
        for marker in &self.markers {
            let mark = |places: &[f64]| run(marker, places, at, &mut 0.0);
            let marks = mark(places)?;
            // A gap in the grid is at least two steps wide.
            let is_whole = |&cell: &usize| places[cell + 1] - places[cell] < 1.5 * grid.step;
            // For each cell that is still open, where the search goes on and the mark there.
            let mut open: Vec<_> = (0..places.len() - 1)
                .filter(is_whole)
                .map(|cell| (cell, places[cell], marks[cell]))
                .collect();
            for _ in 0..MOST_IN_A_CELL {
                open.retain(|&(cell, _, left)| differ(left, marks[cell + 1]));
                if open.is_empty() {
                    break;
                }
                let mut sides: Vec<[f64; 2]> =
                    open.iter().map(|&(cell, from, _)| [from, places[cell + 1]]).collect();
                for _ in 0..HALVINGS {
                    let middles: Vec<f64> = sides.iter().map(|&[a, b]| a.midpoint(b)).collect();
                    for (k, middle) in mark(&middles)?.into_iter().enumerate() {
                        sides[k][usize::from(differ(middle, open[k].2))] = middles[k];
                    }
                }
                let afters: Vec<f64> = sides.iter().map(|sides| sides[1]).collect();
                for (k, after) in mark(&afters)?.into_iter().enumerate() {
                    jumps.push(Jump { cell: open[k].0, sides: sides[k] });
                    open[k] = (open[k].0, afters[k], after);
                }
            }
        }
        // Several markers may find one jump.
        jumps.sort_by(|a, b| a.sides[0].total_cmp(&b.sides[0]));
        jumps.dedup_by(|later, first| later.sides[0] < first.sides[1]);
        Ok(jumps)
    }
}

struct Jump {
    /// The sample before it.
    cell: usize,
    /// The places just before and just after it.
    sides: [f64; 2],
}

impl Grid {
    pub fn weighted(&self, mut samples: Vec<f64>) -> Vec<f64> {
        if let ([first, .., last], true) = (&mut samples[..], self.is_closed) {
            *first *= 0.5;
            *last *= 0.5;
        }
        samples
    }
}

/// `root`, but 0 wherever a stepwise factor of it is 0. The integral reaches far before the onset of
/// `exp(-x/t)*heaviside(x)`, where the other factor overflows.
fn gated(graph: &mut Graph, root: NodeId) -> NodeId {
    let mut is_stepwise: Vec<bool> = Vec::new();
    for id in graph.ids() {
        let is_made_of_steps = !matches!(graph.node(id), Node::Input(_))
            && graph.operands(id).all(|operand| is_stepwise[operand.index()]);
        is_stepwise
            .push(!graph.is_varying(id) || graph.continuity(id) == Continuity::Jump || is_made_of_steps);
    }
    let mut value = root;
    let mut factors: IndexSet<NodeId> = IndexSet::from([root]);
    let mut next = 0;
    while let Some(&factor) = factors.get_index(next) {
        next += 1;
        match graph.node(factor) {
            _ if !graph.is_varying(factor) => {}
            _ if is_stepwise[factor.index()] => value = graph.select(factor, value, NodeId::ZERO),
            Node::Binary(Binary::Multiply, a, b) => factors.extend([a, b]),
            Node::Binary(Binary::Divide, a, _) | Node::Unary(Unary::Negate, a) => factors.extend([a]),
            _ => {}
        }
    }
    value
}

/// A function that changes only where the operation at `id` jumps.
fn marker(graph: &mut Graph, id: NodeId) -> NodeId {
    match graph.node(id) {
        Node::Binary(Binary::Modulo | Binary::Fmod, a, b) => {
            let multiple = graph.binary(Binary::Subtract, a, id);
            let quotient = graph.binary(Binary::Divide, multiple, b);
            graph.unary(Unary::Round, quotient)
        }
        Node::Binary(Binary::Copysign, _, b) => graph.unary(Unary::Sign, b),
        _ => id,
    }
}

fn run(tape: &Tape, places: &[f64], at: Arguments<'_>, noise: &mut f64) -> Result<Vec<f64>, Error> {
    let columns = [places];
    let rows = Rows { bounds: at.bounds, ..Rows::new(&columns, places.len()) };
    let (values, own_noise) = tape.eval_with_noise(Isa::best(), at.scalars, rows)?;
    *noise = noise.max(own_noise);
    Ok(values)
}

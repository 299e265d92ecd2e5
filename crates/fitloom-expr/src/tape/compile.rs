//! Orders the instructions and gives them registers.

use super::arrays::Arrays;
use super::select::{NOTHING, ONE, Scalar, select};
use super::{Instruction, Tape};
use crate::difference;
use crate::graph::{Callee, Graph, Node, NodeId, Unary};

struct Step {
    instruction: Instruction<NodeId, Scalar>,
    reads: Vec<NodeId>,
}

impl Step {
    fn faddeeva_part(&self) -> Option<usize> {
        if let Instruction::Binary(op, ..) = self.instruction { op.faddeeva_part() } else { None }
    }
}

pub fn compile(graph: &Graph, outputs: &[NodeId], scalar_outputs: &[NodeId]) -> Tape {
    let steps = needed_steps(graph, outputs);
    let (mut code, registers) = allocate(&steps, &schedule(graph, &steps), outputs);
    let mut arrays = Arrays::default();
    for (_, instruction) in &mut code {
        if let Instruction::Call(call, _, slot) = instruction {
            *slot = arrays.enlist(graph, call);
        }
    }
    let noise = noise(graph, &[outputs, scalar_outputs].concat());

    let mut graph = graph.clone();
    let mut scalars = scalar_outputs.to_vec();
    let mut enlist = |scalar| {
        scalars.push(match scalar {
            Scalar::Node(id) => id,
            Scalar::Negated(id) => graph.unary(Unary::Negate, id),
        });
        scalars.len() - 1
    };
    let code: Vec<_> = code.iter().map(|(target, step)| (*target, step.map(|r| r, &mut enlist))).collect();
    let (hoisted, slots) = graph.extract(&scalars);
    Tape {
        hoisted,
        scalar_outputs: slots[..scalar_outputs.len()].iter().map(|slot| slot.index()).collect(),
        code: code.iter().map(|(target, step)| (*target, step.map(|r| r, |s| slots[s].index()))).collect(),
        registers,
        arrays,
        noise,
    }
}

/// The noise that finite differences of the user's functions of numbers bring to `roots`.
fn noise(graph: &Graph, roots: &[NodeId]) -> f64 {
    let needed = graph.reachable(roots);
    let calls = graph.ids().filter(|id| needed[id.index()]).filter_map(|id| match graph.node(id) {
        Node::Call(call) => Some(graph.call_at(call)).filter(|call| matches!(call.callee, Callee::Scalar(_))),
        _ => None,
    });
    match calls.map(|call| call.partials.len()).max() {
        None | Some(0) => 0.0,
        Some(order) => (1..order).fold(f64::EPSILON, |noise, _| difference::noise_of_slope(noise)),
    }
}

/// The instruction of each node that needs a register.
fn needed_steps(graph: &Graph, outputs: &[NodeId]) -> Vec<Option<Step>> {
    let mut steps: Vec<Option<Step>> = graph.ids().map(|_| None).collect();
    let mut pending = outputs.to_vec();
    while let Some(id) = pending.pop() {
        steps[id.index()].get_or_insert_with(|| {
            let instruction = select(graph, id);
            let mut reads = Vec::new();
            instruction.map(|read| reads.push(read), drop);
            pending.extend(&reads);
            Step { instruction, reads }
        });
    }
    steps
}

/// Runs a step as soon as its last operand is there, so that one peak and its derivatives are done,
/// and their registers free, before the next begins. Loads and fills wait until they are read.
fn schedule(graph: &Graph, steps: &[Option<Step>]) -> Vec<NodeId> {
    let reads = |id: NodeId| steps[id.index()].as_ref().map_or(&[][..], |step| &step.reads);
    let is_leaf = |id: &&NodeId| reads(**id).is_empty();
    let mut users = vec![Vec::new(); steps.len()];
    let mut waiting = vec![0; steps.len()];
    let mut ready = Vec::new();
    for id in graph.ids().rev().filter(|id| steps[id.index()].is_some()) {
        for read in reads(id).iter().filter(|read| !is_leaf(read)) {
            users[read.index()].push(id);
            waiting[id.index()] += 1;
        }
        ready.extend((waiting[id.index()] == 0 && !is_leaf(&&id)).then_some(id));
    }

    let mut order = Vec::new();
    let mut placed = vec![false; steps.len()];
    let mut place =
        |id: NodeId| order.extend((!std::mem::replace(&mut placed[id.index()], true)).then_some(id));
    while let Some(id) = ready.pop() {
        reads(id).iter().filter(is_leaf).chain([&id]).for_each(|&id| place(id));
        for &user in &users[id.index()] {
            waiting[user.index()] -= 1;
            ready.extend((waiting[user.index()] == 0).then_some(user));
        }
    }
    graph.ids().filter(|id| steps[id.index()].is_some()).for_each(place);
    order
}

type Code = Vec<(usize, Instruction<usize, Scalar>)>;

/// Output k gets register k; the others are reused after their last read.
fn allocate(steps: &[Option<Step>], order: &[NodeId], outputs: &[NodeId]) -> (Code, usize) {
    let mut reads_left = vec![0usize; steps.len()];
    steps.iter().flatten().flat_map(|step| &step.reads).for_each(|read| reads_left[read.index()] += 1);
    let mut register = vec![usize::MAX; steps.len()];
    outputs.iter().enumerate().rev().for_each(|(k, output)| register[output.index()] = k);

    // The Faddeeva kernel leaves all its parts in the four registers after the outputs. The schedule
    // keeps the steps of one argument together, so it runs once for them.
    let last_part = steps.iter().flatten().filter_map(Step::faddeeva_part).max();
    let mut held = None;
    let mut code = Vec::new();
    let mut free = Vec::new();
    let mut count = outputs.len() + last_part.map_or(0, |_| 4);
    for (id, step) in order.iter().filter_map(|id| Some((id, steps[id.index()].as_ref()?))) {
        if register[id.index()] == usize::MAX {
            register[id.index()] = free.pop().unwrap_or(count);
            count = count.max(register[id.index()] + 1);
        }
        let mut instruction = step.instruction.map(|read| register[read.index()], |s| s);
        if let (Some(part), &Instruction::Binary(_, a, b)) = (step.faddeeva_part(), &instruction) {
            if held.replace(&step.reads) != Some(&step.reads) {
                code.push((outputs.len(), Instruction::Faddeeva(a, b, last_part > Some(1))));
            }
            instruction = Instruction::Affine(ONE, outputs.len() + part, NOTHING);
        }
        code.push((register[id.index()], instruction));
        for read in &step.reads {
            reads_left[read.index()] -= 1;
            if reads_left[read.index()] == 0 && register[read.index()] >= outputs.len() {
                free.push(register[read.index()]);
            }
        }
    }
    let repeated =
        outputs.iter().map(|output| register[output.index()]).enumerate().filter(|(k, first)| k != first);
    code.extend(repeated.map(|(k, first)| (k, Instruction::Affine(ONE, first, NOTHING))));
    (code, count)
}

//! Tests of the whole pipeline. They are unit tests because only those see the portable instruction set.

mod derivatives;
mod kernels;
mod language;
mod printing;
mod shapes;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Error;
use crate::formula::{Formula, Lowering, Scope};
use crate::graph::{Graph, Input, NodeId};
use crate::kernels::Isa;
use crate::syntax::Source;
use crate::tape::Tape;

fn seeded() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

fn lower(text: &str) -> Result<Formula, Error> {
    let source = Source::parse(text)?;
    Lowering::new(&source, Scope::default())?.formula(&source.body, &[])
}

const PARAMETERS: [Input; 4] = [Input::Scalar(0), Input::Scalar(1), Input::Scalar(2), Input::Scalar(3)];

/// A formula in the variables `x`, `y`, `z` and the parameters `a`, `b`, `c`, `d`.
#[derive(Clone)]
struct Expression {
    graph: Graph,
    root: NodeId,
}

impl Expression {
    fn new(text: &str) -> Self {
        Self::with_inputs(text, |name| match "xyz".find(name) {
            Some(k) => Input::Column(k as u32),
            None => PARAMETERS["abcd".find(name).expect(name)],
        })
    }

    fn with_inputs(text: &str, input: impl Fn(&str) -> Input) -> Self {
        let formula = lower(text).unwrap();
        let mut graph = Graph::default();
        let inputs: Vec<_> = formula.names().map(|name| graph.input(input(name))).collect();
        let root = formula.instantiate(&mut graph, &inputs).unwrap();
        Self { graph, root }
    }

    fn hoisted(&self) -> Self {
        let (graph, root) = self.graph.hoisted(self.root);
        Self { graph, root }
    }

    fn derivative(&self, by: Input) -> Self {
        let mut graph = self.graph.clone();
        let root = graph.gradient(self.root, &[by])[0];
        let (graph, roots) = graph.extract(&[root]);
        Self { graph, root: roots[0] }
    }

    fn at(&self, parameters: &[f64], point: &[f64]) -> f64 {
        let mut values = Vec::new();
        self.graph.evaluate(parameters, point, &mut values);
        values[self.root.index()]
    }

    fn on(&self, isa: Isa, parameters: &[f64], columns: &[&[f64]]) -> Vec<f64> {
        Tape::new(&self.graph, &[self.root], &[]).eval(isa, parameters, columns, columns[0].len())
    }

    /// The derivatives by the parameters at one `x`, the way a fit takes them.
    fn jacobian(&self, parameters: &[f64], x: f64) -> Vec<f64> {
        let Self { mut graph, root } = self.hoisted();
        let jacobian = graph.jacobian(root, &PARAMETERS[..parameters.len()]);
        assert!(jacobian.basis.len() <= parameters.len());
        let scales: Vec<_> = jacobian.columns.iter().flatten().map(|entry| entry.1).collect();
        let tape = Tape::new(&graph, &jacobian.basis, &scales);
        let mut bound = Vec::new();
        let mut block = tape.block(Isa::best(), 1);
        tape.bind(parameters, &mut bound);
        tape.run(&bound, &[&[x]], 0..1, &mut block);
        let mut scales = tape.scalar_outputs(&bound);
        let mut entry = |&(k, _): &(usize, NodeId)| block.column(k)[0] * scales.next().unwrap();
        jacobian.columns.iter().map(|column| column.iter().map(&mut entry).sum()).collect()
    }
}

/// A formula in `x`, `a`, `b` and `c`, with one of `forms` at each level and a formula at each `@`.
fn random_formula(rng: &mut impl Rng, forms: &[&str], depth: usize) -> String {
    if depth == 0 || rng.random_bool(0.1) {
        return ["x", "x", "x", "a", "b", "c", "1", "2", "0.7"].choose(rng).unwrap().to_string();
    }
    let mut pieces = forms.choose(rng).unwrap().split('@');
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |text, piece| format!("{text}({}){piece}", random_formula(rng, forms, depth - 1)))
}

/// How many numbers lie from `a` to `b`.
fn ulps(a: f64, b: f64) -> u64 {
    match () {
        _ if a.is_nan() && b.is_nan() => 0,
        _ if a.is_nan() || b.is_nan() || a.is_sign_negative() != b.is_sign_negative() => u64::MAX,
        _ => a.to_bits().abs_diff(b.to_bits()),
    }
}

#[track_caller]
fn assert_close(got: f64, exact: f64, tolerance: f64, what: &str) {
    assert!(got == exact || (got - exact).abs() <= tolerance * exact.abs(), "{what}: {got:e}, not {exact:e}");
}

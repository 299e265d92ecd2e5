//! What each row costs, and how it enters the Gauss–Newton model.
//!
//! A loss is three formulas, run as a tape on each block: the row's cost, a factor for its row of the
//! Jacobian, and the residual to go with that. Factor times residual is exactly minus half the derivative
//! of the cost by the model's value, and the factor's square stands for half the second derivative.

use std::sync::LazyLock;

use fitloom_expr::internal::formula::Formula;
use fitloom_expr::internal::graph::{Graph, Input};
use fitloom_expr::internal::tape::{Block, Isa, Tape};

use super::Loss;
use crate::linalg::NormalEquations;

/// How an objective turns its rows into a cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum RowLoss {
    /// The squares of the residuals.
    #[default]
    Squares,
    /// A robust loss with its scale.
    Robust(Loss, f64),
    /// The Poisson deviance of counts.
    Deviance,
    /// Least squares on the roots of counts (Anscombe, 1948), continued as a straight line below this
    /// many counts. It is defined for a model that is negative, and pushes it up.
    Anscombe(f64),
    /// The deviance with this many counts in place of each 0, which keeps the model above 0.
    Barrier(f64),
}

/// What Anscombe adds to a count, so that its root has the same variance at any mean.
const ANSCOMBE_SHIFT: f64 = 3.0 / 8.0;

// In these formulas v is the residual, or for counts the model's value; y is the count; c is the scale of
// a robust loss, or the least value that counts have in Fisher's curvature 1/v; `added` is a part of a count.
const POISSON: [(&str, &str); 4] = [
    ("ratio", "where(y > 0, v/y, 1)"),
    ("deviance", "where(y > 0, 2*y*(ratio - 1 - ln(ratio)), where(v >= 0, 2*v, undefined))"),
    ("score", "where(y > 0, (y - v)/v, -1)"),
    ("fisher", "1/sqrt(max(v, c))"),
];

/// Where the model is too low, Fisher's curvature would predict a reduction far above the row's cost. That
/// of the deviance residual predicts just all of it. Within 1% of the count the two agree, and it cancels.
static DEVIANCE: LazyLock<Tape> = LazyLock::new(|| {
    let factor = ("factor", "where(ratio < 0.99, score/sqrt(deviance), fisher)");
    compile(&[&POISSON[..], &[factor]].concat(), &["deviance", "factor", "score/factor"])
});

static FISHER: LazyLock<Tape> =
    LazyLock::new(|| compile(&POISSON, &["deviance", "fisher", "(y - v)*fisher"]));

static ANSCOMBE: LazyLock<Tape> = LazyLock::new(|| {
    let residual = ("residual", "2*sqrt(y + added) - (v + max(v, c))*fisher");
    compile(&[&POISSON[..], &[residual]].concat(), &["residual**2", "fisher", "residual"])
});

static BARRIER: LazyLock<Tape> = LazyLock::new(|| {
    let definitions = [("count", "max(y, added)"), ("factor", "sqrt(1/max(v, c) + (sqrt(added)/v)**2)")];
    compile(&definitions, &["2*count*(v/count - 1 - ln(v/count))", "factor", "(count/v - 1)/factor"])
});

/// A tape of `outputs`. Each formula may use the `definitions` before it.
pub(super) fn compile(definitions: &[(&str, &str)], outputs: &[&str]) -> Tape {
    let mut graph = Graph::default();
    let mut names = vec!["v", "y", "c", "added", "undefined"];
    let inputs = [Input::Column(0), Input::Column(1), Input::Scalar(0), Input::Scalar(1)];
    let mut nodes = inputs.map(|input| graph.input(input)).to_vec();
    nodes.push(graph.constant(f64::NAN));
    let mut lower = |text: &str, names: &[&str], nodes: &[_]| {
        Formula::built_in(text, names).instantiate(&mut graph, nodes).expect("a loss has only a few nodes")
    };
    for (name, text) in definitions {
        nodes.push(lower(text, &names, &nodes));
        names.push(name);
    }
    let outputs: Vec<_> = outputs.iter().map(|text| lower(text, &names, &nodes)).collect();
    Tape::new(&graph, &outputs, &[])
}

impl RowLoss {
    /// That of `loss`. A robust one whose `scale` is yet to be estimated is least squares.
    pub fn new(loss: Loss, scale: Option<f64>) -> Self {
        match (loss, scale) {
            (Loss::Poisson, _) => Self::Deviance,
            (Loss::Linear, _) | (_, None) => Self::Squares,
            (_, Some(scale)) => Self::Robust(loss, scale),
        }
    }

    /// Whether it reads the model's values and the counts, rather than residuals.
    pub fn is_of_counts(self) -> bool {
        matches!(self, Self::Deviance | Self::Anscombe(_) | Self::Barrier(_))
    }

    /// The scale of a robust loss.
    pub fn scale(self) -> Option<f64> {
        if let Self::Robust(_, scale) = self { Some(scale) } else { None }
    }

    /// Prepares it for `rows` rows, of which `unit` is the smallest count above 0; `None` for plain squares.
    /// With `for_information` the curvature is the expected one: Fisher's for counts, and else JᵀJ.
    #[inline]
    pub fn reweighter(self, unit: f64, rows: usize, for_information: bool) -> Option<Reweighter> {
        if self == Self::Squares { None } else { self.prepare(unit, rows, for_information) }
    }

    fn prepare(self, unit: f64, rows: usize, for_information: bool) -> Option<Reweighter> {
        // At this level all rows together would expect one count. A row that expects less has no more
        // curvature than that, or a far tail would hold the background still.
        let floor = unit / rows as f64;
        let (tape, scalars): (&Tape, _) = match self {
            Self::Squares => return None,
            Self::Robust(loss, scale) => (loss.rho()?.reweighting(), [scale, 0.0]),
            Self::Deviance if for_information => (&FISHER, [floor, 0.0]),
            Self::Deviance => (&DEVIANCE, [floor, 0.0]),
            Self::Anscombe(edge) => (&ANSCOMBE, [edge * unit, ANSCOMBE_SHIFT * unit]),
            Self::Barrier(height) => (&BARRIER, [floor, height * unit]),
        };
        let mut bound = Vec::new();
        tape.bind(&scalars, &mut bound);
        Some(Reweighter {
            tape,
            bound,
            keeps_jacobian: for_information && !self.is_of_counts(),
            scratch: tape.block(Isa::best(), rows),
            factors: Vec::new(),
            residuals: Vec::new(),
        })
    }
}

/// A [`RowLoss`] with its scratch space.
#[derive(Debug)]
pub struct Reweighter {
    tape: &'static Tape,
    bound: Vec<f64>,
    keeps_jacobian: bool,
    scratch: Block,
    factors: Vec<f64>,
    residuals: Vec<f64>,
}

impl Reweighter {
    /// Adds `block` to `equations`. It holds `basis` columns of the Jacobian, and then the residuals; or,
    /// for a loss of `counts`, the model's values.
    pub fn add(&mut self, block: &mut Block, basis: usize, counts: &[f64], equations: &mut NormalEquations) {
        equations.add_loss(self.cost(block.column(basis), counts));
        if !self.keeps_jacobian {
            block.weigh(basis, &self.factors);
        }
        block.column_mut(basis).copy_from_slice(&self.residuals);
        equations.add(block);
    }

    /// The cost of `values`, which are residuals or the model's values for `counts`.
    pub fn cost(&mut self, values: &[f64], counts: &[f64]) -> f64 {
        self.factors.clear();
        self.residuals.clear();
        let mut cost = 0.0;
        for rows in self.scratch.ranges(0..values.len()) {
            self.tape.run(&self.bound, &[values, counts], rows, &mut self.scratch);
            cost += self.scratch.column(0).iter().sum::<f64>();
            self.factors.extend_from_slice(self.scratch.column(1));
            self.residuals.extend_from_slice(self.scratch.column(2));
        }
        cost
    }
}

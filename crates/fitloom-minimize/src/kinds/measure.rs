//! What each row costs, and how it enters the Gauss–Newton model.
//!
//! A measure is three formulas, run as a tape on each block: the row's cost, a factor for its row of
//! the Jacobian, and the residual to go with that. Factor times residual is exactly half the cost's
//! downward slope, and the factor's square stands for half its curvature.

use std::sync::OnceLock;

use fitloom_expr::formula::Formula;
use fitloom_expr::graph::{Graph, Input};
use fitloom_expr::kernels::{Block, Isa};
use fitloom_expr::tape::Tape;

use super::Loss;
use crate::FitOptions;
use crate::linear::Sums;

/// How an objective turns its rows into a cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Measure {
    /// The squares of the residuals.
    #[default]
    Squares,
    /// A robust loss with its scale.
    Robust(Loss, f64),
    /// The deviance of counts.
    Deviance,
    /// The deviance, with Fisher's information for its curvature.
    Fisher,
    /// Least squares on the roots of counts (Anscombe, 1948), continued as a straight line below this
    /// many counts. It is defined for a model that is negative, and pushes it up.
    Roots(f64),
    /// The deviance with this many counts in place of each 0, which keeps the model above 0.
    Barrier(f64),
}

impl Measure {
    /// What `options` ask for. A robust loss whose scale is yet to be estimated begins as least squares.
    pub fn of(options: &FitOptions) -> Self {
        Self::with_scale(options.get_loss(), options.get_f_scale())
    }

    /// That of `loss`, with the `scale` of a robust one.
    pub fn with_scale(loss: Loss, scale: Option<f64>) -> Self {
        match (loss, scale) {
            (Loss::Poisson, _) => Self::Deviance,
            (Loss::Linear, _) | (_, None) => Self::Squares,
            (_, Some(scale)) => Self::Robust(loss, scale),
        }
    }

    /// Whether it reads the model's values and the counts, rather than residuals.
    pub fn is_of_counts(self) -> bool {
        matches!(self, Self::Deviance | Self::Fisher | Self::Roots(_) | Self::Barrier(_))
    }

    /// Prepares it for `rows` rows; `None` for plain squares. `unit` is the smallest count above 0.
    pub fn meter(self, unit: f64, rows: usize) -> Option<Meter> {
        static TAPES: [OnceLock<Tape>; 8] = [const { OnceLock::new() }; 8];
        // At this level all rows together would expect one count. A row that expects less has no more
        // curvature than that, or a far tail would hold the background still.
        let floor = unit / rows as f64;
        let (slot, formulas, level) = match self {
            Self::Squares | Self::Robust(Loss::Linear | Loss::Poisson, _) => return None,
            Self::Robust(Loss::SoftL1, scale) => (0, SOFT_L1, scale),
            Self::Robust(Loss::Huber, scale) => (1, HUBER, scale),
            Self::Robust(Loss::Cauchy, scale) => (2, CAUCHY, scale),
            Self::Robust(Loss::Arctan, scale) => (3, ARCTAN, scale),
            Self::Deviance => (4, DEVIANCE, floor),
            Self::Fisher => (5, FISHER, floor),
            Self::Roots(edge) => (6, ROOTS, edge * unit),
            Self::Barrier(_) => (7, BARRIER, floor),
        };
        let added = unit * if let Self::Barrier(height) = self { height } else { 3.0 / 8.0 };
        let tape = TAPES[slot].get_or_init(|| compile(formulas));
        let mut bound = Vec::new();
        tape.bind(&[level, added, f64::NAN], &mut bound);
        Some(Meter { tape, bound, scratch: tape.block(Isa::best(), rows), results: Default::default() })
    }
}

// v is the residual, or for counts the model's value; y is the count; c is the scale or the floor; and
// `added` is a part of one count.
// The robust losses reweight by ρ′, whose model lies above the cost: a linear step always gains.
const SOFT_L1: [&str; 3] = ["2*v*v/(1 + sqrt(1 + Z))", "1/sqrt(sqrt(1 + Z))", "v*FACTOR"];
const HUBER: [&str; 3] = ["where(abs(v) > c, c*(2*abs(v) - c), v*v)", "sqrt(c/max(abs(v), c))", "v*FACTOR"];
const CAUCHY: [&str; 3] = ["c*c*log1p(Z)", "1/sqrt(1 + Z)", "v*FACTOR"];
const ARCTAN: [&str; 3] = ["c*c*atan(Z)", "1/sqrt(1 + Z*Z)", "v*FACTOR"];
// Where the model is too low, Fisher's curvature would promise far more than the row costs; that of the
// deviance residual √COST promises just all of it.
const DEVIANCE: [&str; 3] =
    [DEVIANCE_COST, "where(Q < 0.99, SLOPE/sqrt(COST), 1/sqrt(max(v, c)))", "SLOPE/FACTOR"];
const FISHER: [&str; 3] = [DEVIANCE_COST, "1/sqrt(max(v, c))", "(y - v)*FACTOR"];
const DEVIANCE_COST: &str = "where(y > 0, 2*y*(Q - 1 - ln(Q)), where(v >= 0, 2*v, undefined))";
const ROOTS: [&str; 3] = ["RESIDUAL**2", "1/sqrt(max(v, c))", "2*sqrt(y + added) - (v + max(v, c))*FACTOR"];

const BARRIER: [&str; 3] = [
    "2*PADDED*(v/PADDED - 1 - ln(v/PADDED))",
    "sqrt(1/max(v, c) + (sqrt(added)/v)**2)",
    "(PADDED/v - 1)/FACTOR",
];

fn compile([cost, factor, residual]: [&str; 3]) -> Tape {
    let abbreviations = [
        ("RESIDUAL", residual),
        ("FACTOR", factor),
        ("COST", DEVIANCE_COST),
        ("SLOPE", "where(y > 0, (y - v)/v, -1)"),
        ("PADDED", "max(y, added)"),
        ("Q", "where(y > 0, v/y, 1)"),
        ("Z", "(v/c)**2"),
    ];
    let mut graph = Graph::default();
    let inputs = [Input::Column(0), Input::Column(1), Input::Scalar(0), Input::Scalar(1), Input::Scalar(2)];
    let inputs = inputs.map(|input| graph.input(input));
    let outputs = [cost, factor, residual].map(|text| {
        let expand = |text: String, (short, long): &(&str, &str)| text.replace(short, &format!("({long})"));
        let text = abbreviations.iter().fold(text.to_owned(), expand);
        let formula = Formula::built_in(&text, &["v", "y", "c", "added", "undefined"]);
        formula.instantiate(&mut graph, &inputs).expect("a measure has only a few nodes")
    });
    Tape::new(&graph, &outputs, &[])
}

/// A [`Measure`] with its scratch space.
#[derive(Debug)]
pub struct Meter {
    tape: &'static Tape,
    bound: Vec<f64>,
    scratch: Block,
    /// The factors and the residuals of one block.
    results: [Vec<f64>; 2],
}

impl Meter {
    /// Adds `block` to `sums`. It holds `basis` columns of the Jacobian, and then the residuals; or,
    /// for a measure of `counts`, the model's values.
    pub fn add(&mut self, block: &mut Block, basis: usize, counts: &[f64], sums: &mut Sums) {
        let (mut cost, values) = (0.0, block.column(basis));
        self.results.iter_mut().for_each(Vec::clear);
        for rows in self.scratch.ranges(0..values.len()) {
            self.tape.run(&self.bound, &[values, counts], rows, &mut self.scratch);
            cost += self.scratch.column(0).iter().sum::<f64>();
            for (k, result) in self.results.iter_mut().enumerate() {
                result.extend_from_slice(self.scratch.column(k + 1));
            }
        }
        block.weigh(basis, &self.results[0]);
        block.column_mut(basis).copy_from_slice(&self.results[1]);
        sums.add_at_cost(block, cost);
    }

    /// The cost of `residuals`.
    pub fn total(&mut self, residuals: &[f64]) -> f64 {
        let (mut block, mut sums) = (Block::new(Isa::best(), 1, residuals.len()), Sums::default());
        sums.begin(0, false);
        for rows in block.ranges(0..residuals.len()) {
            block.set_rows(rows.len());
            block.column_mut(0).copy_from_slice(&residuals[rows]);
            self.add(&mut block, 0, &[], &mut sums);
        }
        sums.cost()
    }
}

//! The convolution integral: the trapezoidal rule at even nodes, and a polynomial between them.
//!
//! For smooth functions that vanish at the ends, the rule converges faster than any power of its step
//! (Trefethen and Weideman, *SIAM Review* 56, 2014). The step is halved until the result settles.

use std::sync::Arc;

use fitloom_expr::internal::graph::{Arguments, ArrayFunction};
use fitloom_expr::internal::vector::norm;
use fitloom_expr::{Error, ErrorKind};

use super::curve::{Curve, Grid};
use super::response::interpolate;
use super::sums;

/// The fewest steps across the window.
const FEWEST_STEPS: usize = 128;
/// Each halving doubles both the nodes and the terms of their sums.
const MOST_HALVINGS: usize = 5;
/// The change with the last halving at which the result is accepted; a smooth one then errs by far less.
const SETTLED: f64 = 1e-4;
/// The change with the last possible halving beyond which the result is not known.
const UNRESOLVED: f64 = 1e-2;
/// The nodes around each x.
const STENCIL: usize = 6;
/// 512 MiB of floats.
const MOST_SAMPLES: usize = 1 << 26;
/// Beyond this many steps from 0, rounding moves x by more than 1% of a step.
const FARTHEST_NODE: f64 = 1e14;

#[derive(Debug)]
pub enum Kernel {
    Model(Box<Curve>),
    Measured(Arc<[f64]>, Arc<[f64]>),
}

#[derive(Debug)]
pub struct Integral {
    pub signal: Curve,
    pub kernel: Kernel,
    pub window: (f64, f64),
}

/// Where the signal is needed for some x and one step.
struct Plan {
    /// Node j stands at x = j·step, and reads the signal from there across the window.
    signal: Grid,
    kernel: Grid,
    /// The first sample that each needed node reads.
    nodes: Vec<usize>,
    /// For each x, its first node and its distance from that in steps.
    stencils: Vec<(usize, f64)>,
}

/// The samples of both functions.
struct Level {
    plan: Plan,
    signal: Vec<f64>,
    kernel: Vec<f64>,
    area: f64,
    /// The convolution at the nodes.
    nodes: Vec<f64>,
}

impl Plan {
    fn new(x: &[f64], (low, high): (f64, f64), steps: usize) -> Result<Self, Error> {
        let step = (high - low) / steps as f64;
        let too_narrow = || {
            let message =
                "the response's window is too narrow for these x: check that both have the same unit";
            Error::new(ErrorKind::Model, message)
        };
        if x.iter().any(|x| (x / step).is_nan() || (x / step).abs() >= FARTHEST_NODE) {
            return Err(too_narrow());
        }
        let first_node = |x: f64| (x / step).floor() as i64 - (STENCIL / 2 - 1) as i64;
        let mut firsts: Vec<i64> = x.iter().copied().map(first_node).collect();
        firsts.sort_unstable();
        let needed = covered(&firsts, 0, STENCIL as i64 - 1).ok_or_else(too_narrow)?;
        let samples = covered(&needed, steps as i64, 0).ok_or_else(too_narrow)?;
        let position = |among: &[i64], index: i64| among.partition_point(|&other| other < index);
        let stencil = |&x: &f64| (position(&needed, first_node(x)), x / step - first_node(x) as f64);
        Ok(Self {
            nodes: needed.iter().map(|node| position(&samples, node - steps as i64)).collect(),
            stencils: x.iter().map(stencil).collect(),
            signal: Grid {
                places: samples.iter().map(|&k| k as f64 * step - low).collect(),
                step,
                is_closed: false,
            },
            kernel: Grid {
                places: (0..=steps).map(|k| low + k as f64 * step).collect(),
                step,
                is_closed: true,
            },
        })
    }

    /// The sum of signal times kernel at each node, over `area`.
    fn sums(&self, signal: &[f64], kernel: &[f64], area: f64) -> Vec<f64> {
        let reversed: Vec<f64> = kernel.iter().rev().map(|weight| weight / area).collect();
        sums::sliding(signal, &reversed, &self.nodes)
    }

    /// The derivative of this `order` at each x, of the polynomial through its `nodes` in Newton's form.
    fn at_points(&self, nodes: &[f64], order: usize) -> Vec<f64> {
        let at_point = |&(first, t): &(usize, f64)| {
            let mut divided: [f64; STENCIL] = std::array::from_fn(|k| nodes[first + k]);
            for depth in 1..STENCIL {
                (depth..STENCIL)
                    .rev()
                    .for_each(|k| divided[k] = (divided[k] - divided[k - 1]) / depth as f64);
            }
            let mut derivatives = [0.0; STENCIL];
            for k in (0..STENCIL).rev() {
                for d in (0..=order).rev() {
                    let carried = if d == 0 { divided[k] } else { d as f64 * derivatives[d - 1] };
                    derivatives[d] = derivatives[d] * (t - k as f64) + carried;
                }
            }
            derivatives[order] / self.signal.step.powi(order as i32)
        };
        self.stencils.iter().map(at_point).collect()
    }
}

/// Every index from `before` below to `after` above one of the rising `centres`, unless they are too many.
fn covered(centres: &[i64], before: i64, after: i64) -> Option<Vec<i64>> {
    let mut indices: Vec<i64> = Vec::new();
    for centre in centres {
        let from = indices.last().map_or(i64::MIN, |last| last + 1).max(centre - before);
        indices.extend(from..=centre + after);
        if indices.len() > MOST_SAMPLES {
            return None;
        }
    }
    Some(indices)
}

impl Integral {
    fn level(&self, steps: usize, at: Arguments<'_>, noise: &mut f64) -> Result<Level, Error> {
        let plan = Plan::new(at.columns[0], self.window, steps)?;
        let signal = self.signal.sample(&plan.signal, at, noise)?;
        let kernel = match &self.kernel {
            Kernel::Model(curve) => curve.sample(&plan.kernel, at, noise)?,
            Kernel::Measured(offsets, values) => plan
                .kernel
                .weighted(plan.kernel.places.iter().map(|&u| interpolate(offsets, values, u)).collect()),
        };
        let area = kernel.iter().sum();
        Ok(Level { nodes: plan.sums(&signal, &kernel, area), plan, signal, kernel, area })
    }

    /// The first level that agrees with the one before; `None` if none comes close.
    fn settled(&self, at: Arguments<'_>, noise: &mut f64) -> Result<Option<Level>, Error> {
        let steps = match &self.kernel {
            Kernel::Model(_) => FEWEST_STEPS,
            Kernel::Measured(offsets, _) => FEWEST_STEPS.next_multiple_of(offsets.len() - 1),
        };
        let mut level = self.level(steps, at, noise)?;
        let mut values = level.plan.at_points(&level.nodes, 0);
        let mut change = 0.0;
        for halvings in 1..=MOST_HALVINGS {
            level = self.level(steps << halvings, at, noise)?;
            let coarse = std::mem::replace(&mut values, level.plan.at_points(&level.nodes, 0));
            change = norm(values.iter().zip(coarse).map(|(a, b)| a - b)) / norm(values.iter().copied());
            if change <= SETTLED || change.is_nan() {
                return Ok(Some(level));
            }
        }
        Ok((change <= UNRESOLVED).then_some(level))
    }

    /// The derivative by one parameter at the nodes.
    fn derivative(
        &self,
        by: usize,
        level: &Level,
        at: Arguments<'_>,
        noise: &mut f64,
    ) -> Result<Vec<f64>, Error> {
        let Level { plan, signal, kernel, area, nodes } = level;
        let mut total = match self.signal.derivative(by, signal, &plan.signal, at, noise)? {
            Some(signal) => plan.sums(&signal, kernel, *area),
            None => vec![0.0; nodes.len()],
        };
        if let Kernel::Model(curve) = &self.kernel
            && let Some(moved) = curve.derivative(by, kernel, &plan.kernel, at, noise)?
        {
            let growth = moved.iter().sum::<f64>() / area;
            let moved: Vec<f64> =
                moved.iter().zip(kernel).map(|(moved, kernel)| moved - growth * kernel).collect();
            total.iter_mut().zip(plan.sums(signal, &moved, *area)).for_each(|(total, sum)| *total += sum);
        }
        Ok(total)
    }
}

impl ArrayFunction for Integral {
    fn variables(&self) -> usize {
        1
    }

    fn needs_whole_axis(&self) -> bool {
        false
    }

    fn evaluate(
        &self,
        at: Arguments<'_>,
        wanted: &[&[usize]],
        noise: &mut f64,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let is_defined = at.columns[0].iter().all(|x| x.is_finite());
        let Some(level) = is_defined.then(|| self.settled(at, noise)).transpose()?.flatten() else {
            return Ok(vec![vec![f64::NAN; at.columns[0].len()]; wanted.len()]);
        };
        let evaluate = |partials: &&[usize]| {
            let order = partials.partition_point(|&by| by == 0);
            match (order, &partials[order..]) {
                (..=2, []) => Ok(level.plan.at_points(&level.nodes, order)),
                (..=2, [by]) => Ok(level.plan.at_points(&self.derivative(by - 1, &level, at, noise)?, order)),
                _ => {
                    let message =
                        "a convolution has only two derivatives: convolve the signal's derivative instead";
                    Err(Error::new(ErrorKind::Model, message))
                }
            }
        };
        wanted.iter().map(evaluate).collect()
    }
}

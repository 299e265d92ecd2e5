//! One side of one profile, followed by continuation from the best fit.
//!
//! For a linear model τ = √rise is linear in the quantity (Bates and Watts, 1988), so each step is chosen for
//! a gain in τ. A step that gains much more has probably converged to another local minimum, and is taken
//! again shorter. So a limit is never read from a fit that began far from the profile.
//!
//! The *distance* of a node is that of its value from the best fit, and the *scale* is the standard error.

use fitloom_expr::Error;

use crate::uncertainty::Limit;
use crate::uncertainty::constraint::{ConstrainedFit, ConstrainedFitter, Constraint, interpolate};
use crate::uncertainty::estimate::limit_within;
use crate::uncertainty::quantity::Quantity;
use crate::uncertainty::surface::Surface;

// All these numbers were found by trial.

// The work of one side.
/// The tolerance of each fit, in standard errors. It shrinks with the lowest τ that is wanted, below 1.
const FIT_TOLERANCE: f64 = 2e-3;
const MOST_STEPS: usize = 1000;
const EVALUATIONS_PER_COORDINATE: usize = 10_000;

// The gain in τ that a step is chosen for.
/// It is this share of the present τ,
const GAIN_SHARE: f64 = 0.25;
/// or this much if that is more.
const LEAST_GAIN: f64 = 0.5;
/// The last step is chosen for this multiple of the highest τ, so that no other need follow it.
const OVERSHOOT: f64 = 1.02;
/// A step is rejected if it gains more than this multiple of what it was chosen for.
const MOST_GAIN_RATIO: f64 = 2.0;

// The longest step, as a multiple of the last.
/// Within so many scales of the best fit, a long step could skip a maximum or a second minimum.
const NEAR: f64 = 10.0;
const GROWTH_NEAR: f64 = 1.3;
const GROWTH_BEYOND: f64 = 2.5;
const SHRINKAGE_ON_REJECTION: f64 = 0.3;

// The shortest step is the largest of these shares.
/// Of the distance, or of the value if that is less.
const RESOLUTION_OF_DISTANCE: f64 = 1e-6;
const RESOLUTION_OF_SCALE: f64 = 1e-12;
const RESOLUTION_OF_VALUE: f64 = 8.0 * f64::EPSILON;
/// A tie that moves by less than this share of a step can move no further.
const LEAST_PROGRESS: f64 = 1e-5;

// When a side is open.
/// τ has levelled off if it changed by less than this share of what it has still to gain.
const LEVEL_SHARE: f64 = 0.01;
/// A walk ends as open beyond so many scales,
const OPEN_DISTANCE: f64 = 1e4;
/// with a scale of at least this share of the best value,
const LEAST_RELATIVE_SCALE: f64 = 1e-2;
/// if τ has levelled off since this share of the distance.
const OPEN_SINCE: f64 = 0.1;
/// A walk that cannot go on is open beyond so many scales,
const STALLED_DISTANCE: f64 = 5.0;
/// if τ has levelled off since this share of the distance.
const STALLED_SINCE: f64 = 0.5;

// The search for a crossing.
const MOST_CROSSING_STEPS: usize = 50;
/// It ends when a node is within this share of both τ and the first bracket's width.
const CROSSING_TOLERANCE: f64 = 1e-3;
/// The width for a constraint is at least this share of the bracket.
const LEAST_WIDTH_SHARE: f64 = 0.03;
/// A fit in the bracket may exceed τ at its outer end by this share of the wanted τ.
const CEILING_MARGIN: f64 = 0.1;

/// The share of a width that bounds both the σ of a constraint and the shift of its target.
const SIGMA_SHARE: f64 = 0.1;

/// A point of the profile.
#[derive(Clone, Debug)]
pub struct Node {
    pub value: f64,
    pub fit: ConstrainedFit,
}

impl Node {
    pub fn tau(&self) -> f64 {
        self.fit.rise.max(0.0).sqrt()
    }
}

/// What is predicted of the next node.
#[derive(Clone, Copy)]
struct Prediction {
    tau: f64,
    /// That of τ, outwards.
    derivative: f64,
}

pub struct Walk<'a> {
    fitter: ConstrainedFitter<'a>,
    quantity: &'a Quantity,
    is_free: bool,
    /// −1 or 1.
    direction: f64,
    /// The standard error, or a substitute.
    scale: f64,
    /// From the best fit outwards.
    pub nodes: Vec<Node>,
    /// The derivatives of the coordinates by the quantity, at the last node.
    tangent: Vec<f64>,
    /// The derivative of τ, outwards, at the last node.
    derivative: f64,
}

impl<'a> Walk<'a> {
    /// `lowest` is the least τ that is wanted.
    pub fn new(
        surface: &'a Surface<'a>,
        quantity: &'a Quantity,
        direction: f64,
        lowest: f64,
    ) -> Result<Self, Error> {
        let (scale, tangent) = surface.tangent(quantity);
        let best = ConstrainedFit {
            point: surface.best.clone(),
            rise: 0.0,
            penalized_rise: 0.0,
            converged: true,
            resolved: true,
        };
        Ok(Self {
            fitter: ConstrainedFitter::new(surface, FIT_TOLERANCE * lowest.min(1.0))?,
            quantity,
            is_free: quantity.coordinate(&surface.parameters).is_some(),
            direction,
            scale,
            nodes: vec![Node { value: quantity.best(), fit: best }],
            tangent,
            derivative: scale.recip(),
        })
    }

    /// Adds nodes until τ is `highest`, and returns the limit of every τ that it did not reach.
    pub fn extend(&mut self, lowest: f64, highest: f64) -> Result<Limit, Error> {
        let budget = EVALUATIONS_PER_COORDINATE * (self.tangent.len() + 1);
        let edge = if self.direction < 0.0 { self.quantity.bounds.min } else { self.quantity.bounds.max };
        let never_closes = if edge.is_finite() { Limit::Bound(edge) } else { Limit::Open };
        let mut longest = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            let value = self.last().value;
            let tau = self.last().tau();
            let room = self.direction * (edge - value);
            let is_at_edge = room <= if self.is_free { 0.0 } else { self.resolution(value) };
            if is_at_edge || tau >= highest || self.is_open(highest) {
                return Ok(never_closes);
            }
            if self.fitter.evaluations > budget || !self.scale.is_normal() {
                break;
            }
            let gain = (GAIN_SHARE * tau).max(LEAST_GAIN).min(tau.max(lowest)).min(OVERSHOOT * highest - tau);
            let shortest = self.resolution(value);
            let step = longest.min(gain / self.derivative.max(0.0)).max(shortest);
            let target = if step < room { value + self.direction * step } else { edge };
            let step = step.min(room);
            let is_shortest = step <= shortest;
            let ceiling = if is_shortest { f64::INFINITY } else { tau + MOST_GAIN_RATIO * gain };

            let trial = self.step_to(target, ceiling)?;
            let progress = trial.as_ref().map_or(step, |node| self.direction * (node.value - value));
            match trial {
                // The penalty does not move the tie: it is at an extreme, or the parameters under it at their bounds.
                Some(node) if progress < LEAST_PROGRESS * step && (node.fit.converged || is_shortest) => {
                    return Ok(if self.has_gradient() { Limit::Bound(value) } else { Limit::Failed });
                }
                Some(node) if progress > 0.0 && self.is_acceptable(&node, ceiling) => {
                    self.advance(node);
                    let is_near = self.distance(self.last()) < NEAR * self.scale;
                    longest = progress * if is_near { GROWTH_NEAR } else { GROWTH_BEYOND };
                }
                // The model ends here: at the bound itself, at a pole in 0, or at the edge of its domain.
                None if is_shortest => {
                    let is_near = |place: &f64| (place - value).abs() <= 2.0 * shortest;
                    return Ok(Limit::Bound([edge, 0.0].into_iter().find(is_near).unwrap_or(value)));
                }
                _ if is_shortest => break,
                _ => longest = SHRINKAGE_ON_REJECTION * step,
            }
        }
        // On the way to a limiting model, such as a line for a decay, the terms come to cancel and the fits fail.
        let is_far = self.distance(self.last()) > STALLED_DISTANCE * self.scale;
        Ok(if is_far && self.has_levelled_off(STALLED_SINCE, highest) { never_closes } else { Limit::Failed })
    }

    /// Where the walk first passed `tau`, if it did, by the Illinois method (Dowell and Jarratt, 1971).
    pub fn crossing(&mut self, tau: f64) -> Result<Option<Limit>, Error> {
        let Some(mut outer) = self.nodes.iter().position(|node| node.tau() >= tau) else {
            return Ok(None);
        };
        let first_width = (self.nodes[outer].value - self.nodes[outer - 1].value).abs();
        // The secant's weights on the inner and the outer end. That of an end which is kept twice is halved.
        let mut weights = [1.0, 1.0];
        let mut replaced = None;
        for _ in 0..MOST_CROSSING_STEPS {
            let ends = [&self.nodes[outer - 1], &self.nodes[outer]];
            let span = ends[1].value - ends[0].value;
            let residuals = ends.map(|end| (end.tau() - tau).abs());
            let share = residuals[0] / (residuals[0] + residuals[1]);
            let nearest = share.min(1.0 - share) * span.abs();
            let is_close = nearest <= CROSSING_TOLERANCE * first_width
                && residuals[0].min(residuals[1]) <= CROSSING_TOLERANCE * tau;
            if is_close || span.abs() <= 2.0 * self.resolution(ends[0].value) {
                return Ok(Some(limit_within(ends[0].value + share * span, self.quantity.bounds)));
            }

            let weighted = [weights[0] * residuals[0], weights[1] * residuals[1]];
            let share = weighted[0] / (weighted[0] + weighted[1]);
            let inner = ends[0].value;
            let width = nearest.max(LEAST_WIDTH_SHARE * span.abs());
            let prediction = Prediction { tau, derivative: (residuals[0] + residuals[1]) / span.abs() };
            let starts =
                [interpolate(&ends[0].fit.point, &ends[1].fit.point, share), ends[0].fit.point.clone()];
            let ceiling = ends[1].tau() + CEILING_MARGIN * tau;
            let node = self.best_of(inner + share * span, width, prediction, &starts, ceiling)?;
            let Some(node) = node.filter(|node| node.fit.converged) else { break };
            let is_in_bracket = (0.0..=1.0).contains(&((node.value - inner) / span));
            if !is_in_bracket {
                break;
            }
            let end = usize::from(node.tau() >= tau);
            weights[1 - end] *= if replaced == Some(end) { 0.5 } else { 1.0 };
            weights[end] = 1.0;
            replaced = Some(end);
            self.nodes.insert(outer, node);
            outer += 1 - end;
        }
        Ok(Some(Limit::Failed))
    }

    fn last(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }

    /// The least change of the quantity that matters near `value`.
    fn resolution(&self, value: f64) -> f64 {
        let distance = (value - self.quantity.best()).abs();
        (RESOLUTION_OF_DISTANCE * distance.min(value.abs()))
            .max(RESOLUTION_OF_SCALE * self.scale)
            .max(RESOLUTION_OF_VALUE * value.abs())
    }

    /// A fit that did not converge still gives an upper bound on the profile.
    fn is_acceptable(&self, node: &Node, ceiling: f64) -> bool {
        let ceiling = if node.fit.converged { ceiling } else { self.last().tau() };
        node.fit.resolved && node.tau() <= ceiling
    }

    fn distance(&self, node: &Node) -> f64 {
        (node.value - self.quantity.best()).abs()
    }

    fn is_open(&self, tau: f64) -> bool {
        let scale = self.scale.max(LEAST_RELATIVE_SCALE * self.quantity.best().abs());
        self.distance(self.last()) > OPEN_DISTANCE * scale && self.has_levelled_off(OPEN_SINCE, tau)
    }

    /// Whether τ has levelled off below `tau` since `share` of the last distance.
    fn has_levelled_off(&self, share: f64, tau: f64) -> bool {
        let last = self.last();
        let earlier = self.nodes.iter().rfind(|node| self.distance(node) <= share * self.distance(last));
        earlier.is_some_and(|earlier| (last.tau() - earlier.tau()).abs() < LEVEL_SHARE * (tau - last.tau()))
    }

    fn has_gradient(&self) -> bool {
        let derivatives = self.quantity.linearize(&self.fitter.surface.parameters, &self.last().fit.point).1;
        derivatives.iter().any(|&derivative| derivative != 0.0)
    }

    fn step_to(&mut self, target: f64, ceiling: f64) -> Result<Option<Node>, Error> {
        let last = self.last();
        let change = target - last.value;
        let predicted =
            last.fit.point.iter().zip(&self.tangent).map(|(p, derivative)| p + derivative * change);
        let starts = [predicted.collect(), last.fit.point.clone()];
        let tau = last.tau() + self.derivative.max(0.0) * change.abs();
        self.best_of(target, change.abs(), Prediction { tau, derivative: self.derivative }, &starts, ceiling)
    }

    /// Fits at `target` from each of `starts` until one converges below `ceiling`, else gives the lowest.
    ///
    /// A tie g ends within a small share of `width` of the target. The minimum of τ² + ((target − g)/σ)² falls
    /// short by τ·τ′·σ², so the target is shifted outwards by the prediction of that.
    fn best_of(
        &mut self,
        target: f64,
        width: f64,
        Prediction { tau, derivative }: Prediction,
        starts: &[Vec<f64>],
        ceiling: f64,
    ) -> Result<Option<Node>, Error> {
        let sigma = SIGMA_SHARE * width / tau.max(1.0);
        let shift = if self.is_free {
            0.0
        } else {
            (tau * (derivative * sigma) * sigma).clamp(0.0, SIGMA_SHARE * width)
        };
        let constraint =
            Constraint { quantity: self.quantity, target: target + self.direction * shift, sigma };
        let mut lowest: Option<Node> = None;
        for start in starts {
            let Some(fit) = self.fitter.fit(&[constraint], start)? else { continue };
            let layout = &self.fitter.surface.parameters;
            let node = Node {
                value: if self.is_free { target } else { self.quantity.value(layout, &fit.point) },
                fit,
            };
            if node.fit.converged && node.tau() <= ceiling {
                return Ok(Some(node));
            }
            lowest = lowest.filter(|lowest| lowest.fit.rise <= node.fit.rise).or(Some(node));
        }
        Ok(lowest)
    }

    fn advance(&mut self, node: Node) {
        let last = self.last();
        let change = node.value - last.value;
        let tangent = node.fit.point.iter().zip(&last.fit.point).map(|(new, old)| (new - old) / change);
        let derivative = (node.tau() - last.tau()) / change.abs();
        self.tangent = tangent.collect();
        self.derivative = derivative;
        self.nodes.push(node);
    }
}

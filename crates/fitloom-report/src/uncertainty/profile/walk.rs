//! One side of one profile, followed by continuation from the best fit.
//!
//! The height τ = √rise is a straight line for a linear model (Bates and Watts, 1988), so the walk aims
//! at even steps of it. A step that climbs much more than was meant has probably left the valley, and is
//! taken again shorter. So a limit is never read from a fit that began far from the profile.

use fitloom_expr::Error;

use crate::uncertainty::Limit;
use crate::uncertainty::estimate::limit_within;
use crate::uncertainty::hold::{Held, Hold, Holder, along};
use crate::uncertainty::landscape::Landscape;
use crate::uncertainty::quantity::Quantity;

/// A point of the profile.
#[derive(Clone, Debug)]
pub struct Node {
    pub value: f64,
    pub held: Held,
}

impl Node {
    pub fn height(&self) -> f64 {
        self.held.rise.max(0.0).sqrt()
    }
}

pub struct Walk<'a> {
    holder: Holder<'a>,
    quantity: &'a Quantity,
    is_free: bool,
    /// −1 or 1.
    direction: f64,
    /// The standard error, or a stand-in.
    scale: f64,
    /// From the best fit outwards.
    pub nodes: Vec<Node>,
    /// The change of the coordinates with the quantity, at the last node.
    tangent: Vec<f64>,
    /// The slope of the height, outwards, at the last node.
    slope: f64,
}

impl<'a> Walk<'a> {
    /// `lowest` is the least height that is wanted.
    pub fn new(
        landscape: &'a Landscape<'a>,
        quantity: &'a Quantity,
        direction: f64,
        lowest: f64,
    ) -> Result<Self, Error> {
        let (scale, tangent) = landscape.tangent(quantity);
        let best = Held { point: landscape.best.clone(), rise: 0.0, converged: true, resolved: true };
        Ok(Self {
            holder: Holder::new(landscape, 2e-3 * lowest.min(1.0))?,
            quantity,
            is_free: quantity.coordinate(&landscape.parameters).is_some(),
            direction,
            scale,
            nodes: vec![Node { value: quantity.best(), held: best }],
            tangent,
            slope: scale.recip(),
        })
    }

    /// Walks out to the height `highest`, and returns the limit of every height that it did not reach.
    pub fn climb(&mut self, lowest: f64, highest: f64) -> Result<Limit, Error> {
        const MOST_STEPS: usize = 1000;
        let budget = 10_000 * (self.tangent.len() + 1);
        let edge = if self.direction < 0.0 { self.quantity.bounds.min } else { self.quantity.bounds.max };
        let never_closes = if edge.is_finite() { Limit::Bound(edge) } else { Limit::Open };
        let mut longest = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            let (value, height) = (self.last().value, self.last().height());
            let room = self.direction * (edge - value);
            let is_at_edge = room <= if self.is_free { 0.0 } else { self.resolution(value) };
            if is_at_edge || height >= highest || self.is_open(highest) {
                return Ok(never_closes);
            }
            if self.holder.evaluations > budget || !self.scale.is_normal() {
                break;
            }
            // The last step aims a little past its height, so that it is not followed by another.
            let goal = (0.25 * height).max(0.5).min(height.max(lowest)).min(1.02 * highest - height);
            let shortest = self.resolution(value);
            let step = longest.min(goal / self.slope.max(0.0)).max(shortest);
            let aim = if step < room { value + self.direction * step } else { edge };
            let (step, is_shortest) = (step.min(room), step.min(room) <= shortest);
            let ceiling = if is_shortest { f64::INFINITY } else { height + 2.0 * goal };

            let trial = self.step_to(aim, ceiling)?;
            let progress = trial.as_ref().map_or(step, |node| self.direction * (node.value - value));
            match trial {
                // No force moves the tie: it is at an extreme, or the parameters under it at their bounds.
                Some(node) if progress < 1e-5 * step && (node.held.converged || is_shortest) => {
                    return Ok(if self.has_slope() { Limit::Bound(value) } else { Limit::Failed });
                }
                Some(node) if progress > 0.0 && self.is_acceptable(&node, ceiling) => {
                    self.advance(node);
                    // Near the best fit a long step could pass over a ridge or a second well.
                    longest =
                        progress * if self.distance(self.last()) < 10.0 * self.scale { 1.3 } else { 2.5 };
                }
                // The model ends here: at the bound itself, at a pole in 0, or at the edge of its domain.
                None if is_shortest => {
                    let is_near = |place: &f64| (place - value).abs() <= 2.0 * shortest;
                    return Ok(Limit::Bound([edge, 0.0].into_iter().find(is_near).unwrap_or(value)));
                }
                _ if is_shortest => break,
                _ => longest = 0.3 * step,
            }
        }
        // On the way to a limiting model, such as a line for a decay, the terms come to cancel and the fits fail.
        let is_far = self.distance(self.last()) > 5.0 * self.scale;
        Ok(if is_far && self.has_levelled_off(0.5, highest) { never_closes } else { Limit::Failed })
    }

    /// Where the walk first passed `height`, if it did, by the Illinois method (Dowell and Jarratt, 1971).
    pub fn crossing(&mut self, height: f64) -> Result<Option<Limit>, Error> {
        const MOST_STEPS: usize = 50;
        let Some(mut outer) = self.nodes.iter().position(|node| node.height() >= height) else {
            return Ok(None);
        };
        let first_width = (self.nodes[outer].value - self.nodes[outer - 1].value).abs();
        let (mut weights, mut replaced) = ([1.0, 1.0], None);
        for _ in 0..MOST_STEPS {
            let ends = [&self.nodes[outer - 1], &self.nodes[outer]];
            let (span, misses) =
                (ends[1].value - ends[0].value, ends.map(|end| (end.height() - height).abs()));
            let share = misses[0] / (misses[0] + misses[1]);
            let nearest = share.min(1.0 - share) * span.abs();
            let is_close = nearest <= 1e-3 * first_width && misses[0].min(misses[1]) <= 1e-3 * height;
            if is_close || span.abs() <= 2.0 * self.resolution(ends[0].value) {
                return Ok(Some(limit_within(ends[0].value + share * span, self.quantity.bounds)));
            }

            let share = weights[0] * misses[0] / (weights[0] * misses[0] + weights[1] * misses[1]);
            let (inner, width) = (ends[0].value, nearest.max(0.03 * span.abs()));
            let slope = (misses[0] + misses[1]) / span.abs();
            let starts = [along(&ends[0].held.point, &ends[1].held.point, share), ends[0].held.point.clone()];
            let ceiling = ends[1].height() + 0.1 * height;
            let node = self.best_of(inner + share * span, width, (height, slope), &starts, ceiling)?;
            let Some(node) = node.filter(|node| node.held.converged) else { break };
            if !(0.0..=1.0).contains(&((node.value - inner) / span)) {
                break;
            }
            let end = usize::from(node.height() >= height);
            weights[1 - end] *= if replaced == Some(end) { 0.5 } else { 1.0 };
            (weights[end], replaced) = (1.0, Some(end));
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
        (1e-6 * distance.min(value.abs())).max(1e-12 * self.scale).max(8.0 * f64::EPSILON * value.abs())
    }

    /// A fit that did not converge still shows that the profile is no higher.
    fn is_acceptable(&self, node: &Node, ceiling: f64) -> bool {
        let ceiling = if node.held.converged { ceiling } else { self.last().height() };
        node.held.resolved && node.height() <= ceiling
    }

    fn distance(&self, node: &Node) -> f64 {
        (node.value - self.quantity.best()).abs()
    }

    fn is_open(&self, height: f64) -> bool {
        self.distance(self.last()) > 1e4 * self.scale.max(1e-2 * self.quantity.best().abs())
            && self.has_levelled_off(0.1, height)
    }

    /// Whether the walk has gained less than 1% of what is left to `height` since `share` of its distance.
    fn has_levelled_off(&self, share: f64, height: f64) -> bool {
        let last = self.last();
        let earlier = self.nodes.iter().rfind(|node| self.distance(node) <= share * self.distance(last));
        earlier
            .is_some_and(|earlier| (last.height() - earlier.height()).abs() < 0.01 * (height - last.height()))
    }

    fn has_slope(&self) -> bool {
        let slopes = self.quantity.linearize(&self.holder.landscape.parameters, &self.last().held.point).1;
        slopes.iter().any(|&slope| slope != 0.0)
    }

    fn step_to(&mut self, aim: f64, ceiling: f64) -> Result<Option<Node>, Error> {
        let (last, change) = (self.last(), aim - self.last().value);
        let predicted = last.held.point.iter().zip(&self.tangent).map(|(p, slope)| p + slope * change);
        let starts = [predicted.collect(), last.held.point.clone()];
        let height = last.height() + self.slope.max(0.0) * change.abs();
        self.best_of(aim, change.abs(), (height, self.slope), &starts, ceiling)
    }

    /// Fits at `aim` from each of `starts` until one converges below `ceiling`, else gives the lowest.
    /// A tie misses the aim by a small share of `width`, and less if its height and slope are as expected.
    fn best_of(
        &mut self,
        aim: f64,
        width: f64,
        (height, slope): (f64, f64),
        starts: &[Vec<f64>],
        ceiling: f64,
    ) -> Result<Option<Node>, Error> {
        let slack = 0.1 * width / height.max(1.0);
        let lead =
            if self.is_free { 0.0 } else { (height * (slope * slack) * slack).clamp(0.0, 0.1 * width) };
        let hold = Hold { quantity: self.quantity, aim: aim + self.direction * lead, slack };
        let mut lowest: Option<Node> = None;
        for start in starts {
            let Some(held) = self.holder.fit(&[hold], start)? else { continue };
            let layout = &self.holder.landscape.parameters;
            let node = Node {
                value: if self.is_free { aim } else { self.quantity.value(layout, &held.point) },
                held,
            };
            if node.held.converged && node.height() <= ceiling {
                return Ok(Some(node));
            }
            lowest = lowest.filter(|lowest| lowest.held.rise <= node.held.rise).or(Some(node));
        }
        Ok(lowest)
    }

    fn advance(&mut self, node: Node) {
        let (last, change) = (self.last(), node.value - self.last().value);
        let tangent = node.held.point.iter().zip(&last.held.point).map(|(new, old)| (new - old) / change);
        (self.tangent, self.slope) = (tangent.collect(), (node.height() - last.height()) / change.abs());
        self.nodes.push(node);
    }
}

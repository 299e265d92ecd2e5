//! One step: the minimum of the Gauss–Newton model within the bounds, and perhaps a trust region.
//!
//! With the damping λ and the region's metric D in the units of R, it solves in least squares
//!
//! ```text
//! ⎡  R   ⎤       ⎡ z ⎤
//! ⎣ √λ·D ⎦ · u = ⎣ 0 ⎦
//! ```
//!
//! over the coordinates that no bound holds (Moré, 1978).

use fitloom_expr::internal::vector::{dot, norm};

use super::{Bounds, Factor, Linearization};

/// A damped step may miss the radius by this share of it: σ of Moré (1978).
const RADIUS_TOLERANCE: f64 = 0.1;
/// Newton's method for the damping usually needs two or three iterations.
const DAMPING_ITERATIONS: usize = 30;
/// Without a lower limit, a first damping is this share of the upper one (Moré, 1978).
const FIRST_DAMPING: f64 = 1e-3;
/// Caps the damping and the metric, so that their squares and products stay finite.
const HUGE: f64 = 1e100;

/// Where a step ends, and how much the model says it lowers the cost.
#[derive(Clone, Debug, Default)]
pub struct Step {
    /// Its end.
    pub point: Vec<f64>,
    /// By the Gauss–Newton model.
    pub predicted_reduction: f64,
}

/// The steps δ with ‖D·δ‖ ≤ radius.
#[derive(Debug, Default)]
pub struct Ellipsoid {
    /// The diagonal of D. A coordinate with 0 is not confined.
    pub metric: Vec<f64>,
    pub radius: f64,
    /// The λ that last fitted the radius, which is the first try for the next.
    pub damping: f64,
}

impl Ellipsoid {
    /// ‖D·(to − from)‖.
    pub fn length(&self, from: &[f64], to: &[f64]) -> f64 {
        let moves = self.metric.iter().zip(from.iter().zip(to)).filter(|(d, _)| **d > 0.0);
        norm(moves.map(|(d, (from, to))| d * (to - from)))
    }

    /// An entry of D in the units of R.
    fn weight(&self, model: &Linearization, j: usize) -> f64 {
        (self.metric[j] / model.scales[j]).min(HUGE)
    }
}

/// Finds steps, in memory that it keeps.
#[derive(Debug, Default)]
pub struct StepSolver {
    /// The last step found.
    pub step: Step,
    /// The coordinates being solved for.
    free: Vec<usize>,
    /// u so far, for every coordinate.
    scaled: Vec<f64>,
    factor: Factor,
    row: Vec<f64>,
    solution: Vec<f64>,
}

impl StepSolver {
    /// Finds the undamped step in the first `count` coordinates.
    pub fn gauss_newton(&mut self, model: &Linearization, point: &[f64], bounds: &[Bounds], count: usize) {
        if !self.interior_step(model, point, bounds, count) {
            self.choose_free(model, point, bounds, count);
            self.bounded_step(model, point, bounds, None);
        }
    }

    /// Replaces the undamped step by a damped one if it leaves `region`.
    pub fn confine(
        &mut self,
        model: &Linearization,
        point: &[f64],
        bounds: &[Bounds],
        region: &mut Ellipsoid,
    ) {
        let is_inside = region.length(point, &self.step.point) <= (1.0 + RADIUS_TOLERANCE) * region.radius;
        if is_inside && self.step.predicted_reduction > 0.0 {
            return;
        }
        self.choose_free(model, point, bounds, point.len());
        self.fit_damping(model, region);
        self.bounded_step(model, point, bounds, Some(region));
    }

    /// Reads the step straight off R. Returns whether it holds: R has full rank, and no bound is touched.
    fn interior_step(
        &mut self,
        model: &Linearization,
        point: &[f64],
        bounds: &[Bounds],
        count: usize,
    ) -> bool {
        let is_inside = |j: usize, value: f64| bounds[j].min < value && value < bounds[j].max;
        let is_determined = |j: usize| model.scales[j] > 0.0 && model.factor.pivot(j) > model.tolerance;
        if !(0..count).all(|j| is_inside(j, point[j]) && is_determined(j)) {
            return false;
        }
        model.factor.solve_first(count, &mut self.solution);
        let moves = self.solution.iter().zip(&model.scales).map(|(u, scale)| u / scale);
        self.step.point.clear();
        self.step.point.extend(point.iter().zip(moves).map(|(value, moved)| value + moved));
        self.step.point.extend_from_slice(&point[count..]);
        self.step.predicted_reduction = model.predicted_reduction(count);
        (0..count).all(|j| is_inside(j, self.step.point[j]))
    }

    /// Frees the coordinates that have an effect, but for those on a bound whose descent does not lead inwards.
    fn choose_free(&mut self, model: &Linearization, point: &[f64], bounds: &[Bounds], count: usize) {
        let is_held = |j: usize| {
            (point[j] <= bounds[j].min && model.steepest_descent(j) <= 0.0)
                || (point[j] >= bounds[j].max && model.steepest_descent(j) >= 0.0)
        };
        self.free.clear();
        self.free.extend((0..count).filter(|&j| model.scales[j] > 0.0 && !is_held(j)));
        self.scaled.clear();
        self.scaled.resize(point.len(), 0.0);
    }

    /// Solves the system for the free coordinates, with the others where `scaled` has them.
    fn solve(&mut self, model: &Linearization, region: Option<&Ellipsoid>) {
        let size = self.free.len();
        let all = self.scaled.len();
        if size == all {
            self.factor.copy_from(&model.factor);
        } else {
            self.factor.reset(size);
            let held = &mut self.solution;
            held.clone_from(&self.scaled);
            self.free.iter().for_each(|&j| held[j] = 0.0);
            let rows = self.free.last().map_or(0, |last| last + 1);
            for row in (0..rows).map(|i| model.factor.row(i)) {
                self.row.clear();
                self.row.extend(self.free.iter().map(|&j| row[j]));
                self.row.push(row[all] - dot(row, held));
                self.factor.add_row(&mut self.row);
            }
        }
        if let Some(region) = region {
            for (k, &j) in self.free.iter().enumerate().rev() {
                self.row.clear();
                self.row.resize(size + 1, 0.0);
                self.row[k] = region.damping.sqrt() * region.weight(model, j);
                self.factor.add_row(&mut self.row);
            }
        }
        self.factor.drop_dependent(model.tolerance);
        self.factor.solve(&mut self.solution);
    }

    /// Finds the λ at which the step is as long as the radius, by Newton's method on 1/‖D·u‖, which is
    /// nearly linear in it (Hebden, 1973).
    fn fit_damping(&mut self, model: &Linearization, region: &mut Ellipsoid) {
        // λ·‖D·u‖² ≤ ‖z‖², so at `high` the step is short enough.
        let mut low = 0.0f64;
        let mut high = (norm(model.factor.right_side()) / region.radius).powi(2).min(HUGE);
        for _ in 0..DAMPING_ITERATIONS {
            if !(low < region.damping && region.damping < high) {
                region.damping = (FIRST_DAMPING * high).max(low.sqrt() * high.sqrt());
            }
            self.solve(model, Some(region));
            let weights = self.free.iter().map(|&j| region.weight(model, j));
            let length = norm(weights.clone().zip(&self.solution).map(|(d, u)| d * u));
            let excess = length / region.radius - 1.0;
            if excess.abs() <= RADIUS_TOLERANCE || length == 0.0 {
                return;
            }
            if excess > 0.0 {
                low = region.damping;
            } else {
                high = region.damping;
            }
            // d‖D·u‖/dλ = −‖D·u‖·‖w‖², where w solves R(λ)ᵀ·w = D²·u/‖D·u‖.
            self.row.clear();
            self.row.extend(weights.zip(&self.solution).map(|(d, u)| d * (d * u / length)));
            self.factor.solve_transposed(&mut self.row);
            region.damping += excess / norm(self.row.iter().copied()).powi(2);
        }
        region.damping = high;
    }

    /// Walks towards the solution. A coordinate that meets its bound stays there and the others are solved
    /// for again, so the model falls all the way (Stark and Parker, 1995).
    fn bounded_step(
        &mut self,
        model: &Linearization,
        point: &[f64],
        bounds: &[Bounds],
        region: Option<&Ellipsoid>,
    ) {
        self.step.point.clear();
        self.step.point.extend_from_slice(point);
        loop {
            self.solve(model, region);
            let hit = self.first_bound(model, point, bounds);
            let share = hit.map_or(1.0, |(share, ..)| share);
            for (&j, &target) in self.free.iter().zip(&self.solution) {
                self.scaled[j] += share * (target - self.scaled[j]);
                self.step.point[j] = bounds[j].clamp(point[j] + self.scaled[j] / model.scales[j]);
            }
            let Some((_, k, bound)) = hit else { break };
            self.step.point[self.free.remove(k)] = bound;
        }
        // ‖z‖² − ‖z − R·u‖² = Σ (R·u)ᵢ·(2zᵢ − (R·u)ᵢ), which does not cancel.
        let term = |i: usize| {
            let row = model.factor.row(i);
            let image = dot(&row[i..], &self.scaled[i..]);
            image * (2.0 * row[point.len()] - image)
        };
        self.step.predicted_reduction = (0..point.len()).map(term).sum();
    }

    /// The share of the way to the solution at which a bound is first met, its place in `free`, and the bound.
    fn first_bound(
        &self,
        model: &Linearization,
        point: &[f64],
        bounds: &[Bounds],
    ) -> Option<(f64, usize, f64)> {
        let hit = |(k, (&j, &target)): (usize, (&usize, &f64))| {
            let end = point[j] + target / model.scales[j];
            let bound = bounds[j].clamp(end);
            let share = ((bound - point[j]) * model.scales[j] - self.scaled[j]) / (target - self.scaled[j]);
            (!bounds[j].contains(end)).then_some((share.clamp(0.0, 1.0), k, bound))
        };
        let hits = self.free.iter().zip(&self.solution).enumerate().filter_map(hit);
        hits.reduce(|first, other| if first.0 <= other.0 { first } else { other })
    }
}

#[cfg(test)]
mod tests;

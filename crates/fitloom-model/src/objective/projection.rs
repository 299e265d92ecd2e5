//! The projection of one point onto the curve: the least e(u)² + ‖u‖², where the residual e falls with the
//! shift u by the gradient g. It takes Gauss–Newton steps, whose length a secant corrects for the curvature.

/// The step, as a share of the distance, that counts as converged.
const TOLERANCE: f64 = 1e-9;
/// Where the curve is vertical, as √x at 0, a step of this many sigmas finds a gradient to follow.
const OFF_VERTICAL: f64 = 1e-3;
/// The limits of the secant's factor after a trial that is taken, and after one that is not. They safeguard
/// it as in any line search (Nocedal and Wright, 2006, section 3.5).
const AFTER_SUCCESS: [f64; 2] = [0.1, 4.0];
const AFTER_FAILURE: [f64; 2] = [0.1, 0.5];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Open,
    Found,
    /// No step helps: it is at a corner or an edge of the model, or the model is undefined.
    Stuck,
}

/// One uncertain variable of one point.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    measured: f64,
    sigma: f64,
    /// Its value at the nearest point so far.
    pub best: f64,
    /// Its value to be tried next.
    pub trial: f64,
    /// At the nearest point: u, g, and the Gauss–Newton step in u.
    u: f64,
    g: f64,
    step: f64,
}

impl Shift {
    pub fn new(measured: f64, sigma: f64) -> Self {
        Self { measured, sigma, best: measured, trial: measured, u: 0.0, g: 0.0, step: 0.0 }
    }

    /// u and g at the trial, from the `derivative` by the variable itself.
    fn at_trial(&self, derivative: f64) -> (f64, f64) {
        if self.sigma == 0.0 {
            (0.0, 0.0)
        } else {
            ((self.trial - self.measured) / self.sigma, derivative * self.sigma)
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Projection {
    pub state: State,
    /// e at the nearest point so far.
    residual: f64,
    /// e² + ‖u‖² there; NaN before the first trial.
    cost: f64,
    /// That of the full step.
    predicted_reduction: f64,
    /// The share of the step to try.
    share: f64,
    /// The rounding error of a distance.
    rounding: f64,
}

impl Projection {
    pub const NEW: Self = Self {
        state: State::Open,
        residual: f64::NAN,
        cost: f64::NAN,
        predicted_reduction: 0.0,
        share: 1.0,
        rounding: 0.0,
    };

    /// Takes in the `residual` and the `derivative` by each variable at the trial, and sets the next trial.
    /// `size` is that of y. All three are in sigmas of y.
    pub fn advance(
        &mut self,
        residual: f64,
        size: f64,
        shifts: &mut [Shift],
        derivative: impl Fn(usize) -> f64,
    ) {
        let mut cost = residual * residual;
        let mut uphill = 0.0;
        for (a, shift) in shifts.iter().enumerate() {
            let (u, g) = shift.at_trial(derivative(a));
            cost += u * u;
            uphill += (u - residual * g) * shift.step;
        }
        // Along the step, half the cost's derivative went from −predicted to `uphill`; this is where it is 0.
        let secant =
            Some(self.predicted_reduction / (self.predicted_reduction + uphill)).filter(|&it| it > 0.0);
        if self.cost.is_nan() && !cost.is_finite() {
            *self = Self { state: State::Stuck, residual, cost, ..*self };
        } else if self.cost.is_nan() {
            self.accept(residual, cost, size, shifts, derivative);
        } else if cost <= self.cost + 2.0 * self.rounding * self.cost.sqrt() {
            self.share *= secant.unwrap_or(f64::INFINITY).clamp(AFTER_SUCCESS[0], AFTER_SUCCESS[1]);
            self.accept(residual, cost, size, shifts, derivative);
        } else {
            self.share *= secant.unwrap_or(0.0).clamp(AFTER_FAILURE[0], AFTER_FAILURE[1]);
            self.state = if self.share < TOLERANCE { State::Stuck } else { State::Open };
        }
        for shift in shifts {
            shift.trial = shift.best + self.share * shift.step * shift.sigma;
        }
    }

    fn accept(
        &mut self,
        residual: f64,
        cost: f64,
        size: f64,
        shifts: &mut [Shift],
        derivative: impl Fn(usize) -> f64,
    ) {
        let mut magnitude = size;
        let mut is_vertical = false;
        for (a, shift) in shifts.iter_mut().enumerate().filter(|(_, shift)| shift.sigma > 0.0) {
            let (u, g) = shift.at_trial(derivative(a));
            *shift = Shift { best: shift.trial, u, g, step: 0.0, ..*shift };
            if !g.is_finite() {
                *shift = Shift { g: 0.0, step: OFF_VERTICAL.copysign(residual * g), ..*shift };
                is_vertical = true;
            }
            magnitude += (1.0 + shift.g.abs()) * shift.best.abs() / shift.sigma;
        }
        *self = Self {
            residual,
            cost,
            predicted_reduction: 0.0,
            rounding: 2.0 * f64::EPSILON * magnitude,
            ..*self
        };
        let (offset, steepness) = self.tangent(shifts);
        for shift in shifts {
            shift.step += shift.g * (offset / steepness) - shift.u;
            self.predicted_reduction += (residual * shift.g - shift.u) * shift.step;
        }
        if !is_vertical
            && self.predicted_reduction <= TOLERANCE * TOLERANCE * cost + self.rounding * self.rounding
        {
            self.state = State::Found;
        }
    }

    /// The residual from the tangent at the measured x, which is e + g·u; and 1 + ‖g‖².
    fn tangent(&self, shifts: &[Shift]) -> (f64, f64) {
        let add =
            |(offset, steepness), shift: &Shift| (offset + shift.g * shift.u, steepness + shift.g * shift.g);
        shifts.iter().fold((self.residual, 1.0), add)
    }

    /// The signed distance, and how fast it falls as the curve rises.
    pub fn distance(&self, shifts: &[Shift]) -> (f64, f64) {
        let (offset, steepness) = self.tangent(shifts);
        // The distance to the tangent is free of what rounding has left of the last step.
        if self.state == State::Found || self.cost == 0.0 {
            return (offset / steepness.sqrt(), steepness.sqrt().recip());
        }
        let distance = self.cost.sqrt().copysign(self.residual);
        (distance, self.residual / distance)
    }
}

//! The search for the foot of one point on the curve: the least e(u)² + ‖u‖², where e falls with u by the
//! slope g. It takes Gauss–Newton steps, whose length a secant corrects for the bend of the curve.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Open,
    Found,
    /// No step helps: the foot is at a corner or an edge of the model, or the model is undefined.
    Stuck,
}

/// One uncertain variable of one point.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    measured: f64,
    sigma: f64,
    /// Its value at the best foot so far.
    pub best: f64,
    /// Its value to be tried next.
    pub trial: f64,
    /// u at the best foot.
    shift: f64,
    /// g there.
    slope: f64,
    /// The Gauss–Newton step in u from there.
    step: f64,
}

impl Axis {
    pub fn new(measured: f64, sigma: f64) -> Self {
        Self { measured, sigma, best: measured, trial: measured, shift: 0.0, slope: 0.0, step: 0.0 }
    }

    /// u and g at the trial, from the slope by the variable itself.
    fn at_trial(&self, slope: f64) -> (f64, f64) {
        if self.sigma == 0.0 {
            (0.0, 0.0)
        } else {
            ((self.trial - self.measured) / self.sigma, slope * self.sigma)
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Search {
    pub state: State,
    /// e at the best foot.
    miss: f64,
    /// e² + ‖u‖² there; NaN before the first trial.
    cost: f64,
    /// What the full step promises to gain.
    promise: f64,
    /// The share of the step to try.
    share: f64,
    /// The rounding error of a distance.
    rounding: f64,
}

impl Search {
    pub const NEW: Self =
        Self { state: State::Open, miss: f64::NAN, cost: f64::NAN, promise: 0.0, share: 1.0, rounding: 0.0 };

    /// Takes in the `miss` and the `slope` by each variable at the trial, and sets the next trial. `size`
    /// is that of y. All three are in sigmas of y.
    pub fn judge(&mut self, miss: f64, size: f64, axes: &mut [Axis], slope: impl Fn(usize) -> f64) {
        /// A shorter share of a step than this is not worth a trial.
        const SHORTEST: f64 = 1e-9;
        let (mut cost, mut uphill) = (miss * miss, 0.0);
        for (a, axis) in axes.iter().enumerate() {
            let (u, g) = axis.at_trial(slope(a));
            cost += u * u;
            uphill += (u - miss * g) * axis.step;
        }
        // Along the step, half the cost's slope went from −promise to `uphill`; this is where it is 0.
        let secant = Some(self.promise / (self.promise + uphill)).filter(|&secant| secant > 0.0);
        if self.cost.is_nan() && !cost.is_finite() {
            (self.state, self.miss, self.cost) = (State::Stuck, miss, cost);
        } else if self.cost.is_nan() {
            self.accept(miss, cost, size, axes, slope);
        } else if cost <= self.cost + 2.0 * self.rounding * self.cost.sqrt() {
            self.share *= secant.unwrap_or(f64::INFINITY).clamp(0.1, 4.0);
            self.accept(miss, cost, size, axes, slope);
        } else {
            self.share *= secant.unwrap_or(0.0).clamp(0.1, 0.5);
            self.state = if self.share < SHORTEST { State::Stuck } else { State::Open };
        }
        for axis in axes {
            axis.trial = axis.best + self.share * axis.step * axis.sigma;
        }
    }

    fn accept(&mut self, miss: f64, cost: f64, size: f64, axes: &mut [Axis], slope: impl Fn(usize) -> f64) {
        /// The step, as a share of the distance, that counts as converged.
        const TOLERANCE: f64 = 1e-9;
        /// Where the curve is vertical, as √x at 0, a step of this many sigmas finds a slope to follow.
        const NUDGE: f64 = 1e-3;
        let (mut magnitude, mut is_vertical) = (size, false);
        for (a, axis) in axes.iter_mut().enumerate().filter(|(_, axis)| axis.sigma > 0.0) {
            let (u, g) = axis.at_trial(slope(a));
            (axis.best, axis.shift) = (axis.trial, u);
            (axis.slope, axis.step) = if g.is_finite() { (g, 0.0) } else { (0.0, NUDGE.copysign(miss * g)) };
            is_vertical |= !g.is_finite();
            magnitude += (1.0 + axis.slope.abs()) * axis.best.abs() / axis.sigma;
        }
        (self.miss, self.cost, self.promise) = (miss, cost, 0.0);
        self.rounding = 2.0 * f64::EPSILON * magnitude;
        let (reach, steepness) = self.tangent(axes);
        for axis in axes {
            axis.step += axis.slope * (reach / steepness) - axis.shift;
            self.promise += (miss * axis.slope - axis.shift) * axis.step;
        }
        if !is_vertical && self.promise <= TOLERANCE * TOLERANCE * cost + self.rounding * self.rounding {
            self.state = State::Found;
        }
    }

    /// How far the point misses the tangent at its measured x, and 1 + ‖g‖².
    fn tangent(&self, axes: &[Axis]) -> (f64, f64) {
        axes.iter().fold((self.miss, 1.0), |(reach, steepness), axis| {
            (reach + axis.slope * axis.shift, steepness + axis.slope * axis.slope)
        })
    }

    /// The signed distance, and how fast it falls as the curve rises.
    pub fn distance(&self, axes: &[Axis]) -> (f64, f64) {
        let (reach, steepness) = self.tangent(axes);
        // The distance to the tangent is free of what rounding has left of the last step.
        if self.state == State::Found || self.cost == 0.0 {
            return (reach / steepness.sqrt(), steepness.sqrt().recip());
        }
        let distance = self.cost.sqrt().copysign(self.miss);
        (distance, self.miss / distance)
    }
}

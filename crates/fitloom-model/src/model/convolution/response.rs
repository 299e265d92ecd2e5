//! What an instrument makes of a sharp line.

use std::ops::RangeInclusive;
use std::sync::Arc;

use fitloom_expr::internal::names::number;
use fitloom_expr::{Error, ErrorKind};

use crate::{Data, Model};

/// An instrument's response, for [`Model::convolved`]: what it records at each offset from a sharp
/// line. It is scaled to an area of 1, so a convolution keeps the area of the signal.
#[derive(Clone, Debug)]
pub struct Response {
    pub(super) profile: Profile,
    pub(super) window: (f64, f64),
}

/// The shape of a response.
#[derive(Clone, Debug)]
pub enum Profile {
    /// A model of the offset.
    Model(Model),
    /// A table.
    Measured {
        /// In rising order.
        offsets: Arc<[f64]>,
        /// The response at each.
        values: Arc<[f64]>,
    },
}

impl Response {
    /// A `model` of the offset within `window`, and 0 outside it. Its parameters join those of the
    /// signal, and a factor of the whole, such as `amplitude`, is fixed at 1.
    pub fn model(model: Model, window: RangeInclusive<f64>) -> Self {
        Self { profile: Profile::Model(model), window: window.into_inner() }
    }

    /// The `values` measured at `offsets`, which need not be even or in order. A cubic joins them, and
    /// outside them the response is 0.
    ///
    /// # Errors
    /// The lengths differ, a number is not finite, an offset repeats, there are fewer than three, or
    /// the area is not positive.
    pub fn measured(offsets: impl Into<Vec<f64>>, values: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let refuse = |fault: &str| Err(Error::new(ErrorKind::Data, format!("the measured response {fault}")));
        let table = Data::new(offsets, values).map_err(|error| error.context("the measured response"))?;
        let mut points: Vec<(f64, f64)> = table.x().iter().copied().zip(table.y().iter().copied()).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        if points.len() < 3 {
            return refuse("needs at least three points");
        }
        if let Some(pair) = points.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return refuse(&format!("has the offset {} twice: average its values", number(pair[0].0)));
        }
        if points.windows(2).map(|pair| (pair[1].0 - pair[0].0) * (pair[0].1 + pair[1].1)).sum::<f64>() <= 0.0
        {
            return refuse("has no positive area: check its sign and its background");
        }
        let window = (points[0].0, points[points.len() - 1].0);
        let (offsets, values): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
        Ok(Self { profile: Profile::Measured { offsets: offsets.into(), values: values.into() }, window })
    }

    #[doc(hidden)]
    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// The offsets outside which it is 0.
    pub fn window(&self) -> RangeInclusive<f64> {
        self.window.0..=self.window.1
    }

    pub(in crate::model) fn as_model(&self) -> Option<&Model> {
        match &self.profile {
            Profile::Model(model) => Some(model),
            Profile::Measured { .. } => None,
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let (low, high) = self.window;
        if low < high && (high - low).is_finite() {
            return Ok(());
        }
        let low = number(low);
        let high = number(high);
        let message =
            format!("the response's window is {low}..={high}: give a finite range of offsets that holds it");
        Err(Error::new(ErrorKind::Model, message))
    }
}

/// The table at `place`, by the cubic whose derivative at each point is that of the parabola through its
/// neighbours (Catmull and Rom, 1974). Unlike straight lines, it adds nothing to the response's width.
pub(super) fn interpolate(offsets: &[f64], values: &[f64], place: f64) -> f64 {
    let secant = |k: usize| (values[k + 1] - values[k]) / (offsets[k + 1] - offsets[k]);
    let derivative = |at: usize| {
        let k = at.clamp(1, offsets.len() - 2) - 1;
        let share =
            ((offsets[at] - offsets[k]) + (offsets[at] - offsets[k + 1])) / (offsets[k + 2] - offsets[k]);
        secant(k) + share * (secant(k + 1) - secant(k))
    };
    let k = offsets.partition_point(|&offset| offset <= place).clamp(1, offsets.len() - 1) - 1;
    let along = place - offsets[k];
    let t = along / (offsets[k + 1] - offsets[k]);
    let bend = (1.0 - t) * (derivative(k) - secant(k)) - t * (derivative(k + 1) - secant(k));
    values[k] + along * (secant(k) + (1.0 - t) * bend)
}

//! The kinds of problem. Each draws its true values in the order of its model's free parameters.

mod catalogue;
mod criteria;
mod formulas;
mod nested;
mod peaks;

use fitloom::{Error, Model};

use crate::draw::Draw;

/// Where the model makes sense.
#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    /// Up to 1,000 spans from 0.
    Anywhere,
    /// From 0, or a little above.
    FromZero,
    /// From above 0.
    Positive,
    /// A plain number around 0, for models in which x has no unit.
    Plain,
    /// From about one span above 0, as the wavelengths of a spectrum.
    Octave,
    /// From 3 to 3,000 spans above 0, as the frequencies around a resonance.
    Sweep,
    /// Over 4 to 7 decades, spaced by the logarithm.
    Decades,
}

/// How the data differ from the true curve.
#[derive(Clone, Copy, PartialEq)]
pub enum Noise {
    Normal,
    /// They are counts, and are fitted by their deviance.
    Counts,
    /// One point in 15 is off by up to 30 times the range of y, and the loss is Cauchy's.
    Outliers,
    /// The two variables scatter about an arc of a circle, and y is 0.
    AroundCircle,
}

type Build = dyn Fn(&Draw) -> Result<Model, Error>;
type Values = dyn Fn(&mut Draw) -> Vec<f64>;

pub struct Kind {
    pub family: &'static str,
    pub name: String,
    pub axis: Axis,
    /// There are up to six times as many.
    pub fewest_rows: usize,
    pub fixed: &'static [(&'static str, f64)],
    /// The parameters that have a prior near their true value.
    pub priors: &'static [&'static str],
    pub noise: Noise,
    pub model: Box<Build>,
    pub values: Box<Values>,
}

fn kind(spec: &str, axis: Axis, values: impl Fn(&mut Draw) -> Vec<f64> + 'static) -> Kind {
    let name = spec.to_owned();
    let spec = spec.to_owned();
    let model = Box::new(move |_: &Draw| spec.parse());
    Kind {
        family: "",
        name,
        axis,
        fewest_rows: 60,
        fixed: &[],
        priors: &[],
        noise: Noise::Normal,
        model,
        values: Box::new(values),
    }
}

pub fn all() -> Vec<Kind> {
    let families = [
        ("peaks", peaks::all()),
        ("catalogue", catalogue::all()),
        ("formula", formulas::typed()),
        ("closure", formulas::closures()),
        ("nested", nested::all()),
        ("criteria", criteria::all()),
    ];
    let named = |(family, kinds): (&'static str, Vec<Kind>)| {
        kinds.into_iter().map(move |kind| Kind { family, ..kind })
    };
    families.into_iter().flat_map(named).collect()
}

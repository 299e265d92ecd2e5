//! The kinds of problem. Each draws its true values in the order of its model's free parameters.

mod catalogue;
mod formulas;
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
    pub model: Box<Build>,
    pub values: Box<Values>,
}

fn kind(spec: &str, axis: Axis, values: impl Fn(&mut Draw) -> Vec<f64> + 'static) -> Kind {
    let name = spec.to_owned();
    let spec = spec.to_owned();
    let model = Box::new(move |_: &Draw| spec.parse());
    Kind { family: "", name, axis, fewest_rows: 60, fixed: &[], model, values: Box::new(values) }
}

pub fn all() -> Vec<Kind> {
    let families = [
        ("peaks", peaks::all()),
        ("catalogue", catalogue::all()),
        ("formula", formulas::typed()),
        ("closure", formulas::closures()),
    ];
    let named = |(family, kinds): (&'static str, Vec<Kind>)| {
        kinds.into_iter().map(move |kind| Kind { family, ..kind })
    };
    families.into_iter().flat_map(named).collect()
}

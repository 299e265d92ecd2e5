//! A `figure` is a grid of charts. Each has two of `axis` and some of `layer`, and goes to a `canvas`.

mod axis;
mod canvas;
mod chart;
pub mod color;
mod figure;
mod font;
mod label;
mod layer;
mod thin;

pub use axis::Axis;
pub use canvas::escape;
pub use chart::Chart;
pub use figure::{Figure, Key};
pub use font::rasterize;
pub use label::Label;
pub use layer::{Cells, Dots, Layer, Pen};
pub use thin::outline;

//! Results → SVG, PNG and HTML, with no system font or library. Users name the `fitloom` crate instead.
//!
//! `subject` turns a result into a figure of charts, `draw` lays that out and writes it as SVG, and
//! `page` puts reports and plots on one web page.

mod draw;
mod page;
mod plot;
mod subject;

pub use page::Page;
pub use plot::{Plot, Plottable};

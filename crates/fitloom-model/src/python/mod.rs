//! A model as a Python function, and back.

mod lines;
mod read;
mod write;

pub use read::Function;

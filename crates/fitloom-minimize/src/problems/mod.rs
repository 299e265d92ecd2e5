//! The problems that need no model: a user's closure, and a sum of other problems.

pub mod blocks;
pub mod closure;

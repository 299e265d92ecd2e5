//! The two kinds of value that a closure can give.

use num_complex::Complex64;

/// What a closure model computes: `f64`, or [`Complex64`] for a complex model.
pub trait Number: sealed::Parts {}

impl Number for f64 {}

impl Number for Complex64 {}

mod sealed {
    pub trait Parts: Copy + Send + 'static {
        const IS_COMPLEX: bool;

        /// All real parts, and then any imaginary ones.
        fn stacked(values: Vec<Self>) -> Vec<f64>;
    }
}

impl sealed::Parts for f64 {
    const IS_COMPLEX: bool = false;

    fn stacked(values: Vec<Self>) -> Vec<f64> {
        values
    }
}

impl sealed::Parts for Complex64 {
    const IS_COMPLEX: bool = true;

    fn stacked(values: Vec<Self>) -> Vec<f64> {
        values.iter().map(|z| z.re).chain(values.iter().map(|z| z.im)).collect()
    }
}

//! What a user's closure may return.

/// What a closure may return: a `T`, or a `Result` of one whose error ends the fit. That error is any that
/// converts into a [`BoxError`](fitloom_expr::BoxError).
pub trait Fallible<T>: sealed::Outcome<T> {}

impl<T, R: sealed::Outcome<T>> Fallible<T> for R {}

/// What [`minimize`](crate::minimize) can minimize: residuals in a `Vec<f64>`, or one `f64`.
pub trait Minimand: sealed::Numbers {}

impl Minimand for Vec<f64> {}

impl Minimand for f64 {}

mod sealed {
    use fitloom_expr::BoxError;

    pub trait Outcome<T> {
        fn into_result(self) -> Result<T, BoxError>;
    }

    impl<T> Outcome<Vec<T>> for Vec<T> {
        fn into_result(self) -> Result<Self, BoxError> {
            Ok(self)
        }
    }

    impl<T, const N: usize> Outcome<[T; N]> for [T; N] {
        fn into_result(self) -> Result<Self, BoxError> {
            Ok(self)
        }
    }

    impl Outcome<num_complex::Complex64> for num_complex::Complex64 {
        fn into_result(self) -> Result<Self, BoxError> {
            Ok(self)
        }
    }

    impl Outcome<f64> for f64 {
        fn into_result(self) -> Result<Self, BoxError> {
            Ok(self)
        }
    }

    impl<T, E: Into<BoxError>> Outcome<T> for Result<T, E> {
        fn into_result(self) -> Result<T, BoxError> {
            self.map_err(Into::into)
        }
    }

    pub trait Numbers {
        const IS_SCALAR: bool;

        fn into_vec(self) -> Vec<f64>;
    }

    impl Numbers for Vec<f64> {
        const IS_SCALAR: bool = false;

        fn into_vec(self) -> Self {
            self
        }
    }

    impl Numbers for f64 {
        const IS_SCALAR: bool = true;

        fn into_vec(self) -> Vec<f64> {
            vec![self]
        }
    }
}

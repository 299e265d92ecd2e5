//! The places at which a model is evaluated.

use fitloom_expr::internal::names;
use fitloom_expr::{Error, ErrorKind};

use super::{Data, IS_IMAG};

/// Values of a model's variables: one column (a slice, an array or a `Vec`), an array of named
/// columns such as `[("x", &xs), ("y", &ys)]`, or those of some [`Data`].
pub trait Variables: sealed::Columns {}

impl<T: sealed::Columns + ?Sized> Variables for T {}

mod sealed {
    pub trait Columns {
        fn columns(&self) -> Vec<(&str, &[f64])>;
    }
}

impl sealed::Columns for [f64] {
    fn columns(&self) -> Vec<(&str, &[f64])> {
        vec![("x", self)]
    }
}

impl<N: AsRef<str>, C: AsRef<[f64]>> sealed::Columns for [(N, C)] {
    fn columns(&self) -> Vec<(&str, &[f64])> {
        self.iter().map(|(name, column)| (name.as_ref(), column.as_ref())).collect()
    }
}

impl<T, const N: usize> sealed::Columns for [T; N]
where
    [T]: sealed::Columns,
{
    fn columns(&self) -> Vec<(&str, &[f64])> {
        self.as_slice().columns()
    }
}

impl<T> sealed::Columns for Vec<T>
where
    [T]: sealed::Columns,
{
    fn columns(&self) -> Vec<(&str, &[f64])> {
        self.as_slice().columns()
    }
}

impl<T: sealed::Columns + ?Sized> sealed::Columns for &T {
    fn columns(&self) -> Vec<(&str, &[f64])> {
        T::columns(self)
    }
}

impl sealed::Columns for Data {
    fn columns(&self) -> Vec<(&str, &[f64])> {
        self.variables().collect()
    }
}

/// The position among the `given` columns of each `wanted` variable.
pub(crate) fn match_variables<C>(
    wanted: &[String],
    given: &[(impl AsRef<str>, C)],
) -> Result<Vec<usize>, Error> {
    // If both sides have only one true variable, its names need not agree.
    let mut own = (0..given.len()).filter(|&k| given[k].0.as_ref() != IS_IMAG);
    let is_single = wanted.iter().filter(|name| *name != IS_IMAG).count() == 1;
    let only = own.next().filter(|_| is_single && own.next().is_none());
    let find = |name: &String| {
        let named = || given.iter().position(|(other, _)| other.as_ref() == name);
        only.filter(|_| name != IS_IMAG).or_else(named).ok_or_else(|| {
            if name == IS_IMAG {
                return Error::new(ErrorKind::Data, "the model is complex: ").with_remedy(
                    "fit it to `Data::complex` and evaluate it with `eval_complex`, or take its `real(…)`, \
                     `imag(…)` or `abs(…)`",
                    "give -y both parts, as in -y re,im, or take its real(…), imag(…) or abs(…)",
                );
            }
            let wanted = names::list(wanted);
            let given = names::list(given.iter().map(|(name, _)| name));
            let message =
                format!("no values for `{name}`: the model's variables are {wanted}, but given are {given}");
            Error::new(ErrorKind::Data, message)
        })
    };
    wanted.iter().map(find).collect()
}

//! The places at which a model is evaluated.

use fitloom_expr::{Error, ErrorKind, names};

use super::Data;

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
    if let ([_], [_]) = (wanted, given) {
        return Ok(vec![0]);
    }
    let find = |name: &String| {
        given.iter().position(|(other, _)| other.as_ref() == name).ok_or_else(|| {
            let (wanted, given) = (names::list(wanted), names::list(given.iter().map(|(name, _)| name)));
            let message =
                format!("no values for `{name}`: the model's variables are {wanted}, but given are {given}");
            Error::new(ErrorKind::Data, message)
        })
    };
    wanted.iter().map(find).collect()
}

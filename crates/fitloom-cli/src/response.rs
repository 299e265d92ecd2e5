//! `--response`: the measured response that the model is convolved with.

use std::path::Path;
use std::sync::Arc;

use fitloom::files::Reader;
use fitloom::{Error, Response};
use fitloom_expr::internal::names::number;

use crate::columns::{self, Wishes};
use crate::format_flags::FormatFlags;
use crate::output::misuse;
use crate::quantities::{Numbers, Quantities};
use crate::spec::Spec;

/// A response, and what a report says of it.
pub struct Measured {
    pub response: Response,
    pub description: String,
}

impl Measured {
    /// The quantity `k` against the offsets `x` in `rows`. A row that lacks either is passed over.
    pub fn new(
        label: &str,
        numbers: &Numbers,
        [x, k]: [usize; 2],
        rows: impl Iterator<Item = usize>,
    ) -> Result<Arc<Self>, Error> {
        let rows: Vec<usize> =
            rows.filter(|&row| !numbers.is_missing(x, row) && !numbers.is_missing(k, row)).collect();
        let gather = |k: usize| {
            let values = numbers.real(k);
            rows.iter().map(|&row| values[row]).collect::<Vec<_>>()
        };
        let response = Response::measured(gather(x), gather(k)).map_err(|error| {
            let line =
                error.row().map_or(String::new(), |row| format!(", line {}", numbers.table.line(rows[row])));
            Error::new(error.kind(), format!("{label}{line}: {}", error.message()))
        })?;
        let count = rows.len();
        let [first, last] = <[f64; 2]>::from(response.window().into_inner()).map(number);
        let description = format!("response: {label}, {count} points at offsets from {first} to {last}");
        Ok(Arc::new(Self { response, description }))
    }

    /// The response in a file of its own. `x` and `y` are the flags that chose the data's columns. A file of
    /// two columns needs neither, unless they are a formula that gives `x` another unit.
    pub fn read(
        path: &Path,
        format: &FormatFlags,
        [x, y]: [&[String]; 2],
        is_x_computed: bool,
    ) -> Result<Arc<Self>, Error> {
        let mut reader = format.open_beside(path)?;
        let added_x = reader.add_x().filter(|_| !is_x_computed);
        let mut quantities = Quantities::of(&reader);
        let has_more = quantities.numeric().count() > 2;
        let mut x = quantities.find_all(&reader, if has_more || is_x_computed { x } else { &[] })?;
        x.extend(added_x);
        let y = quantities.find_all(&reader, if has_more { y } else { &[] })?;
        let wishes = Wishes { x: &x, y: &y, spec: &Spec::read("x")?, parameters: &[], taken: &[] };
        let choice = columns::choose(&quantities, &wishes).map_err(|error| error.context(path.display()))?;
        let offsets = choice.variables[0].1;
        let [values] = choice.observed[..] else {
            let message = format!(
                "{}: -y names several of its columns; give it only x and the response",
                path.display()
            );
            return Err(misuse(message));
        };
        let label = format!(
            "{} ({} against {})",
            path.display(),
            quantities.label(values),
            quantities.label(offsets)
        );
        let numbers = quantities.read(reader, &[offsets, values], None)?;
        Self::new(&label, &numbers, [offsets, values], 0..numbers.table.rows())
    }
}

/// Whether the value of `--response` is a file, and not a column of the data's `reader` or a formula.
pub fn is_file(reader: &Reader, flag: &str) -> bool {
    reader.find(flag).is_err() && Path::new(flag).exists()
}

//! What the flags can name in a file: its columns and, numbered after them, formulas of those.

use std::sync::Arc;

use fitloom::files::{ColumnInfo, Reader, Table};
use fitloom::{Error, ErrorKind};
use fitloom_expr::internal::names::number;
use fitloom_expr::internal::syntax::is_name;
use indexmap::IndexSet;

use crate::computed::{self, Computed};

/// The names of the quantities. Only the file's own have any until the flags are looked up.
pub struct Quantities {
    pub columns: Vec<ColumnInfo>,
    computed: Vec<Computed>,
}

impl Quantities {
    pub fn of(reader: &Reader) -> Self {
        Self { columns: reader.columns().to_vec(), computed: Vec::new() }
    }

    /// The column that `text` names or numbers, or else the formula that it is.
    pub fn find(&mut self, reader: &Reader, text: &str) -> Result<usize, Error> {
        let missing = match reader.find(text) {
            Ok(column) => return Ok(column),
            Err(error) if text.trim().parse::<usize>().is_ok() || text.trim().is_empty() => {
                return Err(error);
            }
            Err(error) if is_name(text.trim()) => return Err(error),
            Err(error) => error,
        };
        let formula = Computed::new(reader, text).map_err(|error| {
            let message =
                format!("{}\nnor is it a formula of columns: {}", missing.message(), error.message());
            Error::new(missing.kind(), message)
        })?;
        self.computed.push(formula);
        Ok(self.columns.len() + self.computed.len() - 1)
    }

    /// The items of `lists`. A column's name may itself hold commas or brackets.
    pub fn find_all(&mut self, reader: &Reader, lists: &[String]) -> Result<Vec<usize>, Error> {
        let mut found = Vec::new();
        for list in lists {
            let plain = || list.split(',').map(|name| reader.find(name)).collect::<Result<Vec<_>, _>>();
            match reader.find(list).map(|column| vec![column]).or_else(|_| plain()) {
                Ok(columns) => found.extend(columns),
                Err(_) => {
                    for item in computed::items(list) {
                        found.push(self.find(reader, item)?);
                    }
                }
            }
        }
        Ok(found)
    }

    fn formula(&self, k: usize) -> Option<&Computed> {
        self.computed.get(k.checked_sub(self.columns.len())?)
    }

    pub fn is_computed(&self, k: usize) -> bool {
        self.formula(k).is_some()
    }

    pub fn is_complex(&self, k: usize) -> bool {
        self.formula(k).is_some_and(Computed::is_complex)
    }

    /// The columns of the file that it is made of.
    pub fn sources(&self, k: usize) -> Vec<usize> {
        self.formula(k).map_or(vec![k], |formula| formula.sources().collect())
    }

    /// What a model's formula would call it.
    pub fn name(&self, k: usize) -> Option<&str> {
        self.formula(k).map_or_else(|| self.columns[k].bare_name(), |formula| formula.name.as_deref())
    }

    /// The one that a name in a model's formula stands for. A formula's name hides a column's.
    pub fn called(&self, name: &str, any_case: bool) -> Option<usize> {
        let own = self.columns.len();
        let all = || (own..own + self.computed.len()).chain(0..own);
        let is_alike = |&k: &usize| self.name(k).is_some_and(|own| own.to_lowercase() == name.to_lowercase());
        all().find(|&k| self.name(k) == Some(name)).or_else(|| all().find(is_alike).filter(|_| any_case))
    }

    /// The columns that may be taken when none is named.
    pub fn numeric(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&k| self.columns[k].is_numeric() && !self.columns[k].is_index())
    }

    pub fn label(&self, k: usize) -> String {
        self.formula(k).map_or_else(|| self.columns[k].label(), |formula| formula.label.clone())
    }

    pub fn label_with_unit(&self, k: usize) -> String {
        let column = self.columns.get(k).filter(|column| column.name() == column.bare_name());
        match column.and_then(ColumnInfo::unit) {
            Some(unit) => format!("{} ({unit})", self.label(k)),
            None => self.label(k),
        }
    }

    /// Reads the `used` ones and all the formulas, and the column `by` as the table's labels.
    pub fn read(self, reader: Reader, used: &[usize], by: Option<usize>) -> Result<Numbers, Error> {
        let sources = self.computed.iter().flat_map(Computed::sources);
        let read: IndexSet<usize> = used.iter().flat_map(|&k| self.sources(k)).chain(sources).collect();
        let table = reader.read_with_labels(&Vec::from_iter(read.iter().copied()), by.as_slice())?;
        let mut numbers = Numbers { names: self, table: Arc::new(table), read, computed: Vec::new() };
        let parts = |formula: &Computed| formula.parts(numbers.table.rows(), |k| numbers.real(k));
        numbers.computed = numbers.names.computed.iter().map(parts).collect::<Result<_, _>>()?;
        Ok(numbers)
    }
}

/// The values of the quantities, in every row of the file. NaN is a missing value.
pub struct Numbers {
    pub names: Quantities,
    pub table: Arc<Table>,
    /// The column of the file for each of the table.
    read: IndexSet<usize>,
    /// For each formula its real parts, and any imaginary ones.
    computed: Vec<Vec<Vec<f64>>>,
}

impl Numbers {
    /// The values of a quantity that was read and, if it is complex, then their imaginary parts.
    pub fn parts(&self, k: usize) -> Vec<&[f64]> {
        match self.read.get_index_of(&k) {
            Some(slot) => vec![self.table.column(slot)],
            None => self.computed[k - self.names.columns.len()].iter().map(Vec::as_slice).collect(),
        }
    }

    pub fn real(&self, k: usize) -> &[f64] {
        self.parts(k)[0]
    }

    /// With the unit and the origin, if it is a column of dates.
    pub fn axis_label(&self, k: usize) -> String {
        let label = self.names.label_with_unit(k);
        let time = self.read.get_index_of(&k).and_then(|slot| self.table.time_axis(slot));
        time.map_or(label.clone(), |axis| format!("{label} ({axis})"))
    }

    /// Whether one of the columns that it is made of lacks a value in `row`.
    pub fn is_missing(&self, k: usize, row: usize) -> bool {
        self.names.sources(k).into_iter().any(|source| self.real(source)[row].is_nan())
    }

    /// Refuses a formula that has no finite value in one of `rows`, though no cell is missing. To leave such
    /// rows out would bias the fit. The error's row counts within `rows`.
    pub fn check_defined(&self, k: usize, rows: impl Iterator<Item = usize>) -> Result<(), Error> {
        let Some(formula) = self.names.formula(k) else { return Ok(()) };
        let parts = self.parts(k);
        let is_undefined =
            |row: usize| parts.iter().any(|part| !part[row].is_finite()) && !self.is_missing(k, row);
        let Some((index, row)) = rows.enumerate().find(|&(_, row)| is_undefined(row)) else { return Ok(()) };
        let cell = |source| format!(", `{}` is {}", self.names.label(source), number(self.real(source)[row]));
        let cells: String = formula.sources().map(cell).collect();
        let message = format!(
            "`{}` has no finite value{}: change the formula, or leave the row out with --range or --exclude",
            formula.label,
            cells.replacen(',', " where", 1)
        );
        Err(Error::new(ErrorKind::Data, message).at_row(index))
    }
}

//! Parameters as a printed table.

use std::fmt;

use fitloom_expr::internal::names::significant;

use crate::{Parameter, Parameters};

/// A column of a [`ParameterTable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParameterColumn {
    /// [`Parameter::value`].
    Value,
    /// [`Parameter::stderr`].
    Stderr,
    /// [`Parameter::min`].
    Min,
    /// [`Parameter::max`].
    Max,
    /// [`Parameter::vary`].
    Vary,
    /// [`Parameter::expr`].
    Expr,
    /// [`Parameter::prior`].
    Prior,
    /// [`Parameter::brute_step`].
    BruteStep,
    /// [`Parameter::user_data`].
    UserData,
}

/// A table of parameters, printed by `Display`. What a parameter lacks shows as `-`.
///
/// ```
/// # use fitloom_params::{ParameterColumn, Parameters};
/// let mut params = Parameters::new();
/// params.add("rate", 0.123456)?;
/// let table = params.table().columns([ParameterColumn::Value, ParameterColumn::Vary]).digits(3);
/// assert_eq!(table.to_string(), "name  value  vary\nrate  0.123  true\n");
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ParameterTable {
    params: Parameters,
    columns: Vec<ParameterColumn>,
    digits: usize,
}

impl Parameters {
    /// A table of value, standard error, bounds, vary and tie, to 6 digits.
    pub fn table(&self) -> ParameterTable {
        use ParameterColumn::{Expr, Max, Min, Stderr, Value, Vary};
        ParameterTable { params: self.clone(), columns: vec![Value, Stderr, Min, Max, Vary, Expr], digits: 6 }
    }
}

impl ParameterTable {
    /// Shows these columns after the name.
    #[must_use]
    pub fn columns(self, columns: impl IntoIterator<Item = ParameterColumn>) -> Self {
        Self { columns: columns.into_iter().collect(), ..self }
    }

    /// Shows numbers to this many significant digits, from 1 to 17.
    #[must_use]
    pub fn digits(self, digits: usize) -> Self {
        Self { digits, ..self }
    }

    /// The heading of `column`, and its cell for `parameter`.
    fn cell(&self, column: ParameterColumn, parameter: &Parameter) -> (&'static str, Option<String>) {
        let number = |value: Option<f64>| value.map(|value| significant(value, self.digits));
        let text = |text: Option<&str>| text.map(|text| text.replace(char::is_control, " "));
        match column {
            ParameterColumn::Value => ("value", number(parameter.value())),
            ParameterColumn::Stderr => ("stderr", number(parameter.stderr())),
            ParameterColumn::Min => ("min", number(Some(parameter.min()))),
            ParameterColumn::Max => ("max", number(Some(parameter.max()))),
            ParameterColumn::Vary => ("vary", Some(parameter.vary().to_string())),
            ParameterColumn::Expr => ("expr", text(parameter.expr())),
            ParameterColumn::Prior => {
                let parts = parameter
                    .prior()
                    .map(|prior| <[f64; 2]>::from(prior).map(|part| significant(part, self.digits)));
                ("prior", parts.map(|parts| parts.join(" +/- ")))
            }
            ParameterColumn::BruteStep => ("brute_step", number(parameter.brute_step())),
            ParameterColumn::UserData => ("user_data", text(parameter.user_data())),
        }
    }
}

impl fmt::Display for ParameterTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![String::new(); self.params.len() + 1];
        let mut append = |heading: &str, cells: Vec<String>, is_text: bool| {
            let cells = [heading].into_iter().chain(cells.iter().map(String::as_str));
            let width = cells.clone().map(|cell| cell.chars().count()).max().unwrap_or(0);
            for (line, cell) in lines.iter_mut().zip(cells) {
                let padding = " ".repeat(width - cell.chars().count());
                line.extend(if is_text { [cell, &padding, "  "] } else { [&padding, cell, "  "] });
            }
        };
        append("name", self.params.names().map(str::to_owned).collect(), true);
        for &column in &self.columns {
            let cell = |(_, parameter)| self.cell(column, parameter).1.unwrap_or_else(|| "-".into());
            let is_text = matches!(column, ParameterColumn::Expr | ParameterColumn::UserData);
            append(
                self.cell(column, &Parameter::default()).0,
                self.params.iter().map(cell).collect(),
                is_text,
            );
        }
        lines.iter().try_for_each(|line| writeln!(f, "{}", line.trim_end()))
    }
}

impl fmt::Display for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table().fmt(f)
    }
}

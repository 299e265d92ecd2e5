//! A file and the flags about it → data sets.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use fitloom::files::{Table, TimeAxis};
use fitloom::{Data, Error, ErrorKind, NanPolicy, Warning, WarningKind};

use crate::columns::{self, Choice, Wishes};
use crate::format_flags::{FormatFlags, file_name};
use crate::hints;
use crate::output::{misuse, say};
use crate::spec::Spec;
use crate::values::range;
use crate::x_sigma::{uncertain_variable, x_sigma};

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub struct DataFlags {
    /// The variables, by name or by number from 1 [default: the columns that the formula names, else
    /// x, else the first of numbers]
    #[arg(short, value_name = "COL[,COL]")]
    x: Vec<String>,
    /// The columns to fit, each on its own [default: the formula's left side, else y, else the next of
    /// numbers]
    #[arg(short, value_name = "COL[,COL]")]
    y: Vec<String>,
    /// The standard deviations of y
    #[arg(long, value_name = "COL", conflicts_with = "weights")]
    sigma: Option<String>,
    /// The weights of y, as 1/sigma; a row of weight 0 takes no part
    #[arg(long, value_name = "COL")]
    weights: Option<String>,
    /// The standard deviations of x, for an orthogonal distance fit; with several variables, repeat it
    /// as VARIABLE=COL
    #[arg(long, value_name = "COL")]
    x_sigma: Vec<String>,
    /// Fit only the rows whose x is in this range; a side may be empty
    #[arg(long, value_name = "MIN:MAX", value_parser = range, allow_hyphen_values = true)]
    range: Option<RangeInclusive<f64>>,
    /// Split the rows into one data set for each value of this column
    #[arg(long, value_name = "COL")]
    by: Option<String>,
    #[command(flatten)]
    format: FormatFlags,
}

/// One data set, and where it came from.
pub struct DataSet {
    pub data: Data,
    pub origin: Origin,
}

pub struct Origin {
    pub file: String,
    /// The fitted column, as the file labels it.
    pub y_label: String,
    /// The columns of the variables, likewise.
    pub variable_labels: Vec<String>,
    /// Its value of the `--by` column.
    pub group: Option<String>,
    /// That column, as the user named it.
    pub by: Option<String>,
    /// For the report: the columns and rows used, and what was skipped or assumed.
    pub description: Vec<String>,
    table: Arc<Table>,
    /// The row of the table for each row that the data were built from; `None` if that is all of them.
    rows: Option<Vec<usize>>,
}

impl Origin {
    /// `error` with the file, and the line in place of an index.
    pub fn locate(&self, error: &Error) -> Error {
        let group = self.group.as_ref().map_or(String::new(), |group| format!(", group `{group}`"));
        let line = error.row().map_or(String::new(), |row| format!(", line {}", self.line(row)));
        Error::new(error.kind(), format!("{}{group}{line}: {}", self.file, error.message()))
    }

    /// The warning that its rows are from several blocks of the file.
    pub fn blocks_joined(&self) -> Option<Warning> {
        let ends = match &self.rows {
            Some(rows) => [*rows.first()?, *rows.last()?],
            None => [0, self.table.rows().checked_sub(1)?],
        };
        let [first, last] = ends.map(|row| self.table.block(row));
        let message = format!(
            "{}: several scans or regions, from block {first} to block {last}, were fitted as one; --block \
             NUMBER or NAME takes one of them",
            self.file
        );
        (first != last).then(|| Warning::new(WarningKind::BlocksJoined, message, Vec::new()))
    }

    fn line(&self, row: usize) -> usize {
        self.table.line(self.rows.as_ref().map_or(row, |rows| rows[row]))
    }
}

/// The numbers of one file, in the order: variables, fitted columns, uncertainties.
struct Contents {
    file: String,
    choice: Choice,
    /// The variables whose sigmas are the last columns.
    uncertain: Vec<String>,
    labels: Vec<String>,
    table: Arc<Table>,
}

impl DataFlags {
    /// The data sets of one file: one for each fitted column and group. A bad one does not stop the others.
    /// `spec` chooses the columns for all the `typed` ones. A name among `parameters` is no column's.
    pub fn read(
        &self,
        path: &Path,
        spec: &Spec,
        typed: &[Spec],
        parameters: &[&str],
    ) -> Result<Vec<Result<DataSet, Error>>, Error> {
        if self.range.as_ref().is_some_and(RangeInclusive::is_empty) {
            return Err(misuse("--range is empty: the lower end must come first"));
        }
        let mut reader = self.format.open(path, &self.column_names(spec, parameters))?;
        let added_x = reader.add_x().filter(|_| self.x.is_empty()).map(|column| (column + 1).to_string());
        let x = if added_x.is_some() { added_x.as_slice() } else { &self.x };
        let file = file_name(path);
        let find = |name: Option<&String>| name.map(|name| reader.find(name)).transpose();
        let spread = find(self.sigma.as_ref().or(self.weights.as_ref()))?;
        let by = find(self.by.as_ref())?;
        let x_sigmas = self.x_sigma.iter().map(|flag| x_sigma(&reader, flag));
        let (uncertain, x_spreads): (Vec<_>, Vec<usize>) = x_sigmas.collect::<Result<_, _>>()?;
        let taken: Vec<usize> = spread.into_iter().chain(by).chain(x_spreads.iter().copied()).collect();
        let choice = columns::choose(&reader, &Wishes { x, y: &self.y, spec, parameters, taken: &taken })?;

        let variables = choice.variables.iter().map(|&(_, column)| column);
        let used: Vec<usize> =
            variables.chain(choice.observed.iter().copied()).chain(spread).chain(x_spreads).collect();
        let info = reader.columns();
        if let Some(column) =
            columns::likely_sigma(info, choice.observed[0], &used).filter(|_| spread.is_none())
        {
            let label = info[column].label();
            say(
                "hint",
                format!(
                    "{file}: the column `{label}` looks like uncertainties; to use it, add --sigma '{label}'"
                ),
            );
        }
        for hint in typed.iter().flat_map(|spec| hints::of_spec(spec, info, &choice, parameters)) {
            say("hint", format!("{file}: {hint}"));
        }
        let labels = used.iter().map(|&column| label_with_unit(&info[column])).collect();
        let table = Arc::new(reader.read_with_labels(&used, by.as_slice())?);
        let uncertain =
            uncertain.into_iter().map(|name| uncertain_variable(&choice, name)).collect::<Result<_, _>>()?;
        let contents = Contents { file, choice, uncertain, labels, table };

        let mut sets = Vec::new();
        for (group, rows) in self.groups(&contents.table) {
            let observed = 0..contents.choice.observed.len();
            sets.extend(observed.map(|k| self.data_set(&contents, k, group.clone(), rows.clone())));
        }
        Ok(sets)
    }

    /// What the flags and the formula may call columns.
    fn column_names<'a>(&'a self, spec: &'a Spec, parameters: &[&str]) -> Vec<&'a str> {
        let single = [&self.sigma, &self.weights, &self.by, &spec.observed].into_iter().flatten();
        let given = self.x.iter().chain(&self.y).chain(&self.x_sigma).chain(single);
        let mut names: Vec<&str> =
            given.flat_map(|flag| flag.split([',', '=']).chain([flag.as_str()])).collect();
        if self.x.is_empty() && spec.names.iter().all(|name| name != "x") && spec.arity() == 0 {
            names.extend(spec.names.iter().map(String::as_str).filter(|name| !parameters.contains(name)));
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The rows within the range, for each group. A row without an x stays, to be counted as incomplete.
    fn groups(&self, table: &Table) -> Vec<(Option<String>, Option<Vec<usize>>)> {
        let x = table.column(0);
        let in_range =
            |&row: &usize| self.range.as_ref().is_none_or(|range| x[row].is_nan() || range.contains(&x[row]));
        let rows = (0..table.rows()).filter(in_range);
        if self.by.is_none() {
            return vec![(None, self.range.is_some().then(|| rows.collect()))];
        }
        let labels = table.labels(0);
        let mut groups = vec![Vec::new(); labels.names().len()];
        rows.for_each(|row| groups[labels.groups()[row]].push(row));
        labels.names().iter().cloned().map(Some).zip(groups.into_iter().map(Some)).collect()
    }

    fn data_set(
        &self,
        contents: &Contents,
        observed: usize,
        group: Option<String>,
        rows: Option<Vec<usize>>,
    ) -> Result<DataSet, Error> {
        let Contents { file, choice, uncertain, labels, table } = contents;
        let y = choice.variables.len() + observed;
        let spread = choice.variables.len() + choice.observed.len();
        let mut origin = Origin {
            file: file.clone(),
            y_label: labels[y].clone(),
            variable_labels: (0..choice.variables.len())
                .map(|k| axis_label(&labels[k], table.time_axis(k)))
                .collect(),
            group,
            by: self.by.clone(),
            description: Vec::new(),
            table: table.clone(),
            rows,
        };
        if origin.rows.as_ref().is_some_and(Vec::is_empty) {
            return Err(origin.locate(&Error::new(ErrorKind::Data, "no row has its x within --range")));
        }
        let column = |k: usize| match &origin.rows {
            Some(rows) => rows.iter().map(|&row| table.column(k)[row]).collect(),
            None => table.column(k).to_vec(),
        };
        let mut builder = Data::builder().y(column(y)).nan_policy(NanPolicy::Omit);
        let mut roles = Vec::new();
        for (k, (name, _)) in choice.variables.iter().enumerate() {
            builder = builder.variable(name, column(k));
            roles.push((name.as_str(), k));
        }
        roles.push(("fitted", y));
        if self.sigma.is_some() {
            builder = builder.sigma(column(spread));
            roles.push(("sigma", spread));
        } else if self.weights.is_some() {
            builder = builder.weights(column(spread));
            roles.push(("weights", spread));
        }
        for (name, k) in uncertain.iter().zip(labels.len() - uncertain.len()..) {
            builder = builder.variable_sigma(name, column(k));
            roles.push(("x sigma", k));
        }
        let data = builder.build().map_err(|error| origin.locate(&error))?;
        origin.description = describe(contents, &origin, &roles, &data);
        Ok(DataSet { data, origin })
    }
}

fn axis_label(label: &str, time: Option<&TimeAxis>) -> String {
    time.map_or(label.to_owned(), |axis| format!("{label} ({axis})"))
}

fn label_with_unit(column: &fitloom::files::ColumnInfo) -> String {
    match column.unit() {
        Some(unit) if column.name() == column.bare_name() => format!("{} ({unit})", column.label()),
        _ => column.label(),
    }
}

fn describe(contents: &Contents, origin: &Origin, roles: &[(&str, usize)], data: &Data) -> Vec<String> {
    const LINES_SHOWN: usize = 10;
    let Contents { file, labels, table, .. } = contents;
    let group = origin.group.as_ref().map_or(String::new(), |group| format!(", group {group}"));
    let mut lines = vec![format!("{file}{group}: {} of {} rows", data.len(), table.rows())];
    lines
        .push(roles.iter().map(|&(role, k)| format!("{role}: {}", labels[k])).collect::<Vec<_>>().join(", "));
    if !data.omitted().is_empty() {
        let shown: Vec<String> =
            data.omitted().iter().take(LINES_SHOWN).map(|&row| origin.line(row).to_string()).collect();
        let more = if data.omitted().len() > LINES_SHOWN { ", …" } else { "" };
        lines.push(format!("left out for a missing value: line {}{more}", shown.join(", ")));
    }
    lines.extend(table.notes().iter().cloned());
    lines
}

//! The numbers of a file, each with its role → one data set.

use std::sync::Arc;

use fitloom::files::Table;
use fitloom::{Data, Error, ErrorKind, Model, NanPolicy, Warning, WarningKind};

use crate::quantities::Numbers;
use crate::ranges::RangeFlags;
use crate::response::Measured;
use crate::spec::Spec;

/// One data set, and where it came from.
pub struct DataSet {
    pub data: Data,
    /// What its model is to be convolved with.
    pub response: Option<Arc<Measured>>,
    pub origin: Origin,
}

impl DataSet {
    /// The model of `spec` in its variables, convolved with its response.
    pub fn model(&self, spec: &Spec) -> Result<Model, Error> {
        let variables: Vec<&str> = self.data.point_variables().map(|(name, _)| name).collect();
        let model = spec.model(&variables)?;
        Ok(self.response.iter().fold(model, |model, measured| model.convolved(&measured.response)))
    }
}

pub struct Origin {
    pub file: String,
    /// The fitted column, as the file labels it.
    pub y_label: String,
    /// What a plot calls the same: for complex data, one name for both parts.
    pub y_axis_label: String,
    /// The columns of the variables, likewise.
    pub variable_labels: Vec<String>,
    /// Its value of the `--by` column.
    pub group: Option<String>,
    /// That column, as the user named it.
    pub by: Option<String>,
    /// For the report: the columns and rows used, and what was skipped or assumed.
    pub description: Vec<String>,
    /// For a plot: the rows in the gaps between those that are fitted.
    pub excluded: Option<Data>,
    table: Arc<Table>,
    /// The row of the table for each row that the data were built from; `None` if that is all of them.
    rows: Option<Vec<usize>>,
}

impl Origin {
    /// `error` with the file, and the line in place of an index.
    pub fn locate(&self, error: &Error) -> Error {
        let group = self.group.as_ref().map_or(String::new(), |group| format!(", group `{group}`"));
        let line = error.row().map_or(String::new(), |row| format!(", line {}", self.line(row)));
        Error::new(error.kind(), format!("{}{group}{line}: {}", self.file, error.for_command().message()))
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

    fn rows(&self) -> impl Iterator<Item = usize> + Clone {
        each_row(self.rows.as_deref(), &self.table)
    }
}

/// The `rows` of `table`, or all of them.
pub fn each_row<'a>(
    rows: Option<&'a [usize]>,
    table: &Table,
) -> impl Iterator<Item = usize> + Clone + use<'a> {
    (0..rows.map_or(table.rows(), <[usize]>::len)).map(move |k| rows.map_or(k, |rows| rows[k]))
}

/// The rows with one value of the `--by` column, or the whole file.
pub struct Group {
    pub name: Option<String>,
    /// `None` for all rows.
    pub rows: Option<Vec<usize>>,
    pub response: Result<Option<Arc<Measured>>, Error>,
}

/// The numbers of one file, and which quantity has which role.
pub struct Contents<'a> {
    pub file: String,
    pub numbers: Numbers,
    pub variables: Vec<(String, usize)>,
    /// The sigmas or weights: none, one, or one for each part of complex data.
    pub spread: Vec<usize>,
    pub are_weights: bool,
    /// Each variable that has sigmas, with those.
    pub x_sigmas: Vec<(String, usize)>,
    /// The name on the left side of the model.
    pub fitted_name: Option<&'a str>,
    pub by: Option<&'a str>,
    pub ranges: &'a RangeFlags,
}

impl Contents<'_> {
    /// `observed` is one quantity, or the two parts of a complex one.
    pub fn data_set(&self, observed: &[usize], group: &Group) -> Result<DataSet, Error> {
        let Self { numbers, variables, .. } = self;
        let mut origin = Origin {
            file: self.file.clone(),
            y_label: self.label(observed),
            y_axis_label: self.axis_label(observed),
            variable_labels: variables.iter().map(|&(_, k)| numbers.axis_label(k)).collect(),
            group: group.name.clone(),
            by: self.by.map(str::to_owned),
            description: Vec::new(),
            excluded: None,
            table: numbers.table.clone(),
            rows: self.chosen_rows(group),
        };
        let data = self.data(observed, &origin).map_err(|error| origin.locate(&error))?;
        let response = group.response.clone().map_err(|error| origin.locate(&error))?;
        origin.excluded = self.excluded(observed, group, &data);
        origin.description = self.describe(observed, &origin, &data);
        origin.description.extend(response.iter().map(|measured| measured.description.clone()));
        origin.description.extend(numbers.table.notes().iter().cloned());
        Ok(DataSet { data, response, origin })
    }

    /// A row without an x stays, to be counted as incomplete.
    fn chosen_rows(&self, group: &Group) -> Option<Vec<usize>> {
        if !self.ranges.are_given() {
            return group.rows.clone();
        }
        let first = self.variables[0].1;
        let x = self.numbers.real(first);
        let is_kept = |&row: &usize| {
            self.ranges.keeps(x[row]) || (x[row].is_nan() && self.numbers.is_missing(first, row))
        };
        Some(each_row(group.rows.as_deref(), &self.numbers.table).filter(is_kept).collect())
    }

    fn parts(&self, quantities: &[usize]) -> Vec<&[f64]> {
        quantities.iter().flat_map(|&k| self.numbers.parts(k)).collect()
    }

    fn data(&self, observed: &[usize], origin: &Origin) -> Result<Data, Error> {
        if origin.rows.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::new(ErrorKind::Data, self.ranges.why_none_is_left()));
        }
        let named = self.variables.iter().chain(&self.x_sigmas).map(|(_, k)| k);
        for &k in named.chain(observed).chain(&self.spread) {
            self.numbers.check_defined(k, origin.rows())?;
        }
        let gather = |values: &[f64]| -> Vec<f64> { origin.rows().map(|row| values[row]).collect() };
        let y: Vec<Vec<f64>> = self.parts(observed).into_iter().map(gather).collect();
        let spread: Vec<Vec<f64>> = self.parts(&self.spread).into_iter().map(gather).collect();

        // A point that lacks its imaginary part, or the sigma of that, is left out whole.
        let is_whole =
            |row: usize| y.iter().skip(1).chain(spread.iter().skip(1)).all(|part| !part[row].is_nan());
        let real = y[0].iter().enumerate().map(|(row, &y)| if is_whole(row) { y } else { f64::NAN });
        let mut builder = Data::builder().y(real.collect::<Vec<_>>()).nan_policy(NanPolicy::Omit);
        for (name, k) in &self.variables {
            builder = builder.variable(name, gather(self.numbers.real(*k)));
        }
        for (name, k) in &self.x_sigmas {
            builder = builder.variable_sigma(name, gather(self.numbers.real(*k)));
        }
        if let Some(first) = spread.first().cloned() {
            builder = if self.are_weights { builder.weights(first) } else { builder.sigma(first) };
        }
        let data = builder.build()?;
        let Some(imaginary) = y.get(1) else { return Ok(data) };

        let kept: Vec<usize> = (0..data.len()).map(|row| data.origin(row)).collect();
        let data = data.with_imaginary(kept.iter().map(|&row| imaginary[row]).collect::<Vec<_>>())?;
        let [re, im] = &spread[..] else { return Ok(data) };
        let both: Vec<f64> = kept.iter().flat_map(|&row| [re[row], im[row]]).collect();
        if self.are_weights { data.with_weights(both) } else { data.with_sigma(both) }
    }

    /// The rows that the ranges leave out between the least and the greatest x of `data`.
    fn excluded(&self, observed: &[usize], group: &Group, data: &Data) -> Option<Data> {
        let [(name, k)] = &self.variables[..] else { return None };
        if !self.ranges.are_given() {
            return None;
        }
        let x = self.numbers.real(*k);
        let y = self.parts(observed);
        let fitted = || data.x().iter().copied();
        let span = fitted().fold(f64::NAN, f64::min)..=fitted().fold(f64::NAN, f64::max);
        let is_in_gap = |&row: &usize| span.contains(&x[row]) && !self.ranges.keeps(x[row]);
        let is_finite = |&row: &usize| y.iter().all(|part| part[row].is_finite());
        let rows: Vec<usize> = each_row(group.rows.as_deref(), &self.numbers.table)
            .filter(is_in_gap)
            .filter(is_finite)
            .collect();
        let gather = |values: &[f64]| -> Vec<f64> { rows.iter().map(|&row| values[row]).collect() };
        let real = Data::builder().variable(name, gather(x)).y(gather(y[0])).build().ok()?;
        y[1..].iter().try_fold(real, |real, imaginary| real.with_imaginary(gather(imaginary))).ok()
    }

    fn label(&self, quantities: &[usize]) -> String {
        quantities.iter().map(|&k| self.numbers.names.label_with_unit(k)).collect::<Vec<_>>().join(",")
    }

    fn axis_label(&self, observed: &[usize]) -> String {
        let names = &self.numbers.names;
        if self.parts(observed).len() == 1 {
            return self.label(observed);
        }
        let own = names.name(observed[0]).filter(|_| observed.len() == 1);
        let name = own.or(self.fitted_name).unwrap_or("z");
        let unit = |k: usize| names.columns.get(k).and_then(|column| column.unit());
        match unit(observed[0]).filter(|&first| observed.iter().all(|&k| unit(k) == Some(first))) {
            Some(unit) => format!("{name} ({unit})"),
            None => name.to_owned(),
        }
    }

    fn describe(&self, observed: &[usize], origin: &Origin, data: &Data) -> Vec<String> {
        const LINES_SHOWN: usize = 10;
        let group = origin.group.as_ref().map_or(String::new(), |group| format!(", group {group}"));
        let points = data.len() / self.parts(observed).len();
        let mut lines = vec![format!("{}{group}: {points} of {} rows", self.file, self.numbers.table.rows())];

        let role = |role: &str, k: usize| format!("{role}: {}", self.label(&[k]));
        let mut roles: Vec<String> = self.variables.iter().map(|(name, k)| role(name, *k)).collect();
        match *observed {
            [re, im] => roles.extend([role("real part", re), role("imaginary part", im)]),
            _ => roles.push(role("fitted", observed[0])),
        }
        let spread = if self.are_weights { "weights" } else { "sigma" };
        roles.extend((!self.spread.is_empty()).then(|| format!("{spread}: {}", self.label(&self.spread))));
        roles.extend(self.x_sigmas.iter().map(|(_, k)| role("x sigma", *k)));
        lines.push(roles.join(", "));
        lines.extend(self.ranges.description());

        if !data.omitted().is_empty() {
            let shown: Vec<String> =
                data.omitted().iter().take(LINES_SHOWN).map(|&row| origin.line(row).to_string()).collect();
            let more = if data.omitted().len() > LINES_SHOWN { ", …" } else { "" };
            lines.push(format!("left out for a missing value: line {}{more}", shown.join(", ")));
        }
        lines
    }
}

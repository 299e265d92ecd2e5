//! The columns that were read.

use std::collections::HashMap;

/// The columns that were asked for, in the order of the request. A missing value is NaN.
///
/// Methods that take the position `k` of a column in the request panic if there is none, as indexing does.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub(crate) rows: usize,
    pub(crate) columns: Vec<Vec<f64>>,
    pub(crate) times: Vec<Option<TimeAxis>>,
    pub(crate) labels: Vec<Labels>,
    /// The row and line at which each run of consecutive lines starts.
    runs: Vec<(usize, usize)>,
    pub(crate) notes: Vec<String>,
}

impl Table {
    /// The number of rows, including those with missing values.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The values of the `k`th column of numbers.
    pub fn column(&self, k: usize) -> &[f64] {
        &self.columns[k]
    }

    /// Moves the `k`th column of numbers out and leaves it empty. The rest of the table stays as it is.
    pub fn take_column(&mut self, k: usize) -> Vec<f64> {
        std::mem::take(&mut self.columns[k])
    }

    /// The unit and origin of the `k`th column of numbers, if the file has dates or times there.
    pub fn time_axis(&self, k: usize) -> Option<&TimeAxis> {
        self.times[k].as_ref()
    }

    /// The `k`th column of labels.
    pub fn labels(&self, k: usize) -> &Labels {
        &self.labels[k]
    }

    /// The line of the file, or the row of the sheet or array, that `row` came from. Lines count from 1.
    pub fn line(&self, row: usize) -> usize {
        let run = self.runs.partition_point(|&(first, _)| first <= row);
        self.runs[..run].last().map_or(0, |&(first, line)| line.saturating_add(row - first))
    }

    /// Everything that was skipped or assumed, a sentence each, for a report to pass on.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Counts `count` more rows, from consecutive lines.
    pub(crate) fn add_rows(&mut self, line: usize, count: usize) {
        if count > 0 && self.runs.last().is_none_or(|&(row, start)| start + (self.rows - row) != line) {
            self.runs.push((self.rows, line));
        }
        self.rows += count;
    }
}

/// How dates or times became numbers: each value is a count of units since the origin.
#[derive(Clone, Debug, PartialEq)]
pub struct TimeAxis {
    pub(crate) in_days: bool,
    pub(crate) origin: String,
    pub(crate) origin_seconds: f64,
}

impl TimeAxis {
    /// `days` if the dates are whole days apart, else `seconds`.
    pub fn unit(&self) -> &str {
        if self.in_days { "days" } else { "seconds" }
    }

    /// The length of the unit in seconds.
    pub fn unit_seconds(&self) -> f64 {
        if self.in_days { crate::time::DAY } else { 1.0 }
    }

    /// The earliest date, such as `2024-01-31` or `2024-01-31 13:30:00 UTC`; `00:00:00` for times without one.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// The origin in seconds since 1970, for putting several files on one axis; 0 for times without a date.
    pub fn origin_seconds(&self) -> f64 {
        self.origin_seconds
    }
}

impl std::fmt::Display for TimeAxis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} since {}", self.unit(), self.origin)
    }
}

/// A column of text that sorts rows into groups. An empty cell is the label `""`.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    names: Vec<String>,
    groups: Vec<usize>,
    by_name: HashMap<String, usize>,
}

impl Labels {
    /// The different labels, in the order of their first rows.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// For each row, the position of its label in [`names`](Self::names).
    pub fn groups(&self) -> &[usize] {
        &self.groups
    }

    pub(crate) fn push(&mut self, name: &str) {
        let previous = self.groups.last().filter(|&&group| self.names[group] == name);
        let group = previous.or_else(|| self.by_name.get(name)).copied().unwrap_or_else(|| {
            self.by_name.insert(name.to_owned(), self.names.len());
            self.names.push(name.to_owned());
            self.names.len() - 1
        });
        self.groups.push(group);
    }

    /// Keeps the first `rows` rows and frees what only [`Self::push`] needs.
    pub(crate) fn finish(&mut self, rows: usize) {
        self.groups.truncate(rows);
        self.names.truncate(self.groups.iter().max().map_or(0, |last| last + 1));
        self.by_name = HashMap::new();
    }
}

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
    /// The row at which each block starts, and its number.
    blocks: Vec<(usize, usize)>,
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

    /// The number of the block that `row` came from, as [`ReadOptions::block`](crate::ReadOptions::block) takes it.
    ///
    /// If the first and the last row differ in it, several scans or regions were read as one.
    pub fn block(&self, row: usize) -> usize {
        let block = self.blocks.partition_point(|&(first, _)| first <= row);
        self.blocks[..block].last().map_or(1, |&(_, number)| number)
    }

    /// Everything that was skipped or assumed, a sentence each, for a report to pass on.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn begin_block(&mut self, number: usize) {
        self.blocks.push((self.rows, number));
    }

    /// For each row, the count of rows above it in its block.
    pub(crate) fn row_numbers(&self) -> impl Iterator<Item = usize> {
        let starts = || self.blocks.iter().map(|&(first, _)| first);
        starts().zip(starts().skip(1).chain([self.rows])).flat_map(|(start, end)| 0..end - start)
    }

    /// The line of the first row that does not follow on the line of the row above it in its block.
    pub(crate) fn first_line_after_gap(&self) -> Option<usize> {
        let starts_block = |row: usize| self.blocks.binary_search_by_key(&row, |&(first, _)| first).is_ok();
        self.runs.iter().find(|&&(row, _)| !starts_block(row)).map(|&(_, line)| line)
    }

    /// Counts only the first `rows` rows.
    pub(crate) fn truncate(&mut self, rows: usize) {
        self.rows = rows;
        self.runs.truncate(self.runs.partition_point(|&(first, _)| first < rows));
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
    /// Where each name first stands.
    first_rows: Vec<usize>,
}

impl Labels {
    /// Numbers as labels.
    pub(crate) fn of_numbers(values: &[f64]) -> Self {
        let mut labels = Self::default();
        values.iter().for_each(|&value| labels.push(&fitloom_expr::internal::names::number(value)));
        labels.finish();
        labels
    }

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
            self.first_rows.push(self.groups.len());
            self.names.len() - 1
        });
        self.groups.push(group);
    }

    /// Keeps the first `rows` rows, and their labels.
    pub(crate) fn truncate(&mut self, rows: usize) {
        self.groups.truncate(rows);
        while self.first_rows.pop_if(|first| *first >= rows).is_some() {
            self.names.pop().map(|name| self.by_name.remove(&name));
        }
    }

    /// Frees what only [`Self::push`] and [`Self::truncate`] need.
    pub(crate) fn finish(&mut self) {
        self.first_rows = Vec::new();
        self.by_name = HashMap::new();
    }
}

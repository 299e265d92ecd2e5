//! `--table`: one row for each data set, also for one that failed.

use std::collections::HashMap;

use fitloom::{Error, FitSummary, ModelResult};
use indexmap::IndexSet;

use crate::csv::{number, text};
use crate::data_set::Origin;

#[derive(Default)]
pub struct Table {
    /// In order of first appearance.
    headings: IndexSet<String>,
    rows: Vec<Vec<(usize, String)>>,
    /// The last column, being long.
    messages: HashMap<usize, String>,
}

impl Table {
    pub fn add(&mut self, origin: &Origin, result: &ModelResult) {
        self.add_within(origin, result, result, result.params().names().collect());
    }

    /// A set of the joint fit `whole`, which calls its parameters `names` and holds their intervals.
    pub fn add_within(&mut self, origin: &Origin, set: &ModelResult, whole: &FitSummary, names: Vec<&str>) {
        let mut cells = leading(Some(origin), if whole.success() { "converged" } else { "not converged" });
        let statistics = [
            ("ndata", Some(set.ndata() as f64)),
            ("chisqr", Some(set.chisqr())),
            ("redchi", set.redchi()),
            ("rsquared", set.rsquared()),
        ];
        cells.extend(statistics.map(|(heading, value)| (heading.to_owned(), number(value))));
        let reserved: Vec<String> =
            cells.iter().map(|cell| cell.0.clone()).chain(["message".into()]).collect();
        for ((name, parameter), in_whole) in set.params().iter().zip(names) {
            // No name holds a space, so these headings cannot clash.
            let heading = if reserved.iter().any(|other| other == name) {
                format!("{name} value")
            } else {
                name.to_owned()
            };
            cells.extend([
                (heading, number(parameter.value())),
                (format!("{name} stderr"), number(parameter.stderr())),
            ]);
            let profile = whole.intervals().and_then(|intervals| intervals.profile(in_whole));
            for interval in profile.map_or(&[][..], |profile| profile.intervals()) {
                let sides = [("lower", interval.lower()), ("upper", interval.upper())];
                cells.extend(sides.map(|(side, limit)| {
                    (format!("{name} {side} {}", interval.level()), number(limit.value()))
                }));
            }
        }
        self.push(
            cells,
            &whole.warnings().iter().map(|warning| warning.message()).collect::<Vec<_>>().join(". "),
        );
    }

    /// The message says which set it is.
    pub fn add_failure(&mut self, error: &Error) {
        self.push(leading(None, "failed"), &error.to_string());
    }

    fn push(&mut self, cells: Vec<(String, String)>, message: &str) {
        self.messages.extend((!message.is_empty()).then(|| (self.rows.len(), text(message))));
        let placed = cells.into_iter().map(|(heading, cell)| (self.headings.insert_full(heading).0, cell));
        self.rows.push(placed.collect());
    }

    pub fn to_csv(&self) -> String {
        let mut csv: String =
            self.headings.iter().map(|heading| text(heading) + ",").collect::<String>() + "message\n";
        for (k, row) in self.rows.iter().enumerate() {
            let mut cells = vec![""; self.headings.len()];
            row.iter().for_each(|(column, cell)| cells[*column] = cell);
            cells.push(self.messages.get(&k).map_or("", String::as_str));
            csv += &(cells.join(",") + "\n");
        }
        csv
    }
}

fn leading(origin: Option<&Origin>, status: &str) -> Vec<(String, String)> {
    let [file, column, group] = origin
        .map_or([""; 3], |origin| [&origin.file, &origin.y_label, origin.group.as_deref().unwrap_or("")]);
    [("file", file), ("column", column), ("group", group), ("status", status)]
        .map(|(heading, cell)| (heading.to_owned(), text(cell)))
        .into()
}

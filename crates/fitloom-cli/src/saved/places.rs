//! Where `fitloom eval` evaluates: on a grid, or at the rows of a file.

use std::ops::Range;
use std::path::Path;

use fitloom::Error;
use fitloom_expr::internal::names::list;

use crate::format_flags::FormatFlags;
use crate::output::{misuse, say};
use crate::values::number;

const MOST_GRID_POINTS: usize = 10_000_000;

#[derive(clap::Args)]
pub struct PlaceFlags {
    /// A data file, or N even steps from MIN to MAX; for a grid, give one range for each variable
    #[arg(long, required = true, value_name = "FILE|MIN:MAX:N", allow_hyphen_values = true)]
    at: Vec<String>,
    /// The file's columns of the variables [default: those of the same name, else the first of numbers]
    #[arg(short, value_name = "COL[,COL]", value_delimiter = ',')]
    x: Vec<String>,
    #[command(flatten)]
    format: FormatFlags,
}

/// The points, with one coordinate for each variable.
pub enum Places {
    /// The columns of a file.
    Rows(Vec<Vec<f64>>),
    /// Every combination of the steps, the first changing fastest.
    Grid(Vec<Steps>),
}

pub struct Steps {
    min: f64,
    max: f64,
    count: usize,
}

impl Steps {
    fn at(&self, k: usize) -> f64 {
        // Weights, unlike added steps, give 0.3 and not 0.30000000000000004.
        let steps = (self.count - 1) as f64;
        match k {
            0 => self.min,
            _ if k == self.count - 1 => self.max,
            _ => (self.min * (steps - k as f64) + self.max * k as f64) / steps,
        }
    }
}

impl Places {
    pub fn count(&self) -> usize {
        match self {
            Self::Rows(columns) => columns.first().map_or(0, Vec::len),
            Self::Grid(axes) => axes.iter().fold(1, |points, axis| points.saturating_mul(axis.count)),
        }
    }

    /// A column for each variable, at some of the `points`.
    pub fn columns(&self, points: Range<usize>) -> Vec<Vec<f64>> {
        match self {
            Self::Rows(columns) => columns.iter().map(|column| column[points.clone()].to_vec()).collect(),
            Self::Grid(axes) => {
                let mut stride = 1;
                let column = |axis: &Steps| {
                    let column = points.clone().map(|point| axis.at(point / stride % axis.count)).collect();
                    stride *= axis.count;
                    column
                };
                axes.iter().map(column).collect()
            }
        }
    }
}

impl PlaceFlags {
    pub fn places(&self, variables: &[&str]) -> Result<Places, Error> {
        match &self.at[..] {
            [file] if Path::new(file).exists() || !file.contains(':') => {
                self.read(Path::new(file), variables).map(Places::Rows)
            }
            _ if !self.x.is_empty() => Err(misuse("-x chooses columns, so --at must be a file")),
            ranges if ranges.len() == variables.len() => grid(ranges),
            _ => Err(misuse(format!(
                "the variables are {}: give one file, or one --at for each",
                list(variables)
            ))),
        }
    }

    fn read(&self, path: &Path, variables: &[&str]) -> Result<Vec<Vec<f64>>, Error> {
        if !self.x.is_empty() && self.x.len() != variables.len() {
            return Err(misuse(format!(
                "the variables are {}: give -x one column for each",
                list(variables)
            )));
        }
        let given: Vec<&str> = self.x.iter().map(String::as_str).collect();
        let reader = self.format.open(path, if given.is_empty() { variables } else { &given })?;
        let columns = reader.columns();
        let first = columns.iter().position(|column| column.is_numeric() && !column.is_index());
        let find = |(k, &name): (usize, &&str)| match (self.x.get(k), reader.find(name), first) {
            (Some(given), ..) => reader.find(given),
            (None, Err(_), Some(first)) if variables.len() == 1 => {
                say("note", format!("{name} is read from the column `{}`", columns[first].label()));
                Ok(first)
            }
            (None, found, _) => found,
        };
        let used: Vec<usize> = variables.iter().enumerate().map(find).collect::<Result<_, _>>()?;
        let mut table = reader.read(&used)?;
        if let Some(k) = (0..used.len()).find(|&k| table.time_axis(k).is_some()) {
            return Err(misuse(format!(
                "the column of `{}` holds dates, which would be counted from another origin than the fit's: give \
                 numbers, in the unit and from the origin that `fitloom report` shows",
                variables[k]
            )));
        }
        Ok((0..used.len()).map(|k| table.take_column(k)).collect())
    }
}

fn grid(ranges: &[String]) -> Result<Places, Error> {
    let axis = |text: &String| range(text).map_err(|fault| misuse(format!("--at {text}: {fault}")));
    let grid = Places::Grid(ranges.iter().map(axis).collect::<Result<_, _>>()?);
    if grid.count() > MOST_GRID_POINTS {
        return Err(misuse(format!("--at asks for more than {MOST_GRID_POINTS} points: ask for fewer")));
    }
    Ok(grid)
}

fn range(text: &str) -> Result<Steps, String> {
    let [min, max, count] = text.split(':').collect::<Vec<_>>()[..] else {
        return Err("there is no such file; for a range write MIN:MAX:N, as in 0:10:101".into());
    };
    match (number(min)?, number(max)?, count.trim().parse()) {
        (min, max, _) if !min.is_finite() || !max.is_finite() => Err("MIN and MAX must be finite".into()),
        (min, max, Ok(count)) if count > 1 || (count == 1 && min == max) => Ok(Steps { min, max, count }),
        _ => Err("N must be a whole number of at least 2, or 1 where MIN is MAX".into()),
    }
}

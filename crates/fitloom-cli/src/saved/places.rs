//! Where `fitloom eval` evaluates: on a grid, or at the rows of a file.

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

impl PlaceFlags {
    /// One column for each of `variables`.
    pub fn columns(&self, variables: &[&str]) -> Result<Vec<Vec<f64>>, Error> {
        match &self.at[..] {
            [file] if Path::new(file).exists() || !file.contains(':') => {
                self.read(Path::new(file), variables)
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
        let reader = self.format.open(path)?;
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

/// Every combination of the `ranges`, the first changing fastest.
fn grid(ranges: &[String]) -> Result<Vec<Vec<f64>>, Error> {
    let axis = |text: &String| range(text).map_err(|fault| misuse(format!("--at {text}: {fault}")));
    let axes: Vec<(f64, f64, usize)> = ranges.iter().map(axis).collect::<Result<_, _>>()?;
    let points = axes.iter().fold(1_usize, |points, axis| points.saturating_mul(axis.2));
    if points > MOST_GRID_POINTS {
        return Err(misuse(format!("--at asks for more than {MOST_GRID_POINTS} points: ask for fewer")));
    }
    let mut stride = 1;
    let column = |(min, max, count): (f64, f64, usize)| {
        // Weights, unlike added steps, give 0.3 and not 0.30000000000000004.
        let steps = (count - 1) as f64;
        let place = |k: usize| match k {
            0 => min,
            _ if k == count - 1 => max,
            _ => (min * (steps - k as f64) + max * k as f64) / steps,
        };
        let column = (0..points).map(|point| place(point / stride % count)).collect();
        stride *= count;
        column
    };
    Ok(axes.into_iter().map(column).collect())
}

fn range(text: &str) -> Result<(f64, f64, usize), String> {
    let [min, max, count] = text.split(':').collect::<Vec<_>>()[..] else {
        return Err("there is no such file; for a range write MIN:MAX:N, as in 0:10:101".into());
    };
    match (number(min)?, number(max)?, count.trim().parse()) {
        (min, max, _) if !min.is_finite() || !max.is_finite() => Err("MIN and MAX must be finite".into()),
        (min, max, Ok(count)) if count > 1 || (count == 1 && min == max) => Ok((min, max, count)),
        _ => Err("N must be a whole number of at least 2, or 1 where MIN is MAX".into()),
    }
}

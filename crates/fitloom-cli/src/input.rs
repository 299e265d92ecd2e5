//! A file and the flags about it → data sets.

use std::path::Path;

use fitloom::Error;
use fitloom::files::Reader;

use crate::columns::{self, Choice, Wishes};
use crate::computed::possible_names;
use crate::data_set::{Contents, DataSet, Group, each_row};
use crate::format_flags::{FormatFlags, file_name};
use crate::hints;
use crate::output::{misuse, say};
use crate::quantities::{Numbers, Quantities};
use crate::ranges::RangeFlags;
use crate::response::{self, Measured};
use crate::spec::Spec;
use crate::x_sigma::{uncertain_variable, x_sigma};

#[derive(clap::Args)]
#[command(
    next_help_heading = "Data (a COL is a name, a number from 1, or a formula such as 'log(i0/it)' or '$2/1000')"
)]
pub struct DataFlags {
    /// The variables [default: the columns that the formula names, else x, else the first of numbers]
    #[arg(short, value_name = "COL[,COL]", allow_hyphen_values = true)]
    x: Vec<String>,
    /// The columns to fit, each on its own; for a complex model, the real and the imaginary part [default: the
    /// formula's left side, else y, else the next of numbers]
    #[arg(short, value_name = "COL[,COL]", allow_hyphen_values = true)]
    y: Vec<String>,
    /// The standard deviations of y, or one for all rows, written like 0.1 or 25.0
    #[arg(long, value_name = "COL", conflicts_with = "weights")]
    sigma: Option<String>,
    /// The weights of y, as 1/sigma; a row of weight 0 takes no part
    #[arg(long, value_name = "COL")]
    weights: Option<String>,
    /// The standard deviations of x, for an orthogonal distance fit; with several variables, repeat it
    /// as VARIABLE=COL
    #[arg(long, value_name = "COL")]
    x_sigma: Vec<String>,
    #[command(flatten)]
    ranges: RangeFlags,
    /// Convolve the model with this measured response, whose x are its offsets
    #[arg(long, value_name = "COL|FILE")]
    response: Option<String>,
    /// Split the rows into one data set for each value of this column
    #[arg(long, value_name = "COL")]
    by: Option<String>,
    #[command(flatten)]
    format: FormatFlags,
}

impl DataFlags {
    /// The file of `--response`, or a path that does not exist.
    pub fn response_path(&self) -> Option<&Path> {
        self.response.as_deref().map(Path::new)
    }

    /// The data sets of one file: one for each fitted column and group. A bad one does not stop the others.
    /// `spec` chooses the columns for all the `typed` ones. A name among `parameters` is no column's.
    pub fn read(
        &self,
        path: &Path,
        spec: &Spec,
        typed: &[Spec],
        parameters: &[&str],
    ) -> Result<Vec<Result<DataSet, Error>>, Error> {
        self.ranges.check()?;
        let mut reader = self.format.open(path, &self.column_names(spec, parameters))?;
        let added_x = reader.add_x().filter(|_| self.x.is_empty());
        let file = file_name(path);
        let hint = |hint: String| say("hint", format!("{file}: {hint}"));

        let mut quantities = Quantities::of(&reader);
        let spread = self.spread(&reader, &mut quantities)?;
        self.spread_flag().and_then(|flag| hints::of_spread(flag)).into_iter().for_each(hint);
        let by = self.by.as_ref().map(|name| reader.find(name)).transpose()?;
        let x_sigmas = self.x_sigma.iter().map(|flag| x_sigma(&reader, &mut quantities, flag));
        let (uncertain, x_spreads): (Vec<_>, Vec<usize>) = x_sigmas.collect::<Result<_, _>>()?;
        let (response_file, response) = self.find_response(&reader, &mut quantities)?;
        let mut x = quantities.find_all(&reader, &self.x)?;
        x.extend(added_x);
        let y = quantities.find_all(&reader, &self.y)?;
        let mut used: Vec<usize> = spread.iter().chain(&x_spreads).copied().chain(response).collect();
        let in_response = response.into_iter().flat_map(|k| quantities.sources(k));
        let taken: Vec<usize> = used.iter().copied().chain(by).chain(in_response).collect();
        let choice = columns::choose(&quantities, &Wishes { x: &x, y: &y, spec, parameters, taken: &taken })?;

        used.extend(choice.variables.iter().map(|&(_, k)| k));
        if let Some(&k) = used.iter().find(|&&k| quantities.is_complex(k)) {
            let label = quantities.label(k);
            return Err(misuse(format!(
                "`{label}` is complex, as only -y may be: take its real, imag or abs"
            )));
        }
        used.extend(&choice.observed);
        let fitted = self.fitted(&quantities, &choice, typed, spread.len())?;
        hints::of_columns(&quantities, &choice, &fitted, &used, !spread.is_empty())
            .into_iter()
            .for_each(hint);
        hints::of_default_x(&quantities, &choice).into_iter().filter(|_| x.is_empty()).for_each(hint);
        typed.iter().flat_map(|spec| hints::of_spec(spec, &quantities, &choice, parameters)).for_each(hint);

        let first = choice.variables[0].1;
        let read_response =
            |path| Measured::read(path, &self.format, [&self.x, &self.y], quantities.is_computed(first));
        let common =
            response_file.map(read_response).transpose().map_err(|error| error.context("--response"))?;
        let uncertain: Vec<String> =
            uncertain.into_iter().map(|name| uncertain_variable(&choice, name)).collect::<Result<_, _>>()?;
        let numbers = quantities.read(reader, &used, by)?;
        self.ranges.hints(numbers.real(first)).into_iter().for_each(hint);

        let contents = Contents {
            file,
            numbers,
            variables: choice.variables,
            spread,
            are_weights: self.weights.is_some(),
            x_sigmas: uncertain.into_iter().zip(x_spreads).collect(),
            fitted_name: spec.observed.as_deref(),
            by: self.by.as_deref(),
            ranges: &self.ranges,
        };
        let mut sets = Vec::new();
        let numbers = &contents.numbers;
        for (name, rows) in self.groups(numbers) {
            // The response is taken from all rows, also where only some are fitted.
            let all = each_row(rows.as_deref(), &numbers.table);
            let own = response.map(|k| Measured::new(&numbers.names.label(k), numbers, [first, k], all));
            let group = Group { name, rows, response: own.transpose().map(|own| own.or(common.clone())) };
            sets.extend(fitted.iter().map(|observed| contents.data_set(observed, &group)));
        }
        Ok(sets)
    }

    /// What the flags and the formula may call columns.
    fn column_names<'a>(&'a self, spec: &'a Spec, parameters: &[&str]) -> Vec<&'a str> {
        let column = self.response.iter().filter(|flag| !Path::new(flag).exists());
        let single = [&self.sigma, &self.weights, &self.by, &spec.observed].into_iter().flatten();
        let given = self.x.iter().chain(&self.y).chain(&self.x_sigma).chain(single).chain(column);
        let mut names: Vec<&str> = given.flat_map(|flag| possible_names(flag)).collect();
        if self.x.is_empty() && spec.names.iter().all(|name| name != "x") && spec.arity() == 0 {
            names.extend(spec.names.iter().map(String::as_str).filter(|name| !parameters.contains(name)));
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    fn spread_flag(&self) -> Option<&String> {
        self.sigma.as_ref().or(self.weights.as_ref())
    }

    /// The quantities of `--sigma` or `--weights`.
    fn spread(&self, reader: &Reader, quantities: &mut Quantities) -> Result<Vec<usize>, Error> {
        let Some(flag) = self.spread_flag() else { return Ok(Vec::new()) };
        quantities.find_all(reader, std::slice::from_ref(flag)).map_err(|error| hints::as_number(error, flag))
    }

    /// The file of `--response`, or else its quantity.
    fn find_response(
        &self,
        reader: &Reader,
        quantities: &mut Quantities,
    ) -> Result<(Option<&Path>, Option<usize>), Error> {
        match &self.response {
            Some(flag) if response::is_file(reader, flag) => Ok((self.response_path(), None)),
            Some(flag) => match quantities.find(reader, flag) {
                Ok(k) => Ok((None, Some(k))),
                Err(error) => {
                    Err(error.context(format!("--response: there is no file `{flag}`, and in the data")))
                }
            },
            None => Ok((None, None)),
        }
    }

    /// The quantities of each data set: one, or for a complex model a pair.
    fn fitted(
        &self,
        quantities: &Quantities,
        choice: &Choice,
        typed: &[Spec],
        spreads: usize,
    ) -> Result<Vec<Vec<usize>>, Error> {
        let variables: Vec<&str> = choice.variables.iter().map(|(name, _)| name.as_str()).collect();
        let is_complex =
            typed.iter().any(|spec| spec.model(&variables).is_ok_and(|model| model.is_complex()));
        if spreads > 1 + usize::from(is_complex) {
            let flag = if self.weights.is_some() { "--weights" } else { "--sigma" };
            return Err(misuse(format!("{flag} takes one column, or for a complex model one for each part")));
        }
        if is_complex {
            columns::complex_parts(quantities, &choice.observed)
        } else {
            Ok(choice.observed.iter().map(|&k| vec![k]).collect())
        }
    }

    /// The name and the rows of each group.
    fn groups(&self, numbers: &Numbers) -> Vec<(Option<String>, Option<Vec<usize>>)> {
        if self.by.is_none() {
            return vec![(None, None)];
        }
        let labels = numbers.table.labels(0);
        let mut groups = vec![Vec::new(); labels.names().len()];
        (0..numbers.table.rows()).for_each(|row| groups[labels.groups()[row]].push(row));
        labels.names().iter().cloned().map(Some).zip(groups.into_iter().map(Some)).collect()
    }
}

//! One file of NIST's Statistical Reference Datasets for non-linear regression.

use std::path::Path;

use fitloom::BoxError;
use fitloom::prelude::*;

/// A line of the file's table of parameters.
pub struct Certified {
    pub name: String,
    pub starts: [f64; 2],
    pub value: f64,
    pub stderr: f64,
}

pub struct Problem {
    pub name: String,
    pub model: Model,
    pub data: Data,
    pub parameters: Vec<Certified>,
    pub chisqr: f64,
}

impl Problem {
    /// Every `.dat` file in `folder`, by name.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>, BoxError> {
        let entries = folder.read_dir().map_err(|error| format!("{}: {error}", folder.display()))?;
        let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, BoxError>>()?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "dat"));
        paths.sort();
        if paths.is_empty() {
            return Err(format!("{} holds no .dat file", folder.display()).into());
        }
        let placed = |path: &Path, error: BoxError| format!("{}: {error}", path.display()).into();
        paths.iter().map(|path| Self::read(path).map_err(|error| placed(path, error))).collect()
    }

    fn read(path: &Path) -> Result<Self, BoxError> {
        let text = std::fs::read_to_string(path)?;
        let after = |label: &str| {
            text.rsplit_once(label).map(|(_, rest)| rest).ok_or_else(|| format!("there is no `{label}`"))
        };
        let chisqr = after("Residual Sum of Squares:")?.split_whitespace().next().unwrap_or("").parse()?;

        let (header, rows) = after("Data:")?.split_once('\n').ok_or("there are no data")?;
        let names: Vec<&str> = header.split_whitespace().collect();
        let [_, variables @ ..] = names.as_slice() else { return Err("the columns have no names".into()) };
        let numbers = rows.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let column = |k: usize| numbers.iter().copied().skip(k).step_by(names.len()).collect::<Vec<_>>();
        let builder = Data::builder().y(column(0));
        let data =
            (1..).zip(variables).fold(builder, |data, (k, name)| data.variable(name, column(k))).build()?;

        let model = Model::formula_in(variables.iter().copied(), &formula(after("Model:")?)?)?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self {
            name,
            model,
            data,
            parameters: text.lines().filter_map(Certified::parse).collect(),
            chisqr,
        })
    }

    /// The parameters at NIST's start 0 or 1.
    pub fn start(&self, start: usize) -> Result<Parameters, BoxError> {
        let mut params = self.model.make_params()?;
        params.set_values(self.parameters.iter().map(|entry| (&entry.name, entry.starts[start])))?;
        Ok(params)
    }

    /// Likewise, with bounds ten times beyond both starts and the certified value.
    pub fn bounded_start(&self, start: usize) -> Result<Parameters, BoxError> {
        let mut params = self.start(start)?;
        for Certified { name, starts, value, .. } in &self.parameters {
            let ends = [starts[0], starts[1], *value].map(|value| [0.1 * value, 10.0 * value]).concat();
            let least = ends.iter().copied().fold(f64::INFINITY, f64::min);
            params.set_bounds(name, least..=ends.into_iter().fold(least, f64::max))?;
        }
        Ok(params)
    }
}

impl Certified {
    /// From `b1 = START START VALUE STDERR`.
    fn parse(line: &str) -> Option<Self> {
        let (name, numbers) = line.split_once('=')?;
        let numbers: Vec<f64> =
            numbers.split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
        let [first, second, value, stderr] = numbers.try_into().ok()?;
        Some(Self { name: name.trim().to_owned(), starts: [first, second], value, stderr })
    }
}

/// The equation in `text`, with round brackets and without its error term `+ e`.
fn formula(text: &str) -> Result<String, BoxError> {
    let begins = |line: &&str| line.split_once('=').is_some_and(|(left, _)| left.contains('y'));
    let lines = text.lines().skip_while(|line| !begins(line)).take_while(|line| !line.trim().is_empty());
    let joined: String = lines.flat_map(str::split_whitespace).collect();
    let equation = joined.strip_suffix("+e").ok_or("there is no equation that ends in `+ e`")?;
    Ok(equation.replace('[', "(").replace(']', ")"))
}

//! A formula of a file's columns, such as `log(i0/it)`.

use fitloom::files::{ColumnInfo, Reader};
use fitloom::{Error, ErrorKind, Model, Parameters};
use fitloom_expr::internal::syntax::{Source, is_name};
use indexmap::IndexMap;

pub struct Computed {
    /// The formula, for reports and plots.
    pub label: String,
    /// What its left side calls it, as in `w = 2*pi*f`.
    pub name: Option<String>,
    /// The model's variables, each with its column.
    variables: IndexMap<String, usize>,
    model: Model,
}

impl Computed {
    pub fn new(reader: &Reader, text: &str) -> Result<Self, Error> {
        let References { formula, label, mut variables } = References::replaced(reader, text)?;
        let source = Source::parse(&formula)?;
        let (name, right) = match &source.left {
            None => (None, formula.clone()),
            Some(left) => {
                let fault = || source.error(left.span, "only a name may stand before `=`");
                let name = left.as_name().ok_or_else(fault)?.to_owned();
                (Some(name), [&formula[..left.span.start], &formula[source.body.span.start..]].concat())
            }
        };
        // A column hides a constant of exactly its name. Any other name that is no constant must be a column's.
        for name in source.names() {
            let is_exact = |column: &ColumnInfo| column.bare_name() == Some(name);
            if !variables.contains_key(name) && reader.columns().iter().any(is_exact) {
                variables.insert(name.to_owned(), reader.find(name)?);
            }
        }
        for name in Model::formula_in(variables.keys(), &right)?.param_names()? {
            let remedy =
                "one whose name is not a plain word is written by its number, as $3, or in backticks";
            let unknown =
                |error: Error| Error::new(error.kind(), format!("`{name}` names no single column; {remedy}"));
            variables.insert(name.to_owned(), reader.find(name).map_err(unknown)?);
        }
        let model = Model::formula_in(variables.keys(), &right)?;
        Ok(Self { label, name, variables, model })
    }

    /// The columns that it reads.
    pub fn sources(&self) -> impl Iterator<Item = usize> {
        self.variables.values().copied()
    }

    pub fn is_complex(&self) -> bool {
        self.model.is_complex()
    }

    /// Its values in each of the `rows` and, if it is complex, then their imaginary parts. A row that lacks
    /// a value in one of its columns gives NaN, even where a comparison would hide that.
    pub fn parts<'a>(
        &self,
        rows: usize,
        column: impl Fn(usize) -> &'a [f64],
    ) -> Result<Vec<Vec<f64>>, Error> {
        let mut given: Vec<(&str, &[f64])> =
            self.variables.iter().map(|(name, &k)| (name.as_str(), column(k))).collect();
        // A number still takes its length from a column.
        let zeros = given.is_empty().then(|| vec![0.0; rows]);
        given.extend(zeros.as_deref().map(|zeros| ("x", zeros)));
        let mut parts = if self.is_complex() {
            let values = self.model.eval_complex(&Parameters::new(), &given)?;
            vec![values.iter().map(|z| z.re).collect(), values.iter().map(|z| z.im).collect()]
        } else {
            vec![self.model.eval(&Parameters::new(), &given)?]
        };
        for row in (0..rows).filter(|&row| given.iter().any(|(_, column)| column[row].is_nan())) {
            parts.iter_mut().for_each(|part: &mut Vec<f64>| part[row] = f64::NAN);
        }
        Ok(parts)
    }
}

/// A formula's `$3` and `` `Re(Z)/Ohm` ``, which stand for columns whose names a formula cannot hold.
struct References {
    /// The text with a plain name for each.
    formula: String,
    /// The text with the column's label for each.
    label: String,
    variables: IndexMap<String, usize>,
}

impl References {
    fn replaced(reader: &Reader, text: &str) -> Result<Self, Error> {
        let mut stem = "column_".to_owned();
        while text.contains(&stem) {
            stem.push('_');
        }
        let mut found = Self { formula: String::new(), label: String::new(), variables: IndexMap::new() };
        let mut rest = text.trim();
        while let Some(start) = rest.find(['$', '`']) {
            let (wanted, after) = reference(&rest[start..])?;
            let column = reader.find(wanted)?;
            let name = format!("{stem}{}", column + 1);
            found.formula += &format!("{} {name} ", &rest[..start]);
            let label = reader.columns()[column].label();
            let is_alone = found.variables.is_empty() && start == 0 && after.is_empty();
            found.label += &rest[..start];
            found.label += &if is_alone || is_name(&label) { label } else { format!("({label})") };
            found.variables.insert(name, column);
            rest = after;
        }
        found.formula += rest;
        found.label += rest;
        Ok(found)
    }
}

/// The number or the name in the reference that `text` begins with, and what follows it.
fn reference(text: &str) -> Result<(&str, &str), Error> {
    let fault = |message: &str| Error::new(ErrorKind::Formula, message);
    let Some(number) = text.strip_prefix('$') else {
        return text[1..].split_once('`').ok_or_else(|| fault("a name in backticks is not closed"));
    };
    match number.find(|c: char| !c.is_ascii_digit()).unwrap_or(number.len()) {
        0 => Err(fault("the number of a column must follow `$`")),
        digits => Ok(number.split_at(digits)),
    }
}

/// The items of a list, which is parted at the commas outside brackets and backticks.
pub fn items(list: &str) -> Vec<&str> {
    let mut depth = 0usize;
    let mut is_quoted = false;
    let is_parting = |c: char| {
        match c {
            '`' => is_quoted = !is_quoted,
            '(' | '[' if !is_quoted => depth += 1,
            ')' | ']' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0 && !is_quoted
    };
    list.split(is_parting).collect()
}

/// What may be names of columns in the value of a flag, whether it is a name, a list or a formula.
pub fn possible_names(flag: &str) -> impl Iterator<Item = &str> {
    let words = flag.split(|c: char| !c.is_alphanumeric() && c != '_');
    let quoted = flag.split('`').skip(1).step_by(2);
    flag.split([',', '=']).chain([flag]).chain(words).chain(quoted).filter(|name| !name.is_empty())
}

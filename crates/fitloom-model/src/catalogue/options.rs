//! The options of catalogue models, as in `Step(form=erf)`.

use fitloom_expr::internal::names;
use fitloom_expr::internal::syntax::{Ast, Kind, Source};
use fitloom_expr::{Error, ErrorKind};

use super::Entry;

/// The type of an option.
pub trait Setting: Copy {
    /// What holds a value that was read from a spec.
    type Owned;
    /// Values that show what the model can be.
    const EXAMPLES: &'static [&'static str];
    /// The value if a spec gives none.
    const DEFAULT: Option<Self::Owned> = None;

    fn read(ast: &Ast) -> Option<Self::Owned>;

    /// What a value must be.
    fn expected() -> String;

    /// The value as a spec has it, if it is valid.
    fn text(self) -> Option<String>;

    /// `(option=value)`.
    fn written(self, option: &str) -> Result<String, Error> {
        let refusal = || Error::new(ErrorKind::Model, format!("`{option}` must be {}", Self::expected()));
        Ok(format!("({option}={})", self.text().ok_or_else(refusal)?))
    }
}

/// Gives an option that was read as the type that its model takes.
pub trait Lend<'a, S> {
    fn lend(&'a self) -> S;
}

impl<S: Setting> Lend<'_, S> for S {
    fn lend(&self) -> S {
        *self
    }
}

impl<'a> Lend<'a, &'a [f64]> for Vec<f64> {
    fn lend(&'a self) -> &'a [f64] {
        self
    }
}

/// A catalogue model as a spec names or calls it.
pub struct Given<'a> {
    pub entry: &'a Entry,
    pub source: &'a Source,
    pub ast: &'a Ast,
}

impl Given<'_> {
    /// Refuses any argument but the model's one option.
    pub fn check(&self) -> Result<(), Error> {
        let Entry { name, options, .. } = self.entry;
        let is_option = |ast: &Ast| matches!((&ast.kind, options), (Kind::Option(given, _), [(known, _)]) if given == known);
        let mut arguments = self.ast.children().into_iter().enumerate();
        let Some((_, wrong)) = arguments.find(|&(k, ast)| k > 0 || !is_option(ast)) else {
            return Ok(());
        };
        let message = match options {
            [(option, examples)] => {
                format!("{name} takes one option beside `count`, as in `{name}({option}={})`", examples[0])
            }
            _ => {
                format!("{name} takes no options but `count`; starting values are given apart from the model")
            }
        };
        Err(self.source.error(wrong.span, message))
    }

    /// The value of the model's one option.
    pub fn value<S: Setting>(&self) -> Result<S::Owned, Error> {
        let name = self.entry.name;
        let (option, examples) = self.entry.options[0];
        let given = self.ast.children().first().and_then(|option| option.children().pop());
        given.map_or(S::DEFAULT, S::read).ok_or_else(|| {
            let expected = S::expected();
            let example = examples[0];
            let message =
                format!("{name} needs `{option}` to be {expected}, as in `{name}({option}={example})`");
            self.source.error(given.unwrap_or(self.ast).span, message)
        })
    }
}

/// Declares a choice of words; the first is the default.
macro_rules! form {
    (#[doc = $summary:literal] $form:ident { $(#[doc = $doc:literal] $variant:ident $word:literal $(| $alias:literal)?,)+ }) => {
        #[doc = $summary]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $form { $(#[doc = $doc] $variant,)+ }

        impl $form {
            pub(super) fn word(self) -> &'static str {
                Self::EXAMPLES[self as usize]
            }
        }

        impl Setting for $form {
            type Owned = Self;
            const EXAMPLES: &'static [&'static str] = &[$($word),+];
            const DEFAULT: Option<Self> = Some([$(Self::$variant),+][0]);

            fn read(ast: &Ast) -> Option<Self> {
                let (Kind::Name(word) | Kind::Text(word)) = &ast.kind else { return None };
                match word.as_str() {
                    $($word $(| $alias)? => Some(Self::$variant),)+
                    _ => None,
                }
            }

            fn expected() -> String {
                format!("one of {}", names::list(Self::EXAMPLES))
            }

            fn text(self) -> Option<String> {
                Some(self.word().to_owned())
            }
        }
    };
}

form! {
    /// The curve S(u) of a [`Step`](super::Step) or of the edges of a [`Rectangle`](super::Rectangle).
    StepForm {
        /// A straight ramp.
        Linear "linear",
        /// ½ + atan(u)/π.
        Atan "atan" | "arctan",
        /// (1 + erf u)/2.
        Erf "erf",
        /// 1/(1 + exp(−u)).
        Logistic "logistic",
    }
}

form! {
    /// The statistics of a [`ThermalDistribution`](super::ThermalDistribution).
    ThermalForm {
        /// Bose-Einstein.
        Bose "bose",
        /// Maxwell-Boltzmann.
        Maxwell "maxwell",
        /// Fermi-Dirac.
        Fermi "fermi",
    }
}

/// The most coefficients of a series; a typing error must not build a model of millions.
const MOST_TERMS: usize = 1000;

/// A degree.
impl Setting for usize {
    type Owned = Self;
    const EXAMPLES: &'static [&'static str] = &["3", "4", "5"];

    fn read(ast: &Ast) -> Option<Self> {
        let degree = ast.as_number().filter(|degree| *degree >= 0.0 && degree.fract() == 0.0)? as usize;
        degree.text().map(|_| degree)
    }

    fn expected() -> String {
        format!("a whole number below {MOST_TERMS}")
    }

    fn text(self) -> Option<String> {
        (self < MOST_TERMS).then(|| self.to_string())
    }
}

/// Knots.
impl Setting for &[f64] {
    type Owned = Vec<f64>;
    const EXAMPLES: &'static [&'static str] = &["[0, 2, 4, 6, 8, 10]"];

    fn read(ast: &Ast) -> Option<Vec<f64>> {
        let Kind::List(items) = &ast.kind else { return None };
        let knots: Vec<f64> = items.iter().map(Ast::as_number).collect::<Option<_>>()?;
        knots.as_slice().text().map(|_| knots)
    }

    fn expected() -> String {
        format!("a list of 4 to {MOST_TERMS} finite numbers in rising order")
    }

    fn text(self) -> Option<String> {
        let is_valid = (4..=MOST_TERMS).contains(&self.len())
            && self.is_sorted_by(|a, b| a < b)
            && (self[self.len() - 1] - self[0]).is_finite();
        let knots = || self.iter().map(|&knot| names::number(knot)).collect::<Vec<_>>();
        is_valid.then(|| format!("[{}]", knots().join(", ")))
    }
}

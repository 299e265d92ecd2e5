//! Function calls in each notation.

use super::characters::tex_text;
use super::notation::{Level, Notation, Printed};
use crate::formula::BuiltIn;
use crate::syntax::Operator;

const NUMPY: &str = "negative abs sign floor ceil round trunc sqrt cbrt exp expm1 log log2 log10 log1p sin cos \
                     tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh add subtract multiply \
                     divide mod fmod logical_and logical_or logical_not copysign hypot arctan2 where minimum \
                     maximum heaviside clip exp2 square sinc logaddexp radians degrees real imag conj angle";
const SCIPY: &str =
    "erf erfc erfcx gamma gammaln polygamma digamma eval_hermite expit exprel poch voigt_profile";
const TEX_OPERATORS: &str = "exp sin cos tan arcsin arccos arctan sinh cosh tanh min max";

/// A function's name and its form, in which `#1`, `#2` and `#3` stand for the arguments.
type Template = (&'static str, &'static str);

const TEX: &[Template] = &[
    ("sqrt", r"\sqrt{#1}"),
    ("cbrt", r"\sqrt[3]{#1}"),
    ("abs", r"\left|#1\right|"),
    ("real", r"\operatorname{Re}\left(#1\right)"),
    ("imag", r"\operatorname{Im}\left(#1\right)"),
    ("conj", r"\overline{#1}"),
    ("angle", r"\arg\left(#1\right)"),
    ("floor", r"\left\lfloor #1\right\rfloor"),
    ("ceil", r"\left\lceil #1\right\rceil"),
    ("log", r"\ln\left(#1\right)"),
    ("log", r"\log_{#2}\left(#1\right)"),
    ("log2", r"\log_{2}\left(#1\right)"),
    ("log10", r"\log_{10}\left(#1\right)"),
    ("gamma", r"\Gamma\left(#1\right)"),
    ("lgamma", r"\ln\Gamma\left(#1\right)"),
    ("heaviside", r"\mathrm{H}\left(#1\right)"),
    ("eval_hermite", r"H_{#1}\left(#2\right)"),
    ("poch", r"\frac{\Gamma\left(#1 + #2\right)}{\Gamma\left(#1\right)}"),
    (
        "log_gamma_ratio",
        r"\ln\left|\frac{\Gamma\left(#1 + i\left(#2\right)\right)}{\Gamma\left(#1\right)}\right|",
    ),
    ("wofz_re", r"\operatorname{Re} w\left(#1 + i\left(#2\right)\right)"),
    ("wofz_im", r"\operatorname{Im} w\left(#1 + i\left(#2\right)\right)"),
    ("voigt_profile", r"V\left(#1; #2, #3\right)"),
    ("where", r"\left\{\begin{array}{ll} #2 & \text{if } #1 \\ #3 & \text{otherwise} \end{array}\right."),
];
const PYTHON: &[Template] = &[
    ("heaviside", "np.heaviside(#1, 0.5)"),
    ("wofz_re", "special.wofz(#1 + 1j*(#2)).real"),
    ("wofz_im", "special.wofz(#1 + 1j*(#2)).imag"),
    ("dwofz_re", "(-2*(#1 + 1j*(#2))*special.wofz(#1 + 1j*(#2))).real"),
    ("dwofz_im", "(2j/np.sqrt(np.pi) - 2*(#1 + 1j*(#2))*special.wofz(#1 + 1j*(#2))).imag"),
];

fn is_among(name: &str, words: &str) -> bool {
    words.split(' ').any(|word| word == name)
}

/// The first of a function's spellings.
fn usual_name(name: &str) -> &str {
    match BuiltIn::named(name).next() {
        Some(BuiltIn::Unary(op)) => op.names()[0],
        Some(BuiltIn::Binary(op)) => op.names()[0],
        Some(BuiltIn::Fold(_)) => &name[..3],
        _ => name,
    }
}

/// What numpy or scipy calls a built-in function of `count` arguments, if either has it.
pub(super) fn python_name(name: &str, count: usize) -> Option<String> {
    let name = match usual_name(name) {
        "log" if count == 2 => return None,
        "min" => "minimum",
        "max" => "maximum",
        "lgamma" => "gammaln",
        name => name,
    };
    let module = [("np", NUMPY), ("special", SCIPY)].into_iter().find(|(_, names)| is_among(name, names))?.0;
    Some(format!("{module}.{name}"))
}

/// The template for `name` and these arguments, filled in.
fn fill(templates: &[Template], name: &str, arguments: &[Printed]) -> Option<String> {
    let takes = |form: &str| (1..=3).filter(|k| form.contains(&format!("#{k}"))).count();
    let (_, form) =
        templates.iter().find(|(known, form)| *known == name && takes(form) == arguments.len())?;
    let mut pieces = form.split('#');
    let first = pieces.next()?.to_owned();
    Some(pieces.fold(first, |text, piece| {
        text + &arguments[usize::from(piece.as_bytes()[0] - b'1')].text + &piece[1..]
    }))
}

impl Notation {
    /// `name(arguments)`, for a built-in function or any other.
    pub fn call(self, name: &str, mut arguments: Vec<Printed>) -> Printed {
        let usual = usual_name(name);
        let one = || self.number(1.0);
        match (self, usual, arguments.len()) {
            (_, "below", 2) => self.infix(arguments.remove(0), Operator::LessEqual, arguments.remove(0)),
            (Self::Tex | Self::Python, "pow", 2) => self.power(arguments.remove(0), arguments.remove(0)),
            (Self::Tex, "log1p", 1) => {
                self.call("log", vec![self.infix(one(), Operator::Add, arguments.remove(0))])
            }
            (Self::Tex, "expm1", 1) => self.infix(self.call("exp", arguments), Operator::Subtract, one()),
            (Self::Python, "min" | "max", 3..) => {
                let first = arguments.remove(0);
                arguments.into_iter().fold(first, |a, b| self.call(usual, vec![a, b]))
            }
            (Self::Plain, ..) => self.verbatim_call(name, &arguments),
            (Self::Tex, ..) => self.tex_call(usual, &arguments),
            (Self::Python, ..) => self.python_call(usual, arguments),
        }
    }

    /// `name(arguments)`, also where [`call`](Self::call) shows an operator instead.
    pub(crate) fn verbatim_call(self, name: &str, arguments: &[Printed]) -> Printed {
        Printed::new(self.applied(name, arguments), Level::Atom)
    }

    fn applied(self, function: &str, arguments: &[Printed]) -> String {
        let arguments: Vec<&str> = arguments.iter().map(|argument| argument.text.as_str()).collect();
        function.to_owned() + &self.bracketed(&arguments.join(", "))
    }

    fn tex_call(self, name: &str, arguments: &[Printed]) -> Printed {
        let text = fill(TEX, name, arguments).unwrap_or_else(|| {
            let function = if is_among(name, TEX_OPERATORS) { format!("\\{name}") } else { tex_text(name) };
            self.applied(&function, arguments)
        });
        let level = match name {
            // Cases have no closing brace, so they need brackets beside anything else.
            "where" => Level::Or,
            "poch" | "sqrt" | "cbrt" => Level::Power,
            _ => Level::Atom,
        };
        Printed::new(text, level)
    }

    fn python_call(self, name: &str, arguments: Vec<Printed>) -> Printed {
        let is_test = name.starts_with("logical_");
        let convert = |(k, argument)| match is_test || (name == "where" && k == 0) {
            true => argument,
            false => self.as_number(argument),
        };
        let arguments: Vec<Printed> = arguments.into_iter().enumerate().map(convert).collect();
        let text = fill(PYTHON, name, &arguments).unwrap_or_else(|| {
            self.applied(
                &python_name(name, arguments.len()).unwrap_or_else(|| self.name(name).text),
                &arguments,
            )
        });
        Printed { text, level: Level::Atom, is_test }
    }
}

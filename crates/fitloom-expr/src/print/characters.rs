//! The characters of a name, as Python and TeX can take them.

use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::UnicodeNormalization;

const PYTHON_RESERVED: &str = "False None True as assert async await break class continue def del elif except \
                               finally for from global import in is lambda nonlocal pass raise return try while \
                               with yield and or not if else __debug__ np special";

/// The characters of mathematics that pdfLaTeX does not know, each with its command.
const SYMBOLS: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa \
                       λlambda μmu µmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φphi ϕphi \
                       χchi ψpsi ωomega ΓGamma ΔDelta \u{2206}Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi \
                       ΨPsi ΩOmega \u{2126}Omega ℏhbar ℓell ∞infty ≤le ≥ge ≠ne ≈approx ∼sim ∝propto ∓mp ⋅cdot \
                       ∂partial ∇nabla √surd ⊥perp ∥parallel ⊙odot ⟨langle ⟩rangle";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥᵦᵧᵨᵩᵪ";
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵀ";

/// Where a character stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Script {
    /// On the line.
    Base,
    /// Below it, as in `CO₂`.
    Subscript,
    /// Above it, as in `cm⁻¹`.
    Superscript,
}

/// `text` in runs of one script each, with raised and lowered characters as their ordinary forms.
pub fn scripts(text: &str) -> Vec<(Script, String)> {
    let mut runs: Vec<(Script, String)> = Vec::new();
    for c in text.chars() {
        let (script, c) = match c {
            _ if c.is_ascii() => (Script::Base, c),
            _ if SUBSCRIPTS.contains(c) => (Script::Subscript, c.nfkc().next().unwrap_or(c)),
            _ if SUPERSCRIPTS.contains(c) => (Script::Superscript, c.nfkc().next().unwrap_or(c)),
            _ => (Script::Base, c),
        };
        match runs.last_mut() {
            Some((last, run)) if *last == script => run.push(c),
            _ => runs.push((script, c.into())),
        }
    }
    runs
}

/// The command of TeX's math mode for `c`, without its backslash.
pub fn tex_symbol(c: char) -> Option<&'static str> {
    SYMBOLS.split(' ').filter(|_| !c.is_ascii()).find_map(|entry| entry.strip_prefix(c))
}

/// `name` for math mode: upright, and with nothing in it that TeX would act on.
pub(super) fn tex_text(name: &str) -> String {
    let runs = scripts(name);
    let set = |(script, run): &(Script, String)| match script {
        Script::Base => tex_run(run),
        Script::Subscript => format!("{{}}_{{{}}}", tex_run(run)),
        Script::Superscript => format!("{{}}^{{{}}}", tex_run(run)),
    };
    let text: String = runs.iter().map(set).collect();
    // The braces let a power follow a superscript, and a letter follow a command.
    if name.is_ascii() { text } else { format!("{{{text}}}") }
}

fn tex_run(run: &str) -> String {
    let characters: Vec<char> = run.chars().collect();
    let is_text = |c: &char| tex_symbol(*c).is_none();
    let escaped = |c: &char| match c {
        '_' | '%' | '$' | '#' | '&' | '{' | '}' => format!("\\{c}"),
        '\\' | '^' | '~' => "?".into(),
        _ => c.to_string(),
    };
    let set = |piece: &[char]| match tex_symbol(piece[0]) {
        Some(command) => format!("\\{command}"),
        None => {
            let font = if piece.iter().all(char::is_ascii) { "mathrm" } else { "text" };
            format!("\\{font}{{{}}}", piece.iter().map(escaped).collect::<String>())
        }
    };
    characters.chunk_by(|a, b| is_text(a) && is_text(b)).map(set).collect()
}

/// `name` as the identifier that Python sees, which is in the normal form NFKC (PEP 3131): `τ₁` is `τ1`.
pub(super) fn python_identifier(name: &str) -> String {
    let allowed = |c: char| if is_xid_continue(c) { c } else { '_' };
    let mut identifier: String = name.nfkc().filter(|&c| c != ']').map(allowed).nfkc().collect();
    if !identifier.starts_with(|c: char| c == '_' || is_xid_start(c)) {
        identifier.insert(0, '_');
    }
    if PYTHON_RESERVED.split(' ').any(|word| word == identifier) {
        identifier.push('_');
    }
    identifier
}

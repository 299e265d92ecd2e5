//! Values that a printed formula names once, where writing them out at each use would not do.

use rustc_hash::FxHashMap;

use super::characters::python_identifier;
use super::{Notation, Printed};
use crate::syntax::{Ast, Source};

/// The most nodes of a helper that is written out. With each helper used twice by the next, the size doubles.
const LARGEST_INLINED: usize = 500;
/// The most levels of a helper that is written out: half of the 200 brackets that Python can nest.
const DEEPEST_INLINED: usize = 100;

/// The statements `u1 = …`, `u2 = …` that go before an expression, each after those that it reads.
pub struct Assignments {
    notation: Notation,
    stem: String,
    /// How many names were given out.
    count: usize,
    pub(super) statements: Vec<(Printed, Printed)>,
}

impl Assignments {
    /// None yet. Their names will differ from all that are `taken`.
    pub fn new<'a>(notation: Notation, taken: impl IntoIterator<Item = &'a str>) -> Self {
        let is_digit = |c: char| c.is_ascii_digit();
        // Python takes `u₁` for `u1`.
        let taken: Vec<String> = taken.into_iter().map(python_identifier).collect();
        let numbered = taken.iter().filter(|name| name.ends_with(is_digit));
        let stems = numbered.map(|name| name.trim_end_matches(is_digit));
        let longest = stems.filter(|stem| stem.bytes().all(|byte| byte == b'u')).map(str::len).max();
        Self { notation, stem: "u".repeat(longest.unwrap_or(0) + 1), count: 0, statements: Vec::new() }
    }

    /// Adds a statement for `value`, and gives its name.
    pub fn assign(&mut self, value: Printed) -> Printed {
        let name = self.new_name();
        self.statements.push((name.clone(), self.notation.as_number(value)));
        name
    }

    /// Every statement, with `separator` after each.
    pub fn text(&self, separator: &str) -> String {
        self.statements.iter().map(|(name, value)| format!("{name} = {value}{separator}")).collect()
    }

    pub(super) fn new_name(&mut self) -> Printed {
        self.count += 1;
        self.notation.name(&format!("{}{}", self.stem, self.count))
    }
}

/// Whether a helper without arguments is too large or too deep with those that it reads written out.
pub(super) fn has_large_helper(source: &Source) -> bool {
    let mut extents = FxHashMap::default();
    source.helpers.iter().filter(|helper| helper.arguments.is_none()).any(|helper| {
        let (nodes, depth) = extent(&helper.body, &extents);
        extents.insert(helper.name.as_str(), (nodes, depth));
        nodes > LARGEST_INLINED || depth > DEEPEST_INLINED
    })
}

/// The nodes and the levels of `ast`, given those of the `helpers`.
fn extent(ast: &Ast, helpers: &FxHashMap<&str, (usize, usize)>) -> (usize, usize) {
    let mut nodes = 0;
    let mut depth = 0;
    let mut pending = vec![(ast, 0)];
    while let Some((ast, level)) = pending.pop() {
        let own = ast.as_name().and_then(|name| helpers.get(name)).unwrap_or(&(1, 1));
        nodes += own.0;
        depth = depth.max(level + own.1);
        pending.extend(ast.children().into_iter().map(|child| (child, level + 1)));
    }
    (nodes, depth)
}

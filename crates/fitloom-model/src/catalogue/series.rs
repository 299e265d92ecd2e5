//! Sums of any number of basis functions. They are linear, so they need no guess.

use fitloom_expr::internal::names::number;

use super::Shape;

fn numbered(letter: char, count: usize) -> Vec<String> {
    (0..count).map(|k| format!("{letter}{k}")).collect()
}

pub fn polynomial(degree: usize) -> Shape {
    Shape::call("polynomial", &numbered('c', degree + 1).join(", "))
}

pub fn hermite(degree: usize) -> Shape {
    Shape::call("hermite", &numbered('c', degree + 1).join(", "))
}

/// The recurrence of Cox and de Boor (1972), with a helper for each basis function of each degree.
pub fn spline(knots: &[f64]) -> Shape {
    let count = knots.len();
    // "Not a knot": the second and the last but one join no pieces.
    let t = [&[knots[0]; 4], &knots[2..count - 2], &[knots[count - 1]; 4]].concat();
    let mut formula = String::new();
    for i in 3..count {
        // The first and the last piece have no outer end.
        let before_end = if i + 1 < count { format!("below(x, {})", number(t[i + 1])) } else { "1".into() };
        let before_start = if i > 3 { format!(" - below(x, {})", number(t[i])) } else { String::new() };
        formula += &format!("_b0_{i} = {before_end}{before_start}; ");
    }
    for degree in 1..=3 {
        // The lower function `i`, weighted from 0 at the knot `from` to 1 at the knot `to`.
        let term = |i: usize, from: usize, to: usize| {
            let start = number(t[from]);
            let length = number(t[to] - t[from]);
            (t[from] != t[to]).then(|| format!("(x - {start})/{length}*_b{}_{i}", degree - 1))
        };
        for i in 3 - degree..count {
            let terms = [term(i, i, i + degree), term(i + 1, i + degree + 1, i + 1)];
            formula += &format!(
                "_b{degree}_{i} = {}; ",
                terms.into_iter().flatten().collect::<Vec<_>>().join(" + ")
            );
        }
    }
    let sum = |term: fn(usize) -> String| (0..count).map(term).collect::<Vec<_>>().join(" + ");
    formula += &sum(|k| format!("s{k}*_b3_{k}"));
    Shape { shown: Some(sum(|k| format!("s{k}*B{k}(x)"))), ..Shape::new(&formula, numbered('s', count)) }
}

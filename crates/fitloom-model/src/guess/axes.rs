//! The variables along which the data form curves, and the order of the points on them.

use crate::objective::Points;

/// Which variables have locations and widths.
#[derive(Clone)]
pub struct Axes {
    /// Their columns.
    pub columns: Vec<usize>,
    /// A variable of two values, which only tells two curves apart, such as the real and the imaginary part.
    pub selector: Option<usize>,
}

impl Axes {
    pub fn new(points: &Points) -> Self {
        let count = points.columns.len();
        let has_two_values = |&column: &usize| {
            let values = &points.columns[column];
            let mut others = values.iter().filter(|&&value| value != values[0]);
            others.next().is_some_and(|second| others.all(|value| value == second))
        };
        let selector = match count {
            0 | 1 => None,
            _ if points.data.is_complex() => Some(count - 1),
            _ => (0..count).rfind(has_two_values),
        };
        Self { columns: (0..count).filter(|&column| Some(column) != selector).collect(), selector }
    }

    /// The column of the only axis, if there is just one.
    pub fn single(&self) -> Option<usize> {
        if let [column] = self.columns[..] { Some(column) } else { None }
    }

    /// The rows of each curve, in rising order of the first axis.
    pub fn curves(&self, points: &Points) -> Vec<Vec<usize>> {
        let mut rows: Vec<usize> = (0..points.len()).collect();
        if let Some(&first) = self.columns.first() {
            let x = &points.columns[first];
            rows.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        }
        let Some(selector) = self.selector.map(|column| &points.columns[column]) else { return vec![rows] };
        rows.sort_by(|&a, &b| selector[a].total_cmp(&selector[b]));
        rows.chunk_by(|&a, &b| selector[a] == selector[b]).map(<[usize]>::to_vec).collect()
    }
}

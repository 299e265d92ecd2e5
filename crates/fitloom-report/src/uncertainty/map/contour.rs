//! The lines where a function on a grid is 0, by marching squares.

use std::collections::{BTreeMap, BTreeSet};

/// The edge between two nodes, the one below 0 first.
type Edge = [(usize, usize); 2];

/// A cell with a corner where `value` is `None` has no line.
pub fn zero_lines(x: &[f64], y: &[f64], value: impl Fn(usize, usize) -> Option<f64>) -> Vec<Vec<[f64; 2]>> {
    // Every piece has the lower values on its left, so an edge starts one piece at most.
    let mut next = BTreeMap::<Edge, Edge>::new();
    for (i, j) in (1..x.len()).flat_map(|i| (1..y.len()).map(move |j| (i, j))) {
        let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)];
        let [Some(a), Some(b), Some(c), Some(d)] = corners.map(|(i, j)| value(i, j)) else { continue };
        let is_low = |k: usize| [a, b, c, d][k % 4] < 0.0;
        // In a saddle cell the first edge back to a low corner joins the two low corners. That keeps a narrow,
        // diagonal region in one piece.
        for out in (0..4).filter(|&k| is_low(k) && !is_low(k + 1)) {
            if let Some(back) = (out + 1..out + 4).find(|&k| is_low(k + 1)) {
                next.insert(
                    [corners[out], corners[(out + 1) % 4]],
                    [corners[(back + 1) % 4], corners[back % 4]],
                );
            }
        }
    }
    let place = |[low, high]: Edge| {
        let [below, above] = [low, high].map(|(i, j)| value(i, j).unwrap_or(0.0));
        let between = |from: f64, to: f64| from + below / (below - above) * (to - from);
        [between(x[low.0], x[high.0]), between(y[low.1], y[high.1])]
    };

    let ends: BTreeSet<Edge> = next.values().copied().collect();
    let (others, open_starts): (Vec<Edge>, Vec<Edge>) = next.keys().partition(|edge| ends.contains(*edge));
    let follow =
        |start: Edge| std::iter::successors(Some(start), |edge| next.remove(edge)).map(place).collect();
    open_starts.into_iter().chain(others).map(follow).filter(|line: &Vec<_>| line.len() > 1).collect()
}

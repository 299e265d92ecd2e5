//! A fit in two variables, as maps of the data, the model and the residuals.

use super::fit::{Stack, View};
use crate::draw::color::{DIVERGING, RISING, Ramp};
use crate::draw::{Axis, Cells, Chart, Layer};

/// The most cells along a side; a cell shows the mean of its points.
const MOST_CELLS: usize = 128;
/// Scattered points up to this many are drawn one by one.
const MOST_SPOTS: usize = 2_000;

pub fn maps(view: &View<'_>) -> Vec<Stack> {
    let [(_, x_label, x), (_, y_label, y)] = [view.variables[0], view.variables[1]];
    let distinct = [x, y].map(|column| {
        let mut values = column.to_vec();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    });
    let is_grid = distinct[0].len().saturating_mul(distinct[1].len()) <= 4 * x.len();
    let most = if is_grid { MOST_CELLS } else { ((x.len() as f64 / 4.0).sqrt() as usize).min(MOST_CELLS) };
    let edges = (is_grid || x.len() > MOST_SPOTS)
        .then(|| distinct.each_ref().map(|values| edges(values, most, is_grid)));
    let [x_axis, y_axis] = match &edges {
        Some(edges) => edges.each_ref().map(|edges| Axis::around(edges.iter().copied(), false)),
        None => distinct.map(|values| Axis::around(values, false).padded(0.03)),
    };

    let shown = [view.y, &view.fitted, &view.residuals].map(|values| match &edges {
        Some(edges) => means(edges, [x, y], values),
        None => values.to_vec(),
    });
    let heights = Axis::around(shown[..2].iter().flatten().copied(), view.options.log_y);
    let misses = Axis::around(shown[2].iter().flat_map(|&residual| [residual, -residual]), false);
    let scales = [
        ("data", &heights, RISING, &*view.y_label),
        ("fit", &heights, RISING, &view.y_label),
        ("residuals", &misses, DIVERGING, view.residual_label),
    ];
    let stack = |k: usize| {
        let (title, scale, ramp, label) = scales[k];
        let colors = shown[k].iter().map(|&value| (!value.is_nan()).then(|| ramp.at(scale.share(value))));
        let layer = match &edges {
            Some(edges) => Layer::Cells(Cells { edges: edges.clone(), colors: colors.collect() }),
            None => Layer::Spots(
                colors.enumerate().filter_map(|(row, color)| Some(([x[row], y[row]], color?))).collect(),
            ),
        };
        let y_axis = if k == 0 { y_axis.clone().labelled(y_label) } else { y_axis.clone() };
        let map = Chart::new(x_axis.clone().labelled(x_label), y_axis, vec![layer]).titled(title);
        vec![(0.95, map), (0.05, color_bar(scale.clone().labelled(label), ramp))]
    };
    (0..if view.options.show_residuals { 3 } else { 2 }).map(stack).collect()
}

/// At most `most` cells around the sorted `values`. On a grid, their edges lie midway between its lines.
fn edges(values: &[f64], most: usize, is_grid: bool) -> Vec<f64> {
    let last = values.len() - 1;
    if !is_grid || last == 0 {
        let axis = Axis::around(values.iter().copied(), false);
        let cells = most.min(values.len());
        return (0..=cells).map(|k| axis.value(k as f64 / cells as f64)).collect();
    }
    let inner =
        (0..=last).step_by(values.len().div_ceil(most)).skip(1).map(|k| values[k - 1].midpoint(values[k]));
    let beyond = |end: f64, neighbour: f64| end + 0.5 * (end - neighbour);
    [beyond(values[0], values[1])]
        .into_iter()
        .chain(inner)
        .chain([beyond(values[last], values[last - 1])])
        .collect()
}

/// Row by row; NaN for an empty cell.
fn means(edges: &[Vec<f64>; 2], places: [&[f64]; 2], values: &[f64]) -> Vec<f64> {
    let [across, up] = edges.each_ref().map(|edges| edges.len() - 1);
    let mut sums = vec![(0.0, 0.0); across * up];
    for (row, value) in values.iter().enumerate() {
        let [i, j] =
            [0, 1].map(|k| edges[k][1..edges[k].len() - 1].partition_point(|&edge| edge <= places[k][row]));
        let (sum, count) = &mut sums[j * across + i];
        *sum += value;
        *count += 1.0;
    }
    sums.into_iter().map(|(sum, count)| sum / count).collect()
}

fn color_bar(scale: Axis, ramp: Ramp) -> Chart {
    let share = |k: f64| k / Ramp::STEPS as f64;
    let edges = [(0..=Ramp::STEPS).map(|k| scale.value(share(k as f64))).collect(), vec![0.0, 1.0]];
    let colors = (0..Ramp::STEPS).map(|k| Some(ramp.at(share(k as f64 + 0.5)))).collect();
    Chart::new(
        scale,
        Axis::around([0.0, 1.0], false).without_ticks(),
        vec![Layer::Cells(Cells { edges, colors })],
    )
}

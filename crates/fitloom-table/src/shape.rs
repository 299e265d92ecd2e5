//! Numbers that stand in rows and columns, but are not a table with a point in each row.

/// Whether `rows` rows, the first of which is `first`, hold a series each, as after `np.save(f, [x, y])`.
pub fn is_transposed(rows: usize, first: &[f64]) -> bool {
    /// Fewer values in a row may as well be the columns of a few points.
    const SHORTEST: usize = 8;
    let across = first.len();
    if across < SHORTEST || across <= rows {
        return false;
    }
    let step = (first[across - 1] - first[0]) / (across - 1) as f64;
    let steps = || first.windows(2).map(|pair| (pair[1] - pair[0]) / step);
    let is_even = steps().all(|step| (step - 1.0).abs() < 0.01);
    let is_sorted = steps().all(|step| step > 0.0);
    match rows {
        1 => across >= 2 * SHORTEST,
        2 | 3 => true,
        _ => is_even || is_sorted && across >= 4 * rows,
    }
}

/// Whether `rows` hold one series that runs on from the end of each into the next.
///
/// The series may be values alone, values after the x of the first in the row, or points of two or three numbers.
pub fn is_wrapped(rows: &[Vec<f64>]) -> bool {
    let width = rows.first().map_or(0, Vec::len);
    let columns = |from: usize, stride: usize| (from..width).step_by(stride).collect::<Vec<_>>();
    let values = [0, 1].into_iter().filter(|from| width >= from + 3).map(|from| columns(from, 1));
    let points = [2, 3].into_iter().filter(|&size| width >= 2 * size && width.is_multiple_of(size));
    values.chain(points.map(|size| columns(0, size))).any(|columns| runs_on(rows, &columns))
}

/// In a table, a value is nearest to those above and below it. In a wrapped series it is nearer to those beside it,
/// and the end of a row is as near to the start of the next.
fn runs_on(rows: &[Vec<f64>], columns: &[usize]) -> bool {
    let (start, end) = (columns[0], columns[columns.len() - 1]);
    let steps = |from: usize, to: usize, down: usize| -> f64 {
        (1..rows.len()).map(|row| (rows[row - 1 + down][to] - rows[row - 1][from]).abs()).sum()
    };
    let down = steps(start, start, 1).min(steps(end, end, 1));
    let around = steps(end, start, 1);
    let along = columns.windows(2).map(|pair| steps(pair[0], pair[1], 0));
    let along = along.sum::<f64>() / (columns.len() - 1) as f64;
    // Between sums of n steps of noise, the ratio has a standard deviation of about 0.8/√n.
    let most = (1.0 - 2.0 / (rows.len() as f64).sqrt()).min(0.8);
    around < most * down && along < most * down && along < 3.0 * around
}

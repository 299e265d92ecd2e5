//! Brings any number of points down to what the pixels can show, extremes included.

use super::canvas::{Frame, Path};

/// The indices of the first, lowest, highest and last of each run of points with the same `column`
/// (Jugel and others, *M4*, 2014). A line through those covers the same pixels. Gaps of NaN stay.
pub fn outline(y: &[f64], column: impl Fn(usize) -> i64) -> Vec<usize> {
    let mut kept = Vec::new();
    let mut start = 0;
    while start < y.len() {
        let key = |row: usize| (column(row), y[row].is_nan());
        let first = key(start);
        let end = (start + 1..y.len()).find(|&row| key(row) != first).unwrap_or(y.len());
        let order = |a: &usize, b: &usize| y[*a].total_cmp(&y[*b]);
        let mut rows = [Some(start), (start..end).min_by(order), (start..end).max_by(order), Some(end - 1)];
        rows.sort_unstable();
        kept.extend(rows.into_iter().flatten());
        start = end;
    }
    kept.dedup();
    kept
}

/// One upright stroke for each run of pixels that hold a point.
pub fn cloud(points: impl Iterator<Item = [f64; 2]>, frame: Frame) -> Path {
    /// Dots this many pixels apart overlap anyway.
    const BRIDGED: usize = 2;
    let width = frame.width as usize + 1;
    let height = frame.height as usize + 1;
    let mut is_hit = vec![false; width * height];
    for [x, y] in points.map(|[x, y]| [x - frame.left, y - frame.top]) {
        if (0.0..=frame.width).contains(&x) && (0.0..=frame.height).contains(&y) {
            is_hit[x as usize * height + y as usize] = true;
        }
    }
    let mut path = Path::default();
    for (column, pixels) in is_hit.chunks_exact(height).enumerate() {
        let hits: Vec<usize> = (0..height).filter(|&row| pixels[row]).collect();
        let place = |row: usize| [frame.left + column as f64 + 0.5, frame.top + row as f64 + 0.5];
        hits.chunk_by(|a, b| b - a <= BRIDGED)
            .for_each(|run| path.segment(place(run[0]), place(run[run.len() - 1])));
    }
    path
}

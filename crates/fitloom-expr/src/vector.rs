//! Reductions of slices that every crate needs.

/// Sums of squares within this range have neither overflowed nor lost digits to underflow.
const SAFE_SQUARES: std::ops::Range<f64> = 1e-290..1e290;
/// Partial sums kept side by side, so that the compiler can use vector instructions.
const LANES: usize = 8;

/// Σ aᵢ·bᵢ over the length of the shorter.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (a_chunks, a_rest) = a[..length].as_chunks::<LANES>();
    let (b_chunks, b_rest) = b[..length].as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f64>() + rest
}

/// The Euclidean norm, free of overflow and underflow.
pub fn norm(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let squares: f64 = values.clone().map(|value| value * value).sum();
    if SAFE_SQUARES.contains(&squares) || squares.is_nan() {
        return squares.sqrt();
    }
    let largest = values.clone().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * values.map(|value| (value / largest).powi(2)).sum::<f64>().sqrt()
}

/// As [`norm`], and faster for a long slice.
pub fn norm_of(values: &[f64]) -> f64 {
    let squares = dot(values, values);
    if SAFE_SQUARES.contains(&squares) { squares.sqrt() } else { norm(values.iter().copied()) }
}

/// The value below which `share` of `values` lie, interpolated linearly (definition 7 of Hyndman and
/// Fan, 1996); NaN if there are none. It reorders them.
pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return f64::NAN };
    let rank = share * last as f64;
    let (_, &mut below, higher) = values.select_nth_unstable_by(rank as usize, f64::total_cmp);
    match higher.iter().copied().reduce(f64::min) {
        Some(above) if rank.fract() > 0.0 && above > below => below + rank.fract() * (above - below),
        _ => below,
    }
}

/// The [`quantile`] at one half.
pub fn median(values: &mut [f64]) -> f64 {
    quantile(values, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dot_product_takes_in_every_lane_and_the_rest() {
        let naturals: Vec<f64> = (1..=19).map(f64::from).collect();
        // Σk² = n(n + 1)(2n + 1)/6.
        assert_eq!(dot(&naturals, &naturals), 2470.0);
        assert_eq!(dot(&naturals, &naturals[..9]), 285.0);
    }

    #[test]
    fn a_norm_neither_overflows_nor_underflows() {
        for unit in [2f64.powi(-900), 1.0, 2f64.powi(900)] {
            assert_eq!(norm_of(&[3.0 * unit, -4.0 * unit]), 5.0 * unit);
        }
    }

    #[test]
    fn quantiles_are_numpys() {
        assert_eq!(median(&mut [7.0, 1.0, f64::INFINITY]), 7.0);
        assert_eq!(median(&mut [7.0, 1.0, 2.0, 30.0]), 4.5);
        assert_eq!(quantile(&mut [7.0, 1.0, 2.0, 30.0], 0.25), 1.75);
        assert!(median(&mut []).is_nan());
    }
}

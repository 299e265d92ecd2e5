//! The values of flags.

use std::ops::RangeInclusive;

/// A number, where NaN is none.
pub fn number(text: &str) -> Result<f64, String> {
    let parsed = text.trim().replace('−', "-").parse::<f64>().ok().filter(|value| !value.is_nan());
    parsed.ok_or_else(|| format!("`{text}` is not a number; write it like 2.5 or -1e-3"))
}

/// `MIN:MAX`, where an empty side is open.
pub fn range(text: &str) -> Result<RangeInclusive<f64>, String> {
    let (min, max) = text.split_once(':').ok_or("write MIN:MAX; a side may be empty, as in `0:`")?;
    let side = |text: &str, open: f64| if text.trim().is_empty() { Ok(open) } else { number(text) };
    Ok(side(min, f64::NEG_INFINITY)?..=side(max, f64::INFINITY)?)
}

/// `MEAN:SIGMA`.
pub fn measurement(text: &str) -> Result<(f64, f64), String> {
    let (mean, sigma) = text.split_once(':').ok_or("write MEAN:SIGMA, as in `1:0.03`")?;
    Ok((number(mean)?, number(sigma)?))
}

/// `NAME=…`, with the rest read by `parse`.
pub fn named<T>(
    parse: fn(&str) -> Result<T, String>,
) -> impl Fn(&str) -> Result<(String, T), String> + Clone {
    move |text| {
        let (name, value) =
            text.split_once('=').ok_or("write the parameter's name, `=`, and then the value")?;
        Ok((name.trim().to_owned(), parse(value)?))
    }
}

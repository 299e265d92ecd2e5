//! Names and numbers in messages.

/// The known name that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 200;
    if name.len() > LONGEST_COMPARED {
        return None;
    }
    let name = name.to_lowercase();
    let allowed = (name.chars().count() + 1) / 3;
    known
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST_COMPARED)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// The names in backticks, with commas between them; a long list is cut short.
pub fn list<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 24;
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(SHOWN).map(|name| format!("`{}`", name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The shortest text that reads back as `value`, with an exponent where plain digits would be long.
pub fn number(value: f64) -> String {
    if value == 0.0 || !value.is_finite() || (1e-4..1e15).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// `value` to at most `digits` significant digits, like C's `%g`.
pub fn significant(value: f64, digits: usize) -> String {
    let digits = digits.clamp(1, 17);
    let rounded = format!("{value:.0$e}", digits - 1);
    let Some((mantissa, exponent)) = rounded.split_once('e') else { return rounded };
    let trim = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    match exponent.parse::<i32>() {
        Ok(exponent) if (-4..digits as i32).contains(&exponent) => {
            trim(&format!("{value:.0$}", (digits as i32 - 1 - exponent) as usize))
        }
        _ => format!("{}e{exponent}", trim(mantissa)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_close_names() {
        assert_eq!(nearest("g_centre", ["g_sigma", "g_center"]), Some("g_center"));
        assert_eq!(nearest("gaussian", ["Gaussian"]), Some("Gaussian"));
        assert_eq!(nearest("q", ["a", "b"]), None);
    }

    #[test]
    fn rounds_like_printf() {
        let cases = [(1234.5678, "1235"), (99999.0, "1e5"), (0.00012344, "0.0001234"), (1.5e-7, "1.5e-7")];
        for (value, text) in cases.into_iter().chain([(0.0, "0"), (100.0, "100"), (f64::INFINITY, "inf")]) {
            assert_eq!(significant(value, 4), text);
        }
    }
}

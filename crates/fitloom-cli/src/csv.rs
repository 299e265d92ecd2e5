//! Cells of CSV that a spreadsheet reads as they are meant.

use fitloom_expr::internal::names;

/// Text, quoted if need be. One that a spreadsheet would run as a formula gets an apostrophe in front.
pub fn text(cell: &str) -> String {
    let is_formula =
        cell.trim_start().starts_with(['=', '+', '-', '@']) && !cell.parse().is_ok_and(f64::is_finite);
    let cell = if is_formula { format!("'{cell}") } else { cell.to_owned() };
    if cell.contains([',', ';', '"', '\t', '\n', '\r']) {
        format!("\"{}\"", cell.replace('"', "\"\""))
    } else {
        cell
    }
}

/// Every digit; empty where there is no number.
pub fn number(value: Option<f64>) -> String {
    value.filter(|value| !value.is_nan()).map_or(String::new(), names::number)
}

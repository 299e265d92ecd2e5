//! JSON as Python writes it, and the wrappers that lmfit puts around lists and arrays.

use fitloom_expr::Error;
use fitloom_params::internal::saved::{Real, damaged};
use serde::Deserialize;
use serde_json::Value;

use super::unsupported;
use crate::refusal::unreadable;

/// Each term of a sum is two levels, so this is about as many as Python itself can save.
const DEEPEST: usize = 600;
const WORDS: [(&str, &str); 3] = [("NaN", r#""nan""#), ("Infinity", r#""inf""#), ("-Infinity", r#""-inf""#)];

/// Parses `text`, in which Python's words for what is not finite become the strings that [`Real`] reads.
pub fn parse(text: &[u8]) -> Result<Value, Error> {
    let mut strict = Vec::with_capacity(text.len());
    let mut at = 0;
    let mut depth = 0_usize;
    let mut is_in_string = false;
    while at < text.len() {
        let mut length = 1;
        match (text[at], is_in_string) {
            (b'"', _) => is_in_string = !is_in_string,
            (b'\\', true) => length = 2,
            (b'[' | b'{', false) if depth == DEEPEST => return Err(damaged("it is nested too deeply")),
            (b'[' | b'{', false) => depth += 1,
            (b']' | b'}', false) => depth = depth.saturating_sub(1),
            (b'N' | b'I' | b'-', false) => {
                if let Some((word, string)) =
                    WORDS.iter().find(|(word, _)| text[at..].starts_with(word.as_bytes()))
                {
                    strict.extend(string.bytes());
                    at += word.len();
                    continue;
                }
            }
            _ => {}
        }
        strict.extend(text[at..].iter().take(length));
        at += length;
    }
    let mut deserializer = serde_json::Deserializer::from_slice(&strict);
    deserializer.disable_recursion_limit();
    Value::deserialize(&mut deserializer)
        .and_then(|value| deserializer.end().map(|()| value))
        .map_err(unreadable)
}

pub fn real(value: &Value) -> Option<f64> {
    Real::deserialize(value).ok().map(f64::from)
}

/// A number, or a truth value as 0 or 1.
pub fn numeric(value: &Value) -> Option<f64> {
    value.as_bool().map(f64::from).or_else(|| real(value))
}

/// lmfit writes some truth values as 0 and 1.
pub fn truth(value: &Value) -> Option<bool> {
    value.as_bool().or_else(|| Some(value.as_f64()? != 0.0))
}

/// The entries of a list, a tuple or an array; none for anything else.
pub fn items(value: &Value) -> &[Value] {
    value.as_array().or_else(|| value["value"].as_array()).map_or(&[], Vec::as_slice)
}

/// The entries of a dictionary.
pub fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten().filter(|(key, _)| *key != "__class__")
}

/// The numbers of an array, a list or a pandas series, by rows. One number stands for `rows` of them.
pub fn column(what: &str, value: &Value, rows: usize) -> Result<Vec<f64>, Error> {
    let missing_as_nan = |value: &Value| if value.is_null() { Some(f64::NAN) } else { numeric(value) };
    let numbers = match (value["__class__"].as_str(), &value["value"]) {
        (Some("PSeries"), Value::String(series)) => {
            entries(&parse(series.as_bytes())?).map(|(_, value)| missing_as_nan(value)).collect()
        }
        (Some("NDArray" | "List" | "Tuple"), Value::Array(values)) => values.iter().map(numeric).collect(),
        _ => real(value).map(|number| vec![number; rows]),
    };
    numbers.ok_or_else(|| {
        unsupported(format!("{what} is missing from lmfit's file, or is no array of real numbers"))
    })
}

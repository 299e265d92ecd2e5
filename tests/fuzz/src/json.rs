//! Mutates JSON value by value, since few changes of bytes leave a file that gets past the syntax.

use libfuzzer_sys::fuzzer_mutate;
use serde_json::Value;

const EXTREMES: &str = r#"[0, 1, -1, 2, 1e308, -1e308, 5e-324, 4294967296, 18446744073709551615,
    "nan", "inf", "-inf", "", "x", null, true, false, [], {}, [[]], [0]]"#;

/// Changes `input[..size]` in place and returns its new size.
pub fn mutate(input: &mut [u8], size: usize, room: usize, seed: u32) -> usize {
    let mut dice = Dice(seed.into());
    if dice.below(8) > 0
        && let Some(text) = changed(&input[..size], &mut dice).filter(|text| text.len() <= room)
    {
        input[..text.len()].copy_from_slice(text.as_bytes());
        return text.len();
    }
    fuzzer_mutate(input, size, room)
}

struct Dice(u64);

impl Dice {
    /// Knuth's linear congruential generator for MMIX.
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % count
    }
}

fn changed(text: &[u8], dice: &mut Dice) -> Option<String> {
    let mut file: Value = serde_json::from_slice(text).ok()?;
    let other = pick(&mut file, dice).clone();
    match (pick(&mut file, dice), dice.below(6)) {
        (value, 0) => *value = other,
        (Value::String(text), 2..) => {
            // lmfit nests whole files in strings.
            let nested = text.starts_with('{').then(|| changed(text.as_bytes(), dice)).flatten();
            *text = nested.unwrap_or_else(|| scrambled(text));
        }
        (Value::Array(items), 2) if !items.is_empty() => drop(items.remove(dice.below(items.len()))),
        (Value::Array(items), 3) if !items.is_empty() => items.push(items[dice.below(items.len())].clone()),
        (Value::Array(items), 4) => items.reverse(),
        (Value::Object(entries), 2..) if !entries.is_empty() => {
            let key = entries.keys().nth(dice.below(entries.len()))?.clone();
            let value = entries.shift_remove(&key)?;
            entries.extend((dice.below(2) == 0).then(|| (scrambled(&key), value)));
        }
        (Value::Number(number), 2 | 3) => *number = scrambled(&number.to_string()).parse().ok()?,
        (value, _) => {
            let mut extremes: Vec<Value> = serde_json::from_str(EXTREMES).ok()?;
            *value = extremes.swap_remove(dice.below(extremes.len()));
        }
    }
    Some(file.to_string())
}

/// The end of a random walk down from `value`.
fn pick<'a>(value: &'a mut Value, dice: &mut Dice) -> &'a mut Value {
    let count = value.as_array().map(Vec::len).or(value.as_object().map(|entries| entries.len()));
    let Some(count) = count.filter(|&count| count > 0 && dice.below(10) > 0) else { return value };
    let k = dice.below(count);
    match value {
        Value::Array(items) => pick(&mut items[k], dice),
        Value::Object(entries) => pick(entries.values_mut().nth(k).unwrap(), dice),
        leaf => leaf,
    }
}

fn scrambled(text: &str) -> String {
    let (mut bytes, room) = (text.as_bytes().to_vec(), text.len() + 32);
    bytes.resize(room, 0);
    let size = fuzzer_mutate(&mut bytes, text.len(), room);
    String::from_utf8_lossy(&bytes[..size]).into_owned()
}

//! Shorthands for reading a file held in memory.
#![allow(dead_code, reason = "each test file uses some")]

use std::io::Cursor;

use fitloom_table::{Error, ReadOptions, Reader, Table};

pub fn open(file: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Reader, Error> {
    Reader::from_reader(Cursor::new(file.as_ref().to_vec()), "file", options)
}

/// Reads the first two columns of numbers, as the command does by default.
pub fn read_with(file: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Table, Error> {
    let reader = open(file, options)?;
    let columns = reader.columns().iter().enumerate();
    let usable = columns.filter(|(_, column)| column.is_numeric() && !column.is_index());
    let first_two: Vec<usize> = usable.map(|(k, _)| k).take(2).collect();
    reader.read(&first_two)
}

pub fn read(file: impl AsRef<[u8]>) -> Table {
    let text = String::from_utf8_lossy(file.as_ref());
    read_with(&file, &ReadOptions::new()).unwrap_or_else(|error| panic!("{text:?}: {error}"))
}

pub fn labels(file: impl AsRef<[u8]>) -> Vec<String> {
    open(file, &ReadOptions::new()).unwrap().columns().iter().map(|column| column.label()).collect()
}

#[track_caller]
pub fn assert_refused(file: impl AsRef<[u8]>, words: &[&str]) {
    let message = read_with(file, &ReadOptions::new()).map(|table| table.rows()).unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
}

#[track_caller]
pub fn assert_noted(table: &Table, words: &[&str]) {
    let found = table.notes().iter().any(|note| words.iter().all(|word| note.contains(word)));
    assert!(found, "{words:?} are in none of {:?}", table.notes());
}

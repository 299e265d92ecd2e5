//! Workbooks and NumPy arrays.

mod common;

use common::*;
use fitloom_table::{ReadOptions, Reader};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

fn workbook() -> Workbook {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("About").unwrap().write(0, 0, "Cooling of a sample").unwrap();
    let sheet = book.add_worksheet().set_name("Data").unwrap();
    sheet.write(0, 1, "Run 7").unwrap().write_row(2, 1, ["Day", "Level\n(mV)"]).unwrap();
    let format = Format::new().set_num_format("yyyy-mm-dd");
    for (row, day) in [(3, 1), (4, 2), (6, 5)] {
        sheet.write_with_format(row, 1, ExcelDateTime::from_ymd(2024, 2, day).unwrap(), &format).unwrap();
    }
    sheet.write(3, 2, 1.234).unwrap().write(4, 2, "2,5").unwrap().write(6, 2, 0.1 + 0.2).unwrap();
    sheet.write(1_000_000, 16_000, "stray").unwrap();
    let other = book.add_worksheet().set_name("Other").unwrap();
    other.write_row(0, 0, [1.0, 1.234]).unwrap().write_row(1, 0, [2.0, 1e-300]).unwrap();
    book
}

#[test]
fn reads_the_first_sheet_with_a_table() {
    let bytes = workbook().save_to_buffer().unwrap();
    assert_eq!(labels(&bytes)[1..], ["Day", "Level (mV)"]);
    let table = read(&bytes);
    assert_eq!([table.column(0), table.column(1)], [[0.0, 1.0, 4.0], [1.234, 2.5, 0.1 + 0.2]]);
    assert_eq!(table.line(2), 7);
    assert_noted(&table, &["`Data`", "--sheet", "`Other`"]);
    assert_noted(&table, &["line 1000001", "`stray`"]);
}

#[test]
fn chooses_a_sheet_by_name_or_number() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("named.csv");
    workbook().save(&path).unwrap();
    let open = |sheet| Reader::open(&path, &ReadOptions::new().sheet(sheet));
    for sheet in ["other", "3"] {
        assert_eq!(open(sheet).unwrap().read(&[1]).unwrap().column(0), [1.234, 1e-300]);
    }
    assert!(open("Date").unwrap_err().message().contains("did you mean `Data`"));
}

#[test]
fn reads_xls_and_ods() {
    for file in [&include_bytes!("data/small.xls")[..], include_bytes!("data/small.ods")] {
        assert_eq!(labels(file), ["t", "y"]);
        let table = read(file);
        assert_eq!([table.column(0), table.column(1)], [[30.0, 3600.0], [2.5, 1.234]]);
    }
}

fn npy(descr: &str, fortran: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    let mut file = b"\x93NUMPY\x01\x00".to_vec();
    file.extend((header.len() as u16).to_le_bytes().into_iter().chain(header.bytes()).chain(data));
    file
}

#[test]
fn reads_arrays_in_any_order_and_type() {
    let files = [
        npy("'<f8'", "False", "(2, 2)", [1.0, -2.0, 3.0, 4.0].into_iter().flat_map(f64::to_le_bytes)),
        npy("'>i2'", "True", "(2, 2)", [1, 3, -2, 4].into_iter().flat_map(i16::to_be_bytes)),
        npy("'<c8'", "False", "(2,)", [1.0, -2.0, 3.0, 4.0].into_iter().flat_map(f32::to_le_bytes)),
        npy("[('t', '|u1'), ('y', '|i1')]", "False", "(2,)", [1, 254, 3, 4]),
    ];
    for file in &files {
        let table = read(file);
        assert_eq!([table.column(0), table.column(1)], [[1.0, 3.0], [-2.0, 4.0]]);
    }
    assert_eq!(labels(&files[3]), ["t", "y"]);
}

#[test]
fn refuses_arrays_that_are_no_table() {
    assert_refused(npy("'|O'", "False", "(2,)", []), &["`|O`"]);
    assert_refused(npy("'<f8'", "False", "(2, 2, 2)", []), &["(2, 2, 2)"]);
    assert_refused(npy("'<f8'", "False", "(2, 100000)", []), &["transpose"]);
    assert_refused(npy("'<f8'", "False", "(999999999, 2)", [0; 20]), &["cut short"]);
}

//! Workbooks, NumPy arrays and gzip.

mod common;

use std::io::{Cursor, Write, read_to_string};

use common::*;
use fitloom_table::{ReadOptions, Reader};
use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook};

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
fn elapsed_time_runs_past_a_day_but_old_dates_stay_dates() {
    let cases = [
        ("hh:mm:ss", [0.5, 1.0, 1.25], [43_200.0, 86_400.0, 108_000.0]),
        ("hh:mm", [1.0, 1.5, 3.0], [86_400.0, 129_600.0, 259_200.0]),
        ("yyyy-mm-dd", [100.0, 101.0, 130.0], [0.0, 1.0, 30.0]),
    ];
    for (format, days, wanted) in cases {
        let mut book = Workbook::new();
        let sheet = book.add_worksheet();
        sheet.write_column_with_format(0, 0, days, &Format::new().set_num_format(format)).unwrap();
        sheet.write_column(0, 1, [1, 2, 3]).unwrap();
        assert_eq!(read(book.save_to_buffer().unwrap()).column(0), wanted, "{format}");
    }
}

#[test]
fn a_formula_with_no_saved_value_is_an_error_only_if_it_is_used() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_formula_result_default("");
    sheet.write_row(0, 0, ["t", "twice", "v"]).unwrap();
    for row in 1..4 {
        sheet
            .write(row, 0, row)
            .unwrap()
            .write(row, 1, Formula::new("=2*A2"))
            .unwrap()
            .write(row, 2, 7)
            .unwrap();
    }
    // As saved, the formulas give empty text. Without that type, they have no value.
    let mut saved = zip::ZipArchive::new(Cursor::new(book.save_to_buffer().unwrap())).unwrap();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for k in 0..saved.len() {
        let part = saved.by_index(k).unwrap();
        archive.start_file(part.name().unwrap(), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(read_to_string(part).unwrap().replace(" t=\"str\"", "").as_bytes()).unwrap();
    }
    let bytes = archive.finish().unwrap().into_inner();
    assert_refused(&bytes, &["line 2", "`twice`", "no saved value"]);
    assert_eq!(open(bytes, &ReadOptions::new()).unwrap().read(&[2]).unwrap().column(0), [7.0; 3]);
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn gzip_is_unpacked_and_checked() {
    let members = [gzip(b"x,y\n1,2\n"), gzip(b"2,4\n")].concat();
    assert_eq!(read(&members).column(1), [2.0, 4.0]);
    assert_eq!(read(gzip(include_bytes!("data/small.ods"))).column(1), [2.5, 1.234]);
    assert_refused(&members[..members.len() - 3], &["gzip", "cut short"]);
    assert_refused(gzip(&members), &["twice"]);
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
    assert_refused(npy("'|u1'", "False", "(3, 50)", 0..150), &["3 row(s)", "transpose"]);
    assert_refused(npy("'|u1'", "True", "(5, 10)", 0..50), &["5 row(s)", "transpose"]);
    assert_refused(npy("'|O'", "False", "(2,)", []), &["`|O`"]);
    assert_refused(npy("'<f8'", "False", "(2, 2, 2)", []), &["(2, 2, 2)"]);
    assert_refused(npy("'<f8'", "False", "(2, 100000)", []), &["transpose"]);
    assert_refused(npy("'<f8'", "False", "(999999999, 2)", [0; 20]), &["cut short"]);
}

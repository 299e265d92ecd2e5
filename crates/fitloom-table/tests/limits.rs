//! Input that is too large, damaged or no table at all.

mod common;

use std::io::{Cursor, Write, repeat};

use common::*;
use fitloom_table::{ReadOptions, Reader};

#[test]
fn refuses_what_is_no_table() {
    assert_refused("", &["empty"]);
    assert_refused("x,y\n", &["no rows of numbers"]);
    assert_refused((0..=255).collect::<Vec<u8>>(), &["not text"]);
    assert_refused(b"\x1f\x8b\x08", &["gzip"]);
    assert_refused(b"PK\x03\x04 and no more", &["not a workbook"]);
    assert_refused(b"\xd0\xcf\x11\xe0 and no more", &["not a workbook"]);
    assert!(Reader::open("no such.csv", &ReadOptions::new()).unwrap_err().message().contains("no such.csv"));
}

#[test]
fn names_the_formats_that_it_does_not_read() {
    assert_refused("<?xml version=\"1.0\"?>\n<scan>\n<counts>1 2 3 4</counts>\n</scan>\n", &["XML"]);
    assert_refused("<scan>\n<counts>\n1\n2\n3\n</counts>\n</scan>\n", &["XML"]);
    assert_refused("{\n \"y\": [\n  1,\n  2,\n  3\n ]\n}\n", &["JSON"]);
    assert_refused(b"\x89HDF\r\n\x1a\n", &["HDF5"]);
    assert_refused([&b"RAW\0\0 1 2\0\0 3 4\0\0 5 6"[..], &[0; 900], b"7"].concat(), &["not text"]);
    for file in ["<run>\n1 2\n2 4\n3 6\n</run>\n", "1,2\0\n2,4\0\n3,6\0\n\0\0\0\0"] {
        assert_eq!(read(file).column(1), [2.0, 4.0, 6.0]);
    }
}

#[test]
fn refuses_beyond_the_limits() {
    for (byte, says) in [(b'1', "4 MiB"), (b'"', "4 MiB"), (b'\n', "empty lines")] {
        let error = Reader::from_reader(repeat(byte), "endless", &ReadOptions::new()).unwrap_err();
        assert!(error.message().contains(says), "{error}");
    }
    assert_refused("# note\n".repeat(100_001) + "1,2\n", &["limit of 100000 lines", "--skip-rows"]);
    assert_refused("1,".repeat(70_000), &["line 1", "65536 columns"]);
}

#[test]
fn refuses_a_workbook_that_unpacks_too_far() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("xl/workbook.xml", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(b"<workbook/>").unwrap();
    let mut bytes = archive.finish().unwrap().into_inner();
    // The unpacked size is 24 bytes into an entry of the central directory.
    let size = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap() + 24;
    bytes[size..size + 4].copy_from_slice(&(2u32 << 30).to_le_bytes());
    assert_refused(bytes, &["unpacks to", "1024 MiB"]);
}

#[test]
fn no_jumble_panics_or_leaves_columns_uneven() {
    let pieces = [
        "1",
        "2.5",
        "1,234",
        "-",
        "\n",
        "\n",
        "\n1,2\n",
        "\n1 2\n",
        "\r",
        ",",
        ",",
        ";",
        "\t",
        " ",
        "  ",
        "\"",
        "#",
        "x",
        "Total",
        "s",
        "(",
        ")",
        "2024-01-02",
        "1/2/24",
        "12:30",
        ":",
        "é",
        "\u{a0}",
        "nan",
        "e",
        "%",
        "Z",
        "+",
        "\0",
    ];
    let mut state = 1u64;
    let mut next = |below: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % below
    };
    for _ in 0..20_000 {
        let file: String = (0..next(30)).map(|_| pieces[next(pieces.len())]).collect();
        let Ok(reader) = open(&file, &ReadOptions::new()) else { continue };
        let column = next(reader.columns().len().max(1));
        let labels = &[0][..next(2)];
        if let Ok(table) = reader.read_with_labels(&[column], labels) {
            assert_eq!(table.column(0).len(), table.rows(), "{file:?}");
            assert!(labels.is_empty() || table.labels(0).groups().len() == table.rows(), "{file:?}");
        }
    }
}

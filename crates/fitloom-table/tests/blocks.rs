//! Files of several tables, scans or regions, and what instruments write around them.

mod common;

use std::fmt::Write;
use std::ops::Range;

use common::*;
use fitloom_table::{Error, ErrorKind, ReadOptions, Table};

/// Rows of x and `slope`·x.
fn rows(x: Range<i32>, slope: i32, separator: &str) -> String {
    x.map(|x| format!("{x}{separator}{}\n", slope * x)).collect()
}

fn read_block(file: &str, block: &str) -> Table {
    read_with(file, &ReadOptions::new().block(block)).unwrap_or_else(|error| panic!("{file:?}: {error}"))
}

fn read_named(file: &str, names: [&str; 2]) -> Result<Table, Error> {
    let reader = open(file, &ReadOptions::new().columns(names))?;
    let columns = [reader.find(names[0])?, reader.find(names[1])?];
    reader.read(&columns)
}

fn blocks(table: &Table) -> Vec<usize> {
    (0..table.rows()).map(|row| table.block(row)).collect()
}

const POTENTIOSTAT: &str = "TAG\tEIS\nREST\tTABLE\t3\n\tPt\tT\tVf\n\t0\t0.5\t-0.3\n\t1\t1.0\t-0.2\n\t2\t1.5\t-0.1\n\
    EOC\tQUANT\t-0.1\tRest potential\nZCURVE\tTABLE\n\tPt\tT\tFreq\tZ\n\t0\t2\t1000\t20\n\t1\t3\t100\t35\n";

#[test]
fn scans_are_joined_or_chosen_whatever_parts_them() {
    let headings = [
        ("t,v\n", "t,v\n", ","),
        ("t;v\ns;mV\n", "mean;4\nt;v\ns;mV\n", ";"),
        ("Scan 1\n", "Scan 2\n", " "),
        ("# run 1\n", "# run 2\n", " "),
        ("t v\n", "\nSecond\n", " "),
        ("", "\n\n", "\t"),
        ("#F a\n\n#S 1 scan\n#L t  v\n", "#C moved\n\n#S 2 scan\n#L t  v\n#C go on\n", " "),
        ("# Region: C 1s\n# ColumnLabels: t v\n#\n", "\n# Region: O 1s\n# ColumnLabels: t v\n#\n", " "),
    ];
    // The long scans pass the sample, and the buffer.
    for ((first, second, separator), length) in headings.iter().flat_map(|&one| [(one, 5), (one, 30_000)]) {
        let file = format!("{first}{}{second}{}", rows(0..length, 2, separator), rows(0..4, 3, separator));
        let file = if length > 5 { file.replace('\n', "\r\n") } else { file };
        let length = length as usize;
        let both = read(&file);
        assert_eq!(blocks(&both), [vec![1; length], vec![2; 4]].concat(), "{second:?}");
        assert_eq!(both.column(1)[length - 1..], [2.0 * (length - 1) as f64, 0.0, 3.0, 6.0, 9.0]);
        assert_eq!(both.line(length + 3), file.lines().count());
        assert_noted(&both, &["2 of 2 blocks", "--block"]);
        assert_eq!(read_block(&file, "1").column(1), &both.column(1)[..length], "{second:?}");
        assert_eq!(read_block(&file, "2").column(1), [0.0, 3.0, 6.0, 9.0], "{second:?}");
    }
}

#[test]
fn a_remark_or_a_gap_within_a_scan_is_no_cut() {
    for between in ["\n", "\n\n", "# lamp changed\n", "\n# lamp changed\n\n", "#5 0\n", "@A 1 2\\\n 3 4\n"] {
        let file = format!("# x y\n{}{between}{}", rows(0..6, 2, " "), rows(6..12, 2, " "));
        assert_eq!(blocks(&read_named(&file, ["x", "y"]).unwrap()), [1; 12], "{between:?}");
    }
}

#[test]
fn the_spectra_among_the_rows_of_a_spec_scan_are_skipped() {
    let table = read("#S 1\n#L x  y\n@A 9 9 9\\\n 9 9\n1 2\n@A 9 9 9\\\n 9 9\n2 4\n@0 9\n3 6\n");
    assert_eq!(table.column(1), [2.0, 4.0, 6.0]);
    assert_eq!((blocks(&table), table.line(2)), (vec![1; 3], 10));
}

#[test]
fn named_columns_find_their_block() {
    let table = read_named(POTENTIOSTAT, ["freq", "Z"]).unwrap();
    assert_eq!([table.column(0), table.column(1)], [[1000.0, 100.0], [20.0, 35.0]]);
    assert_noted(&table, &["block 2 of 2", "ZCURVE"]);
    assert_eq!(read_named(POTENTIOSTAT, ["T", "Vf"]).unwrap().column(1), [-0.3, -0.2, -0.1]);

    let scans = "#S 1\n#L a  n\n1 2\n2 4\n\n#S 2\n#L b  n\n1 7\n\n#S 3\n#L a  n\n3 6\n4 8\n";
    assert_eq!(blocks(&read_named(scans, ["a", "n"]).unwrap()), [1, 1, 3, 3]);
    assert_eq!(read_named(scans, ["b", "n"]).unwrap().column(1), [7.0]);
}

#[test]
fn names_hold_for_the_blocks_below_that_have_none() {
    let file = format!("t,v\n{}\n# second, warmer\n{}", rows(0..5, 2, ","), rows(0..5, 3, ","));
    assert_eq!(read_named(&file, ["t", "v"]).unwrap().rows(), 10);
    let file = format!("t,v\n{}\n{}", rows(0..5, 2, ","), rows(0..5, 3, ","));
    assert_eq!(open(file, &ReadOptions::new().block("2")).unwrap().find("v").unwrap(), 1);
}

#[test]
fn a_doubt_is_an_error_that_lists_the_blocks() {
    let listing = ["--block", "block 1 (`REST TABLE 3`, from line 4) has `Pt`, `T`, `Vf`", "`ZCURVE TABLE`"];
    assert_refused(POTENTIOSTAT, &listing);
    let absent = [
        read_named(POTENTIOSTAT, ["T", "Im"]).unwrap_err(),
        open(POTENTIOSTAT, &ReadOptions::new().block("3")).unwrap_err(),
    ];
    for error in absent {
        assert!(error.kind() == ErrorKind::UnknownName && error.message().contains(listing[1]), "{error}");
    }
    // The same names in another order or unit must not be joined by position.
    let in_other_units = "a,b\ns,mV\n1,2\n2,4\n\na,b\nms,mV\n3,6\n4,8\n";
    for file in [
        in_other_units,
        "a,b\n1,2\n2,4\n\nb,a\n6,3\n8,4\n",
        "# a b\n1 2\n2 4\n3 6\n4 8\n\n# b a\n0 0\n10 5\n",
    ] {
        assert!(read_named(file, ["a", "b"]).unwrap_err().message().contains("different columns"));
    }
}

#[test]
fn a_long_table_is_never_passed_over_for_its_weight() {
    let wide = format!("1{}\n", ",7.25".repeat(200)).repeat(300);
    let file = format!("{}n\n{wide}\nt,v\n{}", "n,".repeat(200), rows(0..2000, 2, ","));
    let reader = open(file, &ReadOptions::new().columns(["absent"])).unwrap();
    assert!(reader.read(&[0, 1]).unwrap_err().message().contains("blocks 1 and 2"));
}

#[test]
fn a_block_is_found_by_words_above_it() {
    let file =
        "#S 1 th\n#C cold\n#L x  y\n1 2\n2 4\n\n#S 2 th\n#L x  y\n\n#S 12 th\n#C warm\n#L x  y\n1 3\n2 6\n";
    for (name, y) in [("S 1", [2.0, 4.0]), ("s 12", [3.0, 6.0]), ("Warm", [3.0, 6.0])] {
        assert_eq!(read_block(file, name).column(1), y, "{name}");
    }
    assert!(open(file, &ReadOptions::new().block("S 2")).is_err());
}

#[test]
fn numbers_around_a_table_are_not_its_rivals() {
    let table = rows(1..9, 2, "\t");
    let results = "A\t0.1\t0.2\t0.3\tMax V\n".repeat(40);
    let files = [
        format!("Calibration\n1\t2\t3\n4\t5\t6\n\nt\tv\n{table}"),
        format!("600\n\nt\tv\n{table}\nResults\n\t1\t2\t3\n{results}"),
        format!("{}t\tv\n{table}", "gain\tlow\n".repeat(20_000)),
    ];
    for file in files {
        assert_eq!(labels(&file), ["t", "v"]);
        assert_eq!(read(&file).column(1), [2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 16.0]);
    }
}

#[test]
fn a_stray_line_of_numbers_does_not_outvote_a_short_block_with_labels() {
    let rows = "id,t,v\na,1,2\nb,2,4\nc,3,6\n";
    assert_eq!(read(format!("0,10\n{rows}{rows}")).column(1), [2.0, 4.0, 6.0, 2.0, 4.0, 6.0]);
}

#[test]
fn each_block_drops_its_own_footer_and_labels() {
    let file = "n,x,y\na,1,2\nb,2,4\nc,3,6\nTotal,6,12\n\nn,x,y\nb,1,3\nd,2,6\na,3,9\n";
    let table = open(file, &ReadOptions::new()).unwrap().read_with_labels(&[2], &[0]).unwrap();
    assert_eq!(table.column(0), [2.0, 4.0, 6.0, 3.0, 6.0, 9.0]);
    assert_eq!(table.labels(0).names(), ["a", "b", "c", "d"]);
    assert_eq!(table.labels(0).groups(), [0, 1, 2, 1, 3, 0]);
}

#[test]
fn a_block_past_the_search_is_reached_by_its_number() {
    let file = format!("t,v\n{}\nf,z,w\n1,2,3\n4,5,6\n", rows(1_000_000..1_600_000, 1, ","));
    assert!(read_named(&file, ["f", "z"]).unwrap_err().message().contains("limit of 8 MiB"));
    assert_eq!(read_block(&file, "2").column(1), [2.0, 5.0]);
}

#[test]
fn the_header_is_found_past_what_instruments_put_near_it() {
    let files = [
        "AXIS, X, 5\n[Data]\nt,v,w\n0.5,Note: warm\n1,2,3\n2,4,6\n",
        "Points: 2\nt\tv\tw\nEnd Comments\n1\t2\t3\n2\t4\t6\n",
        "# Columns: t v w\n# taken at night by Ann\n1 2 3\n",
        "#N 3\n#L t  v  w\n#C three more words\n1 2 3\n",
        &format!("t\tv\tw\n0:00:00\t2\t3\n0:04:00\t4\t6\n{}", "0:00:00\n".repeat(100)),
    ];
    for file in files {
        assert_eq!(labels(file), ["t", "v", "w"], "{file:?}");
    }
    assert_eq!(labels("#L (mm)  y\n1 2\n"), ["L (mm)", "y"]);
}

#[test]
fn an_oscilloscope_gives_its_time_axis() {
    let files = [
        "Length,4,,-1,5,\nInterval,0.5,,-0.5,6,\n,,,0,7,\n,,,0.5,8,\n",
        "X,CH1,Start,Increment,\nSequence,Volt,-1.0e+00,5.0e-01,\n0,5,\n1,6,\n2,7,\n3,8,\n",
    ];
    for file in files {
        let table = read(file);
        assert_eq!([table.column(0), table.column(1)], [[-1.0, -0.5, 0.0, 0.5], [5.0, 6.0, 7.0, 8.0]]);
    }
}

#[test]
fn a_single_column_gets_an_x() {
    let x = |file: &str| {
        let mut reader = open(file, &ReadOptions::new()).unwrap();
        let x = reader.add_x()?;
        Some(reader.read(&[0, x]).unwrap().column(1).to_vec())
    };
    assert_eq!(x("5\nNaN\n7\n").unwrap(), [0.0, 1.0, 2.0]);
    assert_eq!(x("n\n5\n6\n7\nn\n5\n6\n7\n").unwrap(), [0.0, 1.0, 2.0, 0.0, 1.0, 2.0]);
    assert_eq!(x("# Start: 10\n# Step size = 0.5\n5\n6\n7\n").unwrap(), [10.0, 10.5, 11.0]);
    assert_eq!(x("# Start: 10 s\n# Step: 5 ms\n5\n6\n7\n").unwrap(), [0.0, 1.0, 2.0]);
    assert_eq!(x("5\n6\n7\n3 rows written\n").unwrap(), [0.0, 1.0, 2.0]);
    assert_eq!(x("1,5\n2,6\n"), None);
    assert_eq!(x("early;5\nlate;6\n"), None);
}

/// Seeded noise from −0.5 to 0.5.
fn noise() -> impl FnMut() -> f64 {
    let mut state = 7u64;
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 53) as f64 - 0.5
    }
}

fn grid(rows: usize, width: usize, mut cell: impl FnMut(usize, usize) -> f64) -> String {
    let mut file = String::new();
    for (row, column) in (0..rows).flat_map(|row| (0..width).map(move |column| (row, column))) {
        write!(file, "{:.4}{}", cell(row, column), if column + 1 == width { "\n" } else { " " }).unwrap();
    }
    file
}

#[test]
fn a_wrapped_series_is_refused_but_a_table_is_not() {
    let mut noise = noise();
    let mut peak = |k: usize| 100.0 * (-((k as f64 - 70.0) / 15.0).powi(2)).exp() + noise();
    let wrapped = [
        grid(20, 8, |row, column| peak(8 * row + column)),
        grid(30, 6, |row, column| if column == 0 { row as f64 } else { peak(5 * row + column) }),
        grid(
            40,
            6,
            |row, column| if column % 2 == 0 { (3 * row + column / 2) as f64 } else { peak(3 * row) },
        ),
    ];
    for file in wrapped {
        assert_refused(&file, &["wrapped", "line 1"]);
        let names = &"a b c d e f g h"[..2 * width_of(&file) - 1];
        assert_eq!(read(format!("{names}\n{file}")).rows(), file.lines().count());
    }
    let mut noise = self::noise();
    for (rows, width) in (8..60).flat_map(|rows| (3..8).map(move |width| (rows, width))) {
        let trend = 0.1 * (rows % 9) as f64;
        let replicates = grid(rows, width, |row, k| row as f64 * if k == 0 { 1.0 } else { trend } + noise());
        assert_eq!(read(replicates).rows(), rows);
    }
}

fn width_of(file: &str) -> usize {
    file.lines().next().unwrap().split(' ').count()
}

#[test]
fn series_saved_as_rows_are_refused() {
    assert_refused(grid(2, 30, |row, column| (column * (row + 1)) as f64), &["2 row(s) of 30", "transpose"]);
    assert_eq!(read(grid(6, 10, |row, column| (row * (column + 1)) as f64)).rows(), 6);
}

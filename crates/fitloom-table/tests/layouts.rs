//! Finding the table in a text.

mod common;

use common::*;
use fitloom_table::{ErrorKind, ReadOptions};

#[test]
fn every_way_of_saving_gives_the_same_numbers() {
    let files = [
        "x,y\n0.5,1200.25\n1,-3\n2,4\n",
        "0.5 1200.25\r1 -3\r2 4",
        "\u{feff}x,y,\r\n,,\r\n0.5,1200.25,\r\n\r\n1,-3,\n2,4,\n,,\n\u{1a}",
        "x;y\n0,5;1.200,25\n1;-3\n2;4\n",
        "0,5 1200,25\n1 −3\n2 4\n",
        "x\ty\n0,5\t1 200,25\n1\t-3\n2\t4\n",
        "\"x\", \"y\"\n\"0.5\", \"1,200.25\"\n\"1\", \"-3\"\n\"2\", \"4\"\n",
        "sep=:\nx:y\n0.5:1200.25\n1:-3\n2:4\n",
        "# x  y\n 5.0D-01  1.20025D+03\n 1.0D+00 -3.00000D+00 # odd\n 2.0D+00  4.00000D+00\n",
        "x\t\ty\n0.5\t\t1200.25\n1\t\t-3\n2.000000\t4\n",
        "```\n| x | y |\n|---|---|\n| 0.5 | 1200.25 |\n| 1 | -3 |\n| 2 | 4 |\n```\n",
        ",x,y\n0,0.5,1200.25\n1,1,-3\n2,2,4\n",
        "     x        y\n0  0.5  1200.25\n1  1.0    -3.00\n2  2.0     4.00\n",
        "\"x\" \"y\"\n\"1\" 0.5 1200.25\n\"2\" 1 -3\n\"3\" 2 4\n",
        "name    x    y\nRun A   0.5  1200.25\nRun B   1    -3\nblank   2    4\n",
        "name,x,y\na,0.5,1200.25\nb,1,-3\nc,2,4\nTotal,3.5,1201.25\n",
        "x,y,remark\n0.5,1200.25,\"two\nlines\"\n1,-3,\"open\n2,4,5\" pipe\n",
        "Log\nGain,20\nRange,1,100\n\nx,y\ns,mV\n0.5,1200.25\n1,-3\n2,4\n\nmean,7\nEnd\n",
        "x,y\n-,-\n0.5,1200.25\n1,-3\nx,y\n2,4\n",
        "3\n0.5 1200.25\n1 -3\n2 4\n3 rows written\n",
    ];
    for file in files {
        let table = read(file);
        assert_eq!([table.column(0), table.column(1)], [[0.5, 1.0, 2.0], [1200.25, -3.0, 4.0]], "{file:?}");
    }
}

#[test]
fn names_come_from_the_right_line() {
    let cases = [
        ("# Data:  y   x\n1 2\n", ["y", "x"]),
        ("# t, v\n1 2\n", ["t", "v"]),
        ("# Temperature: 300\n1 2\n", ["column 1", "column 2"]),
        ("# three words here\n1 2\n", ["column 1", "column 2"]),
        ("t,v\n# first run\n1,2\n", ["t", "v"]),
        ("Title\n1,2\n", ["column 1", "column 2"]),
        ("Gain,20\n\n1,2\n", ["column 1", "column 2"]),
        ("Operator,Bob\nt,V\n1,2\n", ["t", "V"]),
        ("Time (s) Signal [mV]\n1 2\n", ["Time (s)", "Signal [mV]"]),
        ("dwell time  net counts\n1  2\n", ["dwell time", "net counts"]),
        ("x\ty\n1\t2\t\n2\t4\t\n", ["x", "y"]),
        ("wavelength,300\n1,2\n", ["wavelength", "300"]),
    ];
    for (file, names) in cases {
        assert_eq!(labels(file), names, "{file:?}");
    }
}

#[test]
fn finds_columns_as_users_name_them() {
    let reader = open("Zeit (µs),T,t,3,y,y\n1,2,3,4,5,6\n", &ReadOptions::new()).unwrap();
    for (name, position) in
        [("Zeit (µs)", 0), ("zeit", 0), ("ZEIT (μs)", 0), ("T", 1), ("t", 2), ("3", 3), ("6", 5)]
    {
        assert_eq!(reader.find(name).unwrap(), position, "{name}");
    }
    assert_eq!(reader.columns()[0].unit(), Some("µs"));
    for (name, says) in [("y", "column 5 or column 6"), ("7", "1 to 6"), ("Zeit (ms)", "did you mean")] {
        let error = reader.find(name).unwrap_err();
        assert!(error.kind() == ErrorKind::UnknownName && error.message().contains(says), "{error}");
    }
    assert!(reader.read(&[6]).is_err());
}

#[test]
fn a_slip_is_an_error_wherever_it_is() {
    assert_refused("x,y\n0,6\n1,4\n2,3.O1\n3,2\n", &["`3.O1`", "line 4", "`y`"]);
    assert_refused("0,6.O\n1,4\n2,3\n", &["`6.O`", "line 1"]);
    assert_refused("O,6\n1,4\n2,3\n", &["`O`", "line 1"]);
    assert_refused("x,y\nzero,6\n1,4\n2,3\n", &["`zero`", "line 2"]);
    assert_refused("x,y\n0,6\n1,4\n2,three\n", &["`three`", "line 4"]);
    assert_refused("x,y\n0,6\n1,4\n2O,3\n", &["`2O`", "line 4"]);
    assert_refused("x,y\n0,6\n1,4\nERR,ERR\n2,3\n3,1\n", &["`ERR`", "line 4"]);
    assert_refused("x,y\n0,6\n1,4\n\nSecond run\n0,7\n", &["`Second run`", "line 5", "--skip-rows"]);
    assert_refused("x y\n0 6\n1 4\n2 3 5\n", &["line 4", "3 cells"]);
    assert_refused("n x y\na 0 6\nb 1 4\nc d 2 3\n", &["line 4", "4 cells"]);
    assert_refused("n x y\nc d 2 3\na 0 6\nb 1 4\n", &["line 2", "4 cells"]);
    assert_refused("x,y\n0,6,5\n1,4,5\n", &["line 2", "quotes"]);
    assert_refused("x,y\n1 s,2 V\n2 s,3 V\n", &["no rows of numbers"]);
}

#[test]
fn says_all_that_it_skips() {
    let table = read("Log\nt,v\ns,mV\n0,1\n#1,9\n\n2,3\n3,4\nTotal,8\n");
    assert_noted(&table, &["line 1", "`Log`"]);
    assert_noted(&table, &["line 3", "units"]);
    assert_noted(&table, &["line 5", "comment"]);
    assert_noted(&table, &["line 9", "footer"]);
    assert_eq!((0..table.rows()).map(|row| table.line(row)).collect::<Vec<_>>(), [4, 7, 8]);
    assert_noted(&read("n,x,y\na,1,2\nTotal,1,2\nb,3,4\n"), &["line 3", "subtotal"]);
    assert_noted(&read("x y\n1 2 3\n2 4 5\n"), &["line 1", "one name short"]);
    assert!(read("x,y\n1,2\n").notes().is_empty());
}

#[test]
fn a_hole_in_aligned_text_stays_in_its_column() {
    let table = read("  x    y    z\n1.0  2.0  3.0\n2.0       4.0\n3.0  5.0  6.0\n");
    assert!(table.column(1)[1].is_nan());
    assert_refused("x y z\n1 2 3\n2 4\n3 5 6\n", &["line 3", "2 cells"]);
}

#[test]
fn labels_group_rows_and_unused_text_is_ignored() {
    let file = "kind,x,y\nmin,1,2\nmax,2,oops\nmin,3,4\nmax,4,5\n";
    let mut table = open(file, &ReadOptions::new()).unwrap().read_with_labels(&[1, 1], &[0]).unwrap();
    assert_eq!(table.labels(0).names(), ["min", "max"]);
    assert_eq!(table.labels(0).groups(), [0, 1, 0, 1]);
    assert_eq!(table.take_column(0), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!((table.column(1).len(), table.rows(), table.line(3)), (4, 4, 5));
}

#[test]
fn options_overrule_the_guess() {
    let options = ReadOptions::new().skip_rows(1).delimiter(":".parse().unwrap());
    assert_eq!(read_with("9:9\nx:y\n1:20\n", &options).unwrap().column(1), [20.0]);
    assert!("ab".parse::<fitloom_table::Delimiter>().is_err());
}

#[test]
fn long_files_keep_their_values_and_lines() {
    for end in ["\n", "\r\n", "\r"] {
        let row = |k: usize| format!("{k},{}{end}{}", k as f64 / 8.0, if k == 50_000 { end } else { "" });
        let file: String = (0..100_000).map(row).collect();
        let table = read(&file);
        assert!((0..100_000).all(|k| table.column(0)[k] == k as f64 && table.column(1)[k] == k as f64 / 8.0));
        assert_eq!((table.rows(), table.line(50_000), table.line(99_999)), (100_000, 50_001, 100_001));
        assert_refused(file + "5,x", &["line 100002"]);
    }
}

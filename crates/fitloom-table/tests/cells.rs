//! Numbers, dates and encodings.

mod common;

use common::*;
use fitloom_table::{DateOrder, Decimal, ReadOptions};

#[test]
fn missing_values_are_nan() {
    for missing in ["", "NaN", "NA", "n/a", "#N/A", "#DIV/0!", "-", "null", "?"] {
        let table = read(format!("x,y\n{missing},2\n3,4\n5,{missing}\n"));
        assert_eq!(table.rows(), 3, "{missing}");
        assert!(table.column(0)[0].is_nan() && table.column(1)[2].is_nan(), "{missing}");
    }
}

#[test]
fn an_ambiguous_comma_needs_the_flag_or_another_number() {
    let file = "x\ty\n1\t1,234\n2\t987\n";
    assert_refused(file, &["line 2", "`1,234`", "--decimal"]);
    for (decimal, value) in [(Decimal::Point, 1234.0), (Decimal::Comma, 1.234)] {
        assert_eq!(read_with(file, &ReadOptions::new().decimal(decimal)).unwrap().column(1), [value, 987.0]);
    }
    let many = "1\t1,234\n".repeat(3000);
    assert_eq!(read(format!("{many}2\t0,5\n")).column(1)[0], 1.234);
    assert_eq!(read(format!("{many}0,5\t2\n")).column(1)[0], 1.234);
    let table = read(format!("{many}2\t0.5\n"));
    assert_eq!(table.column(1)[0], 1234.0);
    assert_noted(&table, &["`1,234`", "thousands"]);
    assert_refused("x;y\n1;0,5\n2;0.5\n", &["line 3", "`0.5`", "--decimal"]);
}

#[test]
fn dates_count_from_the_earliest() {
    let table = read("day,y\n2024-03-01,1\n2024-02-28,2\n");
    assert_eq!(table.column(0), [2.0, 0.0]);
    assert_eq!(table.time_axis(0).unwrap().to_string(), "days since 2024-02-28");
    assert_eq!(table.time_axis(1), None);

    let table = read("t,y\n2024-03-31T01:59:59.5+01:00,1\n2024-03-31T03:00:00+02:00,2\n");
    assert_eq!(table.column(0), [0.0, 0.5]);
    assert_noted(&table, &["seconds since 2024-03-31 00:59:59.5 UTC"]);
    assert_eq!(table.time_axis(0).unwrap().origin_seconds(), 1_711_846_799.5);
    assert_refused("t,y\n2024-01-01 10:00Z,1\n2024-01-01 11:00,2\n", &["line 3", "zone"]);
}

#[test]
fn a_time_beside_its_date_belongs_to_it() {
    for file in
        ["t y\n2024-01-01 23:00 1\n2024-01-02 01:00 2\n", "Date,Time,y\n1.1.2024,23:00,1\n2.1.2024,1:00,2\n"]
    {
        let table = read(file);
        assert_eq!([table.column(0), table.column(1)], [[0.0, 7200.0], [1.0, 2.0]]);
    }
    assert_eq!(read("date,time\n2024-01-01,0:21:05\n").column(1), [1265.0]);
}

#[test]
fn day_or_month_first_needs_the_flag_or_another_date() {
    let file = "d,y\n01/02/2024,1\n02/02/2024,2\n";
    assert_refused(file, &["line 2", "`01/02/2024`", "--date-order"]);
    for (order, days) in [(DateOrder::DayFirst, 1.0), (DateOrder::MonthFirst, 31.0)] {
        assert_eq!(read_with(file, &ReadOptions::new().date_order(order)).unwrap().column(0), [0.0, days]);
    }
    assert_eq!(read(format!("{file}02/13/2024,3\n")).column(0), [0.0, 31.0, 42.0]);
    assert_refused(format!("{file}02/13/2024,3\n14/02/2024,4\n"), &["line 5", "month first"]);
    let year_first = ReadOptions::new().date_order("ymd".parse().unwrap());
    assert_eq!(read_with("24/01/02,1\n", &year_first).unwrap().time_axis(0).unwrap().origin(), "2024-01-02");
}

#[test]
fn reads_utf16_with_and_without_a_mark() {
    for text in ["\u{feff}t (µs)\ty\r\n1\t2\r\n", "t (µs)\ty\r\n1\t2\r\n"] {
        for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(labels(text.encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>()), ["t (µs)", "y"]);
        }
    }
}

#[test]
fn reads_code_pages() {
    assert_eq!(labels(b"T (\xb0C);t (\xb5s)\n1;2\n"), ["T (°C)", "t (µs)"]);
    assert_noted(&read(b"Z\xe4hlrate;t\n1;2\n"), &["windows-1252", "--encoding"]);
    let russian = b"\xc2\xf0\xe5\xec\xff;\xd1\xe8\xe3\xed\xe0\xeb\n1;2\n";
    assert_eq!(labels(russian), ["Время", "Сигнал"]);
    let greek = ReadOptions::new().encoding("windows-1253".parse().unwrap());
    assert_eq!(open(b"\xeb;y\n1;2\n", &greek).unwrap().columns()[0].name(), Some("λ"));
}

#[test]
fn a_unit_may_follow_every_number_of_a_column() {
    let table = read("name,t,y,err\n1A,n/a,1,9\n1B,0.5 s,2,9\n2A,1e1 s,3,9\n");
    assert_eq!((&table.column(0)[1..], table.column(1)), (&[0.5, 10.0][..], &[1.0, 2.0, 3.0][..]));
    assert_noted(&table, &["`0.5 s`", "unit"]);
    assert_eq!(read("T;y\n20,5°C;1\n25°C;2\n").column(0), [20.5, 25.0]);
    for other in ["2 ms", "2"] {
        assert_refused(format!("t,y,err\n1 s,1,9\n{other},2,9\n3 s,3,9\n"), &["line 3", "unit"]);
    }
    assert_refused("t,y\n1,1\n2 ms,2\n3,3\n", &["line 3", "`2 ms`"]);
}

#[test]
fn a_point_beside_whole_hundreds_needs_the_flag() {
    let file = "day;cases\n1;950\n2;1.050\n3;2.300\n";
    assert_refused(file, &["line 3", "`1.050`", "--decimal"]);
    let table = read_with(file, &ReadOptions::new().decimal(Decimal::Comma)).unwrap();
    assert_eq!(table.column(1), [950.0, 1050.0, 2300.0]);
    assert_eq!(read("day;level\n1;950.125\n2;1.050\n3;2\n").column(1), [950.125, 1.05, 2.0]);
}

#[test]
fn no_break_spaces_part_the_names_of_aligned_text() {
    assert_eq!(labels("time\u{a0}\u{a0}signal\n0.5   2\n1.5   3\n"), ["time", "signal"]);
}

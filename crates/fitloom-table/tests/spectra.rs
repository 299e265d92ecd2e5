//! JCAMP-DX, EMSA and `.Spe`.

mod common;

use common::*;
use fitloom_table::ReadOptions;

const JCAMP: &str = "##TITLE=film\n##JCAMP-DX=4.24\n##XUNITS=1/CM\n##X_FACTOR= 0.5\n##YFACTOR=0,25 $$ a comma\n\
    ##FIRSTX=59\n##LASTX=50\n##NPOINTS=10\n##XYDATA=(X++(Y..Y))\n";
const EMSA: &str = "#FORMAT : EMSA/MAS Spectral Data File\n#NPOINTS : 5.\n#XUNITS : eV\n#XLABEL : Energy\n\
    #XPERCHAN -eV: 2.5 E+00\n#OFFSET : -5.\n";
const SPE: &str = "$SPEC_ID:\nsoil\n$MEAS_TIM:\n598 600\n$DATA:\n2 5\n  7\n  0\n 12\n  3\n$ROI:\n1\n3 4\n";

fn jcamp(data: &str) -> String {
    format!("{JCAMP}{data}\n##END=\n")
}

#[test]
fn every_form_of_jcamp_gives_the_same_points() {
    let forms = [
        "118 10 20 30 40 40\n108 40 -5 0 0 55",
        "1.18E+02 1.0E1 2E+01,30,40,40\n108 40 -5 0 0 5.5e1 $$ end",
        "118+10+20+30+40+40+40-5\n104+0+0+55",
        "118A0B0C0D0D0D0e@@\n100E5",
        "118 A0B0C0D0Ue@TE5",
        "118A0J0J0J0%\n110D0%m5N%N5\n100E5",
        "118A0J0U%T\n##= a comment\n108D0m5N\n104@TN5",
    ];
    for form in forms {
        let table = read(jcamp(form));
        assert_eq!(table.column(0), [59.0, 58.0, 57.0, 56.0, 55.0, 54.0, 53.0, 52.0, 51.0, 50.0], "{form}");
        assert_eq!(table.column(1), [2.5, 5.0, 7.5, 10.0, 10.0, 10.0, -1.25, 0.0, 0.0, 13.75], "{form}");
        assert_eq!(table.line(0), 10);
    }
    assert_eq!(open(jcamp(forms[0]), &ReadOptions::new()).unwrap().columns()[0].unit(), Some("1/CM"));
    assert!(read(jcamp("118 1 ? 3 4 5 6 7 8 9 10")).column(1)[1].is_nan());
}

#[test]
fn damaged_jcamp_fails_its_checks() {
    assert_refused(jcamp("118A0J0J0J0%\n110D1%m5N%N5"), &["line 11", "check value is 41", "40"]);
    assert_refused(jcamp("118 1 2 3 4 5"), &["5 points", "states 10"]);
    assert_refused(jcamp("108 1 2 3 4 5\n118 1 2 3 4 5"), &["line 10", "x is 54"]);
    assert_refused(jcamp("118 1 2 {"), &["line 10", "not a line of JCAMP-DX"]);
    assert_refused(jcamp("118A0s99999999999999999999999"), &["limit of 8388608 numbers"]);
    assert_refused("##TITLE=a\n##JCAMP-DX=5\n##END=\n", &["JCAMP-DX with no points"]);
    assert_refused("##TITLE=a\n##NPOINTS=2\n##XYPOINTS=(XY..XY)\n1,5 2,5\n2,5 3,5\n##END=", &["4 points"]);
}

#[test]
fn the_blocks_of_jcamp_keep_their_own_records() {
    let peaks = "##TITLE=peaks\n##PEAK TABLE=(XYW..XYW)\n51, 3, 0.5; 57, 4, 0.25\n##END=\n";
    let pairs = "##TITLE=blank\n##YFACTOR=2\n##XYPOINTS=(XY..XY)\n1,2 3,4\n5,6\n##END=\n";
    let file = format!("##TITLE=all\n##BLOCKS=3\n{peaks}{}{pairs}##END=\n", jcamp("118A0S0"));
    let block = |name| read_with(&file, &ReadOptions::new().block(name)).unwrap();
    assert_eq!(block("peaks").column(1), [3.0, 4.0]);
    assert_eq!(block("2").column(1), [2.5; 10]);
    assert_eq!([block("blank").column(0), block("3").column(1)], [[1.0, 3.0, 5.0], [4.0, 8.0, 12.0]]);
    let table = read(&file);
    assert_eq!((table.rows(), table.block(0), table.block(12)), (13, 2, 3));
}

#[test]
fn the_real_and_imaginary_pages_are_one_table() {
    let file = "##TITLE=fid\n##NTUPLES=NMR FID\n##VAR_NAME=TIME, FID/REAL, FID/IMAG\n##SYMBOL=X, R, I\n\
        ##VAR_DIM=3, 3, 3\n##FIRST=0, 2, 12\n##LAST=1, 6, 18\n##FACTOR=0.5, 2, 3\n\
        ##PAGE=N=1\n##DATA TABLE=(X++(R..R)), XYDATA\n0ABC\n\
        ##PAGE=N=2\n##DATA TABLE=(X++(I..I)), XYDATA\n0DJT\n##END NTUPLES=NMR FID\n##END=\n";
    assert_eq!(labels(file), ["TIME", "FID/REAL", "FID/IMAG"]);
    let table = open(file, &ReadOptions::new()).unwrap().read(&[0, 1, 2]).unwrap();
    assert_eq!([0, 1, 2].map(|k| table.column(k)), [[0.0, 0.5, 1.0], [2.0, 4.0, 6.0], [12.0, 15.0, 18.0]]);
}

#[test]
fn reads_emsa_with_and_without_x() {
    let emsa =
        |kind: &str, data: &str| format!("{EMSA}#DATATYPE : {kind}\n#SPECTRUM :\n{data}\n#ENDOFDATA :\n");
    let files = [
        emsa("Y", "4., 5., 6.,\n7., 8.,"),
        emsa("Y", "4, 5, 6\n7, 8, 0"),
        emsa("YY", "4, 1\n5, 1\n6, 1\n7, 1\n8, 1"),
        emsa("XY", "-5, 4, -2.5, 5\n0, 6, 2.5, 7\n5, 8"),
    ];
    for file in &files {
        let table = read(file);
        assert_eq!(
            [table.column(0), table.column(1)],
            [[-5.0, -2.5, 0.0, 2.5, 5.0], [4.0, 5.0, 6.0, 7.0, 8.0]]
        );
    }
    assert_eq!(labels(&files[0]), ["Energy", "y"]);
    assert_noted(&read(emsa("XY", "1, 2\n3, 4")), &["2 points", "#NPOINTS is 5"]);
    assert_refused(emsa("Y", "4, 5, 6"), &["3 points", "cut short"]);
    assert_refused(emsa("Y", "4, 5, 6, 7, B"), &["line 9", "`B`"]);
}

#[test]
fn reads_spe_by_channel_and_by_energy() {
    let table = read(SPE);
    assert_eq!([table.column(0), table.column(1)], [[2.0, 3.0, 4.0, 5.0], [7.0, 0.0, 12.0, 3.0]]);
    assert_eq!(table.line(3), 10);
    let straight = "$ENER_FIT:\n1.0 2.0\n";
    let calibrations = [
        (format!("{straight}$MCA_CAL:\n3\n0 0 0\n"), [5.0, 7.0, 9.0, 11.0], "keV"),
        (format!("{straight}$MCA_CAL:\n3\n1.0E+000 2.0E+000 5.0E-001 MeV\n"), [7.0, 11.5, 17.0, 23.5], "MeV"),
    ];
    for (calibration, energies, unit) in calibrations {
        let reader = open(format!("{SPE}{calibration}"), &ReadOptions::new()).unwrap();
        let energy = reader.find("energy").unwrap();
        assert_eq!(reader.columns()[energy].unit(), Some(unit));
        assert_eq!(reader.read(&[energy]).unwrap().column(0), energies);
    }
    assert_refused("$SPEC_ID:\nsoil\n$DATA:\n0 7\n1\n2\n", &["line 4", "2 counts", "0 to 7"]);
}

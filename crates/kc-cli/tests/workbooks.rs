//! Workbooks as their owners see them.

mod common;

use common::kc;

fn convert(file: &str, options: &str) -> common::Run {
    kc(&format!("convert crates/kc-cli/tests/workbooks/{file} --format csv {options}"), "")
}

#[test]
fn each_kind_gives_its_series() {
    let merged =
        "\"N, a\",0.0,2.0\n\"N, b\",10.0,12.0\n\"S, a\",100.0,102.0\n\"S, b\",200.0,202.0\n";
    for (file, options, expected, note) in [
        ("merged-ids.xlsx", "--id site,plot", merged, ""),
        ("merged-ids.ods", "--id site,plot", merged, ""),
        ("merged-ids.xls", "--id site,plot", merged, ""),
        ("hidden-sheet.xlsx", "", "a,1.0,2.0\n", "hidden sheets"),
        ("decimal-ids.xlsx", "", "1.125,0.0,1.0\n101.001,2.0,3.0\n", ""),
        ("table-at-d3.xlsx", "", "a,1.0,3.0\n", "line 3"),
        ("dates-before-1900.xlsx", "", "a,0.0,1.0\n", "1850-01-01"),
        ("negative-duration.xlsx", "", "a,0.0,1.0\n", "-01:00:00"),
        ("negative-duration.ods", "", "a,0.0,1.0\n", "-01:00:00"),
        ("side-note.xlsx", "", "a,0.0,1.0\nb,2.0,3.0\n", "beside the table"),
    ] {
        let run = convert(file, options);
        assert!(
            run.stdout == format!("id,x0,x1\n{expected}") && run.stderr.contains(note),
            "{file}: {}{}",
            run.stdout,
            run.stderr
        );
    }
}

#[test]
fn cells_without_a_value_are_named() {
    for (file, cause) in [
        ("uncomputed-formulas.xlsx", "cell A3 was never computed; open"),
        ("error-ids.xlsx", "cell A4"),
    ] {
        let run = convert(file, "");
        assert!(run.status == 2 && run.stderr.contains(cause), "{}", run.stderr);
    }
}

#[test]
fn fine_times_and_a_far_column_are_kept_apart() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let (sheet, clock) = (
        book.add_worksheet(),
        rust_xlsxwriter::Format::new().set_num_format("yyyy-mm-dd hh:mm:ss.000"),
    );
    sheet.write_row(0, 0, ["probe", "stamp", "volts"]).unwrap();
    for (row, microseconds) in (1..).zip([0.0, 100.0, 400.0]) {
        sheet
            .write(row, 0, "a")
            .unwrap()
            .write(row, 2, microseconds)
            .unwrap()
            .write(row, 16_383, "x")
            .unwrap();
        sheet.write_with_format(row, 1, 45_000.5 + microseconds / 86_400e6, &clock).unwrap();
    }
    let run = kc("convert - --curves --format csv", book.save_to_buffer().unwrap());
    assert_eq!(
        run.stdout, "id,time,value\na,0.0,0.0\na,0.0001,100.0\na,0.0004,400.0\n",
        "{}",
        run.stderr
    );
}

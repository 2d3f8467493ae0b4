//! Tables as people publish them: each gives the right series, or a question that can be answered.

mod common;

use std::fmt::Write;

use common::kc;
use kc_search::Random;
use proptest::prelude::*;
use xtask::samples;

/// The fitted ends of the one series that each layout below holds: 10, 13, 13 and 18 at equal steps.
const EVEN: [f64; 2] = [9.9, 17.1];

/// What a table should give.
enum Outcome {
    /// The first series' ends, within 0.1, and the number of series.
    Gives([f64; 2], usize),
    /// An error with this text, after which these options give `EVEN`.
    Asks(&'static str, &'static str),
}
use Outcome::{Asks, Gives};

fn wide(heads: &str) -> String {
    format!("id,{heads}\nnorth,10,13,13,18\nsouth,20,21,26,25\n")
}

fn long(heads: &str, times: &str) -> String {
    let rows = |id: &str, values: [u8; 4]| {
        times
            .split('|')
            .zip(values)
            .map(|(time, x)| format!("{id},{time},{x}\n"))
            .collect::<String>()
    };
    format!(
        "id,{heads},value\n{}{}",
        rows("north", [10, 13, 13, 18]),
        rows("south", [20, 21, 26, 25])
    )
}

fn layouts() -> Vec<(String, Outcome)> {
    let mut all = Vec::new();
    for heads in [
        "week0,week1,week2,week3",
        "Day -7,Day 0,Day 7,Day 14",
        "0h,30min,1h,90min",
        "bmi.1,bmi.2,bmi.3,bmi.4",
        "V1,V2,V3,V4",
        "X0,X1,X2,X3",
        "X1.22.20,X1.23.20,X1.24.20,X1.25.20",
        "Jan,Feb,Mar,Apr",
        "Nov,Dec,Jan,Feb",
        "2019M11,2019M12,2020M01,2020M02",
        "Nov-19,Dec-19,Jan-20,Feb-20",
        "Jan-30,Jan-31,Feb-01,Feb-02",
        "1950-1955,1955-1960,1960-1965,1965-1970",
        "2009/10,2010/11,2011/12,2012/13",
        "FY2009,FY2010,FY2011,FY2012",
        "2019,2020 (p),2021[1],2022*",
        "pm25_2019,pm25_2020,pm25_2021,pm25_2022",
        "22:00,23:00,00:00,01:00",
        "temp_jan,temp_feb,temp_mar,temp_apr",
        "10 am,11 am,12 pm,1 pm",
    ] {
        all.push((wide(heads), Gives(EVEN, 2)));
    }
    for (heads, times) in [
        ("date,time", "2020-03-01,06:00|2020-03-01,18:00|2020-03-02,06:00|2020-03-02,18:00"),
        ("year,quarter", "2019,3|2019,4|2020,1|2020,2"),
        ("year,month", "2019,Nov|2019,Dec|2020,Jan|2020,Feb"),
        ("year,month,day,hour", "2019,12,31,22|2019,12,31,23|2020,1,1,0|2020,1,1,1"),
        ("week", "2020-W52|2020-W53|2021-W01|2021-W02"),
        ("date", "30dec2019|31dec2019|01jan2020|02jan2020"),
        ("date", "201911|201912|202001|202002"),
        ("time", "0 days 12:00:00|1 days|1 days 12:00:00|2 days 00:00:00"),
        ("time", "0:59.0|0:59.5|1:00|1:00.5"),
        ("time,remarks", "0,wet|1,|2,|3,"),
    ] {
        all.push((long(heads, times), Gives(EVEN, 2)));
    }
    let (numbers, rows) = (wide("0,1,2,3"), long("time", "0|1|2|3"));
    all.extend([
        (wide("2022,2021,2020,2019"), Gives([17.1, 9.9], 2)),
        (numbers.replace("south", "north"), Gives(EVEN, 2)),
        (numbers.replace("id", "YEAR").replace("north", "1950").replace("south", "1951"), Gives(EVEN, 2)),
        (numbers.replace("id", "id,age").replace("th,", "th,30,"), Gives(EVEN, 2)),
        (numbers.replace("13,13", "13%,13 %"), Gives(EVEN, 2)),
        (numbers.replace("13,13", "$13,$13.00"), Gives(EVEN, 2)),
        (numbers.replace("18\n", "18 p\n").replace("21,26", ": c,.a"), Gives(EVEN, 2)),
        (numbers.replace(',', ", "), Gives(EVEN, 2)),
        (rows.replace("value\n", "value\n,d,kg\n") + ",4,\n", Gives(EVEN, 2)),
        ("date,north,south\n2020-01-01,10,20\n2020-01-02,13,21\n2020-01-03,13,26\n2020-01-04,18,25\n".into(), Gives(EVEN, 2)),
        ("time,car1,car2\n0,10,20\n1,13,21\n2,13,26\n3,18,25\n".into(), Gives(EVEN, 2)),
        (rows.replace("id,", "tree,sex,").replace("north", "1,F").replace("south", "2,F"), Gives(EVEN, 2)),
        (rows.replace("id,", "sex,").replace("north", "F").replace("south", "F") + "M,0,1\nM,1,1\n", Asks("--id sex", "")),
        (rows.replace("id,", "id,sex,").replace("north", "a,F").replace("south", "a,M"), Asks("--id id,sex", "--id id,sex")),
        (wide("baseline,1,2,3"), Asks("--times baseline..3", "--times baseline..3")),
        (wide("before,early,late,after"), Asks("--times before..after", "--times before..after")),
        ("id,1,0,3,2\na,13,10,18,13\n".into(), Asks("do not run in order", "--times 1..2")),
        ("id,a1,b1,a2,b2,a3,b3,a4,b4\nx,10,0,13,0,13,0,18,0\n".into(), Asks("--times a1..a4", "--times a1..a4")),
        (numbers.replace("26", "-9999"), Asks("--missing -9999", "--missing -9999")),
        (numbers.replace("26", "-9999"), Asks("--missing none", "--missing none")),
        ("north,10,13,13,18\nsouth,20,21,26,25\n".into(), Asks("--no-header", "--no-header")),
        ("time,1,2\n0,10,20\n1,13,21\n2,13,26\n3,18,25\n".into(), Asks("--layout columns", "--layout columns")),
        (long("date", "20-01-30|20-01-31|20-02-01|20-02-02"), Asks("--date-order ymd", "--date-order ymd")),
        (long("elapsed,speed", "0,3|1,3|2,3|3,3").replace("value", "x"), Asks("--id id --time elapsed --value x", "--id id --time elapsed --value x")),
        (long("day,age", "0,30|1,30|2,30|3,31").replace("value", "kg").replace(',', ", "), Asks("--value", "--value kg")),
    ]);
    all
}

fn assert_gives(text: &str, options: &str, ends: [f64; 2], count: Option<usize>) {
    let run = kc(&format!("convert - --format csv {options}"), text);
    let first = run.stdout.lines().nth(1).unwrap_or_else(|| panic!("{}\n{text}", run.stderr));
    let found = first.rsplit(',').take(2).map(|cell| cell.parse::<f64>().unwrap());
    assert!(
        found.zip(ends.into_iter().rev()).all(|(a, b)| (a - b).abs() < 0.1),
        "{first} from\n{text}"
    );
    assert!(
        count.is_none_or(|count| run.stdout.lines().count() == count + 1),
        "{}\n{text}",
        run.stdout
    );
}

#[test]
fn every_layout_is_read_or_asked_about() {
    for (text, outcome) in layouts() {
        match outcome {
            Gives(ends, count) => assert_gives(&text, "", ends, Some(count)),
            Asks(question, answer) => {
                let run = kc("convert -", &text);
                assert!(run.status == 2 && run.stderr.contains(question), "{}\n{text}", run.stderr);
                if !answer.is_empty() {
                    assert_gives(&text, answer, EVEN, None);
                }
            }
        }
    }
}

#[test]
fn a_note_names_the_columns_that_were_not_used() {
    assert!(
        kc("convert -", long("time,remarks", "0,wet|1,|2,|3,"))
            .stderr
            .contains("columns not used: remarks")
    );
}

#[test]
fn what_is_written_reads_back() {
    let ids = ["-5", "'x", "=1+1", "a, \"b\"", "#N/A", "Total"];
    let curves: String = ids
        .iter()
        .zip(1..)
        .map(|(id, x)| format!("(id: {id:?}, points: [(0.1, {x}), (0.25, 7), (0.7, -{x})]),"))
        .collect();
    let original = format!("(curves: [{curves}])");
    let result = |text: &str| kc("max - -k 3 --curves --format csv", text).stdout;
    for format in ["csv", "ron"] {
        assert_eq!(
            result(&kc(&format!("convert - --format {format}"), &original).stdout),
            result(&original)
        );
    }
    let lines =
        kc("convert - --format csv", &kc("convert - --format csv", &original).stdout).stdout;
    assert_eq!(kc("convert - --format csv", &lines).stdout, lines);
    assert_eq!(lines.lines().count(), 1 + ids.len());
}

/// Writes series in a layout, separator, encoding and spelling that `random` picks.
fn scramble(names: &[String], values: &[Vec<Option<f64>>], random: &mut Random) -> Vec<u8> {
    let mut pick = |choices: &[&'static str]| choices[random.below(choices.len())];
    let (separator, gap, sign) = (
        pick(&[",", ";", "\t", "|", ", "]),
        pick(&["", "NA", ".", ":", "null"]),
        pick(&["", "", "%", " €"]),
    );
    let point = if separator.starts_with(',') { "." } else { pick(&[".", ","]) };
    let (layout, title, end) =
        (pick(&["long", "wide", "columns"]), pick(&["", "Survey\n\n"]), pick(&["\n", "\r\n"]));
    let pattern = pick(if layout == "wide" {
        &["week#", "201#", "Day #", "#h", "2020-03-1#", "X201#"]
    } else {
        &["#", "201#", "2020-03-1#", "1#.03.2020", "0#:30", "2020-W1#"]
    });
    let (id, clock) = (pick(&["id", "country", "Name"]), pick(&["time", "date", "t"]));
    let time = |step: usize| pattern.replace('#', &step.to_string());
    let cell = |row: usize, step: usize| {
        values[row][step].map_or(gap.into(), |x| format!("{x:.2}{sign}").replace('.', point))
    };
    let (rows, steps) = (0..names.len(), 0..values[0].len());
    let table: Vec<Vec<String>> = match layout {
        "long" => {
            let body = rows
                .flat_map(|row| steps.clone().map(move |step| (row, step)))
                .map(|(row, step)| vec![names[row].clone(), time(step), cell(row, step)]);
            [vec![id.into(), clock.into(), "level".into()]].into_iter().chain(body).collect()
        }
        "wide" => {
            let body = rows.map(|row| {
                [names[row].clone()]
                    .into_iter()
                    .chain(steps.clone().map(|step| cell(row, step)))
                    .collect()
            });
            [[id.into()].into_iter().chain(steps.clone().map(time)).collect()]
                .into_iter()
                .chain(body)
                .collect()
        }
        _ => {
            let body = steps.map(|step| {
                [time(step)].into_iter().chain(rows.clone().map(|row| cell(row, step))).collect()
            });
            [[clock.into()].into_iter().chain(names.iter().cloned()).collect()]
                .into_iter()
                .chain(body)
                .collect()
        }
    };
    let text = table
        .iter()
        .fold(title.to_owned(), |text, row| text + &row.join(separator) + "\n")
        .replace('\n', end);
    match pick(&["utf-8", "utf-16", "windows-1252"]) {
        "utf-8" => text.into_bytes(),
        "utf-16" => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
    }
}

proptest! {
    #![proptest_config(samples::config(250))]

    #[test]
    fn random_layouts_give_the_same_series_or_a_question(count in 2..6usize, steps in 3..8usize, seed: u64) {
        let mut random = Random::new(seed);
        let names: Vec<String> = ["Köln", "São Paulo", "Oslo", "Besançon", "Lima"][..count].iter().map(|&name| name.into()).collect();
        let mut value = |step: usize| (step == 0 || step == steps - 1 || random.below(6) > 0).then(|| (random.below(40_000) as f64 - 9000.0) / 100.0);
        let values: Vec<Vec<Option<f64>>> = (0..count).map(|_| (0..steps).map(&mut value).collect()).collect();
        let bytes = scramble(&names, &values, &mut random);
        let run = kc("convert - --curves --format csv", &bytes);
        if run.status != 0 {
            prop_assert!(run.stderr.contains(" --"), "{}{}", run.stderr, String::from_utf8_lossy(&bytes));
            return Ok(());
        }
        let rows: Vec<Vec<&str>> = run.stdout.lines().skip(1).map(|line| line.split(',').collect()).collect();
        let time = |row: &Vec<&str>| row[1].parse::<f64>().unwrap();
        let step = |row: &Vec<&str>| (time(row) - time(&rows[0])) / (time(&rows[rows.len() - 1]) - time(&rows[0])) * (steps - 1) as f64;
        let (mut found, mut expected) = (String::new(), String::new());
        // A legacy encoding is only a guess, which a note names, so accents are not compared.
        let plain = |name: &str| name.replace(|c: char| !c.is_ascii(), "");
        rows.iter().try_for_each(|row| writeln!(found, "{} {:.6} {}", plain(row[0]), step(row), row[2])).unwrap();
        for (name, values) in names.iter().zip(&values) {
            let mut points = values.iter().enumerate().filter_map(|(step, value)| Some((step, (*value)?)));
            points.try_for_each(|(step, value)| writeln!(expected, "{} {:.6} {value:?}", plain(name), step as f64)).unwrap();
        }
        prop_assert_eq!(found, expected, "{}", String::from_utf8_lossy(&bytes));
    }
}

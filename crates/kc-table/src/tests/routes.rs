//! Neither the route, nor the size, nor the order of the rows changes a reading.

use proptest::prelude::*;
use xtask::samples;

use crate::source::Source;
use crate::{Column, Data, Error, Frame, Options, Series, route};

type Rows = Vec<Vec<String>>;

/// A long table whose first rows, in some orders, say too little about its ids or its times.
fn long(kind: usize, is_large: bool) -> (&'static [&'static str], Rows) {
    let size = |small: usize, large: usize| if is_large { large } else { small };
    let names = |count: usize| (0..count).map(|id| format!("s{id}")).collect::<Vec<_>>();
    let (heads, ids, times): (&[&str], Vec<String>, Vec<String>) = match kind {
        0 => (
            &["sensor", "time", "temp"],
            ["1", "2", "3"].map(String::from).into(),
            (0..size(9, 22_000)).map(|time| time.to_string()).collect(),
        ),
        1 => (
            &["id", "month", "value"],
            names(size(4, 1600)),
            (0..24).map(|month| (202_001 + month / 12 * 100 + month % 12).to_string()).collect(),
        ),
        2 => (
            &["id", "date", "value"],
            names(size(4, 1000)),
            (1..=30).map(|day| format!("Nov-{day:02}")).chain(["Dec-01".into()]).collect(),
        ),
        5 => (
            &["id", "date", "value"],
            names(size(4, 2000)),
            (1..=20).map(|day| format!("2020-03-{day:02}")).collect(),
        ),
        // Only the last day tells the order of day and month, or none does.
        _ => (
            &["id", "date", "value"],
            names(size(4, 2500)),
            (1..=9 + kind).map(|day| format!("{day:02}/03/2020")).collect(),
        ),
    };
    let row = |cell: usize| {
        let value = format!("{}.5", cell * cell % 97);
        vec![ids[cell / times.len()].clone(), times[cell % times.len()].clone(), value]
    };
    (heads, (0..ids.len() * times.len()).map(row).collect())
}

fn frame(heads: &[&str], rows: &Rows) -> Frame {
    let mut frame = Frame::default();
    for (place, head) in heads.iter().enumerate() {
        let cells = || rows.iter().map(|row| &row[place]);
        let integers = cells().map(|cell| cell.parse()).collect::<Result<_, _>>();
        let numbers = || cells().map(|cell| cell.parse()).collect::<Result<_, _>>();
        let text = || Column::Text((0..rows.len() as u32).collect(), cells().cloned().collect());
        let column = integers.map(Column::Integers).or_else(|_| numbers().map(Column::Numbers));
        frame.push(*head, column.unwrap_or_else(|_| text()));
    }
    frame
}

/// All that a reading or a question says, apart from the order of the series and places in the file.
fn gist(outcome: Result<Data, Error>) -> Vec<String> {
    let Data { series, about } = match outcome {
        Ok(data) => data,
        Err(error) => return error.offers().iter().map(|offer| format!("{offer:?}")).collect(),
    };
    let Series::Lines(lines, _) = series else { unreachable!() };
    let line =
        |row: usize| format!("{} {:.8} {:.8}", about.id(row), lines[row].x0(), lines[row].x1());
    let mut all: Vec<String> = (0..lines.len()).map(line).collect();
    all.sort();
    [all, vec![about.summary], about.notes].concat()
}

proptest! {
    #![proptest_config(samples::config(30))]

    #[test]
    fn every_route_and_order_gives_one_reading(kind in 0..6usize, is_large in prop::bool::weighted(0.3), seed: u64) {
        let ((heads, mut rows), options) = (long(kind, is_large), Options::default());
        let text = |rows: &Rows, may_stream: bool| {
            let lines: Vec<String> = [heads.join(",")].into_iter().chain(rows.iter().map(|row| row.join(","))).collect();
            gist(route::bytes(Source { name: "sample".into(), bytes: lines.join("\n").into() }, &options, may_stream))
        };
        let expected = text(&rows, false);
        prop_assert!(!expected.is_empty());
        let shuffled = |row: &Vec<String>| std::hash::BuildHasher::hash_one(&foldhash::quality::FixedState::with_seed(seed), row);
        match seed % 3 {
            0 => {}
            1 => rows.sort_by(|a, b| a[1].cmp(&b[1])),
            _ => rows.sort_by_cached_key(shuffled),
        }
        for may_stream in [false, true] {
            prop_assert_eq!(&text(&rows, may_stream), &expected);
            prop_assert_eq!(&gist(route::frame("sample", frame(heads, &rows), &options, may_stream)), &expected);
        }
    }
}

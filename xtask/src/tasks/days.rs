//! The made-up tables of the guide: a building's electric load, hour by hour.

use std::fmt::Write;

use anyhow::Result;
use kc_search::Random;

/// Workdays, Saturdays and Sundays, in kW at every third hour.
const KINDS: [[f64; 9]; 3] = [
    [42.0, 40.0, 58.0, 112.0, 120.0, 114.0, 84.0, 54.0, 43.0],
    [42.0, 39.0, 44.0, 76.0, 86.0, 70.0, 66.0, 72.0, 46.0],
    [40.0, 37.0, 36.0, 42.0, 47.0, 46.0, 50.0, 46.0, 40.0],
];

/// January and February, with a power cut and a day on which the heating stuck.
pub fn known() -> Result<String> {
    table(0..59, |day, hour, load| match (day, hour) {
        (14, 5..) => 0.05 * load,
        (36, _) => load + 70.0,
        _ => load,
    })
}

/// The week after, in which the lights stayed on for one evening.
pub fn new() -> Result<String> {
    table(59..66, |day, hour, load| if day == 62 && hour >= 17 { load + 38.0 } else { load })
}

/// The same days as a meter writes them, in one long column.
pub fn raw(wide: &str) -> Result<String> {
    let mut text = String::from("time,kW\n");
    for (date, loads) in wide.lines().skip(1).filter_map(|line| line.split_once(',')) {
        for (hour, load) in loads.split(',').enumerate() {
            writeln!(text, "{date} {hour:02}:00,{load}")?;
        }
    }
    Ok(text)
}

fn table(days: std::ops::Range<usize>, event: impl Fn(usize, usize, f64) -> f64) -> Result<String> {
    let mut random = Random::new(days.start as u64);
    let mut noise = |size: f64| size * (random.fraction() + random.fraction() - 1.0);
    let mut text = format!("date{}\n", (0..24).map(|hour| format!(",{hour}")).collect::<String>());
    for day in days {
        // 2025 began on a Wednesday.
        let (kind, level) = (&KINDS[[0, 0, 0, 1, 2, 0, 0][day % 7]], 1.0 + noise(0.03));
        let (month, date) = [(3, 59), (2, 31), (1, 0)]
            .into_iter()
            .find(|start| day >= start.1)
            .map_or((1, 1), |(month, first)| (month, day - first + 1));
        write!(text, "2025-{month:02}-{date:02}")?;
        for hour in 0..24 {
            let usual =
                kind[hour / 3] + (kind[hour / 3 + 1] - kind[hour / 3]) * (hour % 3) as f64 / 3.0;
            write!(text, ",{:.1}", event(day, hour, usual * level + noise(2.0)))?;
        }
        text.push('\n');
    }
    Ok(text)
}

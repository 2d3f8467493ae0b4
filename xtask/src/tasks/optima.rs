//! Times `exact` and `auto` on instances whose optima an independent prototype bracketed.

use anyhow::{Context, Result, bail, ensure};

use super::program::{Answer, Kc};
use super::report::{print_head, verdict};

/// Instances with no known optimum: objective, family, n and k.
const OPEN: [(&str, &str, usize, usize); 7] = [
    ("max", "gauss", 1_000_000, 8),
    ("max", "groups", 1_000_000, 8),
    ("sum", "uniform", 1_000_000, 8),
    ("sum", "groups", 1_000_000, 8),
    ("sum", "uniform", 10_000, 32),
    ("sum", "gauss", 10_000, 32),
    ("sum", "groups", 10_000, 32),
];

/// The prototype's bounds have twelve digits.
const DIGITS: f64 = 1e-9;

pub fn run() -> Result<()> {
    let kc = Kc::release()?;
    print_head(&[
        "Objective",
        "Family",
        "n",
        "k",
        "`exact`",
        "Time",
        "Memory",
        "`auto`",
        "Time",
        "Target",
    ]);
    for line in include_str!("../../data/optima.csv").lines().skip(1) {
        let [objective, family, n, k, low, high] = line.split(',').collect::<Vec<_>>()[..] else {
            bail!("bad row {line}")
        };
        row(&kc, (objective, family, n.parse()?, k.parse()?), Some((low.parse()?, high.parse()?)))
            .context(line)?;
    }
    OPEN.into_iter().try_for_each(|instance| row(&kc, instance, None))
}

fn row(
    kc: &Kc,
    (objective, family, n, k): (&str, &str, usize, usize),
    known: Option<(f64, f64)>,
) -> Result<()> {
    let arguments = format!("{objective} {} -k {k}", kc.instance(family, n)?);
    let limit = if known.is_some_and(|(low, high)| low == high) { 10 } else { 60 };
    let (exact_run, auto_run) = (
        kc.solve(&format!("{arguments} --method exact --time-limit {limit}"))?,
        kc.solve(&arguments)?,
    );
    let (exact, auto) = (exact_run.answer()?, auto_run.answer()?);
    let agrees = |answer: Answer| {
        known.is_none_or(|(low, high)| {
            answer.value >= low * (1.0 - DIGITS) && answer.lower_bound <= high * (1.0 + DIGITS)
        })
    };
    ensure!(agrees(exact) && agrees(auto), "a result contradicts the known bounds");
    let is_met = match known {
        Some((low, high)) if low == high => exact.optimal && auto.value <= 1.01 * high,
        Some((low, high)) if high >= 1.05 * low => {
            exact.lower_bound > low && exact.value < high && auto.value <= high
        }
        _ if k > 8 => auto.gap() <= 10.0,
        _ => exact.optimal && auto.gap() <= 1.0,
    };
    let show = |answer: Answer| match answer.optimal {
        true => format!("{:.6}, proven", answer.value),
        false => format!("{:.4} to {:.4}", answer.lower_bound, answer.value),
    };
    println!(
        "| {objective} | {family} | {n} | {k} | {} | {:.2} s | {:.0} MB | {} | {:.2} s | {} |",
        show(exact),
        exact_run.seconds,
        exact_run.megabytes,
        if auto.optimal { auto.proof() } else { show(auto) },
        auto_run.seconds,
        verdict(is_met && exact_run.megabytes < 500.0)
    );
    Ok(())
}

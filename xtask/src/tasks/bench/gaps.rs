//! How far the bound of max is from its value, where no proof is in reach.

use anyhow::Result;

use super::peers::Peers;
use super::row::FAMILIES;
use crate::tasks::program::Kc;
use crate::tasks::report::{print_head, print_row};

const EXACT: &str = " --method exact --time-limit 60";

pub fn run(kc: &Kc, _: &Peers) -> Result<()> {
    print_head(&[&["Gap of `kc max`, per cent"], &FAMILIES[..], &["Target", "Result"]].concat());
    for (n, k, options, most) in [
        (1000, 32, "", 15.0),
        (10_000, 32, "", 25.0),
        (100_000, 32, "", 25.0),
        (1_000_000, 32, "", 25.0),
        (1_000_000, 8, "", 8.0),
        (1000, 16, EXACT, 6.0),
        (1000, 32, EXACT, 6.0),
    ] {
        let gap = |family: &&str| {
            Ok(kc
                .solve(&format!("max {} -k {k}{options}", kc.instance(family, n)?))?
                .answer()?
                .gap())
        };
        print_row(
            &format!("n = {n}, k = {k}{options}"),
            &FAMILIES.iter().map(gap).collect::<Result<Vec<_>>>()?,
            most,
        );
    }
    Ok(())
}

//! One trajectory from each cell of a grid on the dual plane: the outermost, where the cell is at
//! an edge of the data.

use std::collections::HashMap;

use kc_geom::Trajectory;
use kc_search::{Meter, Site, Stop, Tree};

type Cell = (i64, i64);

/// The sites, sorted. There are none if the grid has more than `most` occupied cells.
pub(super) fn thin(
    tree: &Tree,
    side: f64,
    most: usize,
    meter: &mut Meter,
) -> Result<Option<Vec<Site>>, Stop> {
    let origin = tree.sites()[tree.sites().len() / 2].line;
    let place =
        |line: Trajectory| ((line.x0() - origin.x0()) / side, (line.x1() - origin.x1()) / side);
    let cell =
        |line: Trajectory| -> Cell { (place(line).0.floor() as i64, place(line).1.floor() as i64) };

    let mut cells: HashMap<Cell, (f64, Site)> = HashMap::new();
    let mut stack = vec![tree.root()];
    while let Some(node) = stack.pop() {
        let (bounds, sites) = (tree.bounds(node), &tree.sites()[node.range()]);
        let (low, high) = (cell(bounds.low), cell(bounds.high));
        let is_small = high.0.saturating_sub(low.0).max(high.1.saturating_sub(low.1)) <= 1;
        let is_known = is_small
            && [low, high, (low.0, high.1), (high.0, low.1)]
                .iter()
                .all(|cell| cells.contains_key(cell));
        let seen = match node.children() {
            _ if is_known => &[],
            _ if low == high => &sites[..1],
            Some(children) => {
                stack.extend(children);
                &[]
            }
            None => sites,
        };
        seen.iter().for_each(|&site| _ = cells.entry(cell(site.line)).or_insert((f64::MIN, site)));
        meter.spend(80 + 25 * seen.len())?;
        if cells.len() > most {
            return Ok(None);
        }
    }
    // Away from the occupied neighbours. Within the data that is no direction, and any site will do.
    let outwards = |&(x, y): &Cell| {
        let steps = (-1..=1).flat_map(|dx| (-1..=1).map(move |dy| (dx, dy)));
        let empty = steps.filter(|(dx, dy)| {
            !cells.contains_key(&(x.saturating_add(*dx), y.saturating_add(*dy)))
        });
        Some((
            (x, y),
            empty.fold((0.0, 0.0), |sum, (dx, dy)| (sum.0 + dx as f64, sum.1 + dy as f64)),
        ))
        .filter(|entry| entry.1 != (0.0, 0.0))
    };
    let directions: HashMap<Cell, (f64, f64)> = cells.keys().filter_map(outwards).collect();
    let lead = |(x, y): (f64, f64), line: Trajectory| x * place(line).0 + y * place(line).1;
    stack.push(tree.root());
    while let Some(node) = stack.pop() {
        let bounds = tree.bounds(node);
        let (low, high) = (cell(bounds.low), cell(bounds.high));
        let is_small = high.0.saturating_sub(low.0).max(high.1.saturating_sub(low.1)) <= 1;
        let may_lead = |cell: &Cell| {
            directions.get(cell).is_some_and(|&(x, y)| {
                let ends = [
                    (x, bounds.low.x0(), bounds.high.x0()),
                    (y, bounds.low.x1(), bounds.high.x1()),
                ];
                let [x0, x1] = ends.map(|(sign, low, high)| if sign > 0.0 { high } else { low });
                lead((x, y), Trajectory::from_ends(x0, x1)) > cells[cell].0
            })
        };
        meter.spend(100)?;
        if is_small && ![low, high, (low.0, high.1), (high.0, low.1)].iter().any(may_lead) {
            continue;
        }
        stack.extend(node.children().into_iter().flatten());
        for &site in tree.sites()[node.range()].iter().filter(|_| node.children().is_none()) {
            let own = cell(site.line);
            if let Some((direction, best)) = directions.get(&own).zip(cells.get_mut(&own))
                && lead(*direction, site.line) > best.0
            {
                *best = (lead(*direction, site.line), site);
            }
            meter.spend(30)?;
        }
    }
    let mut sites: Vec<Site> = cells.into_values().map(|entry| entry.1).collect();
    sites.sort_unstable_by_key(|site| site.id);
    Ok(Some(sites))
}

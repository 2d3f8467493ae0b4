//! Trajectories, coloured by cluster, over their shaded spans.

use kc_geom::Solution;

use super::canvas::{Canvas, LEGEND_ROWS, colour};
use crate::input::Dataset;
use crate::output::escape::{counted, digits, number, shorten, xml};
use crate::output::text::{measure, verdict};

/// About the most trajectories that are drawn.
const LINES: usize = 1200;
/// The most clusters that are drawn, and the most corners over all of their spans.
const CLUSTERS: usize = 2000;
const CORNERS: usize = 40_000;

pub fn clusters(data: &Dataset, solution: &Solution) -> String {
    let mut canvas = Canvas::for_trajectories(data);
    let clusters = solution.clustering().clusters();
    let shown = || clusters.iter().enumerate().step_by(clusters.len().div_ceil(CLUSTERS));
    for (index, cluster) in shown() {
        let mut corners = cluster.span().polygon();
        let stride = (corners.len() * shown().len()).div_ceil(CORNERS);
        let mut count = 0..;
        corners.retain(|corner| {
            count.next().is_some_and(|place| place % stride == 0) || corner.time().fract() == 0.0
        });
        canvas.push(&format!(r#"<path d="{}" fill="{1}" fill-opacity=".2" stroke="{1}" stroke-width="1.4" stroke-linejoin="round"/>"#, canvas.polygon(&corners), colour(index)));
    }
    let drawn = draw_members(&mut canvas, data, solution);

    canvas.legend(None, "cluster: size, diameter");
    for (index, cluster) in clusters.iter().enumerate().take(LEGEND_ROWS - 3) {
        canvas.legend(
            Some(colour(index)),
            &format!("{index}: {}, {}", cluster.size(), digits(cluster.diameter(), 4)),
        );
    }
    if clusters.len() > LEGEND_ROWS - 3 {
        canvas.legend(None, &format!("and {} more", clusters.len() + 3 - LEGEND_ROWS));
    } else {
        number_the_ends(&mut canvas, solution);
    }
    if drawn < data.instance.row_count() {
        canvas.legend(None, &format!("{drawn} of the lines are drawn"));
    }
    if shown().len() < clusters.len() {
        canvas.legend(None, &format!("{} of the spans are drawn", shown().len()));
    }
    let title = format!(
        "{} in {}",
        counted(data.instance.row_count(), "trajectory"),
        counted(clusters.len(), "cluster")
    );
    canvas.finish(
        &title,
        &format!(
            "The {} is {}. {}",
            measure(solution.objective()),
            number(solution.value()),
            verdict(solution)
        ),
    )
}

/// Draws every so-many-th member of each cluster, and returns how many that was.
fn draw_members(canvas: &mut Canvas, data: &Dataset, solution: &Solution) -> usize {
    let (rows, clusters) = (data.instance.row_count(), solution.clustering().clusters().len());
    let opacity = (5.0 / (rows.min(LINES) as f64).sqrt()).clamp(0.22, 0.9);
    canvas.push(&format!(r#"<g fill="none" stroke-opacity="{opacity:.2}">"#));
    let (mut seen, mut drawn) = (vec![0usize; clusters], 0);
    for (row, (line, label)) in data.instance.rows().zip(solution.labels()).enumerate() {
        if seen[label.index()].is_multiple_of(rows.div_ceil(LINES)) && drawn < LINES + LINES / 4 {
            let title = xml(&shorten(&data.id(row), 40));
            canvas.push(&format!(
                r#"<path d="{}" stroke="{}"><title>{title}</title></path>"#,
                canvas.line(line),
                colour(label.index())
            ));
            drawn += 1;
        }
        seen[label.index()] += 1;
    }
    canvas.push("</g>");
    drawn
}

/// Writes each cluster's number beside its end, so that colour is not the only cue.
fn number_the_ends(canvas: &mut Canvas, solution: &Solution) {
    let ends =
        solution.clustering().clusters().iter().filter_map(|cluster| cluster.span().extent_at(1.0));
    let mut places: Vec<((f64, f64), usize)> =
        ends.map(|(low, high)| canvas.pixel(1.0, low.midpoint(high))).zip(0..).collect();
    places.sort_by(|a, b| a.0.1.total_cmp(&b.0.1));
    let mut free_from = 0.0;
    for ((x, y), index) in places {
        let y = y.max(free_from);
        canvas.text(
            (x + 6.0, y + 4.0),
            &format!(r#"font-weight="bold" fill="{}""#, colour(index)),
            &index.to_string(),
        );
        free_from = y + 13.0;
    }
}

//! The drawings of the terms in `docs/algorithms.md`. The libraries compute every shape in them.

use anyhow::{Context, Result};
use kc_arrangement::Arrangement;
use kc_geom::{Band, CurveInstance, Instance, Point, Span, Vertex};

const WIDTH: f64 = 360.0;
const HEIGHT: f64 = 190.0;
const MARGIN: f64 = 24.0;
/// The greatest position in any panel.
const TOP: f64 = 10.0;
const BLUE: &str = "#0072b2";
const ORANGE: &str = "#d55e00";
const INK: &str = r##"stroke="#333" stroke-width="1.4""##;

/// A span, and its largest hole.
pub fn lines() -> Result<String> {
    let instance = Instance::new([(1.0, 6.0), (3.0, 1.0), (5.0, 9.5), (9.0, 4.0), (7.5, 7.5)])?;
    let line = |line: &kc_geom::Trajectory| {
        path([Point::new(0.0, line.x0()), Point::new(1.0, line.x1())], INK)
    };
    let all: String = instance.distinct().iter().map(line).collect();
    let arrangement = Arrangement::new(&instance)?;
    let hole = arrangement.holes().max_by(|a, b| a.area().total_cmp(&b.area()));
    let span = region(Span::new(instance.distinct()).polygon(), BLUE);
    let hole = region(hole.context("there is no hole")?.polygon(), ORANGE);
    Ok(figure([
        ("A span", "Its area is the diameter of these five trajectories.", span + &all),
        ("A hole", "No trajectory enters it, so it parts them into two sides.", hole + &all),
    ]))
}

/// The bands of an optimal clustering, and the witness that proves it.
pub fn curves() -> Result<String> {
    let rows = [
        [1.0, 2.0, 1.0, 2.5, 1.5],
        [2.0, 1.0, 2.5, 1.5, 2.5],
        [1.5, 1.8, 1.8, 2.0, 2.0],
        [3.0, 4.0, 3.0, 4.2, 3.5],
        [2.2, 2.8, 2.4, 3.0, 2.8],
        [7.0, 8.5, 7.5, 6.0, 7.0],
        [8.0, 7.0, 8.8, 7.5, 8.5],
        [7.5, 7.8, 8.0, 7.0, 7.6],
    ];
    let instance = CurveInstance::new(rows.map(|row| (0..).map(f64::from).zip(row)))?;
    let solution = kc_max::curves::solve(&instance, 2, &kc_max::Options::new())?;
    let band = |band: &Band| {
        let outline = band.lower().into_iter().chain(band.upper().into_iter().rev());
        region(outline.filter_map(|vertex: Vertex| vertex.point(0)).collect(), BLUE)
    };
    let bands: String =
        solution.clustering().clusters().iter().map(|cluster| band(cluster.band())).collect();
    let drawn = |style: &dyn Fn(usize) -> String| -> String {
        instance.rows().enumerate().map(|(row, curve)| path(curve.points(0), &style(row))).collect()
    };
    let witness = drawn(&|row| match solution.witness().contains(&row) {
        true => format!(r#"stroke="{ORANGE}" stroke-width="2.6""#),
        false => r##"stroke="#aaa" stroke-dasharray="3 3""##.into(),
    });
    Ok(figure([
        (
            "Two bands",
            "The curves that shape a band are its outline.",
            bands + &drawn(&|_| INK.into()),
        ),
        ("A witness", "The bold curves alone fit in no two narrower bands.", witness),
    ]))
}

fn path(points: impl IntoIterator<Item = Point>, style: &str) -> String {
    let pixel = |point: Point| {
        format!("{:.1} {:.1}", WIDTH * point.time(), HEIGHT * (1.0 - point.position() / TOP))
    };
    let pixels: Vec<String> = points.into_iter().map(pixel).collect();
    format!("<path d=\"M{}\" {style}/>\n", pixels.join("L"))
}

fn region(corners: Vec<Point>, colour: &str) -> String {
    path(corners, &format!(r#"fill="{colour}" fill-opacity=".3""#))
}

/// Two panels side by side, each with its title, caption and drawing.
fn figure(panels: [(&str, &str, String); 2]) -> String {
    let (width, height) = (2.0 * WIDTH + 4.0 * MARGIN, HEIGHT + 84.0);
    let panel = |((title, caption, drawing), index): ((&str, &str, String), u8)| {
        let left = MARGIN + f64::from(index) * (WIDTH + 2.0 * MARGIN);
        format!(
            r##"<g transform="translate({left} 56)">
<text y="-30" font-size="16" font-weight="bold">{title}</text><text y="-11">{caption}</text>
<text x="{WIDTH}" y="{}" text-anchor="end" fill="#666">time</text>
<g fill="none" stroke-linejoin="round"><rect width="{WIDTH}" height="{HEIGHT}" stroke="#bbb"/>
{drawing}</g></g>
"##,
            HEIGHT + 17.0
        )
    };
    let panels: String = panels.into_iter().zip(0..).map(panel).collect();
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#222" role="img">
<rect width="{width}" height="{height}" rx="8" fill="#fff"/>
{panels}</svg>
"##
    )
}

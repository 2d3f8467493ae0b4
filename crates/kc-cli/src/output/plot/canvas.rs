//! A frame with axes, a title and a legend, on which the plots draw.

use kc_geom::{Point, Trajectory};

use super::axis::Axis;
use crate::input::Dataset;
use crate::output::escape::{shorten, xml};

/// Okabe and Ito's colour-blind-safe palette, with a grey for its black, and its faint yellow last.
const PALETTE: [&str; 8] =
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#cfc020"];
const TOP: f64 = 66.0;
const WIDTH: f64 = 620.0;
const HEIGHT: f64 = 400.0;
/// The most rows that fit in the legend.
pub const LEGEND_ROWS: usize = 20;

pub fn colour(index: usize) -> &'static str {
    PALETTE[index % PALETTE.len()]
}

pub struct Canvas {
    across: Axis,
    up: Axis,
    left: f64,
    body: String,
    /// The width of the longest row of the legend, in characters.
    legend_width: usize,
    legend_rows: usize,
}

impl Canvas {
    pub fn new(across: Axis, up: Axis) -> Self {
        let left =
            40.0 + 7.5 * up.ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0).max(3) as f64;
        Self { across, up, left, body: String::new(), legend_width: 0, legend_rows: 0 }
    }

    /// Time across and position up, in the input's own units.
    pub fn for_trajectories(data: &Dataset) -> Self {
        let [time, position] = &data.about.axes;
        let ends = data.instance.distinct().iter().flat_map(|line| [line.x0(), line.x1()]);
        Self::new(
            Axis::of_window(time.as_deref().unwrap_or("time"), &data.about.window),
            Axis::around(position.as_deref().unwrap_or("position"), ends),
        )
    }

    pub fn pixel(&self, across: f64, up: f64) -> (f64, f64) {
        (self.left + WIDTH * self.across.place(across), TOP + HEIGHT * (1.0 - self.up.place(up)))
    }

    pub fn push(&mut self, element: &str) {
        self.body.push_str(element);
        self.body.push('\n');
    }

    /// Path data through the points, leaving out those too close together to see.
    pub fn path(&self, points: impl IntoIterator<Item = (f64, f64)>) -> String {
        let mut pixels: Vec<(f64, f64)> =
            points.into_iter().map(|(across, up)| self.pixel(across, up)).collect();
        pixels.dedup_by(|a, b| (a.0 - b.0).abs() + (a.1 - b.1).abs() < 0.5);
        format!(
            "M{}",
            pixels.iter().map(|(x, y)| format!("{x:.1} {y:.1}")).collect::<Vec<_>>().join("L")
        )
    }

    pub fn line(&self, line: Trajectory) -> String {
        self.path([(0.0, line.x0()), (1.0, line.x1())])
    }

    pub fn polygon(&self, corners: &[Point]) -> String {
        self.path(corners.iter().map(|corner| (corner.time(), corner.position()))) + "Z"
    }

    pub fn text(&mut self, (x, y): (f64, f64), attributes: &str, text: &str) {
        self.push(&format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, xml(text)));
    }

    /// Adds a row to the legend, with a swatch if it has a colour.
    pub fn legend(&mut self, colour: Option<&str>, text: &str) {
        let (x, y) = (self.left + WIDTH + 44.0, TOP + 12.0 + 20.0 * self.legend_rows as f64);
        if let Some(colour) = colour {
            self.push(&format!(
                r#"<rect x="{x:.1}" y="{:.1}" width="14" height="14" rx="2" fill="{colour}"/>"#,
                y - 12.0
            ));
        }
        self.text((x + if colour.is_some() { 20.0 } else { 0.0 }, y), "", text);
        self.legend_rows += 1;
        self.legend_width = self.legend_width.max(text.chars().count());
    }

    pub fn finish(mut self, title: &str, subtitle: &str) -> String {
        let drawing = std::mem::take(&mut self.body);
        let (left, bottom) = (self.left, TOP + HEIGHT);
        for (place, text) in std::mem::take(&mut self.across.ticks) {
            let x = left + WIDTH * place;
            self.push(&format!(r##"<path d="M{x:.1} {TOP}V{bottom}" stroke="#e6e6e6"/>"##));
            self.text((x, bottom + 18.0), r#"text-anchor="middle""#, &text);
        }
        for (place, text) in std::mem::take(&mut self.up.ticks) {
            let y = bottom - HEIGHT * place;
            self.push(&format!(r##"<path d="M{left} {y:.1}h{WIDTH}" stroke="#e6e6e6"/>"##));
            self.text((left - 7.0, y + 4.0), r#"text-anchor="end""#, &text);
        }
        self.push(&format!(r##"<rect x="{left}" y="{TOP}" width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#888"/>"##));
        self.text(
            (left + WIDTH / 2.0, bottom + 40.0),
            r#"text-anchor="middle""#,
            &shorten(&self.across.label, 60),
        );
        self.text(
            (-TOP - HEIGHT / 2.0, 20.0),
            r#"text-anchor="middle" transform="rotate(-90)""#,
            &shorten(&self.up.label, 50),
        );
        self.text((left, 28.0), r#"font-size="17" font-weight="bold""#, title);
        self.text((left, 50.0), "", subtitle);
        let (width, height) =
            ((left + WIDTH + 80.0 + 7.4 * self.legend_width as f64).round(), bottom + 56.0);
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13" fill="#222" role="img">
<title>{}</title>
<rect width="{width}" height="{height}" rx="8" fill="#fff"/>
{}{drawing}</svg>
"##,
            xml(title),
            self.body
        )
    }
}
